"""Refusing a workbook that is too large, before it is opened."""

import io
import re
import struct
import zipfile
import zlib

from estimation.errors import DataError
from estimation.inputs import limits


def check_zipped(content: bytes, source: str) -> None:
    """Refuse a workbook that is huge once unpacked, or whose far-flung cells would make a huge rectangle."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        limits.check(source, sum(member.file_size for member in members), limits.UNPACKED_BYTES, "bytes unpacked")
        for member in members:
            try:
                with archive.open(member) as stream:  # This stops at the declared size, and fails if that was a lie.
                    xml = stream.read(member.file_size + 1)
            except (zipfile.BadZipFile, zlib.error):
                raise DataError(f"{source} is a damaged workbook. Save it again.") from None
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
        columns = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
        limits.check(source, rows * columns, limits.SHEET_CELLS, "cells")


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
                filled_rows = rows
                filled_columns = max(filled_columns, used.count(b"<table:table-cell") + extra)
        limits.check_size(source, filled_rows, filled_columns)


def check_xls(content: bytes, source: str) -> None:
    """Refuse an xls file whose far-flung cells would make a huge rectangle."""
    for record in re.findall(rb"(?s)\x00\x02\x0e\x00(.{12})\x00\x00", content):  # Each sheet's DIMENSIONS record.
        first_row, end_row, first_column, end_column = struct.unpack("<IIHH", record)
        if first_row < end_row <= 1 << 16 and first_column < end_column <= 256:
            limits.check_size(source, end_row, end_column)
