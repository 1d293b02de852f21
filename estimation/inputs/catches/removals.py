"""Catch and effort by year: fleets and quarters added up, and gaps refused."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimation.data import YEARLY_ONLY, Array, Observed, guess
from estimation.errors import InputError, Unsettled, listed, quoted
from estimation.inputs import limits
from estimation.inputs.catches.errors import catch_errors, sd_factors
from estimation.inputs.series import Series, Years

_PERIODS = {2: "half-year", 3: "four-month period", 4: "quarter", 6: "two-month period", 12: "month"}
_ESTIMATED = "With --fishing random-walk a missing catch is estimated."
_ROUNDING = 0.011  # Of a time in years: a month may be written as 0.08.


class Removals(NamedTuple):
    """The years from the first catch to the last, with the total catch and the effort."""

    years: Years
    catch: Array
    effort: Array | None
    observed: list[Observed]


def removals(
    catches: list[Series], effort: Series | None, stand_ins: list[Series], gaps_allowed: bool, notes: list[str]
) -> Removals:
    """A year needs no catch if one of the efforts in `stand_ins` has a value, or if gaps are allowed."""
    for series in catches:
        series.refuse(series.values < 0, "a catch cannot be negative ({value} in {year}). Write 0 for no fishing.")
        notes += series.odd_marks()
    if effort:
        effort.refuse(
            effort.values < 0, "effort cannot be negative ({value} in {year}). Leave an unknown effort blank."
        )
        notes += effort.odd_marks()
    if not any((series.values > 0).any() for series in catches):
        raise InputError(
            f"{catches[0].source}, {catches[0].label}: there is no catch above 0, so the stock's size cannot be "
            "estimated."
        )
    stands_in = any(series is effort for series in stand_ins)
    others = [series for series in stand_ins if series is not effort]
    catches, effort = [_with_intervals(series) for series in catches], effort and _with_intervals(effort)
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
    return Removals(years, catch, yearly_effort.on(years) if yearly_effort else None, observed)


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


def _by_year(series: Series, role: str, gaps_allowed: bool, notes: list[str]) -> Series:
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
            "fishing, or use --years."
        )
        raise Unsettled(message, years=_longest_run(years[whole])) if whole.any() else InputError(message)
    notes.append(f"The {period}s of {quoted(series.name)} are added up to years {YEARLY_ONLY}.")
    if not whole.all():
        notes.append(
            guess(
                "dropped_values",
                f"Left out the {role} of {listed(years[~whole])}, which lacks a {period}, {YEARLY_ONLY}.",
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
            "the catch of {year} is missing. Fill it in, write 0 for no fishing, or use --years. " + _ESTIMATED,
            years=run,
        )
        after = next(series for series in drivers if (series.years > year).any())
        raise Unsettled(
            f"{after.where(int(np.argmin(np.where(after.years > year, after.years, np.inf))))}: the year {year} is "
            "missing before this row. Add it, with a catch of 0 if there was no fishing, or use --years. " + _ESTIMATED,
            years=run,
        )
    limits.check(first.source, len(years), limits.YEARS, "years")
    return years


def _longest_run(years: Years) -> str:
    """The longest run of consecutive years, and the latest of equals, as --years takes it."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1)
    longest = max(reversed(runs), key=len)
    return f"{longest[0]}:{longest[-1]}"


def _on_blanks(fleets: list[Series], table: Array, years: Years) -> list[str]:
    """What is said of blanks that count as 0. One that follows a year of fishing may be a catch not yet reported."""
    blank = np.isnan(table) & ~np.isnan(table).all(axis=0)
    cells = []
    for series, values, blanks in zip(fleets, table, blank, strict=True):
        for year in years[1:][blanks[1:] & (values[:-1] > 0)]:
            rows = np.flatnonzero(series.years == year)
            cells.append(f"{series.where(rows[0]) if len(rows) else f'{series.source}, {series.label}'} in {year}")
    if cells:
        message = f"A fleet that fished the year before has no catch, which counts as 0: {listed(cells, most=4)}."
        return [guess("blank_catch", message)]
    return ["A blank beside another column's catch counts as 0."] if blank.any() else []


def _observed(series: Series, role: str) -> Observed:
    order = np.flatnonzero(series.seen)[np.argsort(series.times[series.seen], kind="stable")]
    se, stdevfac = catch_errors(series), sd_factors(series)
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
