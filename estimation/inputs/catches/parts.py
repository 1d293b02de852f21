"""The parts of a table: columns that share their rows, with one row for each time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Array
from estimation.errors import listed
from estimation.inputs.catches.evidence import is_whole, lie_in
from estimation.inputs.cells import Cell, When, is_missing, month_of, readings, when
from estimation.inputs.dating import named_years, unnamed_years, years_in
from estimation.inputs.headers import Header
from estimation.inputs.numbers import glance_at
from estimation.inputs.table import Table, shown
from estimation.inputs.vocabulary import FILLER, TIME_WORDS
from estimation.wording import Option

SERIES_ROLES = ("catch", "effort", "index")
_PERIODS_A_YEAR = {"quarter": 4, "month": 12, "half": 2}
_HALVES = {"semester", "semestre", "half"}


@dataclass(eq=False)
class TablePart:
    """Some columns of a table, by number from 0, with the headers that they are read under."""

    table: Table
    headings: dict[int, Header]
    time: int
    role: str = ""  # Of columns whose headers name none, as the file's name suggests it.
    file: str = ""  # The name that tells this file's columns from another's.
    value: int | None = None  # In a series of a long table, the column of its values.
    keys: dict[str, list[int]] = field(default_factory=dict)  # The columns that chose these rows.
    is_a_share: bool = False  # Whether its catch is one fleet's or area's, to be added to the others'.
    whole: Table | None = None  # The table that the part is cut from.

    @property
    def origin(self) -> Table:
        """The table as the user knows it."""
        return self.whole or self.table

    def with_rows(self, rows: Sequence[int], series: str, headings: dict[int, Header]) -> "TablePart":
        """One series of a long table."""
        table = replace(self.table.keeping(rows), series=series)
        return replace(self, table=table, headings=headings, whole=self.origin)

    @cached_property
    def moments(self) -> list[When | None]:
        """Each row's time, as its time column has it."""
        return [when(cell) for cell in self.table.cells(self.time)]

    @cached_property
    def years(self) -> Array:
        """Each row's year, NaN where it has none."""
        return np.array([np.nan if one is None else one.year for one in self.moments], dtype=float)

    @cached_property
    def repeats_years(self) -> bool:
        """Whether some year has several rows."""
        years = self.years[np.isfinite(self.years)]
        return len(set(years)) < len(years)

    @cached_property
    def period(self) -> tuple[int, int] | None:
        """The column that counts the quarters or months within a year, and how many a year has."""
        by_year = self.repeats_years and not any(one and one.fraction for one in self.moments)
        for column, heading in self.headings.items() if by_year else ():
            words = set(heading.words) - FILLER
            kind = "half" if words & _HALVES else "quarter" if words in ({"q"}, {"season"}) else heading.qualifier
            if kind in _PERIODS_A_YEAR and len(words) == 1:
                counts = np.array([period_number(cell) for cell in self.table.cells(column)])
                if is_whole(counts) and lie_in(counts, 1, _PERIODS_A_YEAR[kind]):
                    return column, _PERIODS_A_YEAR[kind]
        return None

    @cached_property
    def span(self) -> int | None:
        """The column that gives each row's length of time, or its end."""
        for column, heading in self.headings.items():
            words = set(heading.words)
            if column != self.time and words - {"time"} in ({"interval"}, {"dt"}, {"end"}) and words != {"end"}:
                return column if self.table.holds_numbers(column) else None
        return None

    @cached_property
    def times(self) -> Array:
        """Each row's time in years, NaN where it has none."""
        fractions = np.array([0.0 if one is None else one.fraction for one in self.moments])
        if self.period:
            counts = np.array([period_number(cell) for cell in self.table.cells(self.period[0])])
            fractions = np.where(np.isfinite(counts), (counts - 1) / self.period[1], fractions)
        elif self.repeats_years and all(one.month for one in self.moments if one):
            fractions = np.array([0.0 if one is None else (one.month - 1) / 12 for one in self.moments])
        return np.asarray(self.years + np.round(fractions, 9))

    def glance(self, column: int) -> Array:
        """A column's numbers, as evidence."""
        return glance_at(self.table, column)


def period_number(cell: Cell) -> float:
    """3, 'Q3' or 'March' as 3, and anything else as NaN."""
    if is_missing(cell):
        return np.nan
    number = next((value for value in readings(shown(cell).lstrip("QqTtSs")) if value is not None), None)
    return month_of(shown(cell)) or np.nan if number is None else number


def whole_table(table: Table, year: str | None, role: str = "", file: str = "") -> TablePart:
    """A table as one part. `year` is the user's pick."""
    return TablePart(table, dict(enumerate(table.headers)), main_time(table, year, bool(role)), role, file)


def main_time(table: Table, pick: str | None, first_will_do: bool = False) -> int:
    """The time column of whatever series has none of its own."""
    if pick is not None:
        return table.find(pick, Option("year"))
    bare = named_years(table)
    owned = [i for i, heading in enumerate(table.headers) if is_time_of_a_series(table, i, heading)]
    if bare and (not owned or table.content(bare[0]) == "years" or table.headers[bare[0]].role):
        _refuse_constant(table, bare)
        return _finest(table, bare[0])
    if owned:
        return next((i for i in owned if table.headers[i].role == "catch"), owned[0])
    found = unnamed_years(table)
    if found is None and first_will_do:
        return int(not table.headers[0].text and table.counts_rows(0) and len(table.headers) > 2)
    if found is None:
        raise table.lacks("year")
    return found


def is_time_of_a_series(table: Table, column: int, heading: Header) -> bool:
    """Whether a column such as year.index1 or timeC holds times."""
    words = set(heading.words)
    if heading.role not in SERIES_ROLES or not words & TIME_WORDS or not heading.is_measure or words & {"per", "by"}:
        return False
    if heading.name.lower().rstrip("0123456789._") in ("timec", "timei", "timee"):
        return bool(years_in(table, column))
    return table.content(column) == "years" and _runs_like_time(years_in(table, column))


def _runs_like_time(years: list[int]) -> bool:
    """A catch of about 2,000 t a year does not keep within the calendar and rise by small steps."""
    distinct = sorted(set(years))
    steps = np.diff(distinct)
    return all(1700 < year < 2200 for year in distinct) and (not len(steps) or float(np.median(steps)) <= 5)


def _refuse_constant(table: Table, found: list[int]) -> None:
    """Two columns that are both plainly the year, of which one never changes, are a fault in the file."""
    exact = [i for i in found if table.headers[i].is_exact]
    if len({len(set(years_in(table, i))) > 1 for i in exact}) > 1:
        table.only(sorted(exact, key=lambda i: -len(set(years_in(table, i)))), Option("year"))


def _finest(table: Table, year: int) -> int:
    """The year column, or a column of dates or decimal times beside it that tells the rows of a year apart."""
    years = years_in(table, year)
    if len(set(years)) == len(years):
        return year
    for column, heading in enumerate(table.headers):
        is_time = "year" in (heading.role, heading.hint) and years_in(table, column) == years
        if is_time and len(set(table.cells(column)[:200])) > len(set(years)):
            return column
    return year


def described(parts: Sequence[TablePart]) -> str:
    """The files of some parts, as a message starts with them."""
    return listed(dict.fromkeys(part.table.source for part in parts))
