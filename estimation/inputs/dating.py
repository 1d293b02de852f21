"""Which column of a table holds the time, and which rows have one."""

import datetime
import re
from dataclasses import replace

import numpy as np

from estimation.arrays import Array
from estimation.errors import DataError, quoted
from estimation.inputs.cells import When, is_missing, when
from estimation.inputs.doubts import Doubt, Note
from estimation.inputs.selection import without_asides
from estimation.inputs.table import Table, shown
from estimation.notes import flaw
from estimation.options.reading import Spans
from estimation.wording import Option

_UNFINISHED = re.compile(r"(?i)incomplet|partial|parcial|partiel")
_PROVISIONAL = re.compile(r"(?i)provis|prelim")
_SHORT_YEAR = re.compile(r"'?(\d\d?)(?: ?[-/–] ?(\d\d))?")
READ_AS_YEARS = {"season": "A season counts as the year in which it starts.", "date": "Dates are read as their years."}


def inside(spans: Spans | None, value: float) -> bool:
    """Whether a value lies in one of some ranges, whose ends may be open. With none, any value does."""
    return not spans or any((low is None or value >= low) and (high is None or value <= high) for low, high in spans)


def whole_span(spans: Spans | None) -> Spans | None:
    """The one range that holds some ranges."""
    if not spans:
        return None
    lows, highs = ([end for end in ends if end is not None] for ends in zip(*spans, strict=True))
    return ((min(lows) if len(lows) == len(spans) else None, max(highs) if len(highs) == len(spans) else None),)


def with_centuries(table: Table) -> Table:
    """The table with its years in full, where they are seasons such as 90/91, or run on from 99 to 00."""
    for column, heading in enumerate(table.headers):
        if "year" not in (heading.role, heading.hint) and heading.role != "cohort":
            continue
        short = {cell: found for cell in set(table.cells(column)) if (found := _SHORT_YEAR.fullmatch(shown(cell)))}
        years = sorted({int(found[1]) for found in short.values()})
        are_seasons = all(found[2] and int(found[2]) == (int(found[1]) + 1) % 100 for found in short.values())
        if 2 < len(years) < 100 and (are_seasons or (years[0], years[-1]) == (0, 99)):
            latest = datetime.date.today().year + 10
            full = {cell: str(latest - (latest - int(found[1])) % 100) for cell, found in short.items()}
            rows = [[*row[:column], full.get(row[column], row[column]), *row[column + 1 :]] for row in table.rows]
            note = f"The years in {table.label(column)} are read as {min(full.values())} to {max(full.values())}."
            table = replace(table, rows=rows, notes=[*table.notes, note])
    return table


def years_in(table: Table, column: int) -> list[int]:
    """The first years that a column holds."""
    return [moment.year for moment in map(when, (row[column] for row in table.rows[:200])) if moment]


def named_years(table: Table) -> list[int]:
    """The columns that are headed as the year, or else as a time, and that bear it out. Exact names come first."""
    headed = [i for i, one in enumerate(table.headers) if "year" in (one.role, one.hint)]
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
        return table.find(pick, Option("year"))
    found = named_years(table)
    if len({tuple(years_in(table, column)) for column in found}) == 1:
        return found[0]
    column = table.only([i for i in found if table.headers[i].is_exact] or found, Option("year"))
    column = unnamed_years(table) if column is None else column
    if column is None:
        raise table.lacks("year")
    return column


def dated(table: Table, column: int, spans: Spans | None = None, may_be_empty: bool = False) -> tuple[Table, Array]:
    """The rows that have a year inside `spans`, and their years with any fraction."""
    table = without_asides(table, column)
    moments = [_moment(table, row, column) for row in range(len(table.rows))]
    table.notes += [note for form, note in READ_AS_YEARS.items() if any(moment.form == form for moment in moments)]
    kept = [i for i, one in enumerate(moments) if inside(spans, one.year)]
    if not kept and not may_be_empty:
        raise DataError(f"{table.source}: no row is left" + (" inside the chosen years." if spans else " with a year."))
    table = table.keeping(kept, "outside the chosen years")
    table.notes += _on_remarks(table)[-5:] + on_overlong_rows(table)
    return table, np.array([moments[i].year + moments[i].fraction for i in kept])


def _moment(table: Table, row: int, column: int) -> When:
    cell = table.rows[row][column]
    if moment := when(cell):
        return moment
    cause = f"{quoted(shown(cell))} is not a year such as 1989, 1989-90 or 1989-07-01"
    raise DataError(f"{table.where(row, column)}: {'the year is missing' if is_missing(cell) else cause}.")


def _on_remarks(table: Table) -> list[Note]:
    """Notes on rows that the file calls incomplete or provisional. Its own words may be private."""
    notes: list[Note] = []
    for cells, number in zip(table.rows, table.numbers, strict=True):
        text = " ".join(cell for cell in cells if isinstance(cell, str) and len(cell) > 5)
        place = "The last row" if number == table.numbers[-1] else f"Row {number}"
        if _UNFINISHED.search(text):
            notes.append(
                flaw("odd_value", f"{place} is marked as incomplete, and is used; {Option('years')} can leave it out.")
            )
        elif _PROVISIONAL.search(text):
            notes.append(f"{place} is marked as provisional, and is used; {Option('years')} can leave it out.")
    return notes


def on_overlong_rows(table: Table) -> list[Note]:
    """A doubt on the first row that has a separator too many."""
    return [
        Doubt(
            "odd_value",
            f"{table.source}, row {number}: there are more values than headings, and those past the last heading are "
            "blank. If a number holds the separator, put it in quotes.",
            f"read row {number} from its start",
        )
        for number in sorted(table.overlong.intersection(table.numbers))[:1]
    ]
