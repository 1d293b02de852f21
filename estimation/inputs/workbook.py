"""A sheet of an xlsx, xls or ods workbook as rows of cells."""

import io
import re
import struct
import zipfile
import zlib

from estimation.errors import InputError, listed, quoted, suggestion
from estimation.inputs import limits
from estimation.inputs.grid import Grid, as_cell

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether bytes begin as a workbook does, whatever the file is called."""
    return content.startswith((_ZIP, _OLE))


def from_workbook(content: bytes, source: str, sheet: str | None) -> Grid:
    """The chosen sheet, or the first that is visible and holds anything."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if content.startswith(_ZIP):
            _check_unpacked(content, source)
        else:
            _check_xls(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if sheet is None:
            shown = [entry.name for entry in book.sheets_metadata if entry.visible == SheetVisibleEnum.Visible]
            sheet = next((name for name in shown if book.get_sheet_by_name(name).height), names[0])
        elif sheet not in names:
            if not (sheet.isdecimal() and 1 <= int(sheet) <= len(names)):
                raise InputError(f"{source} has no sheet {quoted(sheet)}. {suggestion(sheet, names)}")
            sheet = names[int(sheet) - 1]
        cells = book.get_sheet_by_name(sheet)
        limits.check_size(source, cells.total_height, cells.total_width)
        rows = [[as_cell(value) for value in row] for row in cells.to_python(skip_empty_area=False)]
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A panic in the workbook library is no Exception.
        raise InputError(
            f"{source} cannot be opened as a workbook ({quoted(error)}). If it is damaged or has a password, save it "
            "again."
        ) from None
    others = [quoted(name) for name in names if name != sheet]
    notes = (
        [f"Read the sheet {quoted(sheet)}, and not {listed(others, 'or')}; --sheet picks another."] if others else []
    )
    return Grid(source, rows, list(range(1, len(rows) + 1)), notes=notes)


def _check_unpacked(content: bytes, source: str) -> None:
    """Refuse a workbook that is huge once unpacked, or whose far-flung cells would make a huge rectangle."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        limits.check(source, sum(member.file_size for member in members), limits.UNPACKED_BYTES, "bytes unpacked")
        for member in members:
            try:
                with archive.open(member) as stream:  # This stops at the declared size, and fails if that was a lie.
                    xml = stream.read(member.file_size + 1)
            except (zipfile.BadZipFile, zlib.error):
                raise InputError(f"{source} is a damaged workbook. Save it again.") from None
            if "worksheets/" in member.filename and member.filename.endswith(".xml"):
                _check_xlsx(xml, source)
            elif member.filename == "content.xml":
                _check_ods(xml, source)


def _check_xlsx(xml: bytes, source: str) -> None:
    limits.check(source, xml.count(b"<row"), 1 << 20, "rows")
    limits.check(source, xml.count(b"</c>"), limits.CELLS, "cells")
    filled = re.findall(rb'[<:]c [^>]{0,80}?\br="([A-Z]{1,3}\d{1,9})"[^>/]{0,80}>', xml)
    if filled:
        joined = b" ".join(filled)
        letters = max(set(joined.translate(None, b"0123456789").split()), key=lambda word: (len(word), word))
        rows = max(map(int, set(joined.translate(None, bytes(range(65, 91))).split())))
        limits.check_size(source, rows, sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters))))


def _check_ods(xml: bytes, source: str) -> None:
    def repeats(tag: bytes) -> int:
        found = re.search(rb'-repeated="(\d{1,12})"', tag)
        return int(found[1]) if found else 1

    limits.check(source, xml.count(b"<table:table-row"), limits.ROWS, "rows")
    for sheet in xml.split(b"</table:table>"):
        rows = filled_rows = filled_columns = 0
        for row in sheet.split(b"<table:table-row")[1:]:
            tag, _, body = row.partition(b">")
            rows += repeats(tag)
            last = body.rfind(b"office:value-type")
            if last >= 0:
                used = body[: body.find(b">", last)]
                extra = sum(int(count) - 1 for count in re.findall(rb'columns-repeated="(\d{1,12})"', used))
                filled_rows, filled_columns = rows, max(filled_columns, used.count(b"<table:table-cell") + extra)
        limits.check_size(source, filled_rows, filled_columns)


def _check_xls(content: bytes, source: str) -> None:
    for record in re.findall(rb"(?s)\x00\x02\x0e\x00(.{12})\x00\x00", content):  # Each sheet's DIMENSIONS record.
        first_row, end_row, first_column, end_column = struct.unpack("<IIHH", record)
        if first_row < end_row <= 1 << 16 and first_column < end_column <= 256:
            limits.check_size(source, end_row, end_column)
