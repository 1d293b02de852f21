"""Tables as CSV files and as one workbook. Users' text never becomes a formula."""

import csv
import datetime
import io
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from estimation.data import as_text_cell
from estimation.errors import printable
from estimation.reporting.columns import Table
from estimation.reporting.document import Chart
from estimation.reporting.labels import is_a_pooled_grid
from estimation.result import Findings


def _from_rows(rows: Sequence[Mapping[str, Any]]) -> Table:
    def flat(value: Any) -> Any:
        return " to ".join(map(str, value)) if isinstance(value, tuple) else value

    return {key: [flat(row.get(key)) for row in rows] for key in dict.fromkeys(key for row in rows for key in row)}


def tables_of(result: Findings) -> dict[str, Table]:
    """Every table of a result, and of the models inside it, by name."""
    rivals = [
        {"objective": one["objective"]} | {name: row["estimate"] for name, row in one["estimates"].items()}
        for one in result.rival_optima
    ]
    source = {key: result.settings[key] for key in ("model", "method") if {key, "method"} <= result.settings.keys()}
    source = {key: value if isinstance(value, str) else " + ".join(value) for key, value in source.items()}
    tables = {
        "reading": _from_rows(
            [
                {"source": table["source"], **one}
                for table in result.input.get("reading", ())
                for one in table["columns"]
            ]
        ),
        "estimates": _from_rows([{"name": name, **row.to_dict(), **source} for name, row in result.estimates.items()]),
        "warnings": _from_rows([{key: one[key] for key in one if key != "remedies"} for one in result.warnings]),
        "checks": _from_rows(result.checks),
        "series": result.series,
        "rival_optima": _from_rows(rivals),
        **result.tables,
    }
    for model, member in () if is_a_pooled_grid(result) else result.models.items():
        tables |= {f"{model}-{name}": table for name, table in tables_of(member).items() if name != "reading"}
    return {name: table for name, table in tables.items() if table}


def numbers_of(chart: Chart) -> Table:
    """All that a figure draws, a row for each mark."""
    rows = []
    for panel in chart.panels:
        for layer in panel.layers:
            where = {
                "panel": panel.title,
                "x_axis": panel.x_label,
                "y_axis": panel.y_label,
                "series": layer.label or layer.kind,
            }
            if layer.kind in ("heat", "contours"):
                rows += [
                    where | {"x": x, "y": y, "z": layer.z[j][i]}
                    for j, y in enumerate(layer.y)
                    for i, x in enumerate(layer.x)
                ]
            elif layer.kind != "labels":
                given = {
                    name: getattr(layer, name)
                    for name in ("x", "y", "lower", "upper", "z")
                    if len(getattr(layer, name))
                }
                rows += [where | dict(zip(given, values, strict=True)) for values in zip(*given.values(), strict=True)]
    return _from_rows(rows)


def as_csv(table: Table) -> bytes:
    """A table as UTF-8, with the mark that Excel needs only where the text is not ASCII."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in (table, *zip(*table.values(), strict=True)):
        writer.writerow(as_text_cell(printable(cell)) if isinstance(cell, str) else cell for cell in row)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _number_format(heading: str, values: Sequence[Any]) -> str:
    """Excel's, to show three digits or more of most of a column. Its cells keep them all."""
    sizes = sorted(abs(value) for value in values if isinstance(value, float) and value)
    if not sizes or "year" in heading:
        return "General"
    if sizes[0] < 1e-4:
        return "[<-0.001]0.000;[>0.001]0.000;0.00E+00"
    decimals = max(2 - math.floor(math.log10(sizes[len(sizes) // 10])), 0)
    return f"#,##0.{'0' * decimals}".rstrip(".")


def as_workbook(tables: Mapping[str, Table], about: Sequence[str]) -> bytes:
    """A sheet for each table, after one that says what they are."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # Equal runs give equal bytes.
        bold = book.add_format({"bold": True})
        styles = cache(lambda shown: book.add_format({"num_format": shown}))
        for number, (name, table) in enumerate({"about": {"about": about}, **tables}.items()):
            is_taken = any(name.lower() == one.name.lower() for one in book.worksheets())
            sheet = book.add_worksheet(name if len(name) <= 31 and not is_taken else f"{number} {name[-27:]}")
            sheet.freeze_panes(1, 0)
            for column, (heading, values) in enumerate(table.items()):
                sheet.write_string(0, column, printable(heading), bold)
                longest = max(len(value) for value in (heading, *values) if isinstance(value, str))
                sheet.set_column(column, column, min(max(longest + 2, 12), 90))
                shown = _number_format(heading, values)
                for row, value in enumerate(values, 1):
                    if isinstance(value, str):
                        sheet.write_string(row, column, printable(value))
                    elif value is not None:
                        sheet.write(row, column, value, styles(shown) if isinstance(value, float) else None)
    return buffer.getvalue()
