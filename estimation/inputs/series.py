"""Values in time, each of which knows the cell that it came from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.errors import AmbiguousInput, DataError
from estimation.inputs.numbers import numbers_in
from estimation.inputs.table import Table
from estimation.wording import Option

Years = NDArray[np.int64]

_NEGATIVE_MARK = re.compile(r"-(1|9+(\.9+)?|8{2,})")


@dataclass(frozen=True)
class Series:
    """A column's values with their times. `companions` holds its errors, limits, timing, weights or effort."""

    name: str
    times: Array
    values: Array
    source: str
    label: str
    rows: list[int]  # Empty where the values come from no one cell.
    unit: str = ""
    intervals: Array | None = None  # In years, where the file gives them. An instant has 0.
    companions: Mapping[str, "Series"] = field(default_factory=dict)
    level: float | None = None  # On a limit, the level that its header suggests. On an index, one that is stated.

    @classmethod
    def of(cls, table: Table, column: int, times: Array | None = None, name: str | None = None) -> "Series":
        """A table's column."""
        times = np.zeros(len(table.rows)) if times is None else times
        heading = table.headers[column]
        name = name or heading.name or f"column {column + 1}"
        values = numbers_in(table, column)
        return cls(name, times, values, table.source, table.label(column), table.numbers, heading.unit)

    @property
    def years(self) -> Years:
        """The calendar year of each value."""
        return np.floor(self.times).astype(np.int64)

    @property
    def seen(self) -> NDArray[np.bool_]:
        """Where there is a value."""
        return np.isfinite(self.values)

    def where(self, i: int) -> str:
        """A value's cell."""
        return f"{self.source}, row {self.rows[i]}, {self.label}" if self.rows else f"{self.source}, {self.label}"

    def holding(self, values: Array) -> "Series":
        """Other values in the same cells."""
        return replace(self, values=values, companions={})

    def refuse(self, bad: NDArray[np.bool_], cause: str, **remedy: object) -> None:
        """Refuse the first bad value. `cause` may use {value} and {year}. One such as -99 is taken for a mark."""
        for i in np.flatnonzero(bad)[:1]:
            value = "a blank" if np.isnan(self.values[i]) else f"{self.values[i]:g}"
            message = f"{self.where(i)}: {cause.format(value=value, year=self.years[i])}"
            if _NEGATIVE_MARK.fullmatch(value):
                raise AmbiguousInput(
                    f"{message} If it marks a missing value, give {Option('missing', value)}.", missing=[value]
                )
            raise AmbiguousInput(message, **remedy) if remedy else DataError(message)

    def refuse_repeats(self, keys: NDArray[np.int64] | Array) -> None:
        """Refuse two values of one year, or of one time."""
        seen = np.flatnonzero(self.seen)
        order = seen[np.argsort(keys[seen], kind="stable")]
        for i in np.flatnonzero(np.diff(keys[order]) == 0)[:1]:
            what = "year" if keys[order[i]] % 1 == 0 else "time"
            raise DataError(
                f"{self.where(order[i + 1])}: the {what} {keys[order[i]]:g} is repeated (row {self.rows[order[i]]} "
                f"has it too). Give each {what} once."
            )

    def on(self, years: Years) -> Array:
        """The values in these consecutive years, NaN where there is none."""
        self.refuse_repeats(self.years)
        inside = np.flatnonzero(self.seen & (self.years >= years[0]) & (self.years <= years[-1]))
        aligned = np.full(len(years), np.nan)
        aligned[self.years[inside] - years[0]] = self.values[inside]
        return aligned

    def beside(self, other: "Series") -> Array:
        """For each of these rows, the other series' value in the same row, or else at the same time or in its year."""
        if (other.source, other.rows) == (self.source, self.rows):
            return other.values
        other.refuse_repeats(other.times)
        by_time = dict(zip(other.times[other.seen], other.values[other.seen], strict=True))
        by_year = dict(zip(other.years[other.seen], other.values[other.seen], strict=True))
        by_year = by_year if len(by_year) == len(by_time) else {}
        pairs = zip(self.times, self.years, strict=True)
        return np.array([by_time.get(time, by_year.get(year, np.nan)) for time, year in pairs], dtype=float)
