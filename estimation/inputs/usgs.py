"""The USGS release of Great Lakes gill-net catch and effort, 1929 to 1970.

This reader was written from the release's description, without sight of the file.
"""

from dataclasses import replace

import numpy as np

from estimation.data import CatchEffort
from estimation.errors import DataError, listed, quoted
from estimation.inputs.catches.may_be_missing import MayBeMissing
from estimation.inputs.catches.record import Stockpile, assemble
from estimation.inputs.cells import is_missing, spelling
from estimation.inputs.dating import dated
from estimation.inputs.series import Series
from estimation.inputs.table import Table, shown
from estimation.options.reading import Picks
from estimation.wording import Option

KM_PER_UNIT = 0.3048  # Jensen (1991) measures effort in 1,000 ft of net.
_PREFIX = {"cisco": "CS", "whitefish": "WF"}


def is_usgs(table: Table) -> bool:
    """Whether a table has the release's columns."""
    return bool(table.matching("MU") and (table.matching("CS_KG") or table.matching("WF_KG")))


def from_usgs(table: Table, district: str, species: str, corrected: bool) -> CatchEffort:
    """One district's catch in kg and effort in 1,000 ft of net."""

    def column(name: str) -> int:
        return table.find(name, "the USGS layout")

    unit = column("MU")
    year = column("YEAR")
    catch, effort = (column(f"{_PREFIX[species]}_{name}") for name in ("KG", "KM"))
    factor = None if corrected else column(f"{_PREFIX[species]}_CF")
    names = [shown(cell) for cell in table.cells(unit)]
    rows = [i for i, name in enumerate(names) if spelling(name) == spelling(district)]
    if not rows:
        known = listed(sorted(set(names)), most=40) or "none"
        raise DataError(f"{table.source} has no district {quoted(district)}. It has {known}.")
    table, times = dated(table.keeping(rows), year)
    net = Series.of(table, effort, times)
    divisor = np.ones(len(times))
    if factor is not None:
        factors = Series.of(table, factor, times)
        factors.refuse(
            ~(factors.values > 0) & np.isfinite(net.values),
            "raw effort needs a net-material factor above 0, not {value}. Or use "
            f"{Option('usgs_effort', 'corrected')}.",
        )
        divisor = np.where(factors.values > 0, factors.values, np.nan)
    pile = Stockpile(table.source, [replace(Series.of(table, catch, times), unit="kg")])
    pile.effort = replace(net, values=net.values / divisor / KM_PER_UNIT, unit="1000 ft of net")
    pile.notes = [
        f"{table.source}: the USGS layout, {len(rows)} rows of district {district}, {species}.",
        "Effort is "
        f"{'as corrected for net material' if corrected else 'raw, with the net-material factor divided out'}, "
        "converted from km to 1,000 ft.",
        "This reader was written from the release's description. Check the series against the file.",
        *table.notes,
    ]
    last = len(table.headers) - 1
    flagged = [
        int(time)
        for time, cell in zip(times, table.cells(last), strict=True)
        if not is_missing(cell) and shown(cell).lower() not in ("0", "false", "f", "no", "n")
    ]
    if flagged and not table.headers[last].text.upper().startswith(("CS_", "WF_", "LN_")):
        pile.notes.append(
            f"The release's last column has a mark in {listed(flagged)}, which may flag removed points. They are "
            "fitted all the same."
        )
    return assemble(pile, f"{district} {species}", Picks(), MayBeMissing(effort_for_catch=True))
