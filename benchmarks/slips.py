"""How often the checks of the values find a fault that is put into a real series."""

import numpy as np
import pandas as pd

from benchmarks.measure import REFERENCE
from estimation.inputs.series import Series
from estimation.inputs.slips import slips_in

FILES = ("ram/stocks.csv", "surveys/stocks.csv", "cmsy/Train_Catch_9e.csv")
FACTORS = (10, 100, 1000, 0.1, 0.01, 0.001)


def _is_found(stock, column, factor, lasts, rng):
    values = stock[column].to_numpy(float, copy=True)
    rows = np.flatnonzero(values > 0)
    at = rng.choice(rows[2:-2] if lasts else rows)
    values[at : None if lasts else at + 1] *= factor
    return bool(slips_in(Series("", stock.year.to_numpy(float), values, "", "", []), can_collapse=column == "catch"))


def found():
    """The share that is found, of one slip or one change of unit at a random year of each series."""
    tables = [pd.read_csv(REFERENCE / name).set_axis(["stock", "year", "catch", "index"], axis=1) for name in FILES]
    stocks, rng = [rows for table in tables for _, rows in table.groupby("stock")], np.random.default_rng(0)
    for column in ("catch", "index"):
        long = [stock for stock in stocks if (stock[column] > 0).sum() >= 10]
        for lasts in (False, True):
            shares = [np.mean([_is_found(one, column, factor, lasts, rng) for one in long]) for factor in FACTORS]
            cells = ", ".join(f"x{factor:g} {share:.0%}" for factor, share in zip(FACTORS, shares, strict=True))
            yield f"{column}, {'from a year on' if lasts else 'one value'}, {len(long)} series: {cells}"
