"""What every command does around its own work: the keyword `out`, and notes on options that had no effect."""

import functools
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from estimation.commands.request import each_source
from estimation.commands.signatures import spelt_out
from estimation.commands.unused_options import with_unused_options
from estimation.errors import InputError, quoted
from estimation.result import Result

Function = TypeVar("Function", bound=Callable[..., Result])

_SOURCE_OPTIONS = ("source", "mortality", "series", "data")


def saving(function: Function) -> Function:
    """Give a command the keyword `out`. The folder is checked and held before the work starts, and written after it."""

    @functools.wraps(function)
    def command(*sources: Any, out: str | os.PathLike[str] | None = None, **options: Any) -> Result:
        if out is None:
            return with_unused_options(function(*sources, **options), sources, options)
        from estimation.reporting.locking import locked
        from estimation.reporting.safe_write import check_destination

        check_destination(Path(out))
        with locked(Path(out)):
            _refuse_replacing_a_source(function.__name__, Path(out), [*sources, *map(options.get, _SOURCE_OPTIONS)])
            result = command(*sources, **options)
            result.save(out)
        return result

    return spelt_out(cast(Function, command))


def _refuse_replacing_a_source(command: str, out: Path, sources: Iterable[Any]) -> None:
    """A command may rerun in its own folder. It may not replace another command's result that it reads."""
    from estimation.reporting.folder import read_document

    every = each_source(sources)
    saved = command
    with suppress(InputError, OSError, ValueError):
        if any(
            Path(one).resolve().is_relative_to(out.resolve()) for one in every if isinstance(one, str | os.PathLike)
        ):
            saved = read_document(out).get("command", command)
    if saved != command and (saved, command) != ("fit", "assess"):  # An assessment holds all that its fit did.
        raise InputError(
            f"{quoted(out)} holds the `{saved}` that {command} reads, which would be replaced. Give another --out."
        )
