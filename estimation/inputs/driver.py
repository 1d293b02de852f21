"""A series of effort or catch that drives a simulation."""

from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.errors import DataError, listed
from estimation.inputs.dating import dated, year_column
from estimation.inputs.series import Series
from estimation.inputs.slips import slips_in
from estimation.inputs.sources import opened
from estimation.inputs.vocabulary import REMOVALS
from estimation.options.reading import Format
from estimation.wording import Option


def read_driver(source: Any, picks: Format) -> tuple[str, int, Array]:
    """Whether a table gives effort or else catch, its first year, and the amounts in consecutive years."""
    ledger, _ = opened(source, picks)
    ledger.table, times = dated(ledger.table, ledger.enter(year_column(ledger.table, None), "year"))
    table = ledger.table
    kind = "effort" if table.with_role("effort") else "catch"
    found = table.with_role(kind)
    found = [i for i in found if table.headers[i].is_exact] or found
    if len(found) != 1:
        raise DataError(
            f"{table.source}: {Option('series')} needs one column of effort or of catch. It has {table.inventory()}."
        )
    series = Series.of(table, ledger.enter(found[0], kind), times)
    ledger.refuse_groups(times.tolist())
    series.refuse(series.values < 0, f"{kind} cannot be negative ({{value}}).")
    years = np.arange(series.years.min(), series.years.max() + 1)
    amounts = series.on(years)
    if np.isnan(amounts).any():
        raise DataError(f"{table.source}: the {kind} of {listed(years[np.isnan(amounts)])} is missing.")
    table.notes += slips_in(series, can_collapse=True)

    def judge(column: int) -> str:
        heading = table.headers[column]
        is_a_removal = heading.role == "catch" or REMOVALS & set(heading.words)
        return "" if kind == "catch" and is_a_removal else "not needed"

    ledger.closed("more of the catch", judge)
    return kind, int(years[0]), amounts
