"""The chosen columns as series, each at its own times and with its companions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.arrays import Array
from estimation.errors import DataError, listed, quoted
from estimation.inputs.catches.columns import Column
from estimation.inputs.catches.parts import TablePart, period_number
from estimation.inputs.catches.time_columns import has_the_same_years
from estimation.inputs.cells import When, is_missing, when
from estimation.inputs.dating import READ_AS_YEARS, dated
from estimation.inputs.doubts import Note
from estimation.inputs.numbers import glance_at, numbers_in
from estimation.inputs.series import Series
from estimation.inputs.table import Table, shown
from estimation.inputs.vocabulary import LIMITS, TIMES
from estimation.options.reading import Spans
from estimation.wording import Option

_LEVELS = {"95": 0.95, "90": 0.9, "80": 0.8, "99": 0.99}  # By a word in a limit's header.


class Reader:
    """Reads columns as series, and gathers what is noted on the way."""

    def __init__(self, span: Spans | None, columns: Sequence[Column]) -> None:
        self._span = span
        self._columns = columns
        self._dated: dict[TablePart, tuple[Table, Array, Array | None]] = {}
        self._tables: list[tuple[TablePart, Table]] = []
        self._notes: list[Note] = []

    @property
    def notes(self) -> list[Note]:
        """All that was noted."""
        return [note for _, table in self._tables for note in table.notes] + self._notes

    def tables_of(self, origin: Table) -> list[Table]:
        """The rows that were read from one of the user's tables."""
        return [table for part, table in self._tables if part.origin is origin]

    def series(self, column: Column) -> Series:
        """A column with its companions, at its own times."""
        clock = column.clock
        part = column.part
        times_only = clock is not None and has_the_same_years(clock) and not part.repeats_years
        table, times, intervals = self._rows(column, None if times_only else clock)
        series = replace(
            Series.of(table, column.at, times, column.name),
            unit=column.heading.unit,
            intervals=intervals,
            level=column.heading.level,
        )
        companions: dict[str, Series] = {}
        for kind, one in column.companions.items():
            if column.role == "index" or kind not in (*TIMES, *LIMITS):
                key = "timing" if kind in TIMES else kind
                companions.setdefault(key, self._companion(one, kind, column, table, times))
        if clock is not None and times_only and column.role == "index" and "timing" not in companions:
            fractions = np.array([_fraction(when(cell)) for cell in table.cells(clock.at)])
            fractions = self._filled(fractions, table, clock, column)
            companions |= {"timing": series.holding(fractions)} if np.nansum(fractions) > 0 else {}
        return replace(series, companions=companions)

    def _filled(self, fractions: Array, table: Table, time: Column, owner: Column) -> Array:
        """Times of year, with their mean where an index has a value and no time. A cell that is no time is refused."""
        lacking = np.flatnonzero(np.isnan(fractions) & np.isfinite(glance_at(table, owner.at))).tolist()
        for row in lacking:
            cell = table.rows[row][time.at]
            if not is_missing(cell) and not (time.kind == "time" and when(cell)):
                raise DataError(f"{table.where(row, time.at)}: {quoted(shown(cell))} is not a {time.kind}.")
        if not lacking or np.isnan(fractions).all():
            return fractions
        rows = listed((table.numbers[row] for row in lacking), most=6)
        self._notes.append(f"{quoted(owner.name)} is given its mean time of year in rows {rows}, which have none.")
        return np.where(np.isnan(fractions), np.nanmean(fractions), fractions)

    def _companion(self, column: Column, kind: str, owner: Column, table: Table, times: Array) -> Series:
        if column.part is not owner.part:
            table, times, _ = self._rows(column, None)
        if kind in ("month", "quarter", "day"):
            values = _time_of_year(kind, np.array([period_number(cell) for cell in table.cells(column.at)]))
            values = self._filled(values, table, column, owner)
            self._notes.append(f"{quoted(owner.name)} is timed by {column.label}; {Option('timing')} says otherwise.")
        else:
            values = numbers_in(table, column.at) if owner.role == "index" else glance_at(table, column.at)
        heading = column.heading
        unit = "%" if "%" in heading.text or {"pct", "percent"} & column.words else heading.unit
        added = column.words - owner.words
        level = next((level for word, level in _LEVELS.items() if word in added), None)
        return Series(
            column.name, times, values, table.source, table.label(column.at), table.numbers, unit, level=level
        )

    def _rows(self, column: Column, clock: Column | None) -> tuple[Table, Array, Array | None]:
        """The rows that have this column's time, their times, and their intervals if the table gives them."""
        part = column.part
        clocks = [part.time, *(one.at for one in self._columns if one.part is part and one.kind == "time")]
        if len(clocks) == 1 and part in self._dated:
            return self._dated[part]
        at = part.time if clock is None else clock.at
        # Series of unequal lengths leave rows in which only another has a time.
        rows = [
            i
            for i, row in enumerate(part.table.rows)
            if not (is_missing(row[at]) and is_missing(row[column.at]) and any(when(row[other]) for other in clocks))
        ]
        table, times = dated(
            part.table.keeping(rows), at, self._span, may_be_empty=column.role != "catch" or part.file != ""
        )
        self._tables.append((part, table))
        intervals = None
        if clock is None:
            times, intervals = _within_years(part, table, times)
        self._dated[part] = table, times, intervals
        return table, times, intervals


def _within_years(part: TablePart, table: Table, times: Array) -> tuple[Array, Array | None]:
    """The times with their quarters or months, and the length of each row's period where the table gives it."""
    if part.period:
        column, count = part.period
        numbers = np.array([period_number(cell) for cell in table.cells(column)])
        for row in np.flatnonzero(~np.isin(numbers, np.arange(1, count + 1)))[:1]:
            raise DataError(
                f"{table.where(row, column)}: {quoted(shown(table.rows[row][column]))} is not one of 1 to {count}."
            )
        table.notes.append(f"Each row's time is the start of its period in {table.label(column)}.")
        return np.floor(times) + np.round((numbers - 1) / count, 9), None
    if part.repeats_years and all(one.month for one in part.moments if one):
        table.notes = [note for note in table.notes if note not in READ_AS_YEARS.values()]
        months = np.array([one.month for one in map(when, table.cells(part.time)) if one])
        return np.floor(times) + np.round((months - 1) / 12, 9), None
    if part.span is None:
        return _unlabelled_periods(part, table, times), None
    if "end" in part.headings[part.span].words:
        intervals = np.round(
            [one.year + one.fraction if one else np.nan for one in map(when, table.cells(part.span))] - times, 9
        )
    else:
        intervals = numbers_in(table, part.span)
    for row in np.flatnonzero(intervals < 0)[:1]:
        raise DataError(f"{table.where(row, part.span)}: the period ends before it starts.")
    return times, intervals


def _unlabelled_periods(part: TablePart, table: Table, times: Array) -> Array:
    """Four or twelve rows of catch for every year, with nothing else beside them, are its quarters or months."""
    years, counts = np.unique(times, return_counts=True)
    others = [i for i in part.headings if i != part.time and table.holds_anything(i) and not table.counts_rows(i)]
    if len(years) < 3 or set(counts) not in ({4}, {12}) or (times % 1).any() or (np.diff(times) < 0).any():
        return times
    if any((part.headings[i].role or part.role) not in ("catch", "effort") for i in others):
        return times
    by_year = [glance_at(table, i).reshape(len(years), -1) for i in others]
    if any((values == values[:, :1]).all() for values in by_year):  # A year's total, repeated.
        return times
    table.notes.append(f"Each year has {counts[0]} rows, which are read as its periods in turn.")
    return np.asarray(times + np.round(np.resize(np.arange(counts[0]), len(times)) / counts[0], 9))


def _fraction(moment: When | None) -> float:
    """How far into its year a time lies. A date counts as the middle of its month."""
    if moment is None or (moment.form in ("date", "season") and not (moment.month and moment.form == "date")):
        return np.nan
    return (moment.month - 0.5) / 12 if moment.form == "date" else moment.fraction


def _time_of_year(kind: str, numbers: Array) -> Array:
    """Whole months, quarters and days count as their middles, and 5.1 as a tenth of the way into May."""
    count = {"month": 12, "quarter": 4, "day": 366}[kind]
    whole = (numbers[np.isfinite(numbers)] % 1 == 0).all()
    fractions = (numbers - (0.5 if whole else 1.0)) / count
    return np.where((fractions >= 0) & (fractions <= 1), fractions, np.nan)
