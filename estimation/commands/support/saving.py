"""What every command does around its own work: the keyword `out`, and notes on options that had no effect."""

import functools
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, TypeVar, cast

from estimation.commands.signatures import spelt_out
from estimation.commands.support.request import replacing_in
from estimation.commands.unused_options import with_unused_options
from estimation.errors import InputError, NotSaved
from estimation.options.values import at_home
from estimation.result import Result

Function = TypeVar("Function", bound=Callable[..., Result])

_unfinished: ContextVar[Path | None] = ContextVar("unfinished", default=None)


def saving(function: Function) -> Function:
    """Give a command the keyword `out`. The folder is checked and held before the work starts, and written after it."""

    @functools.wraps(function)
    def command(*sources: Any, out: str | os.PathLike[str] | None = None, **options: Any) -> Result:
        if out is None:
            return with_unused_options(function(*sources, **options), sources, options)
        from estimation.reporting.locking import locked
        from estimation.reporting.reruns import check_command
        from estimation.reporting.safe_write import check_destination

        folder = at_home(out)
        check_destination(folder)
        check_command(folder, function.__name__)
        with locked(folder), replacing_in(folder), _resumable(folder):
            result = command(*sources, **options)
            with keeping(result):
                result.save(folder)
        return result

    return spelt_out(cast(Function, command))


def unfinished_work() -> Path | None:
    """The folder in which the running command may keep finished parts until its result is saved, if it will be."""
    return _unfinished.get()


@contextmanager
def _resumable(folder: Path) -> Iterator[None]:
    beside = folder.resolve().with_name(f".{folder.resolve().name}.unfinished")
    token = _unfinished.set(beside)
    try:
        yield
        shutil.rmtree(beside, ignore_errors=True)
    finally:
        _unfinished.reset(token)


@contextmanager
def keeping(result: Result) -> Iterator[None]:
    """Let a failure to save carry the result, so that it can still be shown."""
    try:
        yield
    except InputError as error:
        raise NotSaved(str(error), result) from None
