"""Saved fits as the sources of a command, with their data."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from estimation.checks.identity import unlike
from estimation.commands.support.problems import data_of
from estimation.commands.support.request import Request
from estimation.commands.support.rerunning import own_curves, request_of, saved_result
from estimation.commands.support.saving import destination
from estimation.data import CatchEffort
from estimation.errors import DataError, FolderError, InputError, quoted
from estimation.options.commands import ASSESSMENTS, FITS
from estimation.options.values import at_home
from estimation.result import Findings
from estimation.wording import Option


class SavedRun(NamedTuple):
    """A fit or an assessment, of any release."""

    name: str
    result: Findings
    data: CatchEffort


def folder_of(source: Any) -> Path | None:
    """The folder that a source is, or whose result.json or run.toml it is."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = at_home(source)
    return path.parent if path.name in ("result.json", "run.toml") else path


def is_saved(source: Any) -> bool:
    """Whether a source is a result, or a folder that holds one."""
    folder = folder_of(source)
    return isinstance(source, Findings) or (folder is not None and os.path.isfile(folder / "result.json"))  # noqa: PTH113


def as_assessment(request: Request, result: Findings) -> Request:
    """A saved run's request, as one that `assess` could carry out."""
    return replace(request, command="assess", inherited=request.inherited | own_curves(result))


def saved_run(source: Any, name: str, command: str) -> SavedRun:
    """Open a run. A command never writes where the runs that it reads are."""
    result = saved_result(source, command)
    if result.command not in {*FITS, *ASSESSMENTS} or "data.csv" not in result._files:
        lack = f"is a `{result.command}`" if result.command not in {*FITS, *ASSESSMENTS} else "has lost its data.csv"
        raise InputError(f"{command} takes saved fits and assessments of production models, and {quoted(name)} {lack}.")
    folder = folder_of(source)
    out = destination()
    if folder and out and out.resolve().is_relative_to(folder.resolve()):
        raise FolderError(
            f"{quoted(out)} is part of the run {quoted(name)}, which is kept. Give another {Option('out')}."
        )
    with request_of("inspect", result, {}) as request:
        return SavedRun(name, result, data_of(request, claims_folder=False))


def names_of(sources: Sequence[Any] | Mapping[Any, Any]) -> list[str]:
    """A dict's keys; or each folder's name, with as many of its parents as tell them apart."""
    if isinstance(sources, Mapping):
        return list(map(str, sources))
    paths = [
        folder.resolve().parts if (folder := folder_of(one)) else (f"Run {i}",) for i, one in enumerate(sources, 1)
    ]
    for depth in (1, 2, 3):
        names = ["/".join(parts[-depth:]) for parts in paths]
        if len(set(names)) == len(names):
            return names
    return [f"{parts[-1]} ({number})" for number, parts in enumerate(paths, 1)]


def refuse_other_stock(one: CatchEffort, other: CatchEffort, pair: str) -> None:
    """Stop unless two records are of one stock, in one unit."""
    if fault := unlike(one, other):
        raise DataError(f"{pair} cannot be compared: {fault}. If that is mistaken, add {Option('same_stock', True)}.")
