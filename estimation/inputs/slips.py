"""Values that were probably mistyped: a slip of a power of ten, a change of unit, or a mark such as 999.

A real boom or collapse passes, because a jump is doubted only if it is close to a power of ten and stands far out from
the series' other steps.
"""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.errors import Way, figure
from estimation.inputs.doubts import Doubt
from estimation.inputs.series import Series
from estimation.wording import Option

# Jumps are in powers of ten.
_NEAR = 0.13  # The least tolerance on a power: within a third of it.
_WIDEST = (0.0, 0.16, 0.25, 0.48)  # The greatest tolerance on each power, in a noisy series.
_SMOOTH = 0.1  # The sd of the steps, above which a fishery may well all but close for a year.
_TRIFLING = 0.002  # Of the largest values.
_STANDS_OUT = 4.5  # Times the sd of the steps.
_UNITS = (3, 6)  # As between kg, tonnes and thousands of tonnes.
_BEYOND_DOUBT = 2.0  # A lone value that is this far above all the others is no boom.
_LEAST_VALUES = 6
_NINES = re.compile(r"9{2,}(\.9+)?")
_PEERS = 7  # The fish of the nearest ages that one is compared with.
_ODD_SIZE = {"length": 4.0, "weight": 7.0}  # Times its peers' median.


def slips_in(series: Series, can_collapse: bool = False, beside: Array | None = None) -> list[Doubt]:
    """The first doubt on a series in time, if there is one.

    A fishery or a year class `can_collapse` at a stroke, as a stock cannot. `beside` is the effort beside a catch, or
    the catch beside an effort.
    """
    rows = np.flatnonzero(series.values > 0)
    rows = rows[np.argsort(series.times[rows], kind="stable")]
    if len(rows) < _LEAST_VALUES:
        return []
    logs = np.log10(series.values[rows])
    is_real = _real_steps(series, rows, beside) if can_collapse else np.zeros(len(rows) - 1, bool)
    for at, power in _steps(logs, can_collapse, is_real):
        before = f"{figure(series.values[rows[at - 1]])} in {series.years[rows[at - 1]]}"
        change = f"stay about {10 ** abs(power):,} times {'larger' if power > 0 else 'smaller'}"
        text = f"follows {before}, and the values then {change}. If that is a change of unit, put them all in one."
        return [_doubt(series, rows[at], text)]
    for at, power in _spikes(logs, can_collapse, is_real):
        size = f"about {10 ** abs(power):,} times {'larger' if power > 0 else 'smaller'} than the values around it"
        return outliers_in(series, np.inf) or [_doubt(series, rows[at], f"is {size}. If that is a slip, correct it.")]
    return outliers_in(series)


def _real_steps(series: Series, rows: NDArray[np.int64], beside: Array | None) -> NDArray[np.bool_]:
    """The steps that are no slips: over a closure, among trifles, to a trace, or made by catch and effort together."""
    values = series.values[rows]
    logs = np.log10(values)
    digits = np.array([len(f"{value:.7e}".partition("e")[0].rstrip("0")) - 1 for value in values])
    dips = np.r_[0, (logs[:-2] + logs[2:]) / 2 - logs[1:-1], 0]
    is_trace = (digits == 1) | (
        (dips > 2) & (digits < np.median(digits) - 2)
    )  # A value in another unit keeps its digits.
    is_trace &= np.abs(dips - 3) > _NEAR
    smaller_is_trace = np.where(values[1:] < values[:-1], is_trace[1:], is_trace[:-1])
    is_real = smaller_is_trace & (np.abs(np.diff(digits)) > 1) & (np.abs(np.diff(logs)) > 2.4)
    is_real |= np.diff(series.times[rows]) > 2
    is_real |= np.maximum(values[1:], values[:-1]) < _TRIFLING * np.median(np.sort(values)[-5:])
    if beside is not None:
        with np.errstate(divide="ignore", invalid="ignore"):
            is_real |= np.abs(np.diff(np.log10(values / beside[rows]))) < 0.5 * np.abs(np.diff(logs))
    return np.asarray(is_real)


def _doubt(series: Series, row: int, text: str, *ways: Way) -> Doubt:
    year = f" in {series.years[row]}" if series.times.any() else ""
    cause = f"{series.where(row)}: {figure(series.values[row])}{year} {text}"
    return Doubt("odd_value", cause, f"use the odd value in {series.label} as it stands", ways)


def _noise(logs: Array) -> float:
    """The sd of the steps, which a few jumps do not move."""
    return max(1.48 * float(np.median(np.abs(np.diff(logs)))), 0.02)


def _power(jump: float, noise: float) -> int:
    """The power of ten that a jump is, or else 0."""
    power = round(jump)
    tolerance = min(max(_NEAR, 2 * noise), _WIDEST[min(abs(power), 3)])
    return power if abs(jump - power) < tolerance and abs(jump) > min(_STANDS_OUT * noise, 2.5) else 0


def _spikes(logs: Array, can_collapse: bool, is_real: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """The place and the power of each lone value that is a power of ten from its neighbours."""
    noise = _noise(logs)
    steps = np.abs(np.diff(logs))
    for at in np.flatnonzero(np.r_[steps, 1] * np.r_[1, steps] > 0.5).tolist():
        sides = [side for side in (at - 1, at) if 0 <= side < len(steps)]
        jumps = logs[at] - logs[[i for i in (at - 1, at + 1) if 0 <= i < len(logs)]]
        power = _power(float(jumps.mean()), noise)
        may_be_a_closure = can_collapse and power < 0
        if not power or is_real[sides].all() or np.ptp(jumps) > max(0.3, (2 if may_be_a_closure else 4) * noise):
            continue
        is_unusual = np.delete(steps, sides).max() < 0.6 * abs(power)
        if abs(power) in _UNITS:
            is_a_slip = is_unusual or len(jumps) == 2 or at == logs.argmax()
        else:
            is_a_slip = is_unusual and not (may_be_a_closure and (len(jumps) == 1 or noise > _SMOOTH))
        if is_a_slip:
            yield at, power


def _steps(logs: Array, can_collapse: bool, is_real: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """The first place and the power of each lasting change of level by a power of ten."""
    noise = _noise(logs)
    steps = np.diff(logs)
    for at in (np.flatnonzero((np.abs(steps[1:-1]) > 0.8) & ~is_real[1:-1]) + 2).tolist():
        power = _power(float(steps[at - 1]), noise)
        lasts = max(abs(steps[at - 2]), abs(steps[at])) < (0.5 if can_collapse and power < 0 else 0.3 * abs(power))
        is_alone = np.abs(np.delete(steps, at - 1)).max() < 0.6 * abs(power)
        outruns_a_stock = not can_collapse and is_alone and power not in (0, -1)
        if lasts and (abs(power) in _UNITS or outruns_a_stock):
            yield at, power


def outliers_in(series: Series, least: float = 10**_BEYOND_DOUBT) -> list[Doubt]:
    """A doubt on the largest value if it is a run of nines far above the rest, or is `least` times the next."""
    values = np.sort(series.values[series.values > 0])
    distinct = np.unique(values)
    if len(distinct) < 4:
        return []
    row = int(np.nanargmax(series.values))
    mark = f"{values[-1]:.12g}"
    if _NINES.fullmatch(mark) and distinct[-1] > 5 * distinct[-2]:
        text = f"is far above the other values. If it marks a missing value, give {Option('missing', mark)}."
        return [_doubt(series, row, text, Way({"missing": [mark]}))]
    if values[-1] > least * values[-2]:
        return [
            _doubt(
                series, row, f"is {values[-1] / values[-2]:,.0f} times the next largest. If it is a slip, correct it."
            )
        ]
    return []


def slips_at_age(sizes: Series, ages: Array, measure: str) -> list[Doubt]:
    """A doubt on a fish that is several times the size of older ones, or a small share of that of younger ones."""
    import pandas as pd

    rows = np.flatnonzero(np.isfinite(sizes.values + ages))
    rows = rows[np.argsort(ages[rows], kind="stable")]
    logs = pd.Series(np.log(sizes.values[rows]))
    if len(rows) < 2 * _PEERS:
        return outliers_in(sizes, _ODD_SIZE[measure])
    by_age = logs.groupby(ages[rows]).transform("median").where(logs.groupby(ages[rows]).transform("size") >= _PEERS)
    younger = by_age.fillna(logs.rolling(_PEERS).median().shift(1))
    older = by_age.fillna(logs[::-1].rolling(_PEERS).median().shift(1)[::-1]).ffill()
    scatter = 3.1 * (logs - (younger + older) / 2).abs().quantile(0.25)  # It holds where half are in another unit.
    limit = max(np.log(_ODD_SIZE[measure]), 6 * scatter)
    is_grown = younger > logs.quantile(0.9) - (1.2 if measure == "length" else 3.0)  # Fry vary greatly.
    excess = (
        (logs - older).where(logs - older > limit).fillna((logs - younger).where((younger - logs > limit) & is_grown))
    )
    odd = excess.dropna()
    if odd.empty:
        return outliers_in(sizes, 10**_BEYOND_DOUBT)
    at = int(odd.abs().idxmax())
    size = f"about {np.exp(abs(odd[at])):,.0f} times {'larger' if odd[at] > 0 else 'smaller'}"
    others = f", and so are {len(odd) - 1} more" if len(odd) > 1 else ""
    text = f"is {size} than the {measure} of other fish near age {ages[rows[at]]:g}{others}."
    return [_doubt(sizes, rows[at], f"{text} If that is a slip or another unit, correct it.")]
