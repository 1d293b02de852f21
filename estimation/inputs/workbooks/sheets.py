"""A sheet of a workbook as rows of cells."""

import io
import zipfile
from itertools import islice
from typing import Any

from estimation.errors import DataError, InputError, quoted, suggestion
from estimation.inputs import limits
from estimation.inputs.cells import Cell, is_datum
from estimation.inputs.grid import CellGrid, as_cell
from estimation.inputs.workbooks.faults import Place, faults_in_xls, faults_in_xlsx, marks_in_ods
from estimation.inputs.workbooks.merged import unmerge
from estimation.inputs.workbooks.size import check_xls, check_zipped

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_LEAST_NUMBERS = 8  # Fewer may be a date and a version on a cover sheet.


def is_workbook(content: bytes) -> bool:
    """Whether bytes begin as a workbook does, whatever the file is called."""
    return content.startswith((_ZIP, _OLE))


def from_workbook(content: bytes, source: str, sheet: str | None) -> CellGrid:
    """The chosen sheet, or the first that is visible and holds a table of numbers."""
    from python_calamine import CalamineWorkbook

    try:
        if content.startswith(_ZIP):
            check_zipped(content, source)
        else:
            check_xls(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if sheet is not None:
            return _grid(book, content, source, _named(sheet, book.sheet_names, source))
        tables, filled = _sheets_with_data(book, source)
        first = (tables or filled or book.sheet_names)[0]
        grid = _grid(book, content, source, first)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the workbook library is no Exception.
        raise DataError(
            f"{source} cannot be opened as a workbook ({quoted(error)}). If it is damaged or has a password, save it "
            "again."
        ) from None
    grid.data_sheets = tables
    if len(book.sheet_names) > 1:
        grid.sheet = first
    return grid


def _named(sheet: str, names: list[str], source: str) -> str:
    if sheet in names:
        return sheet
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise DataError(f"{source} has no sheet {quoted(sheet)}. {suggestion(sheet, names)}")


def _sheets_with_data(book: Any, source: str) -> tuple[list[str], list[str]]:
    """The visible sheets that hold a table of numbers, and those that hold anything."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    tables = []
    filled = []
    for entry in book.sheets_metadata:
        if entry.visible != SheetVisibleEnum.Visible or entry.typ != SheetTypeEnum.WorkSheet:
            continue
        cells = book.get_sheet_by_name(entry.name)
        if not cells.height:
            continue
        filled.append(entry.name)
        limits.check(source, cells.total_width, limits.COLUMNS, "columns")
        counts = [sum(is_datum(as_cell(value)) for value in row[:60]) for row in islice(cells.iter_rows(), 300)]
        if sum(count for count in counts if count > 1) >= _LEAST_NUMBERS:
            tables.append(entry.name)
    return tables, filled


def _grid(book: Any, content: bytes, source: str, sheet: str) -> CellGrid:
    cells = book.get_sheet_by_name(sheet)
    height = _height(cells)
    limits.check_size(source, height, cells.total_width)
    rows = [[as_cell(value) for value in row] for row in cells.to_python(skip_empty_area=False, nrows=height)]
    merged = cells.merged_cell_ranges or []
    if content.startswith(_OLE):
        faults = faults_in_xls(content, sheet)
    else:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "content.xml" in archive.namelist():
                faults, merged = marks_in_ods(archive, sheet)
            else:
                faults = (
                    faults_in_xlsx(archive, content, sheet, height) if "xl/workbook.xml" in archive.namelist() else {}
                )
    rows = _showing(faults, rows, source)
    grid = CellGrid(source, rows, list(range(1, len(rows) + 1)))
    limits.check(source, sum(min(last[0], len(rows)) - first[0] for first, last in merged), limits.CELLS, "cells")
    unmerge(grid, merged)
    return grid


def _height(cells: Any) -> int:
    """The number of the last row that holds more than blanks. A stray space may lie a million rows below."""
    if cells.total_height < limits.ROWS // 10:
        return int(cells.total_height) + 1
    filled = [i for i, row in enumerate(cells.iter_rows()) if any(str(value).strip() for value in row)]
    return max(filled, default=0) + 1


def _showing(faults: dict[Place, str], rows: list[list[Cell]], source: str) -> list[list[Cell]]:
    """The rows with each fault's text in its cell, which may lie past the last value."""
    if not faults:
        return rows
    height = max(len(rows), *(row + 1 for row, _ in faults))
    width = max(len(rows[0]) if rows else 0, *(column + 1 for _, column in faults))
    limits.check_size(source, height, width)
    rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for (row, column), text in faults.items():
        rows[row][column] = text
    return rows
