"""A table with a column that names each row's stock."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from estimation.errors import DataError, listed, quoted
from estimation.inputs.catches.parts import TablePart
from estimation.inputs.cells import is_number, when
from estimation.inputs.doubts import Doubt
from estimation.inputs.stocks.many import Stocks, chosen
from estimation.inputs.table import Table, shown
from estimation.options.reading import Picks


def split(whole: TablePart, column: int, wanted: list[str], picks: Picks) -> Stocks:
    """The table's stocks, or those of them that are wanted."""
    table = whole.table
    rows, notes = rows_by_stock(table, column, whole.time)
    parts = {
        name: partial(
            _parts, whole, column, own, notes.get(name, []), bool(picks.catch and (picks.index or picks.effort))
        )
        for name, own in chosen(rows, wanted, {}, table.source).items()
    }
    return Stocks(table.source, parts, picks, [f"{table.source}: {len(parts)} stocks."], table.label(column))


def rows_by_stock(
    table: Table, column: int, year: int, key: int | None = None
) -> tuple[dict[str, list[int]], dict[str, list[str]]]:
    """Each stock's rows, and notes on its name. A year may come once for each value of the column `key`."""
    moments = [when(cell) for cell in table.cells(year)]
    rows: dict[str, list[int]] = {}
    for i, (row, moment) in enumerate(zip(table.rows, moments, strict=True)):
        name = shown(row[column])
        if name and (name in rows or moment or (any(map(is_number, row)) and "total" not in name.lower())):
            rows.setdefault(name, []).append(i)
        elif not name and moment and table.headers[column].text:
            raise DataError(f"{table.where(i, column)}: the stock is missing. Name it in every row.")
    keys = [
        (moment and moment.year, "" if key is None else row[key])
        for moment, row in zip(moments, table.rows, strict=True)
    ]
    return _respelt(rows, keys)


def _parts(whole: TablePart, column: int, rows: list[int], notes: list[str], picked: bool) -> list[TablePart]:
    table = whole.table.keeping(rows, "of other stocks")
    table.notes += notes
    if rows[0] > 0 and not table.headers[column].text:
        cause = (
            f"{table.source}: this stock starts in row {table.numbers[0]}, and the header, which does not cover the "
            "column of stocks, may not hold there. If its columns are others, pick them by number."
        )
        table.notes += [] if picked else [Doubt("chosen_column", cause, "read the stock under the first one's header")]
    headings = {i: one for i, one in whole.headings.items() if i != column}
    return [replace(whole, table=table, headings=headings, keys={"stock": [column]})]


def _respelt(rows: dict[str, list[int]], years: Sequence[object]) -> tuple[dict[str, list[int]], dict[str, list[str]]]:
    """Join a name that is typed in several ways, unless two of them have a year in common and so are two stocks."""
    ways: dict[str, list[str]] = {}
    for name in rows:  # Inner punctuation counts, unlike in a header: cod.27.1 is not cod.2.71.
        ways.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
    rows = dict(rows)
    notes = {}
    for names in ways.values():
        seen = [year for name in names for year in {years[i] for i in rows[name]}]
        if len(names) > 1 and len(set(seen)) == len(seen):
            usual = max(names, key=lambda name: len(rows[name]))
            others = [name for name in names if name != usual]
            rows[usual] = sorted(rows[usual] + [i for name in others for i in rows.pop(name)])
            notes[usual] = [f"The rows of {listed(map(quoted, others))} are read as {quoted(usual)}."]
    return rows, notes
