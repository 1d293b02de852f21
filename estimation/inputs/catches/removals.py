"""Catch and effort by year: fleets and quarters added up, and gaps refused."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.data import Observed
from estimation.errors import AmbiguousInput, DataError, Way, listed, quoted
from estimation.inputs import limits
from estimation.inputs.catches.errors import catch_errors, sd_factors
from estimation.inputs.doubts import Doubt, Note
from estimation.inputs.series import Series, Years
from estimation.inputs.slips import slips_in
from estimation.notes import flaw, on_joining_periods
from estimation.wording import Option

_PERIODS = {2: "half-year", 3: "four-month period", 4: "quarter", 6: "two-month period", 12: "month"}
_ESTIMATED = f"With {Option('fishing', 'random-walk')} a missing catch is estimated."
_TRIFLING = 0.01  # A share of the total catch.
_ENDED = 4  # Years of blanks at the end, after which a fleet is taken to have stopped.
_ROUNDING = 0.011  # Of a time in years: a month may be written as 0.08.


class Removals(NamedTuple):
    """The years from the first catch to the last, with the total catch and the effort."""

    years: Years
    catch: Array
    effort: Array | None
    observed: list[Observed]


def removals(
    catches: list[Series], effort: Series | None, stand_ins: list[Series], gaps_allowed: bool, notes: list[Note]
) -> Removals:
    """A year needs no catch if one of the efforts in `stand_ins` has a value, or if gaps are allowed."""
    for series in catches:
        series.refuse(series.values < 0, "a catch cannot be negative ({value} in {year}). Write 0 for no fishing.")
    if effort:
        effort.refuse(
            effort.values < 0, "effort cannot be negative ({value} in {year}). Leave an unknown effort blank."
        )
    if not any((series.values > 0).any() for series in catches):
        raise DataError(
            f"{catches[0].source}, {catches[0].label}: there is no catch above 0, so the stock's size cannot be "
            "estimated."
        )
    stands_in = any(series is effort for series in stand_ins)
    others = [series for series in stand_ins if series is not effort]
    catches = [_in_periods(series, notes) for series in catches]
    effort = effort and _in_periods(effort, notes)
    fleets = [_by_year(series, "catch", gaps_allowed, notes) for series in catches]
    yearly_effort = effort and _by_year(effort, "effort", True, notes)
    years = _years(fleets + ([yearly_effort] if yearly_effort and stands_in else []) + others, gaps_allowed)
    table = np.array([series.on(years) for series in fleets])
    catch = np.where(np.isnan(table).all(axis=0), np.nan, np.nansum(table, axis=0))
    if len(fleets) > 1:
        notes += _on_blanks(fleets, table, years)
    if len(outside := np.setdiff1d(fleets[0].years, years)):
        notes.append(f"There is no catch in {listed(outside, most=6)}, at the ends of the series.")
    observed = [_total_observed(catches, years, catch)] + ([_observed(effort, "effort")] if effort else [])
    efforts = yearly_effort.on(years) if yearly_effort else None
    notes += slips_in(_by_years(fleets, years, catch), can_collapse=True, beside=efforts)
    if yearly_effort and efforts is not None:
        notes += slips_in(_by_years([yearly_effort], years, efforts), can_collapse=True, beside=catch)
    return Removals(years, catch, efforts, observed)


def yearly(series: Series, role: str, years: Years, notes: list[Note]) -> Array:
    """One fleet's catch or effort in these years."""
    series.refuse(series.values < 0, f"{role} cannot be negative ({{value}} in {{year}}).")
    return _by_year(_in_periods(series, notes), role, True, notes).on(years)


def _by_years(parts: list[Series], years: Years, values: Array) -> Series:
    """Yearly values as a series, which knows its rows if it comes from one column."""
    rows = dict(zip(parts[0].years.tolist(), parts[0].rows, strict=True))
    known = len(parts) == 1 and rows.keys() >= set(years.tolist())
    return replace(
        parts[0].holding(values),
        times=years.astype(float),
        rows=[rows[year] for year in years.tolist()] if known else [],
        label=parts[0].label if len(parts) == 1 else "the total catch",
    )


def _in_periods(series: Series, notes: list[Note]) -> Series:
    """The series with its periods' lengths. If the same periods are absent in every year, they are closed."""
    series = _with_intervals(series)
    seen = np.flatnonzero(series.seen)
    lengths = np.asarray(series.intervals)[seen]
    years, first, which = np.unique(series.years[seen], return_index=True, return_inverse=True)
    if len(years) < 3 or lengths.max() > 1 - _ROUNDING or np.ptp(lengths) > _ROUNDING:
        return series
    count = round(1 / max(lengths[0], _ROUNDING))
    periods = np.round(series.times[seen] % 1 * count).astype(int)
    is_whole = np.bincount(which) == len(set(periods))
    if len(set(periods)) >= count or not is_whole[1:-1].all():
        return series
    closed = sorted(set(range(count)) - set(periods))
    name = _PERIODS.get(count, "part")
    notes.append(f"No year has a row for {name} {listed(one + 1 for one in closed)}, so the fishery is closed then.")
    if not is_whole.all():
        notes.append(flaw("dropped_values", f"Left out {listed(years[~is_whole])}, which lacks an open {name}."))
    totals = np.bincount(which, series.values[seen])[is_whole].astype(float)
    rows = [series.rows[i] for i in seen[first[is_whole]]]
    return replace(
        series.holding(totals), times=years[is_whole].astype(float), rows=rows, intervals=np.ones(len(totals))
    )


def _with_intervals(series: Series) -> Series:
    """The series with the length of each value's period: as given, or else the step between its times."""
    series.refuse_repeats(series.times)
    if series.intervals is not None and (series.intervals[series.seen] > 0).all():
        series.refuse(
            series.seen & (series.intervals > 1 + _ROUNDING),
            "this value covers more than a year from {year}. Give each year its own.",
        )
        return series
    times = np.sort(series.times[series.seen])
    steps = np.diff(times)[np.diff(np.floor(times)) == 0]
    if not len(steps):
        return replace(series, intervals=np.ones(len(series.times)))
    parts = next((count for count in _PERIODS if abs(steps.min() - 1 / count) < _ROUNDING), None)
    if parts is None or len(steps) < len(set(np.floor(times))) / 2:
        series.refuse_repeats(series.years)
    return replace(series, intervals=np.full(len(series.times), 1 / (parts or 1)))


def _by_year(series: Series, role: str, gaps_allowed: bool, notes: list[Note]) -> Series:
    """Each whole year's total. A year that lacks a part is left out at either end, and refused between them."""
    seen = np.flatnonzero(series.seen)
    intervals = np.asarray(series.intervals)[seen]
    if (intervals > 1 - _ROUNDING).all():
        return series
    years, first, which = np.unique(series.years[seen], return_index=True, return_inverse=True)
    covered = np.bincount(which, intervals)
    for year in years[covered > 1 + 4 * _ROUNDING][:1]:
        series.refuse(series.seen & (series.years == year), "the periods of {year} add up to more than a year.")
    whole = covered > 1 - 4 * _ROUNDING
    period = _PERIODS.get(round(1 / max(intervals.min(), _ROUNDING)), "part")
    inner = ~whole & (np.cumsum(whole) > 0) & (np.cumsum(whole[::-1])[::-1] > 0)
    if not whole.any() or (inner.any() and not gaps_allowed):
        at = int(np.argmax(inner))
        message = (
            f"{series.where(seen[first[at]])}: {years[at]} lacks a {period} of its {role}. Fill it in, write 0 for no "
            f"fishing, or use {Option('years')}."
        )
        raise AmbiguousInput(message, years=_longest_run(years[whole])) if whole.any() else DataError(message)
    notes.append(on_joining_periods(f"The {period}s of {quoted(series.name)} are added up to years"))
    if not whole.all():
        notes.append(
            on_joining_periods(
                f"Left out the {role} of {listed(years[~whole])}, which lacks a {period},", is_a_flaw=True
            )
        )
    totals = np.bincount(which, series.values[seen])[whole].astype(float)
    rows = [series.rows[i] for i in seen[first[whole]]]
    return replace(series, times=years[whole].astype(float), values=totals, rows=rows, intervals=None, companions={})


def _years(drivers: list[Series], gaps_allowed: bool) -> Years:
    """Every year from the first with a value to the last."""
    first = drivers[0]
    known = np.unique(np.concatenate([series.years[series.seen] for series in drivers]))
    years = np.arange(known[0], known[-1] + 1)
    for year in np.setdiff1d(years, known)[: 0 if gaps_allowed else 1]:
        run = _longest_run(known)
        first.refuse(
            first.years == year,
            f"the catch of {{year}} is missing. Fill it in, write 0 for no fishing, or use {Option('years')}. "
            + _ESTIMATED,
            years=run,
        )
        after = next(series for series in drivers if (series.years > year).any())
        raise AmbiguousInput(
            f"{after.where(int(np.argmin(np.where(after.years > year, after.years, np.inf))))}: the year {year} is "
            f"missing before this row. Add it, with a catch of 0 if there was no fishing, or use {Option('years')}. "
            + _ESTIMATED,
            years=run,
        )
    limits.check(first.source, len(years), limits.YEARS, "years")
    return years


def _longest_run(years: Years) -> str:
    """The longest run of consecutive years, and the latest of equals, as `years` takes it."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    longest = max(reversed(runs), key=len)
    return f"{longest[0]}:{longest[-1]}"


def _on_blanks(fleets: list[Series], table: Array, years: Years) -> list[Note]:
    """Blanks count as 0 before a fleet starts and long after it ends. Any other may be a catch that is not known."""
    blank = np.isnan(table) & ~np.isnan(table).all(axis=0)
    cells = []
    doubted = []
    for series, values, blanks in zip(fleets, table, blank, strict=True):
        for at in np.flatnonzero(blanks[1:] & (values[:-1] > _TRIFLING * np.nansum(table, axis=0)[:-1])) + 1:
            has_ended = np.isnan(values[at:]).all() and len(values) - at >= _ENDED
            rows = np.flatnonzero(series.years == years[at])
            place = series.where(rows[0]) if len(rows) else f"{series.source}, {series.label}"
            if not has_ended:
                cells.append(f"{place} in {years[at]}")
                doubted.append(years[at])
    if cells:
        cause = (
            f"A fleet that fished the year before has no catch: {listed(cells, most=4)}. Fill it in, write 0 for no "
            f"fishing, or use {Option('years')}."
        )
        is_recent = min(doubted) > years[-1] - _ENDED
        ways = (Way({"years": f":{min(doubted) - 1}"}, "If it is not yet reported"),) if is_recent else ()
        return [Doubt("blank_catch", cause, "count a fleet's blank as 0", ways)]
    return ["A blank beside another column's catch counts as 0."] if blank.any() else []


def _observed(series: Series, role: str) -> Observed:
    order = np.flatnonzero(series.seen)[np.argsort(series.times[series.seen], kind="stable")]
    se = catch_errors(series)
    stdevfac = sd_factors(series)
    columns = (series.times, series.intervals, series.values, se, stdevfac)
    time, interval, value, se, stdevfac = (None if column is None else column[order] for column in columns)
    return Observed(role, role, np.asarray(time), np.asarray(interval), np.asarray(value), se, stdevfac)


def _total_observed(catches: list[Series], years: Years, catch: Array) -> Observed:
    """The catch at its own times. Fleets are added up at those times if they share them, and else by year."""
    if len(catches) == 1:
        return _observed(catches[0], "catch")
    first, *others = (_observed(series.holding(series.values), "catch") for series in catches)
    if all(np.array_equal([one.time, one.interval], [first.time, first.interval]) for one in others):
        return replace(first, value=np.sum([one.value for one in (first, *others)], axis=0))
    known = np.isfinite(catch)
    return Observed("catch", "catch", years[known].astype(float), np.ones(known.sum()), catch[known])
