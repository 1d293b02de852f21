"""Numbers at age, from a row for each age, a row for each fish, or a column for each age."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.data import Rows
from estimation.errors import AmbiguousInput, DataError, Way
from estimation.inputs import limits
from estimation.inputs.ages import ages_in_headers
from estimation.inputs.doubts import Doubt
from estimation.inputs.ledger import HEADED, MOST_OFFERED, PICKED, Ledger, harmless
from estimation.inputs.selection import without_asides, without_summaries
from estimation.inputs.series import Series
from estimation.inputs.sizes import AGE_UNITS, FREQUENCY, MEASURES, ages_in, fish_of, groups_of
from estimation.inputs.slips import outliers_in
from estimation.inputs.table import shown
from estimation.inputs.vocabulary import ROLES, words_in
from estimation.options.reading import CatchAtAgePicks
from estimation.wording import Option

_COUNTS = FREQUENCY | words_in("catch catches caught cpe cpue abundance fish captura capturas proportion percent")
_PLUS = re.compile(r"(?:age\W*)?(\d+)\s*\+", re.IGNORECASE)
_OF_A_FISH = {word for words in MEASURES.values() for word in words}
_LEAST_FISH_AN_AGE = 1.5  # Rows. With fewer, a row is an age and not a fish.


def read_catch_at_age(source: Any, picks: CatchAtAgePicks) -> Rows:
    """For each group, every age from its youngest to its oldest, with its count and whether it is a plus group."""
    ledger, name = fish_of(source, picks)
    is_wide = not picks.age and len(ages_in_headers(ledger.table)) > 1
    ages, counts, is_plus = _across(ledger) if is_wide else _down(ledger, picks)
    table = ledger.table
    rows = np.resize(np.arange(len(table.rows)), len(ages))
    groups = groups_of(ledger, picks)
    names = np.full(len(ages), "", dtype=object) if groups is None else groups[rows]
    known = np.isfinite(ages + counts) & ((names != "") | (groups is None))
    if not is_wide:
        ledger.table = table.without({"with a blank": np.flatnonzero(~known)})
    if not (counts[known] > 0).any():
        raise DataError(f"{table.source} has no fish with an age.")
    limits.check(table.source, int(np.nanmax(ages)), limits.AGES, "years of age")
    parts = [
        _by_age(group, *(one[known & (names == group)] for one in (ages, counts, is_plus)))
        for group in sorted(set(names[known]))
    ]
    values = {
        key: np.concatenate([part[key] for part in parts]) for key in parts[0] if key != "group" or groups is not None
    }
    is_of_fish = not is_wide and (counts == 1).all()

    def judge(column: int) -> str:
        return "no part of a catch curve" if is_of_fish or _OF_A_FISH & set(table.headers[column].words) else ""

    return Rows(name=name, values=values, **ledger.closed("the catch at each age", judge))


def _by_age(group: str, ages: Array, counts: Array, is_plus: Any) -> dict[str, Any]:
    """An age that no row has is one of which none were caught."""
    whole = np.floor(ages + 1e-9).astype(int)
    every = np.arange(whole.min(), whole.max() + 1)
    plus = np.isin(every, whole[is_plus]).cumsum().clip(max=1)
    totals = np.bincount(whole - whole.min(), counts)
    return {"group": np.full(len(every), group, dtype=object), "age": every * 1.0, "count": totals, "plus": plus}


def _down(ledger: Ledger, picks: CatchAtAgePicks) -> tuple[Array, Array, Any]:
    age = ledger.claim("age", ROLES["age"], picks.age, AGE_UNITS)
    if age is None:
        raise ledger.table.lacks("age")
    marked = [_PLUS.fullmatch(shown(cell)) for cell in ledger.table.cells(age)]
    plus_rows = {number for number, mark in zip(ledger.table.numbers, marked, strict=True) if mark}
    rows = [
        [*row[:age], mark[1], *row[age + 1 :]] if mark else row
        for row, mark in zip(ledger.table.rows, marked, strict=True)
    ]
    ledger.table = table = without_summaries(without_asides(replace(ledger.table, rows=rows), age))
    ages = ages_in(ledger, age)
    is_plus = np.isin(table.numbers, list(plus_rows))
    for marks in [i for i in ledger.free if table.headers[i].text == "plus"]:  # As a saved run has it.
        is_plus |= Series.of(table, ledger.enter(marks, "plus group")).values > 0
    if len(set(ages[is_plus])) > 2:  # Some write 0+, 1+ and so on for a fish in its growing season.
        is_plus[:] = False
    column = _count_column(ledger, picks, ages)
    if column is None:
        return ages, np.ones(len(ages)), is_plus
    counts = Series.of(table, column)
    counts.refuse(counts.values < 0, "a catch cannot be negative ({value}).")
    counts.refuse(np.isnan(counts.values) & np.isfinite(ages), "this age has {value}. Write 0 if none were caught.")
    table.notes += outliers_in(counts)
    return ages, counts.values, is_plus


def _count_column(ledger: Ledger, picks: CatchAtAgePicks, ages: Array) -> int | None:
    """None where each row is a fish."""
    table = ledger.table
    if picks.count:
        return ledger.enter(table.find(picks.count, Option("count")), "count", PICKED)
    numeric = [
        i for i in ledger.free if table.content(i) not in ("empty", "text", "years") and not table.counts_rows(i)
    ]
    numeric = [i for i in numeric if not _OF_A_FISH & set(table.headers[i].words)]
    named = [i for i in numeric if _COUNTS & set(table.headers[i].words)]
    is_by_age = len(ages) < _LEAST_FISH_AN_AGE * len(set(ages))
    if not is_by_age:  # A fish's own number is no count.
        named = [i for i in named if len(set(table.cells(i))) < 0.9 * len(ages) or not _has_sizes(ledger)]
    found = named or ([i for i in numeric if not harmless(table, i)] if is_by_age else [])
    if len(found) > 1:
        ways = (Way({"count": table.pick(i)}, f"For {table.label(i)}") for i in found[:MOST_OFFERED])
        raise AmbiguousInput(
            f"{table.source}: several columns could be the catch. Pick one with {Option('count')}.", *ways
        )
    if found and not is_by_age and _has_sizes(ledger):
        cause = f"{table.source}: each row has a size, and {table.label(found[0])} may or may not count its fish."
        table.notes.append(Doubt("chosen_column", cause, f"read {table.label(found[0])} as the count"))
    if not found and is_by_age:
        raise table.lacks("count")
    return ledger.enter(found[0], "count", HEADED if named else "the only other numbers") if found else None


def _has_sizes(ledger: Ledger) -> bool:
    return any(_OF_A_FISH & set(heading.words) for heading in ledger.table.headers)


def _across(ledger: Ledger) -> tuple[Array, Array, Any]:
    """The rows are added up."""
    by_column = ages_in_headers(ledger.table)
    plus = {i: int(mark[1]) for i, one in enumerate(ledger.table.headers) if (mark := _PLUS.fullmatch(one.text))}
    ledger.table = table = without_summaries(without_asides(ledger.table, next(iter(by_column))))
    columns = [Series.of(table, ledger.enter(i, "count", "its header is an age")) for i in by_column | plus]
    for series in columns:
        series.refuse(series.values < 0, "a catch cannot be negative ({value}).")
    if len(table.rows) > 1:
        table.notes.append("Rows of one group are added up, age by age.")
    ages = np.repeat([*map(float, (by_column | plus).values())], len(table.rows))
    is_plus = np.repeat([i in plus for i in by_column | plus], len(table.rows))
    return ages, np.concatenate([one.values for one in columns]), is_plus
