"""Limits on input, far above real use. Whatever is past one is refused before it is worked on."""

from estimation.errors import TooLarge

FILE_BYTES = 20_000_000
UNPACKED_BYTES = 60_000_000
FILES = 60  # About one stock.
ROWS = 200_000
COLUMNS = 1_100
CELLS = 2_000_000
SHEET_CELLS = 16_000_000  # Up to a sheet's furthest cell, which may hold only a stray space.
YEARS = 1_000
INDICES = 50
AGES = 200
SAMPLES = 20_000  # Rows of a stock-recruit table.
RECORDS = 10_000_000  # Of logbooks, as text or DataFrames.
RECORD_BYTES = 2_000_000_000
LEVELS = 6_000  # Of all a logbook's factors.


def check(source: str, count: int, limit: int, what: str) -> None:
    """Refuse a count that is past its limit."""
    if count > limit:
        raise TooLarge(f"{source}: {count:,} {what} is more than the limit of {limit:,}.")


def check_size(source: str, rows: int, columns: int) -> None:
    """Refuse a table that is too long, too wide or too large."""
    check(source, rows, ROWS, "rows")
    check(source, columns, COLUMNS, "columns")
    check(source, rows * columns, CELLS, "cells")
