"""CMSY's table of each stock's window of years and its priors."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from estimation.errors import DataError, listed, quoted
from estimation.inputs.cells import is_missing
from estimation.inputs.layout import read_table
from estimation.inputs.numbers import numbers_in
from estimation.inputs.table import Table, shown
from estimation.options.reading import Format, Picks
from estimation.options.values import at_home
from estimation.wording import Option

_Q_OF_BIOMASS = (0.9, 1.1)


class Details(NamedTuple):
    """What the table says of one stock."""

    window: tuple[float | None, float | None]
    options: dict[str, Any]
    notes: list[str]
    uses_index: bool = True


def read_details(picks: Picks) -> Table | None:
    """The table that `stocks` names."""
    table = read_table(at_home(picks.stocks), Format(encoding=picks.encoding)) if picks.stocks else None
    if table and not table.matching("stock"):
        raise DataError(f"{table.source}: there is no column 'Stock' among {table.inventory()}.")
    return table


def details_of(table: Table, name: str, all_priors: bool) -> Details:
    """A stock's window of years and its priors, with notes. Those on later biomass, and creep, are optional."""
    rows = [i for i, cell in enumerate(table.cells(table.find("stock", Option("stocks")))) if shown(cell) == name]
    if not rows:
        return Details((None, None), {}, [f"{table.source} has no row for this stock, so the defaults apply."])
    if len(rows) > 1:
        raise DataError(
            f"{table.source}: {quoted(name)} is in rows {listed(table.numbers[i] for i in rows)}. Give it once."
        )
    mine = replace(table.keeping(rows), decimal=table.decimal or ("." if table.separator == "," else None))

    def number(heading: str) -> float | None:
        value = numbers_in(mine, mine.find(heading, Option("stocks")))[0] if mine.matching(heading) else np.nan
        return None if np.isnan(value) else float(value)

    def word(heading: str) -> str:
        cells = [mine.rows[0][column] for column in mine.matching(heading)]
        return shown(cells[0]) if cells and (shown(cells[0]).lower() == "none" or not is_missing(cells[0])) else ""

    kind = word("btype").lower() or "cpue"
    if kind not in ("cpue", "biomass", "none"):
        raise DataError(
            f"{table.source}, row {mine.numbers[0]}: btype is {quoted(kind)}, and must be CPUE, biomass or None."
        )
    uses_index = kind != "none" and word("force.cmsy").lower() not in ("t", "true")
    priors = {"r": f"resilience({word('resilience')})"} if word("resilience") else {}
    between = number("int.yr")
    later = [("depletion", "endb")] + ([] if between is None else [(f"depletion@{between:g}", "intb")])
    unused = [f"the prior on {key}" for key, prefix in later if not all_priors and number(f"{prefix}.hi") is not None]
    for parameter, prefix in [("r", "r"), ("b1_k", "stb"), *(later if all_priors else ())]:
        low = number(f"{prefix}.low")
        high = number(f"{prefix}.hi")
        if low is not None and high is not None:
            priors[parameter] = f"range({low:.12g}, {high:.12g})"
        elif (low, high) != (None, None):
            raise DataError(
                f"{table.source}, row {mine.numbers[0]}: {prefix}.low and {prefix}.hi go together, and one is missing."
            )
    window = number("startyear"), number("endyear")
    taken = [f"the {end} year" for end, year in zip(("first", "last"), window, strict=True) if year is not None]
    taken += [f"the prior on {parameter}" for parameter in priors]
    options: dict[str, Any] = {"priors": priors} if priors else {}
    if not uses_index:
        taken.append("no index (by btype or force.cmsy)")
    elif kind == "biomass":
        taken.append("an index that is the biomass, with q from {:g} to {:g}".format(*_Q_OF_BIOMASS))
        options |= {"priors": priors | {"q": "uniform({}, {})".format(*_Q_OF_BIOMASS)}, "bounds": {"q": _Q_OF_BIOMASS}}
    elif creep := number("e.creep"):  # In percent a year. Only a CPUE creeps.
        if not -50 < creep < 100:
            raise DataError(f"{table.source}, row {mine.numbers[0]}: e.creep is in percent a year, and not {creep:g}.")
        (taken if all_priors else unused).append(f"a creep of {creep:g}% a year")
        options |= {"fix": {"creep": float(np.log1p(creep / 100))}} if all_priors else {}
    notes = [f"Row {mine.numbers[0]} of {table.source} gives {listed(taken) or 'no years or priors'}."]
    if unused:
        notes.append(
            f"That row also has {listed(unused)}, which were not used; {Option('cmsy_priors', True)} uses them."
        )
    return Details(window, options, notes, uses_index)
