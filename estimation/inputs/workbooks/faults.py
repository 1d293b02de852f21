"""Cells that hold an error or an uncalculated formula. The workbook library shows both as blanks."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from estimation.inputs.cells import UNCALCULATED

Place = tuple[int, int]  # Row and column, from 0.


def faults_in_xlsx(archive: zipfile.ZipFile, sheet: str) -> dict[Place, str]:
    """What each faulty cell of a sheet shows."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    link = next(_attribute(one, "id") for one in book.iterfind(".//{*}sheet") if one.get("name") == sheet)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(one.get("Target", "") for one in links if one.get("Id") == link)
    xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if not re.search(rb"""\bt=["']e["']|[<:]f[ >/]""", xml):
        return {}
    faults: dict[Place, str] = {}
    results: dict[Place, str] = {}
    for place, cell in _xlsx_cells(xml):
        saved = cell.findtext("{*}v")
        if cell.get("t") == "e":
            faults[place] = saved or "#VALUE!"
        elif cell.find("{*}f") is not None:
            is_text = cell.get("t") == "inlineStr" or (cell.get("t") == "str" and saved is not None)
            if saved or is_text:
                results[place] = saved or ""
            else:
                faults[place] = UNCALCULATED
    # A program that cannot calculate saves 0 for each formula, and asks that all be worked out on opening.
    asks = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind("{*}calcPr"))
    if asks and set(results.values()) == {"0"}:
        faults |= dict.fromkeys(results, UNCALCULATED)
    return faults


def _xlsx_cells(xml: bytes) -> Iterator[tuple[Place, Element]]:
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element.iterfind("{*}c"):
            letters = cell.get("r", "").rstrip("0123456789")
            named = sum((ord(letter) - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))
            column = named - 1 if letters else column + 1
            yield (row, column), cell
        element.clear()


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
