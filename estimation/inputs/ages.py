"""Counts at age from a long or a wide table, by year or by cohort."""

import re
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.data import AbundanceAtAge
from estimation.errors import DataError
from estimation.inputs import limits
from estimation.inputs.dating import dated, year_column
from estimation.inputs.doubts import Doubt
from estimation.inputs.ledger import HEADED, PICKED, Ledger
from estimation.inputs.numbers import numbers_in
from estimation.inputs.series import Series, Years
from estimation.inputs.slips import slips_in
from estimation.inputs.sources import opened
from estimation.inputs.table import Table
from estimation.inputs.vocabulary import FILLER, ROLES, TIME_WORDS, TOTAL, words_in
from estimation.notes import flaw
from estimation.options.reading import AgePicks
from estimation.reading import UNUSED
from estimation.wording import Option

_COUNTS = words_in("count counts abund abundance number numbers n density numero nombre abundancia abondance effectif")
_AGE_HEADER = re.compile(r"(?i)(?:age|edad|idade|âge|n|x|a)?[ _.-]?(\d{1,3})(\+)?")
_OF_A_COUNT = TIME_WORDS | FILLER | {"survey", "sample", "sampling", "census", "count", "calendar", "capture", "catch"}


def ages_in_headers(table: Table) -> dict[int, int]:
    """The age of each column that is headed by one. A plus group has none."""
    matches = {i: _AGE_HEADER.fullmatch(one.name) for i, one in enumerate(table.headers)}
    return {i: int(match[1]) for i, match in matches.items() if match and not match[2]}


def read_ages(source: Any, picks: AgePicks) -> AbundanceAtAge:
    """The record. A count of 0 has no logarithm, so it is left out with a caution."""
    ledger, name = opened(source, picks)
    key, by_cohort = _key(ledger, picks)
    ledger.table, times = dated(ledger.table, key, picks.years)
    table = ledger.table
    covariates = ledger.covariates(picks.covariate)
    plain = [i for i in ledger.free if table.headers[i].words == ("cv",)]
    cv = table.find(picks.cv, Option("cv")) if picks.cv else table.only(plain, Option("cv"))
    if cv is not None:
        ledger.enter(cv, "cv", PICKED if picks.cv else HEADED)
    parts = _counts(ledger, times, picks)
    ledger.refuse_groups(list(zip(times.tolist(), parts[0][0].tolist(), strict=True)))
    ages = np.concatenate([ages for ages, _ in parts])
    cohorts = np.tile(np.floor(times).astype(int), len(parts)) - (0 if by_cohort else ages)
    limits.check(table.source, int(np.ptp(cohorts)) + 1, limits.YEARS, "cohorts")
    limits.check(table.source, int(np.ptp(ages)) + 1, limits.AGES, "ages")
    shape = (np.ptp(cohorts) + 1, np.ptp(ages) + 1)
    places = (cohorts - cohorts.min(), ages - ages.min())

    def gridded(values: Array) -> Array:
        grid = np.full(shape, np.nan)
        grid[places] = values
        return grid

    seen = set()
    for i, place in enumerate(zip(cohorts, ages, strict=True)):
        if place in seen:
            raise DataError(
                f"{parts[i // len(times)][1].where(i % len(times))}: age {place[1]} of the cohort of {place[0]} is "
                "repeated."
            )
        seen.add(place)
    for own_ages, series in parts:
        series.refuse(series.values < 0, "a count cannot be negative ({value}).")
        for age in np.unique(own_ages):
            table.notes += slips_in(series.holding(np.where(own_ages == age, series.values, np.nan)), can_collapse=True)
    counts = np.concatenate([series.values for _, series in parts])
    if (counts == 0).any():
        message = (
            f"Left out {(counts == 0).sum()} counts of 0, which have no logarithm. That understates mortality where "
            "fish are few."
        )
        table.notes.append(flaw("dropped_values", message))

    def judge(column: int) -> str:
        heading = table.headers[column]
        is_a_sum = TOTAL & set(heading.words) or heading.name.endswith("+")
        return "a total or a plus group, which mixes cohorts" if is_a_sum else ""

    return AbundanceAtAge(
        name=name,
        cohorts=np.arange(cohorts.min(), cohorts.max() + 1),
        ages=np.arange(ages.min(), ages.max() + 1),
        counts=gridded(np.where(counts > 0, counts, np.nan)),
        cv=None if cv is None else gridded(np.tile(_cvs(table, cv, times), len(parts))),
        covariates={table.headers[i].name: gridded(np.tile(numbers_in(table, i), len(parts))) for i in covariates},
        units={"count": parts[0][1].unit} if parts[0][1].unit else {},
        **ledger.closed(
            f"another age's counts, or a {Option('covariate')}", judge, f"{times.min():.0f} to {times.max():.0f}"
        ),
    )


def _key(ledger: Ledger, picks: AgePicks) -> tuple[int, bool]:
    """The column that dates the rows, and whether it holds cohorts. The two readings give different answers."""
    cohort = None if picks.year else ledger.claim("cohort", ROLES["cohort"], picks.cohort, TIME_WORDS)
    if cohort is not None:
        return cohort, True
    table = ledger.table
    year = ledger.enter(year_column(table, picks.year), "year", PICKED if picks.year else HEADED)
    words = set(table.headers[year].words)
    if not picks.year and not (words and words <= _OF_A_COUNT):
        cause = (
            f"{table.source}: {table.label(year)} could be the year of the count or the year class. Say which with "
            f"{Option('year')} or {Option('cohort')}."
        )
        table.notes.append(Doubt("joined_times", cause, f"read {table.label(year)} as the year of the count"))
    return year, False


def _counts(ledger: Ledger, times: Array, picks: AgePicks) -> list[tuple[Years, Series]]:
    """Each column of counts, with the age of each of its rows."""
    table = ledger.table
    wide = {i: age for i, age in ages_in_headers(table).items() if i in ledger.free}
    if len(wide) > 1 and not (picks.age or picks.count):
        for column in wide:
            ledger.enter(column, "counts", "its header is an age")
        return [(np.full(len(times), age), Series.of(table, i, times)) for i, age in wide.items()]
    given = Series.of(table, ledger.need("age", ROLES["age"], picks.age), times)
    count = ledger.need("count", _COUNTS, picks.count)
    for column in ledger.free if picks.count else ():
        if table.holds_numbers(column) and len(set(table.cells(column))) > len(table.rows) / 2:
            ledger.enter(column, UNUSED, "you picked others")
    given.refuse(
        ~((given.values >= 0) & (given.values <= limits.AGES) & (given.values % 1 == 0)),
        f"an age must be a whole number from 0 to {limits.AGES}, not {{value}}.",
    )
    return [(given.values.astype(int), Series.of(table, count, times))]


def _cvs(table: Table, column: int, times: Array) -> Array:
    series = Series.of(table, column, times)
    series.refuse((series.values < 0) | (series.values > 2), "a CV must be a fraction from 0 to 2, not {value}.")
    return series.values
