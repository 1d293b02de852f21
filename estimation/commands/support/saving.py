"""Holding a folder for the time of a command, and saving in it."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from estimation.commands.support.request import replacing_in
from estimation.errors import InputError, NotSaved
from estimation.reporting.folder import save
from estimation.reporting.locking import locked
from estimation.reporting.reruns import check_command
from estimation.reporting.safe_write import check_destination
from estimation.result import Findings

_destination: ContextVar[Path | None] = ContextVar("destination", default=None)


def saved_in(folder: Path, command: str, work: Callable[[], Findings], template: bytes | None = None) -> Findings:
    """Do some work and save its result. The folder is checked and held before the work starts."""
    check_destination(folder)
    check_command(folder, command)
    with locked(folder), replacing_in(folder), _resumable(folder):
        result = work()
        with keeping(result):
            save(result, folder, template)
    return result


def destination() -> Path | None:
    """The folder in which the running command's result will be saved, if it will be."""
    return _destination.get()


def unfinished_work() -> Path | None:
    """The folder in which that command may keep finished parts until then."""
    folder = destination()
    return None if folder is None else _beside(folder)


def _beside(folder: Path) -> Path:
    return folder.resolve().with_name(f".{folder.resolve().name}.unfinished")


@contextmanager
def _resumable(folder: Path) -> Iterator[None]:
    token = _destination.set(folder)
    try:
        yield
        shutil.rmtree(_beside(folder), ignore_errors=True)
    finally:
        _destination.reset(token)


@contextmanager
def keeping(result: Findings) -> Iterator[None]:
    """Let a failure to save carry the result, so that it can still be shown."""
    try:
        yield
    except InputError as error:
        raise NotSaved(error.cause, result) from None
