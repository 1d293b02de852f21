"""Counts at age from a long or a wide table, by year or by cohort."""

import re
from typing import Any

import numpy as np

from estimation.data import AbundanceAtAge, Array, guess
from estimation.errors import InputError, listed
from estimation.inputs import limits
from estimation.inputs.dating import dated, year_column
from estimation.inputs.numbers import numbers_in
from estimation.inputs.series import Series
from estimation.inputs.sources import named_table
from estimation.inputs.table import Table
from estimation.options.reading import AgePicks

_COUNT_WORDS = "count counts abund abundance number numbers n density numero nombre abundancia abondance effectif"
_AGE_HEADER = re.compile(r"(?i)(?:age|edad|idade|âge|n|x|a)?[ _.-]?(\d{1,3})(\+)?")


def read_ages(source: Any, picks: AgePicks) -> AbundanceAtAge:
    """The record. A count of 0 has no logarithm, so it is left out with a caution."""
    table, name = named_table(source, picks)
    cohort = table.of_role(picks.cohort, "cohort")
    by_cohort = cohort is not None and not picks.year
    key = cohort if cohort is not None and by_cohort else year_column(table, picks.year)
    table, times = dated(table, key, picks.years)
    covariates = [table.find(pick, "--covariate") for pick in picks.covariate] or table.with_role("covariate")
    wide = {i: match for i, one in enumerate(table.headers) if i != key and (match := _AGE_HEADER.fullmatch(one.name))}
    plain = [i for i, one in enumerate(table.headers) if i not in wide and one.words == ("cv",)]
    cv = table.find(picks.cv, "--cv") if picks.cv else table.only(plain, "--cv")
    used: dict[str, Any] = {"cohort" if by_cohort else "year": [key], "CV": [cv], "covariate": covariates}

    if len(wide) > 1 and not (picks.age or picks.count):
        if plus := [table.label(i) for i, match in wide.items() if match[2]]:
            table.notes.append(f"Left out {listed(plus)}: a plus group mixes cohorts.")
        parts = [
            (np.full(len(times), int(match[1])), Series.of(table, i, times))
            for i, match in wide.items()
            if not match[2]
        ]
        used["counts"] = [i for i, match in wide.items() if not match[2]]
    else:
        age = table.need(table.of_role(picks.age, "age"), "--age", [key])
        taken = [key, age, cv, *covariates]
        count = table.need(table.choose(picks.count, "--count", _COUNT_WORDS, taken), "--count", taken)
        given = Series.of(table, age, times)
        given.refuse(
            ~((given.values >= 0) & (given.values <= limits.AGES) & (given.values % 1 == 0)),
            f"an age must be a whole number from 0 to {limits.AGES}, not {{value}}.",
        )
        parts = [(given.values.astype(int), Series.of(table, count, times))]
        used |= {"age": [age], "counts": [count]}
    if not parts:
        raise InputError(f"{table.source}: there are no counts at age.")

    ages = np.concatenate([ages for ages, _ in parts])
    cohorts = np.tile(np.floor(times).astype(int), len(parts)) - (0 if by_cohort else ages)
    limits.check(table.source, int(np.ptp(cohorts)) + 1, limits.YEARS, "cohorts")
    limits.check(table.source, int(np.ptp(ages)) + 1, limits.AGES, "ages")
    shape, places = (np.ptp(cohorts) + 1, np.ptp(ages) + 1), (cohorts - cohorts.min(), ages - ages.min())

    def gridded(values: Array) -> Array:
        grid = np.full(shape, np.nan)
        grid[places] = values
        return grid

    seen = set()
    for i, place in enumerate(zip(cohorts, ages, strict=True)):
        if place in seen:
            raise InputError(
                f"{parts[i // len(times)][1].where(i % len(times))}: age {place[1]} of the cohort of {place[0]} is "
                "repeated."
            )
        seen.add(place)
    for _, series in parts:
        series.refuse(series.values < 0, "a count cannot be negative ({value}).")
        table.notes += series.odd_marks()
    counts = np.concatenate([series.values for _, series in parts])
    if (counts == 0).any():
        message = (
            f"Left out {(counts == 0).sum()} counts of 0, which have no logarithm. That understates mortality where "
            "fish are few."
        )
        table.notes.append(guess("dropped_values", message))
    return AbundanceAtAge(
        name=name,
        cohorts=np.arange(cohorts.min(), cohorts.max() + 1),
        ages=np.arange(ages.min(), ages.max() + 1),
        counts=gridded(np.where(counts > 0, counts, np.nan)),
        cv=None if cv is None else gridded(np.tile(_cvs(table, cv, times), len(parts))),
        covariates={table.headers[i].name: gridded(np.tile(numbers_in(table, i), len(parts))) for i in covariates},
        units={"count": parts[0][1].unit} if parts[0][1].unit else {},
        notes=tuple(table.account(used)),
    )


def _cvs(table: Table, column: int, times: Array) -> Array:
    series = Series.of(table, column, times)
    series.refuse((series.values < 0) | (series.values > 2), "a CV must be a fraction from 0 to 2, not {value}.")
    return series.values
