"""A table whose columns are read as numbers or years. A cell that is neither is named in the error."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from estimation.data import Array
from estimation.errors import InputError, listed, quoted, suggestion
from estimation.inputs.cells import Cell, is_missing, is_number, readings, spelling, when
from estimation.inputs.headers import Header

_SUMMARY = re.compile(
    r"(?i)\W*(grand |sub-?)?(total|totals|totales|totaux|sum|suma|soma|somme|mean|average|media|média|moyenne|"
    r"promedio)\b"
)
_REMARK = re.compile(r"(?i)incomplet|provis|prelim|partial|parcial|partiel")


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

    def label(self, column: int) -> str:
        """A column as messages name it."""
        text = self.headers[column].text
        group = f" under {quoted(self.groups[column])}" if self.groups and self.groups[column] else ""
        return f"column {column + 1}" + (f" ({quoted(text)}{group})" if text else "")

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

    def choose(self, pick: str | None, flag: str, words: str, taken: Sequence[int | None] = ()) -> int | None:
        """The column that an option names, or the only one with one of `words` in its header, or None."""
        if pick is not None:
            return self.find(pick, flag)
        found = [i for i, one in enumerate(self.headers) if set(one.words) & set(words.split()) and i not in taken]
        found = [i for i in found if self.headers[i].role not in ("other", "se") or "cv" in words.split()]
        return self.only(found, flag)

    def only(self, found: Sequence[int], flag: str) -> int | None:
        """The candidate, if there is not more than one."""
        if len(found) > 1:
            raise InputError(
                f"{self.source}: the {flag[2:]} could be {listed(map(self.label, found), 'or')}. Pick one with {flag}."
            )
        return found[0] if found else None

    def need(self, column: int | None, flag: str) -> int:
        """A column that must be there."""
        if column is None:
            raise InputError(
                f"{self.source}: no {flag[2:]} column was recognised among {self.inventory()}. Pick it with {flag}."
            )
        return column

    def inventory(self) -> str:
        """The columns that have a header or a value."""
        filled = {i: self.holds_anything(i) for i in range(len(self.headers))}
        return listed(
            "the empty " * (not full) + self.label(i) for i, full in filled.items() if full or self.headers[i].text
        )

    def holds_anything(self, column: int) -> bool:
        """Whether a column has a value."""
        return not all(is_missing(row[column]) for row in self.rows)

    def values(self, column: int) -> Array:
        """A column as numbers, NaN where missing."""
        cells = self.cells(column)
        pairs = [(np.nan, np.nan) if is_missing(cell) else readings(cell) for cell in cells]
        for row, pair in enumerate(pairs):
            if pair == (None, None):
                raise InputError(
                    f"{self.where(row, column)}: {quoted(cells[row])} is not a number. Correct it, or leave it blank."
                )
        comma = self._has_decimal_comma(column, pairs)
        for row, pair in enumerate(pairs):
            value = pair[comma]
            if value is None:
                raise InputError(
                    f"{self.where(row, column)}: {quoted(cells[row])} is not a number where the decimal mark is "
                    f"{quoted('.,'[comma])}, as it is in this column. Use one notation throughout."
                )
            if abs(value) > 1e25 or 0 < abs(value) < 1e-25:
                raise InputError(
                    f"{self.where(row, column)}: {quoted(cells[row])} is too large or too small to be data."
                )
        return np.array([pair[comma] for pair in pairs], dtype=float)

    def _has_decimal_comma(self, column: int, pairs: Sequence[tuple[float | None, float | None]]) -> bool:
        """Settle the decimal mark from the option, else the column, else the rest of the table."""
        if self.decimal:
            return self.decimal == ","
        points, commas = (sum(pair[other] is None for pair in pairs) for other in (1, 0))
        doubtful = [row for row, (a, b) in enumerate(pairs) if a != b and a == a]
        if points or commas or not doubtful:
            return commas > points
        example = shown(self.rows[doubtful[0]][column])
        others = [readings(cell) for row in self.rows[:500] for cell in row if isinstance(cell, str)]
        points, commas = (
            sum(pair[other] is None and pair[1 - other] is not None for pair in others) for other in (1, 0)
        )
        # 1.234 among whole numbers in the hundreds is more likely a thousand and more.
        whole = [a for a, b in pairs if a is not None and a == b and a > 0]
        suspect = bool(whole) and min(whole) > 20 * max(pairs[row][0] or 0 for row in doubtful)
        if bool(points) != bool(commas) and not (suspect and "." in example and points):
            if commas or "," in example:
                self.notes.append(
                    f"{quoted(example)} in {self.label(column)} is read as {pairs[doubtful[0]][commas > 0]:g}, in "
                    "keeping with the other columns."
                )
            return commas > 0
        if "." in example and self.separator != ";" and not commas and not suspect:
            return False
        raise InputError(
            f"{self.where(doubtful[0], column)}: {quoted(example)} could be "
            f"{listed((f'{value:g}' for value in pairs[doubtful[0]]), 'or')}. Give the decimal mark with --decimal . "
            "or --decimal ,"
        )

    def dated(self, column: int, span: tuple[float | None, float | None] | None = None) -> tuple["Table", Array]:
        """The rows that have a year inside `span`, and their years with any fraction."""
        table = self.without_asides(column)
        moments = [when(cell) for cell in table.cells(column)]
        for row, moment in enumerate(moments):
            if moment is None:
                cell = table.rows[row][column]
                cause = (
                    "the year is missing"
                    if is_missing(cell)
                    else f"{quoted(shown(cell))} is not a year such as 1989, 1989-90 or 1989-07-01"
                )
                raise InputError(f"{table.where(row, column)}: {cause}.")
        known = [moment for moment in moments if moment]
        for form, note in (
            ("season", "A season counts as the year in which it starts."),
            ("date", "Dates are read as their years."),
        ):
            if any(moment.form == form for moment in known):
                table.notes.append(note)
        low, high = span or (None, None)
        inside = [
            i for i, one in enumerate(known) if (low is None or one.year >= low) and (high is None or one.year <= high)
        ]
        if not inside:
            raise InputError(
                f"{self.source}: no row is left" + (" inside the chosen years." if span else " with a year.")
            )
        if len(inside) < len(known):
            table.notes.append(f"Left out {len(known) - len(inside)} rows outside the chosen years.")
        table = table.keeping(inside)
        for cells, number in zip(table.rows, table.numbers, strict=True):
            remarks = [cell for cell in cells if isinstance(cell, str) and len(cell) > 5 and _REMARK.search(cell)]
            if remarks and sum(" says " in note for note in table.notes) < 5:
                place = "The last row" if number == table.numbers[-1] else f"Row {number}"
                table.notes.append(
                    f"{place} says {quoted(remarks[0])}, and is used all the same; --years can leave it out."
                )
        return table, np.array([known[i].year + known[i].fraction for i in inside])

    def without_asides(self, key: int) -> "Table":
        """The table without totals, footnotes and repeated headers, which have no number in the column `key`."""
        kept, notes = [], []
        for i, row in enumerate(self.rows):
            closing = i == len(self.rows) - 1 and _SUMMARY.fullmatch(shown(row[0])) and self.cells(0).count(row[0]) == 1
            if not closing and (when(row[key]) is not None or is_number(row[key])):
                kept.append(i)
                continue
            texts = [cell for cell in row if isinstance(cell, str) and not is_missing(cell)]
            if not any(map(is_number, row)) or [shown(cell) for cell in row] == [one.text for one in self.headers]:
                notes += [f"Skipped row {self.numbers[i]}: {quoted(' '.join(texts))}."] if texts else []
            elif any(map(_SUMMARY.match, texts)) or (i == len(self.rows) - 1 and self._adds_up(i)):
                notes.append(f"Skipped row {self.numbers[i]}, a total or a mean.")
            else:
                kept.append(i)
        table = self.keeping(kept)
        table.notes += notes if len(notes) < 9 else [*notes[:5], f"Skipped {len(notes) - 5} more such rows."]
        return table

    def _adds_up(self, last: int) -> bool:
        for column, cell in enumerate(self.rows[last]):
            for mark, total in enumerate(readings(cell)):
                above = sum(readings(row[column])[mark] or 0.0 for row in self.rows[:last]) if total else 0.0
                if total and last > 2 and abs(above - total) <= 1e-3 * abs(total):
                    return True
        return False

    def account(self, used: Mapping[str, Sequence[int | None]]) -> list[str]:
        """The notes so far, after a statement of which columns were read as what."""

        def named(column: int) -> str:
            text = self.headers[column].text
            return quoted(text) if text and len(self.matching(text)) == 1 else self.label(column)

        columns = {role: [column for column in found if column is not None] for role, found in used.items()}
        parts = [f"{role} from {listed(map(named, found))}" for role, found in columns.items() if found]
        taken = {column for found in columns.values() for column in found}
        unused = [named(i) for i in range(len(self.headers)) if i not in taken and self.holds_anything(i)]
        first = f"{self.source}: {'; '.join(parts)}." + (f" Not used: {listed(unused)}." if unused else "")
        return [first, *dict.fromkeys(self.notes)]
