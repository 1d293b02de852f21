"""The sections of a batch, and of the list of examples."""

from collections.abc import Sequence

from estimation.reporting import labels
from estimation.reporting.columns import grid_of, rows_of
from estimation.reporting.document import Block, Bullets, Chart, Layer, Panel, Section, Text
from estimation.reporting.sections import common
from estimation.result import Findings

_ON_SCREEN = 25
_WARNED_ON_SCREEN = 5  # Stocks. summary.csv has the warnings of all.
_EDGE = 4.0
_HEADINGS = {"stock": "Stock", "verdict": "Verdict", "msy": "MSY", "b_bmsy": "B/B_msy", "f_fmsy": "F/F_msy"}
_HEADINGS |= {"advice": "Advice"}


def batch_subtitle(result: Findings) -> str:
    """The count of stocks by verdict."""
    counts = result.diagnostics["verdicts"]
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
    total = sum(counts.values())
    return f"{labels.model_and_method(result)}. {total} {'stock' if total == 1 else 'stocks'}: {tally}"


def _caption(result: Findings) -> str:
    kinds = dict.fromkeys(filter(None, result.tables["summary"].get("intervals", ())))
    kind = f" ({' or '.join(kinds)})" if kinds else ""
    rules = result.settings.get("rule")
    advice = f" The advice is a catch, by the rule {rules[0]}; summary.csv says what set it." if rules else ""
    return f"{labels.model_and_method(result)}, with {labels.level(result)} intervals{kind}.{advice}"


def _stock_warnings(result: Findings, stocks: Sequence[str]) -> list[Block]:
    """The warnings that sway these stocks' verdicts."""
    every = rows_of(result.tables.get("stock_warnings", {}))
    rows = [row for row in every if row["stock"] in stocks and row["severity"] != "note"]
    return (
        [Bullets([f"{row['stock']}: {row['message']}" for row in rows], [row["severity"] for row in rows])]
        if rows
        else []
    )


def batch_brief(result: Findings) -> list[Section]:
    """For the terminal."""
    table = result.tables["summary"]
    more = len(table["stock"]) - _ON_SCREEN
    caption = _caption(result) + (f" {more} more stocks are in summary.csv, which --out saves." if more > 0 else "")
    head = {name: values[:_ON_SCREEN] for name, values in table.items()}
    return [
        common.verdict(result),
        common.account(result),
        Section(
            "Stocks", [grid_of(head, _HEADINGS, caption), *_stock_warnings(result, head["stock"][:_WARNED_ON_SCREEN])]
        ),
    ]


def batch_full(result: Findings) -> list[Section]:
    """For the page."""
    table = result.tables["summary"]
    layers = []
    for verdict, colour in (("ok", 0), ("caution", "black"), ("unreliable", "grey")):
        rows = [
            row
            for row in rows_of(table)
            if row["verdict"] == verdict and None not in (row.get("b_bmsy"), row.get("f_fmsy"))
        ]
        x, y = ([min(row[name], _EDGE) for row in rows] for name in ("b_bmsy", "f_fmsy"))
        layers += (
            [Layer("points", x, y, f"{verdict} ({len(rows)})", colour, z=[row["stock"] for row in rows])]
            if rows
            else []
        )
    panel = Panel("B/B_msy (ratio)", "F/F_msy (ratio)", layers, "", ["kobe"], (0, _EDGE + 0.1), (0, _EDGE + 0.1))
    chart = Chart(
        "status",
        f"Every stock in its last year, by verdict. Values above {_EDGE:g} are drawn at {_EDGE:g}.",
        [panel],
        height=4.8,
    )
    grid = grid_of(table, _HEADINGS | {"message": "Warnings"}, _caption(result))
    hint = Text(
        "Each stock is saved under stocks/, and `estimation report` on its folder writes its own page.", "small"
    )
    return [
        common.verdict(result),
        Section("Status of all stocks", [chart]),
        Section("Stocks", [hint, grid]),
        common.account(result),
        common.rerun(result),
    ]


def examples(result: Findings) -> list[Section]:
    """The shipped data."""
    grid = grid_of(result.tables["examples"], {"source": "Source", "command": "For", "content": "Content"})
    return [Section("", [grid, *([Bullets(result.input["notes"])] if result.input["notes"] else [])])]
