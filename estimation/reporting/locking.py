"""One writer at a time for each result folder."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from estimation.errors import FolderError, quoted
from estimation.wording import Option

LOCK_INSIDE = ".lock"  # Where the lock is, if nothing can be written beside the folder.

_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


class InUse(FolderError):
    """Another run holds the folder."""


def beside(folder: Path, suffix: str) -> Path:
    """A hidden name next to a folder, which no other folder's can equal."""
    folder = folder.resolve()
    return folder.with_name(f".{folder.name[:100]}-{hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:6]}.{suffix}")


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turn a failure of the file system into a plain message."""
    try:
        yield
    except OSError as error:
        raise FolderError(
            f"{quoted(folder)} cannot be written: {error.strerror or error}. Any earlier result is intact."
        ) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder, or refuse if another run does. The system lets go of it if this process dies."""
    from filelock import FileLock, Timeout

    target = folder.resolve()
    if target in _held.get():
        yield
        return
    with explained(folder):
        made = [parent for parent in target.parents if not parent.exists()]
        target.parent.mkdir(parents=True, exist_ok=True)
        is_fenced = target.is_dir() and (target == target.parent or not os.access(target.parent, os.W_OK))
        path = target / LOCK_INSIDE if is_fenced else beside(target, "lock")
        lock = FileLock(path)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise InUse(
                f"Another run is writing to {quoted(folder)}. Wait for it, or give another {Option('out')}."
            ) from None
    token = _held.set(_held.get() | {target})
    try:
        yield
    finally:
        _held.reset(token)
        with suppress(OSError):
            path.unlink()  # While it is held: filelock turns away whoever locks a file that is gone.
        lock.release()
        with suppress(OSError):
            for parent in made:
                parent.rmdir()
