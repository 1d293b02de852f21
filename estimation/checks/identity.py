"""Whether two records are of one stock, and in one unit. Names change from year to year, so the numbers decide."""

from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.data import CatchEffort
from estimation.errors import figure, quoted

LEAST_YEARS = 3  # Shared, with a catch in both.
OTHER_UNIT = 2.1  # A factor on the whole catch. A kilogram is 2.2 pounds.
_SAME = 0.02  # A log ratio that rounding can give.
_REVISED = 0.1  # The usual gap between a year's log ratio and all the years', up to which a series is a revision.
_LEAST_CORRELATION = 0.8
_SPELLINGS = {
    "t": ("tonne", "tonnes", "ton", "tons", "mt", "metric tons", "metric tonnes", "toneladas"),
    "kt": ("000 t", "'000 t", "1000 t", "thousand t", "thousand tonnes", "thousand tons", "kilotonnes"),
    "kg": ("kgs", "kilograms"),
    "lb": ("lbs", "pounds"),
}


def _unit(data: CatchEffort) -> str:
    written = data.units.get("catch", "").lower().strip(" .")
    return next((unit for unit, others in _SPELLINGS.items() if written in others), written)


def shared_logs(years: Any, values: Array, other_years: Any, other_values: Array) -> tuple[Array, Array]:
    """The logarithms of two series, in the years in which both are above 0."""
    _, here, there = np.intersect1d(years, other_years, return_indices=True)
    both = (values[here] > 0) & (other_values[there] > 0)
    return np.log(values[here][both]), np.log(other_values[there][both])


def is_a_revision(logs: Array, other_logs: Array) -> bool:
    """Whether two series are much the same, but for their scale."""
    ratios = other_logs - logs
    if len(ratios) < LEAST_YEARS:
        return False
    gaps = np.abs(ratios - np.median(ratios))
    if np.mean(np.abs(ratios) < _SAME) > 1 / 3 or np.mean(gaps < _SAME) > 0.8:
        return True
    varies = np.ptp(logs) > 0 and np.ptp(other_logs) > 0
    return bool(varies and np.median(gaps) < _REVISED and np.corrcoef(logs, other_logs)[0, 1] > _LEAST_CORRELATION)


def _share_an_index(one: CatchEffort, other: CatchEffort) -> bool:
    pairs = (shared_logs(one.years, a.values, other.years, b.values) for a in one.indices for b in other.indices)
    return any(len(a) >= LEAST_YEARS and np.ptp(a) > 0 and np.median(np.abs(a - b)) < 1e-3 for a, b in pairs)


def unlike(one: CatchEffort, other: CatchEffort) -> str:
    """Why two records cannot be of one stock in one unit, to end a sentence; or nothing."""
    if _unit(one) and _unit(other) and _unit(one) != _unit(other):
        return f"their catches are in {quoted(one.units['catch'])} and in {quoted(other.units['catch'])}"
    logs, other_logs = shared_logs(one.years, one.catch, other.years, other.catch)
    if len(logs) < LEAST_YEARS:
        return f"they share fewer than {LEAST_YEARS} years of catch"
    if not (is_a_revision(logs, other_logs) or _share_an_index(one, other)):
        return "their catches and indices are unlike, so they seem to be of different stocks"
    factor = float(np.exp(abs(np.median(other_logs - logs))))
    if factor > OTHER_UNIT:
        return f"one's catches are {figure(factor)} times the other's, so they seem to be in different units"
    return ""
