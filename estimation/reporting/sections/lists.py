"""The sections of a batch, and of the list of examples."""

from estimation.reporting import labels
from estimation.reporting.columns import grid_of, rows_of
from estimation.reporting.document import Bullets, Chart, Layer, Panel, Section, Text
from estimation.reporting.sections import common
from estimation.result import Result

_ON_SCREEN = 25
_EDGE = 4.0
_HEADINGS = {"stock": "Stock", "verdict": "Verdict", "msy": "MSY", "b_bmsy": "B/B_msy", "f_fmsy": "F/F_msy"}


def batch_subtitle(result: Result) -> str:
    """The count of stocks by verdict."""
    counts = result.diagnostics["verdicts"]
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
    return (
        f"{sum(counts.values())} stocks by {'MCMC' if result.settings['method'] == 'mcmc' else 'least squares'}: "
        f"{tally}"
    )


def batch_brief(result: Result) -> list[Section]:
    """For the terminal."""
    table = result.tables["summary"]
    more = len(table["stock"]) - _ON_SCREEN
    caption = f"With {labels.level(result)} intervals." + (f" summary.csv has {more} more stocks." if more > 0 else "")
    head = {name: values[:_ON_SCREEN] for name, values in table.items()}
    return [
        common.verdict(result),
        common.account(result),
        Section("Stocks", [grid_of(head, _HEADINGS, caption)]),
    ]


def batch_full(result: Result) -> list[Section]:
    """For the page."""
    table, layers = result.tables["summary"], []
    for verdict, colour in (("ok", 0), ("caution", "black"), ("unreliable", "grey")):
        rows = [row for row in rows_of(table) if row["verdict"] == verdict and row.get("b_bmsy") is not None]
        x, y = ([min(row[name] or 0.0, _EDGE) for row in rows] for name in ("b_bmsy", "f_fmsy"))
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
    grid = grid_of(table, _HEADINGS | {"message": "Warnings"}, f"With {labels.level(result)} intervals.")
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


def examples(result: Result) -> list[Section]:
    """The shipped data."""
    grid = grid_of(result.tables["examples"], {"source": "Source", "command": "For", "content": "Content"})
    return [Section("", [grid, *([Bullets(result.input["notes"])] if result.input["notes"] else [])])]
