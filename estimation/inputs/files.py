"""From a path to bytes, and from bytes to text."""

import codecs
import re
from pathlib import Path

from estimation.errors import InputError, quoted, suggestion
from estimation.inputs import limits
from estimation.inputs.code_pages import code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A file's content, within the limit on size."""
    try:
        if not path.exists():
            near = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggestion(path.name, near)
            raise InputError(f"There is no file {quoted(path)}." + (f" {hint}" if hint.startswith("Did") else ""))
        if path.is_dir():
            raise InputError(f"{quoted(path)} is a folder, and a file is needed here.")
        limits.check(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as stream:
            content = stream.read(limits.FILE_BYTES + 1)  # A pipe has no size to ask for.
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{quoted(path)} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    limits.check(path.name, len(content), limits.FILE_BYTES, "bytes")
    return content


def decode(content: bytes, source: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, with every line ending in a newline character, and a note if its encoding was a guess."""
    notes = []
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding: {quoted(encoding)} is not a known text encoding.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{source} is not valid {encoding} text. Save it again, or give --encoding.") from None
        text = content.decode("utf-8", errors="replace")
        damaged = text.count("\ufffd")
        if damaged >= len(text) - damaged - len(text.encode("ascii", "ignore")):  # Else it is UTF-8 with stray bytes.
            encoding = code_page(content)
            text = content.decode(encoding, errors="replace")
        notes.append(
            f"{source} is not valid UTF-8, and was read as {encoding or 'UTF-8'}. If names look wrong, give --encoding."
        )
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08]", text) or text.startswith("%PDF"):
        raise InputError(f"{source} is neither text nor a workbook. Save it as CSV or xlsx.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), notes


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return encoding
    return None
