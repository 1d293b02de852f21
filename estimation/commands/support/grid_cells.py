"""From a grid's axes to a problem for each of its cells."""

import hashlib
import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from estimation.checks.identity import unlike
from estimation.commands.support.problems import data_of, problems_of
from estimation.commands.support.request import Request
from estimation.commands.support.scenarios import Problems, under
from estimation.data import CatchEffort
from estimation.errors import InputError, OptionError, TooLarge, quoted
from estimation.fitting.production.setup.problem import Problem
from estimation.inputs.runfile import read_grid
from estimation.options.assessment import Assessment
from estimation.options.base import refuse_unknown
from estimation.options.fitting import Production
from estimation.options.reading import GUESSES, Picks, spans_as_text
from estimation.options.resolve import BY_PARAMETER
from estimation.options.several_runs import MOST_CELLS, Axes, GridOptions
from estimation.options.values import at_home, number, text
from estimation.wording import Option

_SHARED = {*Assessment.names(), "method", "level", "seed", "interim_catch", "unit", "name"}  # By all cells.
_PATHS = ("source", "stocks")


class Cell(NamedTuple):
    """One alternative of each axis."""

    choices: dict[str, str]  # By axis.
    weight: float  # Of all the cells', which add up to 1.
    options: dict[str, Any]
    data_file: str  # Under which its data are saved, if they are its own.

    @property
    def label(self) -> str:
        """Its alternatives' names."""
        return ", ".join(self.choices.values())


class GridPlan(NamedTuple):
    """A grid that is ready to be fitted. Its cells and their problems have the same keys."""

    axes: Axes  # As they are saved.
    cells: dict[str, Cell]
    problems: Problems
    request: Request
    data: CatchEffort  # As read with no alternative.


CellReader = Callable[[Request, Cell], CatchEffort]


def axes_asked_for(request: Request) -> Axes:
    """The checked axes, if there is a grid. One that is too large is refused before anything is read."""
    given = GridOptions.take(request.options).grid
    if given is None:
        return {}
    axes = read_grid(at_home(given)) if isinstance(given, str) else given
    count = math.prod(map(len, axes.values()))
    if count > MOST_CELLS:
        raise TooLarge(f"{Option('grid')}: these axes make {count:,} cells, and the limit is {MOST_CELLS}.")
    checked = {axis: _checked_axis(axis, alternatives) for axis, alternatives in axes.items()}
    _refuse_overlaps(checked)
    return checked


def _checked_axis(axis: str, alternatives: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    checked = {}
    for name, table in alternatives.items():
        try:
            checked[name] = _checked_alternative(dict(table))
        except ValueError as error:
            cause = error.cause if isinstance(error, InputError) else error
            raise OptionError(f"{Option('grid')}: in {quoted(axis)}, {quoted(name)}: {cause}") from None
    weights = [one.get("weight") for one in checked.values()]
    if None in weights and set(weights) != {None}:
        raise OptionError(f"{Option('grid')}: give every alternative of {quoted(axis)} a weight, or none of them.")
    if set(weights) == {0}:
        raise OptionError(f"{Option('grid')}: the weights of {quoted(axis)} are all 0.")
    return checked


def _checked_alternative(table: dict[str, Any]) -> dict[str, Any]:
    own = {name: table.pop(name) for name in ("weight", "source") if name in table}
    if shared := sorted(table.keys() & _SHARED):
        raise OptionError(f"all cells share {Option(shared[0])}, so give it outside the grid.")
    if any(name.isdecimal() for name in table):
        raise OptionError('a name with a dot in it needs quotes, as in [r."0.3"].')
    refuse_unknown(table, (Production, Picks), "its table")
    checked = Production.checked(table) | Picks.checked(table)
    if "years" in checked:
        checked["years"] = spans_as_text(checked["years"])
    converters = {"weight": number(0, 1e25), "source": text}
    return checked | {name: converters[name](value) for name, value in own.items()}


def _subjects(options: Mapping[str, Any]) -> Iterator[str]:
    """What an alternative sets: an option, or what is said of one parameter."""
    for name, value in options.items():
        if name in (*BY_PARAMETER, "free"):
            yield from (f"the {'bounds of' if name == 'bounds' else 'parameter'} {one}" for one in value)
        elif name != "weight":
            yield str(Option(name))


def _refuse_overlaps(axes: Axes) -> None:
    owners: dict[str, str] = {}
    for axis, alternatives in axes.items():
        for subject in (one for options in alternatives.values() for one in _subjects(options)):
            if owners.setdefault(subject, axis) != axis:
                raise OptionError(
                    f"{Option('grid')}: both {quoted(owners[subject])} and {quoted(axis)} set {subject}. Put those "
                    "alternatives on one axis."
                )


def _reading(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that bear on reading, with files by their names alone."""
    reading = {name: value for name, value in options.items() if name in (*Picks.names(), "source")}
    return reading | {name: Path(options[name]).name for name in _PATHS if name in options}


def _joined(one: Any, other: Any) -> Any:
    """What two axes say of different parameters."""
    return one | other if isinstance(one, dict) else one + other


def _cells(axes: Axes) -> Iterator[Cell]:
    totals = {axis: sum(one.get("weight", 1.0) for one in tables.values()) for axis, tables in axes.items()}
    for names in product(*axes.values()):
        choices = dict(zip(axes, names, strict=True))
        tables = {axis: dict(axes[axis][name]) for axis, name in choices.items()}
        weight = math.prod(table.pop("weight", 1.0) / totals[axis] for axis, table in tables.items())
        options: dict[str, Any] = {}
        for table in tables.values():
            for name, value in table.items():
                options[name] = _joined(options[name], value) if name in options else value
        readings = [(axis, choices[axis], _reading(table)) for axis, table in tables.items() if _reading(table)]
        digest = hashlib.sha256(json.dumps(readings, sort_keys=True).encode()).hexdigest()
        yield Cell(choices, weight, options, f"grid-{digest[:8]}.csv" if readings else "")


def read_cell(request: Request, cell: Cell) -> CatchEffort:
    """A cell's own data: as a saved run holds them, or else from their source."""
    saved = request.folder / cell.data_file
    if request.labels and "grid" not in request.given and saved.is_file():
        return data_of(Request("inspect", str(saved), {"confirm": GUESSES}))
    asked = under(request, {name: value for name, value in cell.options.items() if name != "source"})
    if "source" in cell.options:
        inherited = {name: value for name, value in asked.inherited.items() if name not in Picks.names()}
        asked = replace(asked, source=cell.options["source"], inherited=inherited)
    return data_of(replace(asked, labels={}))


def grid_plan(request: Request, axes: Axes, data: CatchEffort, read: CellReader = read_cell) -> GridPlan:
    """Every cell is set up now, so that a fault in one is told before any is fitted."""
    cells = {f"cell-{number}": cell for number, cell in enumerate(_cells(axes), 1)}
    records = {"": data}
    problems = {}
    for key, cell in cells.items():
        try:
            if cell.data_file not in records:
                own = read(request, cell)
                records[cell.data_file] = replace(own, name=data.name, options=data.options)
            problems[key] = _problem_of(request, cell, records[cell.data_file])
        except InputError as error:
            raise OptionError(f"{Option('grid')}: in the cell {quoted(cell.label)}: {error.cause}") from None
    _refuse_unlike(cells, problems)
    return GridPlan(_as_saved(axes, cells, problems), cells, problems, request, data)


def _problem_of(request: Request, cell: Cell, data: CatchEffort) -> Problem:
    own = {name: value for name, value in cell.options.items() if name not in _reading(cell.options)}
    first, *others = problems_of(under(request, own), data).values()
    if others:
        raise OptionError(f"a cell has one model. Make an axis of them, with a {Option('model')} in each alternative.")
    return first


def _refuse_unlike(cells: Mapping[str, Cell], problems: Problems) -> None:
    (first_key, first), *others = problems.items()
    for key, problem in others:
        pair = f"{Option('grid')}: the cells {quoted(cells[first_key].label)} and {quoted(cells[key].label)}"
        if problem.years[-1] != first.years[-1]:
            raise OptionError(
                f"{pair} end in {first.years[-1]} and {problem.years[-1]}, so their status cannot be pooled. Use "
                f"{Option('scenarios')} for that."
            )
        if problem.options.method != first.options.method:
            raise OptionError(f"{pair} are fitted by different methods. Give {Option('method')}.")
        if problem.data is not first.data and (
            fault := unlike(*(one.data.as_recorded or one.data for one in (first, problem)))
        ):
            raise OptionError(f"{pair} cannot be pooled: {fault}.")


def _as_saved(axes: Axes, cells: Mapping[str, Cell], problems: Problems) -> Axes:
    """With files by name alone, and any prior that came from a file as its numbers."""
    saved: Axes = {axis: {} for axis in axes}
    for key, cell in cells.items():
        for axis, name in cell.choices.items():
            table = axes[axis][name] | _reading(axes[axis][name])
            if "priors" in table:
                in_force = problems[key].options.priors
                table["priors"] = {on: in_force.get(on, prior) for on, prior in table["priors"].items()}
            if "life_history" in table:
                table["life_history"] = problems[key].options.life_history
            saved[axis].setdefault(name, table)
    return saved
