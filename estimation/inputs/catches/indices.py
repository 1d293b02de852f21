"""An abundance index on the years of the catch."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Array
from estimation.data import MOST_YEARS_AHEAD, YEARLY_MEAN, Index, Observed
from estimation.errors import listed, quoted
from estimation.inputs.catches.errors import index_errors, sd_factors
from estimation.inputs.doubts import Doubt, Note
from estimation.inputs.series import Series, Years
from estimation.inputs.slips import slips_in
from estimation.notes import flaw, on_joining_periods
from estimation.options.reading import Picks
from estimation.wording import Option

_LAST_INSTANT = 1 - 1e-9  # The end of a year, as a time that still lies in it.
_REGULAR = 4  # With this many values a year, an index is one series by quarter or by month.


def yearly_index(series: Series, years: Years, picks: Picks, notes: list[Note]) -> tuple[Index, Observed]:
    """The index with one value a year at most, and as it was read."""
    series = _positive(series, picks, notes)
    series.refuse_repeats(series.times)
    notes += [*slips_in(series), *_on_years_outside(series, years)]
    used = series.seen & np.isin(series.years, years)
    details = {
        "se": index_errors(series, used, picks.se_scale, notes),
        "timing": _timing(series, used),
        "weight": _given(series, "weight", years),
        "effort": _given(series, "effort", years),
        "stdevfac": sd_factors(series),
    }
    given = {kind: values for kind, values in details.items() if values is not None}
    observed = _observed(series, given)
    if len(set(series.years)) < len(series.years):
        series, given = _one_a_year(series, given, notes)
    values = series.on(years)
    parts = {kind: series.holding(column).on(years) for kind, column in given.items()}
    if "weight" in parts:
        parts["weight"] = np.nan_to_num(parts["weight"], nan=1.0)
    if "se" in parts and len(lacking := years[np.isfinite(values) & np.isnan(parts["se"])]):
        notes.append(f"{quoted(series.name)} has no standard error in {listed(lacking, most=6)}.")
    return Index(series.name, values, **parts), observed


def _positive(series: Series, picks: Picks, notes: list[Note]) -> Series:
    bad = series.values <= 0
    if not picks.drop_nonpositive:
        series.refuse(
            bad,
            "an index must be above 0, not {value} ({year}). Leave it blank, or use "
            f"{Option('drop_nonpositive', True)}.",
            drop_nonpositive=True,
        )
    if bad.any():
        notes.append(f"Dropped {quoted(series.name)} in {listed(series.years[bad])}, where it is 0 or less.")
    return replace(series, values=np.where(bad, np.nan, series.values))


def _on_years_outside(series: Series, years: Years) -> list[Note]:
    """A value after the last catch is the newest word on the stock, so dropping one is a caution."""
    dated = np.unique(series.years[series.seen])
    name = quoted(series.name)
    notes: list[Note] = []
    if len(early := dated[dated < years[0]]):
        notes.append(
            f"Only {Option('fishing', 'random-walk')} fits {name} in {listed(early, most=6)}, before the first catch."
        )
    if len(late := dated[dated > years[-1] + MOST_YEARS_AHEAD]):
        message = (
            f"{name} is not used in {listed(late, most=6)}, over {MOST_YEARS_AHEAD} years after the last catch. To use "
            "the newest, add the catch of those years."
        )
        notes.append(flaw("dropped_values", message))
    return notes


def _timing(series: Series, used: np.ndarray) -> Array | None:
    """When in its year each row is taken: as a column gives it, at the middle of its interval, or as its time says."""
    fractions = np.where(series.seen, np.round(series.times % 1, 9), np.nan)
    if given := series.companions.get("timing"):
        wrong = (given.values > 1) | ((given.values < 0) & (given.values != YEARLY_MEAN))
        given.refuse(wrong, "a timing is a fraction of the year, or -1 for its mean, and not {value}.")
        return series.beside(given)
    if series.intervals is not None and np.isfinite(series.intervals[used]).any():
        middle = np.minimum(fractions + series.intervals / 2, 1.0)
        return np.where((series.intervals == 1) & (fractions == 0), YEARLY_MEAN, middle)
    return fractions if (fractions[used] > 0).any() else None


def _given(series: Series, kind: str, years: Years) -> Array | None:
    given = series.companions.get(kind)
    if given is None:
        return None
    fitted = np.intersect1d(years, series.years[series.seen])
    given.refuse((given.values < 0) & np.isin(given.years, fitted), f"the {kind} cannot be negative ({{value}}).")
    return series.beside(given)


def _observed(series: Series, given: dict[str, Array]) -> Observed:
    order = np.flatnonzero(series.seen)[np.argsort(series.times[series.seen], kind="stable")]
    timing = given.get("timing", np.full(len(series.times), np.nan))[order]
    time = series.years[order] + np.clip(np.nan_to_num(timing), 0, _LAST_INSTANT)
    interval = np.where(np.isnan(timing), np.nan, timing == YEARLY_MEAN)
    se, stdevfac = (given[kind][order] if kind in given else None for kind in ("se", "stdevfac"))
    return Observed("index", series.name, time, interval, series.values[order], se, stdevfac)


def _one_a_year(series: Series, given: dict[str, Array], notes: list[Note]) -> tuple[Series, dict[str, Array]]:
    """Each year's geometric mean, at the mean of its times and with the error of a mean."""
    seen = np.flatnonzero(series.seen)
    years, first, which, counts = np.unique(
        series.years[seen], return_index=True, return_inverse=True, return_counts=True
    )
    if (counts > 1).any():
        several = f"{quoted(series.name)} has several values in {listed(years[counts > 1], most=4)}."
        notes.append(on_joining_periods(f"{several} Their geometric mean is fitted, at the mean of their times,"))
        if series.intervals is None and np.median(counts) < _REGULAR:
            cause = f"{series.source}: {several} If they are different surveys, give each a column or a name."
            notes.append(Doubt("joined_times", cause, f"fit {quoted(series.name)} as one series"))

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(which, values[seen], len(years)) / counts)

    def unless_alone(pooled: Array, values: Array) -> Array:
        return np.where(counts == 1, values[seen[first]], pooled)

    yearly = {
        kind: unless_alone(np.sqrt(mean(values**2) / counts) if kind in ("se", "stdevfac") else mean(values), values)
        for kind, values in given.items()
    }
    values = unless_alone(np.exp(mean(np.log(series.values))), series.values)
    rows = [series.rows[i] for i in seen[first]]
    return replace(series, times=years.astype(float), values=values, rows=rows, intervals=None, companions={}), yearly


def catch_per_effort(
    series: Series, years: Years, catch: Array, effort: Array, picks: Picks, notes: list[Note]
) -> Array:
    """The index that a fleet's catch and effort give. `series` is the effort as it was read."""
    lopsided = years[((catch == 0) & (effort > 0)) | ((catch > 0) & (effort == 0))]
    if not picks.drop_nonpositive:
        series.refuse(
            np.isin(series.years, lopsided),
            "one of catch and effort is 0 in {year} and the other is not, so CPUE is 0 or infinite. Leave the effort "
            f"blank, or use {Option('drop_nonpositive', True)}.",
            drop_nonpositive=True,
        )
    if len(lopsided):
        notes.append(f"Dropped the CPUE of {listed(lopsided)}, where catch or effort is 0.")
    if np.isnan(effort).any():
        notes.append(f"There is no effort, and so no CPUE, in {listed(years[np.isnan(effort)])}.")
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((catch > 0) & (effort > 0), catch / effort, np.nan)
