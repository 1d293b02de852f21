"""A column as numbers. A cell that is none is named in the error."""

import re
from collections.abc import Sequence

import numpy as np

from estimation.arrays import Array
from estimation.errors import AmbiguousInput, DataError, InputError, Way, listed, quoted
from estimation.inputs.cells import UNCALCULATED, Cell, is_missing, readings
from estimation.inputs.table import Table, shown
from estimation.wording import Option

Readings = tuple[float | None, float | None]  # With a decimal point, and with a decimal comma.

_LARGEST = 1e25


def numbers_in(table: Table, column: int) -> Array:
    """A column as numbers, NaN where missing."""
    cells = table.cells(column)
    pairs = _readings(cells, (np.nan, np.nan))
    if (None, None) in pairs:
        raise _not_a_number(table, pairs.index((None, None)), column)
    _refuse_a_stray_mark(table, column, pairs)
    comma = _has_decimal_comma(table, column, pairs)
    for row, pair in enumerate(pairs):
        value = pair[comma]
        if value is None:
            raise DataError(
                f"{table.where(row, column)}: {quoted(cells[row])} is not a number where the decimal mark is "
                f"{quoted('.,'[comma])}, as it is in this column. Use one notation throughout."
            )
        if abs(value) > _LARGEST or 0 < abs(value) < 1 / _LARGEST:
            raise DataError(f"{table.where(row, column)}: {quoted(cells[row])} is too large or too small to be data.")
    return np.array([pair[comma] for pair in pairs], dtype=float)


def glance_at(table: Table, column: int) -> Array:
    """A column's numbers as evidence of what it is: NaN for whatever is none, and never an error."""
    pairs = _readings(table.cells(column), (None, None))
    points, commas = _votes(pairs)
    comma = table.decimal == "," if table.decimal else commas > points or (commas == points and table.separator == ";")
    values = np.array([pair[comma] for pair in pairs], dtype=float)
    return np.where((np.abs(values) > _LARGEST) | ((values != 0) & (np.abs(values) < 1 / _LARGEST)), np.nan, values)


def _readings(cells: Sequence[Cell], missing: Readings) -> list[Readings]:
    distinct = {cell: missing if is_missing(cell) else readings(cell) for cell in set(cells)}
    return [distinct[cell] for cell in cells]


def _not_a_number(table: Table, row: int, column: int) -> InputError:
    text = shown(table.rows[row][column])
    where = table.where(row, column)
    if text == UNCALCULATED:
        return DataError(f"{where}: this is {text}. Open the workbook in a spreadsheet program, and save it again.")
    cause = f"{where}: {quoted(text)} is not a number. Correct it, or leave it blank."
    if re.search(r"\d", text) and not text.startswith("#"):  # A number with a remark, which is not to be thrown away.
        return DataError(cause)
    return AmbiguousInput(f"{cause} If it marks a missing value, name it with {Option('missing')}.", missing=[text])


def _refuse_a_stray_mark(table: Table, column: int, pairs: Sequence[Readings]) -> None:
    """Of 4,238 among values such as 8.874, one mark is a slip, whichever is the decimal one."""
    doubtful = [row for row, (point, comma) in enumerate(pairs) if point and comma and point != comma]
    by_mark = [[row for row in doubtful if mark in shown(table.rows[row][column])] for mark in ".,"]
    few, many = sorted(by_mark, key=len)
    if few and len(many) > 3 * len(few) and not table.decimal:
        stray, usual = (quoted(table.rows[rows[0]][column]) for rows in (few, many))
        raise DataError(f"{table.where(few[0], column)}: {stray} is among values such as {usual}. Use one notation.")


def _votes(pairs: Sequence[Readings]) -> tuple[int, int]:
    """How many cells are numbers only with a decimal point, and how many only with a comma."""
    return (
        sum(point is not None and comma is None for point, comma in pairs),
        sum(point is None and comma is not None for point, comma in pairs),
    )


def _has_decimal_comma(table: Table, column: int, pairs: Sequence[Readings]) -> bool:
    """Settle the decimal mark from the option, else the column, else the rest of the table."""
    if table.decimal:
        return table.decimal == ","
    points, commas = _votes(pairs)
    doubtful = [row for row, (a, b) in enumerate(pairs) if a != b and a == a]
    if points or commas or not doubtful:
        return commas > points
    example = shown(table.rows[doubtful[0]][column])
    points, commas = _votes([readings(cell) for row in table.rows[:500] for cell in row if isinstance(cell, str)])
    # 1.234 among whole numbers in the hundreds is more likely a thousand and more.
    whole = [a for a, b in pairs if a is not None and a == b and a > 0]
    suspect = bool(whole) and min(whole) > 20 * max(pairs[row][0] or 0 for row in doubtful)
    if bool(points) != bool(commas) and not (suspect and "." in example and points):
        if commas or "," in example:
            table.notes.append(
                f"{quoted(example)} in {table.label(column)} is read as {pairs[doubtful[0]][commas > 0]:g}, in "
                "keeping with the other columns."
            )
        return commas > 0
    if "." in example and table.separator != ";" and not commas and not suspect:
        return False
    raise AmbiguousInput(
        f"{table.where(doubtful[0], column)}: {quoted(example)} could be "
        f"{listed((f'{value:g}' for value in pairs[doubtful[0]]), 'or')}. Give the decimal mark with "
        f"{Option('decimal', '.')} or {Option('decimal', ',')}",
        *(
            Way({"decimal": mark}, f"If it is {value:g}")
            for mark, value in zip(".,", pairs[doubtful[0]], strict=True)
            if not suspect or value == max(pairs[doubtful[0]], key=lambda one: one or 0)
        ),
    )
