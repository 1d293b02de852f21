"""A table, and how its columns are found and named."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from estimation.data import guess
from estimation.errors import InputError, Unsettled, listed, quoted, suggestion
from estimation.inputs.cells import Cell, is_fault, is_missing, is_number, is_year, readings, spelling
from estimation.inputs.headers import Header, qualifier_of
from estimation.inputs.vocabulary import FILLER, HINTS, ROLES, TOTAL


def shown(cell: Cell) -> str:
    """A cell as the user sees it."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@dataclass
class Table:
    """A header and the rows below it, all of one width. Reading columns adds to `notes`."""

    source: str
    headers: list[Header]
    rows: list[list[Cell]]
    numbers: list[int]
    separator: str = ""
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)  # A row of wider headings above the header.
    overlong: set[int] = field(default_factory=set)  # The few rows, by number, that had a separator too many.
    series: str = ""  # Where the rows are one series of a long table, its name.
    labels: dict[int, str] = field(default_factory=dict)  # For columns that the file does not have as such.

    def label(self, column: int) -> str:
        """A column as messages name it."""
        if column in self.labels:
            return self.labels[column]
        text = self.headers[column].text
        group = f" under {quoted(self.groups[column])}" if self.groups and self.groups[column] else ""
        series = f" of the series {quoted(self.series)}" if self.series else ""
        return f"column {column + 1}" + (f" ({quoted(text)}{group})" if text else "") + series

    def pick(self, column: int) -> str:
        """A column as an option names it: by its header if that is enough, and else by its number."""
        text = self.headers[column].text
        return text if text and self.matching(text) == [column] else str(column + 1)

    def where(self, row: int, column: int) -> str:
        """A cell as messages name it."""
        return f"{self.source}, row {self.numbers[row]}, {self.label(column)}"

    def cells(self, column: int) -> list[Cell]:
        """A column's cells."""
        return [row[column] for row in self.rows]

    def text(self, row: int, column: int) -> str:
        """A cell as text, without the apostrophe that keeps a spreadsheet from running it."""
        return re.sub(r"^'(?=[=+@-])", "", shown(self.rows[row][column]))

    def keeping(self, rows: Sequence[int]) -> "Table":
        """The table with these rows only."""
        numbers = [self.numbers[i] for i in rows]
        return replace(self, rows=[self.rows[i] for i in rows], numbers=numbers, notes=list(self.notes))

    def matching(self, pick: str) -> list[int]:
        """The columns of that name, or else the one of that number, or else those of that name punctuated otherwise."""
        wanted = " ".join(pick.split()).lower()
        for found in (
            [i for i, one in enumerate(self.headers) if one.text == pick],
            [i for i, one in enumerate(self.headers) if wanted and wanted in (one.text.lower(), one.name.lower())],
        ):
            if found:
                return found
        if pick.isdecimal():
            return [int(pick) - 1] if len(pick) < 9 and 1 <= int(pick) <= len(self.headers) else []
        return [i for i, one in enumerate(self.headers) if wanted and spelling(one.text) == spelling(pick)]

    def find(self, pick: str, flag: str) -> int:
        """The one column that an option names."""
        found = self.matching(pick)
        if not found:
            names = [one.text or str(i + 1) for i, one in enumerate(self.headers)]
            raise InputError(f"{self.source}: {flag} names no column {quoted(pick)}. {suggestion(pick, names)}")
        if len(found) > 1:
            raise InputError(
                f"{self.source}: {flag} {quoted(pick)} could be {listed(map(self.label, found), 'or')}. Give its "
                "number."
            )
        return found[0]

    def with_role(self, role: str) -> list[int]:
        """The filled columns whose headers name a role, or failing that hint at it."""
        filled = [(i, one) for i, one in enumerate(self.headers) if role in (one.role, one.hint) and one.is_measure]
        filled = [(i, one) for i, one in filled if self.holds_anything(i)]
        return [i for i, one in filled if one.role] or [i for i, _ in filled]

    def of_role(self, pick: str | None, role: str) -> int | None:
        """The column that the option of a role names, or the one whose header best names that role, or None."""
        if pick is not None:
            return self.find(pick, f"--{role}")
        return self.best(self.with_role(role), f"--{role}", ROLES[role] | HINTS.get(role, frozenset()))

    def choose(self, pick: str | None, flag: str, words: str, taken: Sequence[int | None] = ()) -> int | None:
        """The column that an option names, or the one that best bears one of `words` in its header, or None."""
        if pick is not None:
            return self.find(pick, flag)
        known = set(words.split())
        found = [i for i, one in enumerate(self.headers) if known & set(one.words) and i not in taken]
        return self.best([i for i in found if self.headers[i].is_measure], flag, known)

    def best(self, found: Sequence[int], flag: str, words: Collection[str]) -> int | None:
        """Among columns that bear `words`: numbers before text, an exact name, and then one that nothing qualifies."""

        def others(column: int) -> set[str]:
            return set(self.headers[column].words) - {*words, *FILLER, *TOTAL}

        def is_qualified(column: int) -> bool:
            return bool(qualifier_of(others(column), False) or others(column) & (ROLES["year"] | HINTS["year"]))

        found = [i for i in found if self.holds_numbers(i)] or found
        plain = [i for i in found if not is_qualified(i)]
        exact = [i for i in plain if not others(i)]
        chosen = self.only(exact or plain or found, flag)
        rivals = [i for i in plain if i != chosen]
        if chosen is not None and (rivals or not plain):
            instead = (
                f", and not {listed(map(self.label, rivals), 'or')}" if rivals else ", though its header adds to that"
            )
            message = f"{self.source}: {self.label(chosen)} is read as the {flag[2:]}{instead}; {flag} picks a column."
            self.notes.append(guess("chosen_column", message))
        return chosen

    def only(self, found: Sequence[int], flag: str) -> int | None:
        """The candidate, if there is not more than one."""
        if len(found) > 1:
            raise Unsettled(
                f"{self.source}: the {flag[2:]} could be {listed(map(self.label, found), 'or')}. Pick one with {flag}.",
                **{flag[2:]: self.pick(found[0])},
            )
        return found[0] if found else None

    def need(self, column: int | None, flag: str, taken: Sequence[int | None] = ()) -> int:
        """A column that must be there. The remedy is the first column of numbers that nothing else claims."""
        if column is not None:
            return column
        cause = f"{self.source}: no {flag[2:]} column was recognised among {self.inventory()}. Pick it with {flag}."
        for i, heading in enumerate(self.headers):
            suits = self.content(i) == "years" if flag == "--year" else not heading.subject and not self.counts_rows(i)
            if suits and i not in taken and self.holds_numbers(i):
                raise Unsettled(cause, **{flag[2:]: self.pick(i)})
        raise InputError(cause)

    def inventory(self) -> str:
        """The columns that have a header or a value, with what each holds."""
        shown = [i for i, one in enumerate(self.headers) if one.text or self.holds_anything(i)]
        return listed((f"{self.label(i)} of {self.content(i).replace('empty', 'blanks')}" for i in shown), most=30)

    def content(self, column: int) -> str:
        """What a column holds, in a word."""
        if not self.holds_anything(column):
            return "empty"
        if self._mostly(column, is_year):
            return "years"
        return "numbers" if self.holds_numbers(column) else "text"

    def holds_numbers(self, column: int) -> bool:
        """Whether at least half of a column's values are numbers, or are meant to be."""
        return self._mostly(column, lambda cell: is_number(cell) or is_fault(cell))

    def _mostly(self, column: int, test: Callable[[Cell], bool]) -> bool:
        cells = list(islice((row[column] for row in self.rows if not is_missing(row[column])), 500))
        return 2 * sum(map(test, cells)) >= len(cells) > 0

    def counts_rows(self, column: int) -> bool:
        """Whether a column is the row number that R or pandas writes first."""
        values = [readings(cell)[0] for cell in self.cells(column)] if column == 0 else []
        return len(values) > 2 and values in (list(range(len(values))), list(range(1, len(values) + 1)))

    def holds_anything(self, column: int) -> bool:
        """Whether a column has a value."""
        return not all(is_missing(row[column]) for row in self.rows)

    def account(self, used: Mapping[str, Sequence[int | None]]) -> list[str]:
        """The notes so far, after a statement of which columns were read as what."""

        def named(column: int) -> str:
            text = self.headers[column].text
            return quoted(text) if text and len(self.matching(text)) == 1 else self.label(column)

        columns = {role: [one for one in dict.fromkeys(found) if one is not None] for role, found in used.items()}
        parts = [f"{role} from {listed(map(named, found))}" for role, found in columns.items() if found]
        taken = {column for found in columns.values() for column in found}
        unused = [named(i) for i in range(len(self.headers)) if i not in taken and self.holds_anything(i)]
        first = f"{self.source}: {'; '.join(parts)}." + (f" Not used: {listed(unused)}." if unused else "")
        return [first, *dict.fromkeys(self.notes)]
