"""Which column of a table holds the time, and which rows have one."""

import re
from collections.abc import Iterable

import numpy as np

from estimation.data import Array, guess
from estimation.errors import InputError, quoted
from estimation.inputs.cells import When, is_missing, is_number, readings, when
from estimation.inputs.table import Table, shown
from estimation.inputs.vocabulary import TIME_WORDS

Span = tuple[float | None, float | None] | None

_SUMMARY = re.compile(
    r"(?i)\W*(grand |sub-?)?(total|totals|totales|totaux|sum|suma|soma|somme|mean|average|media|média|moyenne|"
    r"promedio)\b"
)
_UNFINISHED = re.compile(r"(?i)incomplet|partial|parcial|partiel")
_PROVISIONAL = re.compile(r"(?i)provis|prelim")
_FORMS = {"season": "A season counts as the year in which it starts.", "date": "Dates are read as their years."}


def inside(span: Span, value: float) -> bool:
    """Whether a value lies in a range, either end of which may be open."""
    low, high = span or (None, None)
    return (low is None or value >= low) and (high is None or value <= high)


def years_in(table: Table, column: int) -> list[int]:
    """The first years that a column holds."""
    return [moment.year for moment in map(when, (row[column] for row in table.rows[:200])) if moment]


def named_years(table: Table, among: Iterable[int] | None = None) -> list[int]:
    """The columns that are headed as the year, or else as a time, and that bear it out. Exact names come first."""
    shown = set(range(len(table.headers)) if among is None else among)
    headed = [i for i in sorted(shown) if "year" in (table.headers[i].role, table.headers[i].hint)]
    found = [i for i in headed if table.headers[i].is_measure and years_in(table, i)]
    found = [i for i in found if table.content(i) == "years"] or found
    found = [i for i in found if table.headers[i].role] or found
    varying = [i for i in found if table.headers[i].is_exact or len(set(years_in(table, i))) > 1]
    return sorted(varying or found, key=lambda i: (not table.headers[i].is_exact, "end" in table.headers[i].words))


def unnamed_years(table: Table) -> int | None:
    """The first column that is full of years, among the first few that have no role."""
    unnamed = [i for i, one in enumerate(table.headers[:3]) if not one.role and not one.hint]
    least = 0.7 * min(len(table.rows), 200)
    return next((i for i in unnamed if sum(1700 < year < 2200 for year in years_in(table, i)) > least), None)


def year_column(table: Table, pick: str | None) -> int:
    """The year column: the one picked, the one so named, or the first that is full of years."""
    if pick is not None:
        return table.find(pick, "--year")
    found = named_years(table)
    if len({tuple(years_in(table, column)) for column in found}) == 1:
        return found[0]
    return table.need(table.best(found, "--year", TIME_WORDS) if found else unnamed_years(table), "--year")


def dated(table: Table, column: int, span: Span = None, may_be_empty: bool = False) -> tuple[Table, Array]:
    """The rows that have a year inside `span`, and their years with any fraction."""
    table = without_asides(table, column)
    moments = [_moment(table, row, column) for row in range(len(table.rows))]
    table.notes += [note for form, note in _FORMS.items() if any(moment.form == form for moment in moments)]
    kept = [i for i, one in enumerate(moments) if inside(span, one.year)]
    if not kept and not may_be_empty:
        raise InputError(f"{table.source}: no row is left" + (" inside the chosen years." if span else " with a year."))
    if len(kept) < len(moments):
        table.notes.append(f"Left out {len(moments) - len(kept)} rows outside the chosen years.")
    table = table.keeping(kept)
    table.notes += _on_rows(table)
    return table, np.array([moments[i].year + moments[i].fraction for i in kept])


def _moment(table: Table, row: int, column: int) -> When:
    cell = table.rows[row][column]
    if moment := when(cell):
        return moment
    cause = f"{quoted(shown(cell))} is not a year such as 1989, 1989-90 or 1989-07-01"
    raise InputError(f"{table.where(row, column)}: {'the year is missing' if is_missing(cell) else cause}.")


def _on_rows(table: Table) -> list[str]:
    """Notes on rows that are used in spite of a remark, or of a separator too many."""
    notes: list[str] = []
    for cells, number in zip(table.rows, table.numbers, strict=True):
        texts = [cell for cell in cells if isinstance(cell, str) and len(cell) > 5]
        remarks = [text for text in texts if _UNFINISHED.search(text) or _PROVISIONAL.search(text)]
        if remarks:
            place = "The last row" if number == table.numbers[-1] else f"Row {number}"
            note = f"{place} says {quoted(remarks[0])}, and is used all the same; --years can leave it out."
            notes.append(guess("odd_value", note) if _UNFINISHED.search(remarks[0]) else note)
    if overlong := sorted(table.overlong.intersection(table.numbers)):
        note = (
            f"{table.source}, row {overlong[0]}: there are more values than headings, and those past the last heading "
            "are blank. The row is read from its start, which is wrong if a number holds the separator."
        )
        return [*notes[-5:], guess("odd_value", note)]
    return notes[-5:]


def without_asides(table: Table, key: int) -> Table:
    """The table without totals, footnotes and repeated headers, which have no number in the column `key`."""
    kept, notes, last = [], [], len(table.rows) - 1
    for i, row in enumerate(table.rows):
        closing = i == last and _SUMMARY.fullmatch(shown(row[0])) and table.cells(0).count(row[0]) == 1
        if not closing and (when(row[key]) is not None or is_number(row[key])):
            kept.append(i)
            continue
        texts = [cell for cell in row if isinstance(cell, str) and not is_missing(cell)]
        if not any(map(is_number, row)) or [shown(cell) for cell in row] == [one.text for one in table.headers]:
            notes += [f"Skipped row {table.numbers[i]}: {quoted(' '.join(texts))}."] if texts else []
        elif any(map(_SUMMARY.match, texts)) or (i == last and _last_row_adds_up(table)):
            notes.append(f"Skipped row {table.numbers[i]}, a total or a mean.")
        else:
            kept.append(i)
    table = table.keeping(kept)
    table.notes += notes if len(notes) < 9 else [*notes[:5], f"Skipped {len(notes) - 5} more such rows."]
    return table


def _last_row_adds_up(table: Table) -> bool:
    *rows, last = table.rows
    for column, cell in enumerate(last):
        for mark, total in enumerate(readings(cell)):
            above = sum(readings(row[column])[mark] or 0.0 for row in rows) if total else 0.0
            if total and len(rows) > 2 and abs(above - total) <= 1e-3 * abs(total):
                return True
    return False
