"""From a path to bytes, and from bytes to text."""

import io
from pathlib import Path

import chardet

from estimation.errors import AmbiguousInput, DataError, InputError, OptionError, Way, quoted, suggestion
from estimation.inputs import limits
from estimation.wording import Option

# A header has too few letters to tell other code pages by. Their numbers come out right all the same.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def read_bytes(path: Path) -> bytes:
    """A file's content, within the limit on size."""
    try:
        if not path.exists():
            near = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggestion(path.name, near)
            raise DataError(f"There is no file {quoted(path)}." + (f" {hint}" if hint.startswith("Did") else ""))
        if path.is_dir():
            raise DataError(f"{quoted(path)} is a folder, and a file is needed here.")
        limits.check(path.name, path.stat().st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as stream:
            content = stream.read(limits.FILE_BYTES + 1)  # A pipe has no size to ask for.
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"{quoted(path)} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    limits.check(path.name, len(content), limits.FILE_BYTES, "bytes")
    return content


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """The text, with every line ending in a newline character."""
    found = encoding or chardet.detect(content, max_bytes=limits.FILE_BYTES, include_encodings=_ENCODINGS)["encoding"]
    if found is None:
        raise AmbiguousInput(
            f"{source} is neither text nor a workbook, unless it is UTF-16 with no mark to say so. Save it as CSV or "
            f"xlsx, or give {Option('encoding')}.",
            *(Way({"encoding": name}) for name in ("utf-16-le", "utf-16-be")),
        )
    try:
        text = io.TextIOWrapper(io.BytesIO(content), found, errors="strict" if encoding else "replace").read()
    except LookupError:
        raise OptionError(f"{Option('encoding')}: {quoted(encoding)} is not a known text encoding.") from None
    except UnicodeError:
        raise DataError(f"{source} is not valid {found} text. Save it again, or give {Option('encoding')}.") from None
    return text.rstrip("\x1a")  # DOS's mark for the end of a file.
