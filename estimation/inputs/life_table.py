"""A table of survival and fecundity by age, for a prior on r."""

from typing import Any

import numpy as np

from estimation.data import Array
from estimation.errors import InputError
from estimation.inputs.roles import with_role
from estimation.inputs.sources import named_table
from estimation.inputs.yearly import Series
from estimation.options.reading import Format


def read_schedule(source: Any) -> tuple[Array, Array, Array]:
    """Ages, survivorship from the first age, and female offspring per female.

    The table has `age`, `fecundity` (or mx), and either `survivorship` (or lx) or a mortality rate (M or Z).
    """
    table, _ = named_table(source, Format())

    def column(*names: str) -> Series | None:
        found = [i for i, one in enumerate(table.headers) if {one.text.lower(), one.name.lower()} & set(names)]
        if not found:
            return None
        series = Series.of(table, found[0], np.zeros(len(table.rows)))
        series.refuse(~(series.values >= 0), "a life table needs a number of 0 or more here, not {value}.")
        return series

    ages = table.values(table.need(table.only(with_role(table, "age"), "--age"), "--age"))
    fecundity = column("fecundity", "mx", "m(x)", "m_x")
    survivorship, mortality = column("survivorship", "lx", "l(x)", "l_x"), column("mortality", "z", "m")
    given = survivorship or mortality
    if fecundity is None or given is None or not (np.diff(ages) > 0).all() or not ages[0] >= 0:
        raise InputError(f"{table.source}: a life table needs rising ages, fecundity, and survivorship or mortality.")
    alive = given.values if survivorship else np.exp(-np.r_[0, np.cumsum(given.values[:-1] * np.diff(ages))])
    given.refuse((alive > 1) | (np.diff(alive, prepend=1) > 0), "survivorship is a share that falls with age, and not {value}.")
    if not (alive * fecundity.values)[ages > 0].any() or (alive * fecundity.values)[ages == 0].sum() >= 1:
        raise InputError(f"{table.source}: the fish must breed at some age above 0, for r to exist.")
    return ages, alive, fecundity.values
