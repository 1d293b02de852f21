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
    content = read_start(path, limits.FILE_BYTES + 1, limits.FILE_BYTES)
    limits.check(path.name, len(content), limits.FILE_BYTES, "bytes")  # A pipe has no size to ask for.
    return content


def read_start(path: Path, count: int, most: int) -> bytes:
    """The first bytes of a file that may have so many."""
    try:
        if not path.exists():
            near = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = suggestion(path.name, near)
            raise DataError(f"There is no file {quoted(path)}." + (f" {hint}" if hint.startswith("Did") else ""))
        if path.is_dir():
            raise DataError(f"{quoted(path)} is a folder, and a file is needed here.")
        limits.check(path.name, path.stat().st_size, most, "bytes")
        with path.open("rb") as stream:
            return stream.read(count)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise DataError(f"{quoted(path)} cannot be read: {getattr(error, 'strerror', None) or error}.") from None


def encoding_of(content: bytes, source: str) -> str:
    """Unicode or Western European."""
    found = chardet.detect(content, max_bytes=limits.FILE_BYTES, include_encodings=_ENCODINGS)["encoding"]
    if found is None:
        raise AmbiguousInput(
            f"{source} is neither text nor a workbook, unless it is UTF-16 with no mark to say so. Save it as CSV or "
            f"xlsx, or give {Option('encoding')}.",
            *(Way({"encoding": name}) for name in ("utf-16-le", "utf-16-be")),
        )
    return found


def decode(content: bytes, source: str, encoding: str | None = None, errors: str = "strict") -> str:
    """The text, with every line ending in a newline character. `errors` is for an encoding that is named."""
    found = encoding or encoding_of(content, source)
    try:
        text = io.TextIOWrapper(io.BytesIO(content), found, errors=errors if encoding else "replace").read()
    except LookupError:
        raise OptionError(f"{Option('encoding')}: {quoted(encoding)} is not a known text encoding.") from None
    except UnicodeError:
        raise DataError(f"{source} is not valid {found} text. Save it again, or give {Option('encoding')}.") from None
    return text.rstrip("\x1a")  # DOS's mark for the end of a file.
