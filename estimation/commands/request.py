"""From a call's source and keywords, and any run file or settings in the data, to one set of options."""

import functools
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar, cast

from estimation.data import Record
from estimation.errors import InputError, listed, quoted, suggestion
from estimation.inputs.runfile import find_run_file, read_run_file
from estimation.options.assessment import Output
from estimation.options.base import refuse_unknown
from estimation.options.commands import COMMANDS
from estimation.options.fitting import ONLY_UNDER, Inference
from estimation.result import Result

Data = TypeVar("Data", bound=Record)
Settings = TypeVar("Settings", bound=Inference)
Function = TypeVar("Function", bound=Callable[..., Result])

_BY_PARAMETER = ("fix", "bounds", "start", "priors")
_HARMLESS = ("interval", "replicates", "ess", "process_error")  # Without effect under the other method.
_NEEDS = {"ls": "--method ls", "mcmc": "--method mcmc"}


@dataclass(frozen=True)
class Request:
    """What was asked for. `given` came with the call, and overrides `inherited`, which came from a run file."""

    command: str
    source: Any
    given: dict[str, Any]
    inherited: dict[str, Any] = field(default_factory=dict)
    labels: dict[str, Any] = field(default_factory=dict)
    folder: Path = Path()  # Where the run file's paths start.

    @property
    def options(self) -> dict[str, Any]:
        """All the options."""
        return self.inherited | self.given

    def labelled(self, data: Data) -> Data:
        """The data with the name, units and notes that they had before they were saved."""
        if not self.labels:
            return data
        units = {str(key): str(unit) for key, unit in self.labels.get("units", {}).items()}
        units |= {"catch": self.given["unit"]} if self.given.get("unit") else {}
        notes = tuple(map(str, self.labels.get("notes", ())))
        if self.labels.get("sha256") != data.describe()["sha256"]:
            notes = (*data.notes, "The data differ from those first saved, whose notes follow.", *notes)
        return replace(
            data, name=self.given.get("name") or self.labels.get("name", data.name), units=units, notes=notes
        )

    def inference(self, kind: type[Settings], data: Record, **overrides: Any) -> tuple[Settings, list[str]]:
        """The estimation settings, and notes on options that were set aside."""
        try:
            carried = kind.checked(data.options)
        except InputError as error:
            raise InputError(f"{data.name}: {error}") from None
        inherited = _overridden(carried, kind.checked(self.inherited | overrides))
        given, notes = kind.checked(self.given | overrides), []
        method = given.get("method") or inherited.get("method") or ("mcmc" if self.command == "assess" else "ls")
        other, defaults = "mcmc" if method == "ls" else "ls", kind()
        idle = [name for name in ONLY_UNDER[other] if hasattr(defaults, name)]
        unused = [
            name
            for name in idle
            if (inherited | given).get(name, getattr(defaults, name))
            not in (getattr(defaults, name), 0.0 if name == "catch_cv" else None)
        ]
        for name in unused:
            if name in given and name not in _HARMLESS:
                raise InputError(
                    f"{'--prior' if name == 'priors' else '--' + name.replace('_', '-')} needs {_NEEDS[other]}."
                )
        if unused:
            notes.append(f"The settings for {listed(unused)} apply only under {_NEEDS[other]}, and were not used.")
        values = {name: value for name, value in _overridden(inherited, given).items() if name not in idle}
        settings = replace(kind(**values), method=method)
        for name, text in settings.priors.items():
            if re.match(r"(?i)\s*life_?table\s*\(", text):
                resolved, note = _life_table_prior(
                    name, text, Path() if name in given.get("priors", ()) else self.folder
                )
                settings = replace(settings, priors=settings.priors | {name: resolved})
                notes.append(note)
        return settings, notes


def _overridden(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """Options by parameter are merged. Fixing one drops what was said of it before; estimating one unfixes it."""

    def without(values: Any, names: set[str]) -> list[str]:
        return [name for name in values if not names & {name, name.partition(".")[0]}]

    fixed = set(new.get("fix", ()))
    estimated = {*new.get("free", ()), *new.get("priors", ())}
    merged = old | new
    for key in _BY_PARAMETER:
        if key in old:
            dropped = fixed | set(new.get(key, ())) | (estimated if key == "fix" else set())
            dropped |= set(new.get("bounds", ())) if key == "start" else set()
            merged[key] = {name: old[key][name] for name in without(old[key], dropped)} | new.get(key, {})
    if "free" in old:
        merged["free"] = tuple(dict.fromkeys([*without(old["free"], fixed), *new.get("free", ())]))
    return merged


def _life_table_prior(name: str, text: str, folder: Path) -> tuple[str, str]:
    """`lifetable(FILE[, log_sd])` as a lognormal, so that a saved run needs no second file."""
    from estimation.inputs.life_table import read_schedule
    from estimation.models.life_table import euler_lotka

    match = re.fullmatch(r"\s*\w+\s*\((.+?)(?:,\s*(\d*\.?\d+))?\s*\)\s*", text)
    if name != "r" or not match:
        raise InputError(
            "--prior: a life table gives a prior on r, as 'r=lifetable(FILE)' or 'r=lifetable(FILE, log_sd)'."
        )
    path = folder / match[1].strip(" '\"")
    r = euler_lotka(*read_schedule(path))
    if r <= 0:
        raise InputError(f"{path.name}: this life table gives r = {r:.3g}, a stock that cannot replace itself.")
    return (
        f"lognormal({r:.6g}, {match[2] or 0.5})",
        f"The prior on r is centred on the Euler-Lotka rate of {path.name}, {r:.3g}.",
    )


def request_for(command: str, source: Any, options: Mapping[str, Any], follow_folders: bool = True) -> Request:
    """Check the keywords, and read the run file if the source is one."""
    groups = COMMANDS[command].groups
    given = {name: value for name, value in options.items() if value is not None}
    refuse_unknown(given, (*groups, Output), command)
    path = find_run_file(source)
    if path is None or not (follow_folders or path == Path(source)):
        return Request(command, source, given)
    run = read_run_file(path)
    if run.command is not None and run.command not in COMMANDS:
        raise InputError(f"{path.name}: there is no command {quoted(run.command)}. {suggestion(run.command, COMMANDS)}")
    refuse_unknown(run.options, groups + COMMANDS[run.command or command].groups, path.name)
    if run.source is None and COMMANDS[command].sources != "?":
        raise InputError(f'{path.name} names no data. Add a line such as: source = "catch.csv"')
    known = {name for group in groups for name in group.names()}
    inherited = {name: value for name, value in run.options.items() if name in known}
    return Request(command, run.source, given, inherited, run.labels, path.parent)


def saving(function: Function) -> Function:
    """Give a command the keyword `out`. The folder is checked before the work starts, and written after it."""

    @functools.wraps(function)
    def command(*sources: Any, out: str | os.PathLike[str] | None = None, **options: Any) -> Result:
        if out is None:
            return function(*sources, **options)
        from estimation.reporting.safe_write import check_destination

        check_destination(Path(out))
        result = function(*sources, **options)
        result.save(out)
        return result

    return cast(Function, command)
