"""A file just past each limit on input, keyed by what it has too much of."""

import zipfile

import xlsxwriter

from estimation.inputs import limits


def _text(header, row, count):
    return lambda path: path.write_text(
        header + "\n" + "".join(row.format(i + 1) + "\n" for i in range(count)), encoding="utf-8"
    )


def _zipped(name, content):
    def write(path):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(name, content())

    return write


def _far_corner(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(limits.ROWS - 1, 999, 1)


_REPEATED = (
    b'<table:table-row table:number-rows-repeated="900000"><table:table-cell '
    b'office:value-type="float"/></table:table-row>'
)

OVERSIZED = {
    "bytes": lambda path: path.write_bytes(b"1" * (limits.FILE_BYTES + 1)),
    "bytes unpacked": _zipped("xl/worksheets/sheet1.xml", lambda: b" " * (limits.UNPACKED_BYTES + 1)),
    "rows": _text("year,catch,cpue", "{},1,1", limits.ROWS + 1),
    "rows: repeated in an ods": _zipped("content.xml", lambda: _REPEATED),
    "columns": _text("year" + ",x" * limits.COLUMNS, "{}" + ",1" * limits.COLUMNS, 20),
    "cells": _text("year" + ",x" * 40, "{}" + ",1" * 40, limits.CELLS // 39),
    "cells: far apart in a workbook": _far_corner,
    "years": _text("year,catch,cpue", "{},1,1", limits.YEARS + 1),
    "indices": _text(
        "year,catch" + "".join(f",index{i}" for i in range(limits.INDICES + 1)), "{}" + ",1" * (limits.INDICES + 2), 20
    ),
}
