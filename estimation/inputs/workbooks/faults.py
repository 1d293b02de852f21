"""Cells that hold an error or an uncalculated formula. The workbook library shows both as blanks."""

import io
import re
import warnings
import zipfile
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from estimation.inputs.cells import UNCALCULATED

Place = tuple[int, int]  # Row and column, from 0.


def faults_in_xlsx(archive: zipfile.ZipFile, content: bytes, sheet: str, height: int) -> dict[Place, str]:
    """What each faulty cell of a sheet shows. openpyxl is slow, and is asked only if there could be one."""
    sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    if not any(re.search(rb"""\bt=["']e["']|[<:]f[ >/]""", xml) for xml in sheets):
        return {}
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # Of styles and extensions that it does not know.
        books = [openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=one) for one in (True, False)]
        rows = zip(*(book[sheet].iter_rows(max_row=height + 1) for book in books), strict=True)
        cells = [saved for row in rows for saved, typed in zip(*row, strict=True) if typed.data_type in ("e", "f")]
    faults = {(one.row - 1, one.column - 1): one.value or "#VALUE!" for one in cells if one.data_type == "e"}
    results = [one for one in cells if one.data_type != "e"]
    # A program that cannot calculate saves 0 for each formula, and asks that all be worked out on opening.
    asks = books[0].calculation is not None and books[0].calculation.fullCalcOnLoad
    are_placeholders = asks and {one.value for one in results} <= {0, None}
    unsaved = [one for one in results if one.data_type == "n" and (one.value is None or are_placeholders)]
    return faults | {(one.row - 1, one.column - 1): UNCALCULATED for one in unsaved}


def faults_in_xls(content: bytes, sheet: str) -> dict[Place, str]:
    """What each error cell of a sheet shows."""
    import xlrd

    cells = xlrd.open_workbook(file_contents=content, on_demand=True, logfile=io.StringIO()).sheet_by_name(sheet)
    return {
        (row, column): xlrd.error_text_from_code.get(cells.cell_value(row, column), "#VALUE!")
        for row in range(cells.nrows)
        for column, kind in enumerate(cells.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


def marks_in_ods(archive: zipfile.ZipFile, sheet: str) -> tuple[dict[Place, str], list[tuple[Place, Place]]]:
    """What each faulty cell of a sheet shows, and the first and last cell of each merged range."""
    xml = archive.read("content.xml")
    faults: dict[Place, str] = {}
    merged: list[tuple[Place, Place]] = []
    if not re.search(rb"formula=|-spanned=", xml):
        return faults, merged
    table = next(one for one in ElementTree.fromstring(xml).iterfind(".//{*}table") if _attribute(one, "name") == sheet)
    row = 0
    for line in table.iterfind(".//{*}table-row"):
        column = 0
        for cell in line:
            kinds = [value for name, value in cell.items() if name.endswith("}value-type")]
            if "error" in kinds:
                faults[row, column] = "".join(cell.itertext()).strip() or "#VALUE!"
            elif _attribute(cell, "formula") and not kinds and not len(cell):
                faults[row, column] = UNCALCULATED
            down, across = (int(_attribute(cell, f"number-{way}-spanned") or 1) for way in ("rows", "columns"))
            if down > 1 or across > 1:
                merged.append(((row, column), (row + down - 1, column + across - 1)))
            column += int(_attribute(cell, "number-columns-repeated") or 1)
        row += int(_attribute(line, "number-rows-repeated") or 1)
    return faults, merged


def _attribute(element: Element, name: str) -> str:
    """An attribute in whatever namespace."""
    return next((value for key, value in element.items() if key.endswith("}" + name)), "")
