"""What the values of columns say about them, whatever they are called."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from estimation.arrays import Array

_MOST_ROWS = 0.9  # A rule that holds in this share of rows is taken to hold, since real tables have slips.
_LEAST_ROWS = 4
_EVERY_SUBSET = 10  # Up to this many columns, every subset is tried as the parts of a total.


def is_whole(values: Array) -> bool:
    """Whether every value is a whole number."""
    return bool((values[np.isfinite(values)] % 1 == 0).all())


def lie_in(values: Array, low: float, high: float) -> bool:
    """Whether there are values, and nearly all are in a range."""
    seen = values[np.isfinite(values)]
    return len(seen) > 0 and bool(((seen >= low) & (seen <= high)).mean() >= _MOST_ROWS)


def no_abundance(values: Array, times: Array) -> str:
    """'years', 'months', 'anomalies' or 'a constant' if that is what the values are, and else nothing."""
    seen = np.isfinite(values) & np.isfinite(times)
    values = values[seen]
    times = times[seen]
    if len(values) < _LEAST_ROWS:
        return ""
    if np.ptp(values) == 0:
        return "a constant"
    if np.ptp(values - times) < 1.5 and np.ptp(times) > 3:
        return "years"
    if len(set(values[values < 0])) >= _LEAST_ROWS:
        return "anomalies"
    in_a_few_months = is_whole(values) and lie_in(values, 1, 12) and len(set(values)) <= 4
    return "months" if in_a_few_months and len(values) >= 2 * _LEAST_ROWS else ""


def log_correlation(first: Array, second: Array) -> float | None:
    """The correlation of the logarithms, or None if there are too few pairs to tell."""
    both = (first > 0) & (second > 0)
    if both.sum() < 2 * _LEAST_ROWS:
        return None
    a = np.log(first[both])
    b = np.log(second[both])
    return float(np.corrcoef(a, b)[0, 1]) if min(a.std(), b.std()) > 1e-9 else 0.0


def is_copy(first: Array, second: Array) -> bool:
    """Whether one series is the other in other units, but for rounding."""
    both = (first > 0) & (second > 0)
    if both.sum() < _LEAST_ROWS or both.sum() < _MOST_ROWS * (first > 0).sum():
        return False
    spread = np.log(second[both]).std()
    return bool(np.log(first[both] / second[both]).std() < min(0.02, 0.05 * spread))


def step_correlation(first: Array, second: Array) -> float | None:
    """The correlation of the changes in the logarithms from one row to the next."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = [np.nan_to_num(one[1:] / one[:-1], posinf=0) for one in (first, second)]
    return log_correlation(*ratios)


def lies_below(lower: Array, upper: Array) -> bool:
    """Whether one series lies below another, as a limit does."""
    both = np.isfinite(lower + upper)
    if both.sum() < 2:
        return False
    return bool((lower[both] <= upper[both]).mean() >= _MOST_ROWS and (lower[both] < upper[both]).mean() > 0.5)


def parts_of_total(total: Array, others: Sequence[Array]) -> list[int]:
    """The fewest of the other columns, and at least two, that add up to this one. A blank counts as 0."""
    rows = total > 0
    if rows.sum() < _LEAST_ROWS or len(others) < 2:
        return []
    target = total[rows]
    table = np.nan_to_num(np.array(others)[:, rows])
    own_step = _last_digit(target)
    steps = np.array([_last_digit(column) for column in table])

    def equals(chosen: list[int]) -> bool:
        rounding = np.minimum(0.5 * (own_step + steps[chosen].sum()), 0.05 * target) + 1e-4 * target
        return bool((np.abs(table[chosen].sum(axis=0) - target) <= rounding).mean() >= _MOST_ROWS)

    smaller = [
        i
        for i, column in enumerate(table)
        if (column > 0).any() and ((column >= 0) & (column <= 1.05 * target)).mean() >= _MOST_ROWS and not equals([i])
    ]
    found = next((chosen for chosen in _subsets(smaller) if equals(chosen)), [])
    idle = [i for i in smaller if i not in found] if found else []
    return sorted(found + idle) if idle and equals(found + idle) else found  # A tiny fleet is lost in the rounding.


def _subsets(columns: list[int]) -> Iterator[list[int]]:
    """Every subset of a few columns. Of many: all of them, all but one, and those side by side."""
    if len(columns) <= _EVERY_SUBSET:
        for size in range(2, len(columns) + 1):
            yield from map(list, combinations(columns, size))
        return
    yield columns
    for start in range(min(len(columns), 60)):
        yield columns[:start] + columns[start + 1 :]
        yield from (columns[start:end] for end in range(start + 2, min(len(columns), start + 20) + 1))


def _last_digit(values: Array) -> float:
    """The unit to which a column is rounded."""
    return next(
        (step for step in (1.0, 0.1, 0.01, 0.001) if np.allclose(values / step, np.round(values / step), rtol=0)), 0.0
    )
