"""From a call's source and keywords, and any run file, to one set of options."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from estimation.data import CatchEffort, Record, remarks_in
from estimation.errors import InputError, quoted, suggestion
from estimation.inputs.runfile import find_run_file, read_run_file
from estimation.options.assessment import Loop
from estimation.options.base import refuse_unknown
from estimation.options.commands import COMMANDS
from estimation.options.reading import GUESSES, Format
from estimation.options.resolve import Asked
from estimation.options.values import at_home

Data = TypeVar("Data", bound=Record)

_unclaimed: ContextVar[Path | None] = ContextVar("unclaimed", default=None)
_LABELLING = {"name", "unit", "confirm"}  # Options of reading that leave the data as they are.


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

    def asked(self, of_data: Mapping[str, Any] | None = None) -> Asked:
        """The options by where they came from."""
        return Asked(self.command, self.given, self.inherited, of_data or {})

    @cached_property
    def reading(self) -> dict[str, Any]:
        """The options to read with. Data that are as they were saved have had their questions answered."""
        is_saved = self._source_digest() == self.labels.get("sha256", "")
        return self.options | ({"confirm": GUESSES} if is_saved else {})

    def labelled(self, data: Data, claims_folder: bool = True) -> Data:
        """The data with the name, units and notes that they had before they were saved, less what is confirmed."""
        if self.labels:
            units = {str(key): str(unit) for key, unit in self.labels.get("units", {}).items()}
            units |= {"catch": self.given["unit"]} if self.given.get("unit") else {}
            remarks = remarks_in(self.labels)
            reading = self.labels.get("reading", ())
            if not self._is_as_saved and self.labels.get("sha256") != data.describe()["sha256"]:
                remarks = (*data.remarks, "The data differ from those first saved, whose notes follow.", *remarks)
                reading = data.reading
            elif isinstance(data, CatchEffort):
                data = replace(data, shares=self.labels.get("shares", ()), picks=self.labels.get("picks", {}))
            name = self.given.get("name") or self.labels.get("name", data.name)
            data = replace(data, name=name, units=units, remarks=remarks, reading=tuple(reading))
        if claims_folder and _unclaimed.get():
            claim(self.command, data.describe(), data.to_csv())
        return data.confirming(Format.take(self.options).confirm)

    @cached_property
    def _is_as_saved(self) -> bool:
        """Whether the source is the saved file, unchanged, and is read whole."""
        return not self._picks & set(self.options) and self._source_digest() == self.labels.get("sha256", "")

    @property
    def _picks(self) -> set[str]:
        groups = COMMANDS.get(self.command, COMMANDS["fit"]).groups
        return {name for group in groups if issubclass(group, Format) for name in group.names()} - _LABELLING

    def _source_digest(self) -> str | None:
        try:
            is_saved = self.labels and isinstance(self.source, str)
            return hashlib.sha256(Path(self.source).read_bytes()).hexdigest() if is_saved else None
        except OSError:
            return None


@contextmanager
def replacing_in(folder: Path) -> Iterator[None]:
    """For the time of a command that will save in this folder."""
    token = _unclaimed.set(folder)
    try:
        yield
    finally:
        _unclaimed.reset(token)


def claim(command: str, described: Mapping[str, Any], data: str = "") -> None:
    """Stop before the work if its folder holds another stock's result. The first data that are read are the stock's."""
    if folder := _unclaimed.get():
        from estimation.reporting.reruns import check_stock

        _unclaimed.set(None)
        check_stock(folder, command, described, data)


def request_for(command: str, source: Any, options: Mapping[str, Any], follow_folders: bool = True) -> Request:
    """Check the keywords, and read the run file if the source is one."""
    groups = COMMANDS[command].groups
    given = {name: value for name, value in options.items() if value is not None}
    refuse_unknown(given, (*groups, *COMMANDS[command].outputs), command)
    path = find_run_file(source)
    if path is None or not (follow_folders or path == at_home(source)):
        return Request(command, source, given)
    run = read_run_file(path)
    if run.command is not None and run.command not in COMMANDS:
        raise InputError(f"{path.name}: there is no command {quoted(run.command)}. {suggestion(run.command, COMMANDS)}")
    if run.command == "standardise" != command:  # Its folder holds data for a fit, and no settings.
        return Request(command, path.parent, given)
    refuse_unknown(run.options, groups + COMMANDS[run.command or command].saved, path.name)
    if run.source is None and COMMANDS[command].sources != "?" and command != "standardise":
        raise InputError(f'{path.name} names no data. Add a line such as: source = "catch.csv"')
    if command == "evaluate" and "grid" in run.options:
        raise InputError("evaluate cannot draw its stocks from a grid. Give it the options of one cell.")
    known = {name for group in COMMANDS[command].saved for name in group.names()}
    if (Loop in groups) != (Loop in COMMANDS[run.command or command].groups):
        known -= set(Loop.names())  # The horizon and the replicates of a closed loop are not an assessment's.
    inherited = {name: value for name, value in run.options.items() if name in known}
    return Request(command, run.source, given, inherited, run.labels, path.parent)


def each_source(sources: Iterable[Any]) -> list[Any]:
    """The sources of a call, with any list of files opened out."""
    opened = (each_source(source) if isinstance(source, list | tuple) else [source] for source in sources)
    return [one for some in opened for one in some]
