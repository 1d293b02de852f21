"""The one table reader: where a table's header and body lie among titles, comments and empty rows."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from estimation.errors import InputError, quoted
from estimation.inputs import limits
from estimation.inputs.cells import Cell, is_missing, is_number, when
from estimation.inputs.files import decode, read_bytes
from estimation.inputs.grid import BLANKS, Grid, from_frame, from_text
from estimation.inputs.headers import header
from estimation.inputs.table import Table, shown
from estimation.inputs.workbook import from_workbook, is_workbook
from estimation.options.reading import Format

Row = tuple[int, list[Cell]]

_SEARCHED = 100  # Rows in which the header may lie.


def read_table(source: Any, options: Format) -> Table:
    """A path, a `Grid` or a DataFrame as a table."""
    if isinstance(source, Path):
        source = grid_of(read_bytes(source), source.name, options)
    grid = source if isinstance(source, Grid) else from_frame(source)
    if options.sheet is not None and (grid.separator or grid.has_header):
        raise InputError(f"{grid.source} is not a workbook, so --sheet does not apply.")
    return replace(_tabulate(grid), decimal=options.decimal)


def grid_of(content: bytes, source: str, options: Format) -> Grid:
    """The cells of a workbook or of text."""
    if is_workbook(content):
        return from_workbook(content, source, options.sheet)
    text, notes = decode(content, source, options.encoding)
    return replace(from_text(text, source), notes=notes)


def _is_comment(cells: list[Cell]) -> bool:
    """A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment."""
    first = shown(cells[0])
    return first.startswith(("#", "//")) and not re.fullmatch(r"#(N/A|[A-Z/0¡]+[!?])", first)


def _is_datum(cell: Cell) -> bool:
    return is_number(cell) or when(cell) is not None


def _header_score(cells: list[Cell]) -> float:
    """How much a row looks like a header: by its known words, and then by its width."""
    texts = [cell for cell in cells[:60] if isinstance(cell, str) and not is_missing(cell) and not _is_datum(cell)]
    known = {header(text).role or header(text).hint for text in texts} - {"", "other"}
    filled = sum(cell != "" for cell in cells)
    if filled < 2 or not texts or _is_datum(next(cell for cell in cells if cell != "")):
        return 0.0
    if len(texts) < filled / 2 and not known & {"year", "cohort", "age"}:
        return 0.0
    return len(known) + min(len(texts), 50) / 100


def _find_header(rows: list[Row], separator: str) -> int | None:
    """The best-looking row that data follow. Past the first few rows of data there is no header."""
    head = [cells for _, cells in rows[:_SEARCHED]]
    is_data = [not _is_comment(cells) and sum(map(_is_datum, cells[:60])) > 1 for cells in head]
    best, best_score, streak = None, 0.0, 0
    for i, cells in enumerate(head):
        below = next((head[j] for j in range(i + 1, len(head)) if is_data[j]), None)
        score = _header_score(cells) if i + 1 < len(head) else 0.0
        if _is_comment(cells):
            score = score / 100 if below is not None and len(_uncommented(cells)) == len(below) else 0.0
        elif separator == BLANKS and below is not None and abs(len(cells) - len(below)) > 1:
            score /= 100  # A title, cut up at its blanks.
        if score > best_score or (score == best_score > 0 and not streak and not is_data[i]):
            best, best_score, streak = i, score, 0
        else:
            streak += is_data[i]
        if streak >= 3 and best_score >= 1 or streak >= 8:
            break
    return best


def _uncommented(cells: list[Cell]) -> list[Cell]:
    first = shown(cells[0]).lstrip("#/ ")
    return [first, *cells[1:]] if first else cells[1:]


def _turned(rows: list[Row], source: str) -> list[Row] | None:
    """The table with its years down the side, if they run along the top."""
    for start, (_, cells) in enumerate(rows[:10]):
        moments = [when(cell) for cell in cells[1:] if cell != ""]
        years = [moment.year for moment in moments if moment and moment.year > 1500]
        if len(years) == len(moments) > 4 and max(years) - min(years) == len(set(years)) - 1 == len(years) - 1:
            body = [row for _, row in rows[start + 1 :] if not _is_comment(row) and any(map(is_number, row[1:]))]
            limits.check(source, len(body), limits.COLUMNS, "series")
            lines = [["year", *cells[1:]], *(row + [""] * (len(cells) - len(row)) for row in body)]
            return [(i + 1, list(column)) for i, column in enumerate(zip(*lines, strict=False)) if column[0] != ""]
    return None


def _tabulate(grid: Grid) -> Table:
    source, notes = grid.source, list(grid.notes)
    rows = [
        (number, cells) for number, cells in zip(grid.numbers, grid.rows, strict=True) if cells.count("") < len(cells)
    ]
    if turned := _turned(rows, source):
        rows, source = turned, f"{source} (turned so that years run down)"
    at = 0 if grid.has_header or turned else _find_header(rows, grid.separator)
    start = (
        at + 1
        if at is not None
        else next(
            (i for i, (_, cells) in enumerate(rows) if any(map(_is_datum, cells)) and not _is_comment(cells)), len(rows)
        )
    )
    body = [row for row in rows[start:] if not _is_comment(row[1])]
    if not body:
        raise InputError(f"{source} holds no table of numbers" + (" below its header." if at is not None else "."))
    names: list[Cell] = [""] * len(body[0][1]) if at is None else rows[at][1]
    if _is_comment(names) and len(_uncommented(names)) == len(body[0][1]):
        names = _uncommented(names)
    if all(len(cells) == len(names) + 1 for _, cells in body) and [shown(cells[0]) for _, cells in body[:3]] == [
        "1",
        "2",
        "3",
    ]:
        names = ["", *names]  # R writes no heading over its row names.
    if at is None:
        notes.append("No header was found.")

    above = rows[: start if at is None else at]
    groups: list[str] = []
    if (
        above
        and not _is_comment(above[-1][1])
        and sum(cell != "" for cell in above[-1][1]) > 1
        and len(set(names)) < len(names)
    ):
        for cell in (above.pop()[1] + [""] * len(names))[: len(names)]:
            groups.append(shown(cell) or (groups[-1] if groups else ""))
    for number, cells in [*above, *(row for row in rows[start:] if _is_comment(row[1]))][:6]:
        joiner = ", " if grid.separator == "," else " "
        notes.append(
            f"Row {number} reads: {joiner.join(shown(cell) for cell in cells if cell != '').lstrip('#/ ')[:200]}"
        )
    if at and len(above) > 3:
        notes.append(f"The header is in row {rows[at][0]}.")
    fitted = [_fitted(row, len(names), grid) for row in body]
    headers = [header(shown(name)) for name in names]
    return Table(source, headers, fitted, [number for number, _ in body], grid.separator, notes=notes, groups=groups)


def _fitted(row: Row, width: int, grid: Grid) -> list[Cell]:
    """A row at the header's width. One that does not line up could misplace a number, so it is refused."""
    number, cells = row
    if len(cells) == width:
        return cells
    if any(map(is_number, cells[width:])) or (grid.separator == BLANKS and len(cells) < width and _is_datum(cells[0])):
        if grid.separator == BLANKS and sum(map(_is_datum, cells)) == 1 and not _is_datum(cells[0]):  # A footnote.
            return [" ".join(map(shown, cells)), *[""] * (width - 1)]
        cause = (
            "Write NA for a missing value."
            if len(cells) < width
            else f"A number or name may contain the separator, {quoted(grid.separator)}, without quotes."
        )
        raise InputError(f"{grid.source}, row {number}: there are {len(cells)} values under {width} headings. {cause}")
    return (cells + [""] * width)[:width]
