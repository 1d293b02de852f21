"""Merged cells, whose value a workbook keeps in the first of them only."""

from collections.abc import Sequence

from estimation.inputs.cells import Cell, is_datum, is_year
from estimation.inputs.doubts import Doubt
from estimation.inputs.grid import CellGrid
from estimation.inputs.workbooks.faults import Place

_MOST_NOTES = 5
_LONGEST_HEADING = 40  # Longer text across several columns is a title.


def unmerge(grid: CellGrid, merged: Sequence[tuple[Place, Place]]) -> None:
    """Repeat names and years down their rows, and make a heading over several columns their group."""
    rows = grid.rows
    groups: dict[int, dict[int, str]] = {}
    for (top, left), (bottom, right) in merged:
        if top >= len(rows) or left >= len(rows[top]) or rows[top][left] == "":
            continue
        value = rows[top][left]
        if is_datum(value) and not is_year(value):
            if bottom > top and len(grid.notes) < _MOST_NOTES:
                place = f"rows {top + 1} to {bottom + 1}, column {left + 1}"
                cause = f"{grid.source}, {place}: these cells are merged. Give each row its own number."
                grid.notes.append(Doubt("odd_value", cause, f"read the number of {place} in the first row only"))
        elif right > left and _heads_columns(rows, top, left, right):
            groups.setdefault(top, {}).update(dict.fromkeys(range(left, min(right + 1, len(rows[top]))), str(value)))
        else:
            for row in rows[top + 1 : bottom + 1]:
                row[left] = value
    for top, over in groups.items():
        upper = rows[top]
        lower = rows[top + 1]
        rows[top + 1] = [above if below == "" else below for above, below in zip(upper, lower, strict=True)]
        rows[top] = [""] * len(upper)
        grid.groups[grid.numbers[top + 1]] = [over.get(column, "") for column in range(len(upper))]


def _heads_columns(rows: list[list[Cell]], top: int, left: int, right: int) -> bool:
    """Whether a merged cell lies over part of a header. A title starts at the table's first column."""
    if top + 1 == len(rows) or len(str(rows[top][left])) > _LONGEST_HEADING:
        return False
    under = rows[top + 1][left : right + 1]
    starts_the_table = all(cell == "" for row in rows[top : top + 2] for cell in row[:left])
    return not starts_the_table and all(cell != "" and not is_datum(cell) for cell in under)
