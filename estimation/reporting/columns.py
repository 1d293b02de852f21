"""A result's tables as rows, parts, grids and layers."""

from collections.abc import Mapping, Sequence
from typing import Any

from estimation.reporting.document import Grid, Layer
from estimation.reporting.numbers import plain, with_interval
from estimation.result import Estimate

Table = Mapping[str, Sequence[Any]]


def rows_of(table: Table) -> list[dict[str, Any]]:
    """A table's rows."""
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def split(table: Table, by: str) -> dict[Any, dict[str, list[Any]]]:
    """A table's parts, by the values of one column."""
    parts: dict[Any, dict[str, list[Any]]] = {}
    for row in rows_of(table):
        part = parts.setdefault(row[by], {name: [] for name in table})
        for name, value in row.items():
            part[name].append(value)
    return parts


def band_layer(table: Table, x: str, y: str, kind: str = "line", label: str = "", colour: int | str = 0) -> Layer:
    """A column, with its limits if the table has them."""
    return Layer(kind, table[x], table[y], label, colour, table.get(f"{y}_lower", ()), table.get(f"{y}_upper", ()))


def interval_of(row: Mapping[str, Any], name: str) -> str:
    """A value with the interval in its row's NAME_lower and NAME_upper."""
    if row[f"{name}_lower"] is None and row[f"{name}_upper"] is None:
        return plain(row[name])
    return with_interval(
        Estimate({"estimate": row[name], "lower": row[f"{name}_lower"], "upper": row[f"{name}_upper"]})
    )


def grid_of(table: Table, headings: Mapping[str, str], caption: str = "", title: str = "", **formats: Any) -> Grid:
    """Some of a table's columns. One with limits shows its interval, unless `formats` gives it a function."""

    def cell(row: Mapping[str, Any], name: str) -> str:
        if name in formats:
            return str(formats[name](row[name]))
        return interval_of(row, name) if f"{name}_lower" in row else plain(row[name])

    shown = [name for name in headings if name in table]
    align = "".join("l" if any(isinstance(value, str) for value in table[name]) else "r" for name in shown)
    return Grid(
        [headings[name] for name in shown],
        [[cell(row, name) for name in shown] for row in rows_of(table)],
        align,
        caption,
        title=title,
    )
