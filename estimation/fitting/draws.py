"""Tables made from draws, whichever method made them."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from estimation.arrays import Array
from estimation.result import Columns

RHAT_LIMIT = 1.01

# From draws (a column for each thing) and point estimates, if the method has them, to estimate, lower and upper.
Summariser = Callable[[Array, Array | None], Array]


def of_ordered(ordered: Array, level: float) -> Array:
    """The median and an equal-tailed interval of each sorted row, as `np.quantile` has them.

    That function would partition the rows again, which takes longer than NumPy's vectorised sort did.
    """
    if not ordered.shape[1]:
        return np.full((3, len(ordered)), np.nan)
    places = np.array([0.5, (1 - level) / 2, (1 + level) / 2]) * (ordered.shape[1] - 1)
    below, above = (ordered[:, step(places).astype(int)].astype(float) for step in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        between = below + (places % 1) * (above - below)
    summary = np.where(np.isnan(between), above, between)  # There is no point between a number and infinity.
    return np.where(np.isnan(ordered[:, -1:]), np.nan, summary).T


def central(level: float) -> Summariser:
    """The median and an equal-tailed interval."""

    def summarise(draws: Array, estimates: Array | None) -> Array:
        summary = of_ordered(np.sort(np.ascontiguousarray(draws.T), axis=1), level)
        return summary if estimates is None else holding(estimates, *summary[1:])

    return summarise


def holding(estimates: Array, lower: Array, upper: Array) -> Array:
    """Rows of estimate, lower and upper limit. If the draws all lie to one side, the interval reaches the estimate."""
    known = np.isfinite(estimates)
    return np.array(
        [
            estimates,
            np.where(known, np.minimum(lower, estimates), lower),
            np.where(known, np.maximum(upper, estimates), upper),
        ]
    )


def banded(name: str, summary: Array) -> Columns:
    """Columns NAME, NAME_lower and NAME_upper. An interval of no width, as of an assumed value, is left empty."""
    estimate, lower, upper = summary
    certain = ~(upper - lower > 1e-6 * np.abs(estimate))
    lower = np.where(certain, np.nan, lower)
    upper = np.where(certain, np.nan, upper)
    return {name: estimate, f"{name}_lower": lower, f"{name}_upper": upper}


def evenly(count: int, most: int) -> slice:
    """A slice that takes at most `most` of `count` draws, evenly spaced."""
    return slice(None, None, max(-(-count // most), 1))


def correlation_table(draws: Mapping[str, Array]) -> Columns:
    """Spearman's rank correlations between the quantities that vary."""
    sample = {name: values[evenly(len(values), 4000)] for name, values in draws.items()}
    sample = {name: values for name, values in sample.items() if len(values) > 2 and values.max() > values.min()}
    if len(sample) < 2:
        return {}
    correlations = pd.DataFrame(sample).rank().corr()
    return {"name": list(sample)} | {name: column.to_numpy() for name, column in correlations.items()}


def stacked(tables: list[Columns]) -> Columns:
    """Tables with the same columns, one below another. A single value in a table fills its column."""
    stack: Columns = {name: [] for name in (tables[0] if tables else ())}
    for table in tables:
        length = max((len(values) for values in table.values() if np.ndim(values)), default=1)
        for name, values in table.items():
            stack[name].extend(np.asarray(values).tolist() if np.ndim(values) else [values] * length)
    return stack
