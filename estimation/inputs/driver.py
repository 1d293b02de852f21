"""A series of effort or catch that drives a simulation."""

from typing import Any

import numpy as np

from estimation.data import Array
from estimation.errors import InputError, listed
from estimation.inputs.dating import dated, year_column
from estimation.inputs.series import Series
from estimation.inputs.sources import named_table
from estimation.options.reading import Format


def read_driver(source: Any) -> tuple[str, int, Array]:
    """Whether a table gives effort or else catch, its first year, and the amounts in consecutive years."""
    table, _ = named_table(source, Format())
    table, times = dated(table, year_column(table, None))
    kind = "effort" if table.with_role("effort") else "catch"
    found = table.with_role(kind)
    found = [i for i in found if table.headers[i].is_exact] or found
    if len(found) != 1:
        raise InputError(
            f"{table.source}: --series needs one column of effort or of catch. It has {table.inventory()}."
        )
    series = Series.of(table, found[0], times)
    series.refuse(series.values < 0, f"{kind} cannot be negative ({{value}}).")
    years = np.arange(series.years.min(), series.years.max() + 1)
    amounts = series.on(years)
    if np.isnan(amounts).any():
        raise InputError(f"{table.source}: the {kind} of {listed(years[np.isnan(amounts)])} is missing.")
    return kind, int(years[0]), amounts
