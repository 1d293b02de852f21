"""A column on its way to a role, and how options name one among several tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from estimation.arrays import Array
from estimation.errors import DataError, Way, listed, quoted, suggestion
from estimation.inputs.catches.parts import SERIES_ROLES, TablePart, described
from estimation.inputs.cells import spelling
from estimation.inputs.doubts import Doubt
from estimation.inputs.headers import Header
from estimation.inputs.vocabulary import FILLER, HINTS, MASS, ROLES, TOTAL
from estimation.wording import Option

ROLE_WORDS = frozenset().union(*(ROLES[role] for role in SERIES_ROLES))


@dataclass(eq=False)
class Column:
    """What is known of a column so far."""

    part: TablePart
    at: int
    heading: Header
    role: str = ""  # What it is about: catch, effort, index or covariate.
    hinted: bool = False  # Whether its header only suggests the role.
    picked: bool = False
    kind: str = ""  # What it is, if not the series itself: a qualifier, "time", "text", "a constant" and so on.
    base: "Column | None" = None  # The column whose header this one's adds to.
    doubtful: bool = False  # Whether it may only qualify a series, though it is named like one.
    why: str = ""  # Why it is read as it is, or is not used.
    companions: dict[str, "Column"] = field(default_factory=dict)
    clock: "Column | None" = None  # Its own time column.
    addends: list["Column"] = field(default_factory=list)  # The columns of which it is the total.

    @cached_property
    def values(self) -> Array:
        """Its numbers, as evidence."""
        return self.part.glance(self.at)

    @cached_property
    def words(self) -> frozenset[str]:
        """The words that say something."""
        return frozenset(self.heading.words) - FILLER - TOTAL

    @cached_property
    def content(self) -> str:
        """What it holds, in a word."""
        return self.part.table.content(self.at)

    @cached_property
    def tag(self) -> frozenset[str]:
        """The words that tell it from others of its role, as a gear's name does."""
        return self.words - ROLE_WORDS - HINTS["effort"] - MASS

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether at least half of its values are numbers."""
        return self.part.table.holds_numbers(self.at)

    @property
    def says_total(self) -> bool:
        """Whether it is headed as a total."""
        return bool(TOTAL & set(self.heading.words))

    @property
    def name(self) -> str:
        """A series is called by its header, less its unit and a leading 'index_'."""
        if self.heading.explicit or self.part.table.series or self.part.role:
            return self.heading.name or f"column {self.at + 1}"
        return re.sub(r"(?i)^index_(?=.)", "", self.heading.name) or f"column {self.at + 1}"

    @property
    def label(self) -> str:
        """The column as messages name it."""
        if self.at == self.part.value:
            label = f"the series {quoted(self.part.table.series)}"
        else:
            label = self.part.table.label(self.at)
        return f"{label} of {self.part.table.source}" if self.part.file else label

    def note(self, text: str) -> str:
        """A note that starts with the column's file."""
        source = self.part.table.source
        return f"{source}: {text.replace(f' of {source}', '')}"

    def doubt(self, text: str, reading: str, *ways: Way, code: str = "chosen_column") -> Doubt:
        """A question about the column."""
        return Doubt(code, self.note(text), reading, ways)

    def in_rows_of(self, other: "Column") -> Array:
        """Its values, lined up with another column's by row or else by time."""
        if self.part is other.part:
            return self.values
        seen = np.isfinite(self.values + self.part.times)
        by_time = dict(zip(self.part.times[seen], self.values[seen], strict=True))
        return np.array([by_time.get(time, np.nan) for time in other.part.times], dtype=float)


def columns_of(parts: Sequence[TablePart]) -> list[Column]:
    """Every column but those that give each part's times."""
    return [
        Column(part, at, heading)
        for part in parts
        for at, heading in part.headings.items()
        if at not in (part.time, part.span, part.period and part.period[0])
    ]


def labels(columns: Sequence[Column], last: str = "and") -> str:
    """Columns as a message lists them."""
    return listed(dict.fromkeys(column.label for column in columns), last)


def matching(columns: Sequence[Column], pick: str) -> list[Column]:
    """The series of that name in a long table, or else the columns of that name or number, or else FILE:COLUMN."""
    in_long = [column for column in columns if column.part.table.series]
    for same in (str, spelling):
        found = [one for one in in_long if one.at == one.part.value and same(one.part.table.series) == same(pick)]
        if found := found or [one for one in in_long if one.part.value is None and same(one.name) == same(pick)]:
            return found
    numbers = {part: part.table.matching(pick) for part in {column.part for column in columns}}
    if found := [one for one in columns if one.at in numbers[one.part] and not one.part.table.labels]:
        return found
    if found := [one for one in columns if pick in (one.name, one.heading.name)]:
        return found
    file, _, rest = pick.partition(":")
    inside = [one for one in columns if one.part.file and file in (one.part.file, one.part.table.source)]
    return matching(inside, rest) if inside and rest else []


def find(columns: Sequence[Column], pick: str, role: str) -> list[Column]:
    """What an option names: one column, or the same column in each series of a long table."""
    found = matching(columns, pick)
    source = described([column.part for column in columns])
    if not found:
        if any(one.part.time in one.part.table.matching(pick) for one in columns):
            raise DataError(
                f"{source}: {Option(role)} {quoted(pick)} is the year column, and so is picked for two roles."
            )
        names = dict.fromkeys(
            one.part.table.series if one.at == one.part.value else pick_of(one, ()) for one in columns
        )
        raise DataError(f"{source}: {Option(role)} names no column {quoted(pick)}. {suggestion(pick, names)}")
    if any(one.part.file or one.part.table.series for one in found):
        found = [
            one
            for one in found
            if role == (one.part.role if one.part.role == "se" else one.heading.role or one.part.role)
        ] or found
    if len({(id(column.part.origin), column.at) for column in found}) > 1:
        how = "Write FILE:COLUMN" if len({id(one.part.origin) for one in found}) > 1 else "Give its number"
        raise DataError(f"{source}: {Option(role)} {quoted(pick)} could be {labels(found, 'or')}. {how}.")
    return found


def pick_of(column: Column, among: Sequence[Column]) -> str:
    """What an option would call a column, to tell it from these others."""
    table = column.part.table
    own = table.series if column.at == column.part.value else column.name if table.series else table.pick(column.at)
    ambiguous = column.part.file and matching(among, own) not in ([], [column])
    return f"{column.part.file}:{own}" if ambiguous else own
