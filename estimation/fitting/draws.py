"""Tables made from draws, whichever method made them."""

from collections.abc import Callable, Mapping

import numpy as np

from estimation.data import Array
from estimation.result import Columns

# From draws (a column for each thing) and point estimates, if the method has them, to estimate, lower and upper.
Summariser = Callable[[Array, Array | None], Array]


def central(level: float) -> Summariser:
    """The median and an equal-tailed interval."""

    def summarise(draws: Array, estimates: Array | None) -> Array:
        ordered = np.sort(draws.T, axis=1)  # Much faster than the partitions of np.quantile.
        position = np.array([0.5, (1 - level) / 2, (1 + level) / 2]) * (len(draws) - 1)
        below = position.astype(int)
        low, high = ordered[:, below].astype(float), ordered[:, np.minimum(below + 1, len(draws) - 1)]
        with np.errstate(invalid="ignore"):
            summary = np.where(low == high, low, low + (position - below) * (high - low)).T
        if estimates is not None:
            summary[0] = estimates
        return summary

    return summarise


def banded(name: str, summary: Array) -> Columns:
    """Columns NAME, NAME_lower and NAME_upper. An interval of no width, as of an assumed value, is left empty."""
    estimate, lower, upper = summary
    certain = ~(upper - lower > 1e-6 * np.abs(estimate))
    lower, upper = np.where(certain, np.nan, lower), np.where(certain, np.nan, upper)
    return {name: estimate, f"{name}_lower": lower, f"{name}_upper": upper}


def evenly(count: int, most: int) -> slice:
    """A slice that takes at most `most` of `count` draws, evenly spaced."""
    return slice(None, None, max(-(-count // most), 1))


def correlation_table(draws: Mapping[str, Array]) -> Columns:
    """Spearman's rank correlations between the quantities that vary."""
    sample = {name: values[evenly(len(values), 4000)] for name, values in draws.items()}
    sample = {name: values for name, values in sample.items() if len(values) > 2 and np.ptp(values) > 0}
    if len(sample) < 2:
        return {}
    ranks = [np.searchsorted(np.sort(values), values) for values in sample.values()]
    return {"name": list(sample)} | dict(zip(sample, np.corrcoef(ranks), strict=True))


def stacked(tables: list[Columns]) -> Columns:
    """Tables with the same columns, one below another. A single value in a table fills its column."""
    stack: Columns = {name: [] for name in (tables[0] if tables else ())}
    for table in tables:
        length = max((len(values) for values in table.values() if np.ndim(values)), default=1)
        for name, values in table.items():
            stack[name].extend(np.asarray(values).tolist() if np.ndim(values) else [values] * length)
    return stack
