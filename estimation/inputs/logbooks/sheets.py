"""A table of records: its top by the one table reader, and its rows by pandas, some at a time."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from estimation.errors import DataError
from estimation.inputs import limits
from estimation.inputs.cells import is_datum
from estimation.inputs.files import decode, encoding_of, read_start
from estimation.inputs.grid import BLANKS, from_text
from estimation.inputs.layout import read_table
from estimation.inputs.sources import locate, opened
from estimation.inputs.table import Table
from estimation.inputs.workbooks.sheets import is_workbook
from estimation.options.reading import Format
from estimation.wording import Option

_TOP_BYTES = 400_000
_TOP_ROWS = 400
_CHUNK_CELLS = 2_000_000


class Sheet(NamedTuple):
    """A table's first rows, and all its rows in frames: columns by place, and rows by the number that the user sees."""

    top: Table
    name: str
    chunks: Callable[[], Iterator[pd.DataFrame]]


def sheet_of(source: Any, picks: Format) -> Sheet:
    """Of a text file, a workbook or a DataFrame."""
    place, name = locate(source)
    bare = Format(sheet=picks.sheet, rows=picks.rows, decimal=picks.decimal, encoding=picks.encoding)
    if not isinstance(place, Path):
        limits.check("The DataFrame", len(place), limits.RECORDS, "records")
        frame = place.reset_index(drop=not any(place.index.names), allow_duplicates=True)
        sheet = Sheet(read_table(frame.head(_TOP_ROWS), bare), name, partial(_of_frame, frame))
    elif is_workbook(start := read_start(place, _TOP_BYTES, limits.RECORD_BYTES)) or picks.rows:
        table = opened(source, bare)[0].table
        sheet = Sheet(table, name, lambda: iter([pd.DataFrame(table.rows, index=table.numbers, dtype=object)]))
    else:
        encoding = picks.encoding or encoding_of(start, place.name)
        lines = decode(start, place.name, encoding, errors="replace").split("\n")
        top = read_table(from_text("\n".join(lines[:_TOP_ROWS]), place.name), bare)
        sheet = Sheet(top, name, partial(_of_text, place, encoding, top))
    texts = [heading.text for heading in sheet.top.headers]
    if not any(texts) or any(map(is_datum, texts)):  # Or else a record could be shown as a header.
        raise DataError(f"{sheet.top.source} needs a header: a row with a name for each column, and no numbers.")
    return sheet._replace(top=replace(sheet.top, rows=sheet.top.rows[:_TOP_ROWS]))


def _of_frame(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    yield frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))


def _of_text(path: Path, encoding: str, top: Table) -> Iterator[pd.DataFrame]:
    width = len(top.headers)
    try:
        with pd.read_csv(
            path,
            sep=r"\s+" if top.separator == BLANKS else top.separator,
            encoding=encoding,
            encoding_errors="replace",
            skiprows=top.numbers[0] - 1,
            names=range(width + 1),
            index_col=False,
            dtype="category",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=_CHUNK_CELLS // width,
        ) as chunks:
            for chunk in chunks:
                chunk.index += top.numbers[0]
                overlong = chunk.index[~chunk.pop(width).isin(["", "\x1a"])]
                if len(overlong):
                    raise _too_many_cells(top, f"row {overlong[0]}")
                yield chunk
    except pd.errors.ParserError as error:
        line = re.search(r"(?:line|row) (\d+)", str(error))
        raise _too_many_cells(top, f"row {line[1]}" if line else "a row") from None


def _too_many_cells(top: Table, row: str) -> DataError:
    return DataError(
        f"{top.source}: {row} has more cells than the header, or a quotation mark that is never closed. Correct it, or "
        f"pick the rows with {Option('rows')}."
    )
