"""A table with a column that names each row's stock."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from estimation.data import guess
from estimation.errors import InputError, listed, quoted
from estimation.inputs.catches.parts import Part
from estimation.inputs.cells import is_number, when
from estimation.inputs.stocks.many import Stocks, chosen
from estimation.inputs.table import Table, shown
from estimation.inputs.vocabulary import ROLES
from estimation.options.reading import Picks

_STOCK_WORDS = ROLES["stock"] | {"id", "name", "code", "key", "label"}


def stock_column(table: Table, picks: Picks) -> tuple[int | None, list[str]]:
    """The column of stocks, and the stocks that --stock names. It may name the column too."""
    found = [i for i in table.with_role("stock") if set(table.headers[i].words) <= _STOCK_WORDS]
    found = [i for i in found if "stock" in table.headers[i].words] or found
    present = {shown(cell) for column in found for cell in table.cells(column)}
    columns = [pick for pick in picks.stock if pick not in present and table.matching(pick)][:1]
    wanted = [pick for pick in picks.stock if pick not in columns]
    if columns:
        return table.find(columns[0], "--stock"), wanted
    if wanted:
        holding = [i for i in (*found, *range(len(table.headers))) if wanted[0] in table.cells(i)]
        return next((i for i in holding if i in found or not is_number(wanted[0])), found[0] if found else None), wanted
    if found and len(set(table.cells(found[0]))) > max(2, 0.8 * len(table.rows)):
        return None, []  # A measurement, such as stock size.
    return (found[0] if found else None), []


def split(whole: Part, column: int, wanted: list[str], picks: Picks) -> Stocks:
    """The table's stocks, or those of them that are wanted."""
    table = whole.table
    rows, notes = rows_by_stock(table, column, whole.time)
    parts = {
        name: partial(_parts, whole, column, own, notes.get(name, []))
        for name, own in chosen(rows, wanted, {}, table.source).items()
    }
    return Stocks(
        table.source, parts, picks, [f"{table.source}: {len(parts)} stocks, from {table.label(column)}.", *table.notes]
    )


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
            raise InputError(f"{table.where(i, column)}: the stock is missing. Name it in every row.")
    keys = [
        (moment and moment.year, "" if key is None else row[key])
        for moment, row in zip(moments, table.rows, strict=True)
    ]
    return _respelt(rows, keys)


def _parts(whole: Part, column: int, rows: list[int], notes: list[str]) -> list[Part]:
    table = whole.table.keeping(rows)
    table.notes += notes
    if rows[0] > 0 and not table.headers[column].text:
        message = (
            f"{table.source}: this stock starts in row {table.numbers[0]}, and the header, which does not cover the "
            "column of stocks, is taken to hold there too. If its columns are others, pick them by number."
        )
        table.notes.append(guess("chosen_column", message))
    headings = {i: one for i, one in whole.headings.items() if i != column}
    return [replace(whole, table=table, headings=headings, keys={"stock": [column]})]


def _respelt(rows: dict[str, list[int]], years: Sequence[object]) -> tuple[dict[str, list[int]], dict[str, list[str]]]:
    """Join a name that is typed in several ways, unless two of them have a year in common and so are two stocks."""
    ways: dict[str, list[str]] = {}
    for name in rows:  # Inner punctuation counts, unlike in a header: cod.27.1 is not cod.2.71.
        ways.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
    rows, notes = dict(rows), {}
    for names in ways.values():
        seen = [year for name in names for year in {years[i] for i in rows[name]}]
        if len(names) > 1 and len(set(seen)) == len(seen):
            usual = max(names, key=lambda name: len(rows[name]))
            others = [name for name in names if name != usual]
            rows[usual] = sorted(rows[usual] + [i for name in others for i in rows.pop(name)])
            notes[usual] = [f"The rows of {listed(map(quoted, others))} are read as {quoted(usual)}."]
    return rows, notes
