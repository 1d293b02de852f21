"""A logbook's columns as numbers or as levels. Each distinct cell is read once."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.errors import AmbiguousInput, DataError, Way
from estimation.inputs.cells import Cell, is_fault, is_missing, readings, spelling
from estimation.inputs.grid import as_cell
from estimation.inputs.table import Table, shown
from estimation.wording import Option

Codes = NDArray[np.int32]
_SAMPLED = 2000  # Distinct cells of a column, from which the decimal mark is told.


class Levels(NamedTuple):
    """Each record's place among some names, or -1 for none."""

    codes: Codes
    names: Sequence[str]

    def each(self, of_names: Sequence[object], blank: object) -> NDArray[np.generic]:
        """A value for each record, from one for each name."""
        return np.array([*of_names, blank])[self.codes]


def _is_blank(cell: Cell, marks: Sequence[str]) -> bool:
    as_numbers = {readings(mark)[0] for mark in marks} - {None}
    return is_missing(cell) or shown(cell).lower() in map(str.lower, marks) or readings(cell)[0] in as_numbers


def levels_of(column: pd.Series, marks: Sequence[str], is_vessel: bool = False) -> Levels:
    """In order. Case and spacing make no difference, nor in a vessel's name does punctuation."""
    codes, distinct = pd.factorize(column)
    names: dict[tuple[float, str], str] = {}
    keys: list[tuple[float, str] | None] = []
    for cell in map(as_cell, distinct):
        text = " ".join(shown(cell).split())
        number = readings(cell)[0]
        plain = spelling(text) if is_vessel else unicodedata.normalize("NFKC", text).casefold().rstrip(".")
        key = (np.inf, plain) if number is None else (number, "")
        keys.append(None if _is_blank(cell, marks) else key)
        names.setdefault(key, text)
    places = {key: place for place, key in enumerate(sorted(set(keys) - {None}))}  # type: ignore[type-var]
    renumbered = np.array([*(places.get(key, -1) for key in keys), -1], np.int32)
    return Levels(renumbered[codes], [names[key] for key in places if key])


def decimal_mark(table: Table, columns: Sequence[pd.Series], given: str | None) -> str:
    """That which some cell needs. A number such as 1,234 tells nothing."""
    if given:
        return given
    cells = [as_cell(one) for column in columns for one in column.drop_duplicates().head(_SAMPLED)]
    pairs = [readings(cell) for cell in cells if isinstance(cell, str)]
    points = sum(comma is None and point is not None for point, comma in pairs)
    commas = sum(point is None and comma is not None for point, comma in pairs)
    unsure = {mark for cell in cells if len(set(readings(cell))) > 1 for mark in ".," if mark in shown(cell)}
    if not points and not commas and ("," in unsure or (unsure and table.separator != ",")):
        raise AmbiguousInput(
            f"{table.source}: its numbers could have a decimal point or a decimal comma. Say which with "
            f"{Option('decimal')}.",
            *(Way({"decimal": mark}, f"If the decimal mark is {mark!r}") for mark in ".,"),
        )
    return "," if commas > points else "."


def numbers_of(column: pd.Series, mark: str, marks: Sequence[str]) -> tuple[Array, NDArray[np.bool_]]:
    """The values, with NaN for a blank; and which cells are neither a number nor a blank."""
    codes, found = pd.factorize(column)
    distinct = pd.Series(np.asarray(found))
    plain = distinct
    if mark == "," and not pd.api.types.is_numeric_dtype(distinct):
        plain = distinct.map(lambda cell: cell.translate({46: "_", 44: "."}) if isinstance(cell, str) else cell)
    values = np.array(pd.to_numeric(plain, errors="coerce"), float)
    is_bad = np.zeros(len(values), bool)
    for place in np.flatnonzero(~np.isfinite(values)):
        cell = as_cell(distinct[place])
        number = readings(cell)[mark == ","]
        values[place] = np.nan if number is None else number
        is_bad[place] = not np.isfinite(values[place]) and not _is_blank(cell, marks)
    values[np.isin(values, [one for text in marks if (one := readings(text)[0]) is not None])] = np.nan
    return np.r_[values, np.nan][codes], np.r_[is_bad, False][codes]


def refusal_of(table: Table, column: int, cells: pd.Series) -> DataError:
    """Of some cells that should be numbers. Only a spreadsheet's own error is quoted."""
    cell = as_cell(cells.iloc[0])
    where = f"{table.source}, row {cells.index[0]}, {table.label(column)}"
    if is_fault(cell):
        cause = f"{where}: {cell} is a spreadsheet's error. Correct it, or leave it blank."
        return AmbiguousInput(cause, Way({"missing": [cell]}, "To leave such records out"))
    return DataError(f"{where}: this is not a number. Correct it, leave it blank, or name it with {Option('missing')}.")
