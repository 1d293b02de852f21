"""What moved the advice since the saved run, and whether that run foresaw the new index values."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from estimation.errors import listed
from estimation.reporting import labels
from estimation.reporting.columns import grid_of, rows_of, split
from estimation.reporting.document import Block, Chart, Grid, Layer, Panel, Section, Text
from estimation.reporting.numbers import BLANK, change, plain, ratio
from estimation.reporting.sections import production
from estimation.result import Findings

Row = Mapping[str, Any]
_MOST_NAMED = 4  # Steps in the paragraph.


def _signed(amount: float | None) -> str:
    if amount is None or abs(amount) < 1e-9:
        return BLANK if amount is None else "0"
    return ("+" if amount > 0 else "-") + plain(abs(amount), 2)


def _quoted(rows: Sequence[Row]) -> str:
    return listed((f"“{row['step']}”" for row in rows), most=_MOST_NAMED)


def _of_the_advice(result: Findings, rows: Sequence[Row]) -> list[str]:
    first, *steps = rows
    last = rows[-1]
    unit = labels.unit(result)
    if first["advice"] is None or last["advice"] is None:
        return [
            f"{'The saved run' if first['advice'] is None else 'This run'} has no advice, so only the status is "
            "compared."
        ]
    by = f", a change of {change(last['advice'] / first['advice'] - 1)}" if first["advice"] else ""
    sentences = [
        f"The advice{unit} goes from {plain(first['advice'])} for {first['advice_year']} to {plain(last['advice'])} "
        f"for {last['advice_year']}{by}."
    ]
    moving = sorted(
        (row for row in steps if row["advice_within_error"] is False), key=lambda row: -abs(row["advice_change"])
    )
    if moving:
        most, *rest = moving
        sentences.append(f"The greatest step is “{most['step']}”, at {_signed(most['advice_change'])}.")
        if rest:
            others = (f"“{row['step']}” gives {_signed(row['advice_change'])}" for row in rest)
            sentences.append(f"{listed(others, most=_MOST_NAMED)}.")
    if still := [row for row in steps if row["advice_within_error"]]:
        sentences.append(f"Under {_quoted(still)} the advice stays within its Monte Carlo error.")
    return [*sentences, *_before_caps(rows)]


def _before_caps(rows: Sequence[Row]) -> list[str]:
    """A cap can hide all that a step did to the model's own catch."""
    if any(row["uncapped"] is None for row in rows) or all(row["uncapped"] == row["advice"] for row in rows):
        return []
    before, after = max(pairwise(rows), key=lambda pair: abs(pair[1]["uncapped"] - pair[0]["uncapped"]))
    return [
        f"Before the rule's caps it goes from {plain(rows[0]['uncapped'])} to {plain(rows[-1]['uncapped'])}, most of "
        f"all under “{after['step']}” ({_signed(after['uncapped'] - before['uncapped'])})."
    ]


def paragraph(result: Findings) -> Text:
    """All of it in a few sentences."""
    rows = rows_of(result.tables["bridge"])
    first, *steps = rows
    last = rows[-1]
    if all(row["within_error"] for row in steps):
        same = (
            "The data and the settings are the saved run's"
            if len(steps) == 1
            else f"{_quoted(steps[1:])} made no difference"
        )
        sentences = [
            f"Nothing has moved beyond Monte Carlo error. {same}, and this version of the program agrees with that run."
        ]
    else:
        sentences = _of_the_advice(result, rows)
        if first["reliable"] and last["reliable"]:
            pairs = (
                (abs(after["b_bmsy"] - before["b_bmsy"]), after)
                for before, after in pairwise(rows)
                if before["reliable"] and after["reliable"]
            )
            most = max(pairs, key=lambda pair: pair[0], default=(0, last))[1]
            sentences.append(
                f"B/B_msy was put at {ratio(first['b_bmsy'])} in {first['year']}, and is now {ratio(last['b_bmsy'])} "
                f"in {last['year']}. Its greatest step is “{most['step']}”."
            )
        if lost := [row for row in rows if not row["reliable"]]:
            sentences.append(f"The fit is unreliable under {_quoted(lost)}.")
    return Text(" ".join([*sentences, *_of_the_forecast(result)]))


def _of_the_forecast(result: Findings) -> list[str]:
    rows = rows_of(result.tables.get("forecast", {}))
    missed = [f"{row['index']} in {row['year']}" for row in rows if not row["inside"]]
    forecast = f"the saved run's {labels.level(result)} forecast"
    if missed:
        return [f"{len(missed)} of {len(rows)} new index values fell outside {forecast}: {listed(missed, most=4)}."]
    if len(rows) > 1:
        return [f"{'Both' if len(rows) == 2 else f'All {len(rows)}'} new index values fell inside {forecast}."]
    return [f"The one new index value fell inside {forecast}."] if rows else []


def table(result: Findings) -> Grid:
    """A row for each step."""
    rows = rows_of(result.tables["bridge"])
    unit = labels.unit(result)
    cells = [
        [
            row["step"] + (f" ({row['detail']})" if row["detail"] else ""),
            str(row["year"]),
            ratio(row["b_bmsy"]),
            ratio(row["f_fmsy"]),
            plain(row["msy"]),
            plain(row["uncapped"]),
            plain(row["advice"]),
            _signed(row["advice_change"])
            + ("*" if row["advice_within_error"] and _signed(row["advice_change"]) != "0" else ""),
        ]
        for row in rows
    ]
    headers = ["Step", "Status in", "B/B_msy", "F/F_msy", f"MSY{unit}", "Before caps", f"Advice{unit}", "Change"]
    caption = (
        "Each row keeps the changes above it, so another order could share them out differently. * Within three "
        "Monte Carlo errors."
    )
    return Grid(headers, cells, "lrrrrrrr", caption, title="The bridge from the saved run")


def _panel(rows: Sequence[Row], name: str, label: str, is_named: bool) -> Panel:
    values = [row[name] for row in rows]
    places = list(range(len(rows)))
    layers = [
        Layer(
            "ranges",
            values,
            places,
            "",
            "black",
            [one or 0 for one in values],
            [one or 0 for one in values],
            [row["step"] for row in rows] if is_named else [],
        )
    ]
    for place, (before, after) in enumerate(pairwise(rows), 1):
        if None not in (before[name], after[name]) and before[name] != after[name]:
            is_chance = after["advice_within_error" if name == "advice" else "within_error"]
            kind: tuple[str, int | str] = ("Up", 0) if after[name] > before[name] else ("Down", 1)
            words, colour = ("Within Monte Carlo error", "grey") if is_chance else kind
            layers.append(Layer("spans", [after[name]], [place], words, colour, [before[name]], [after[name]]))
    known = [one for one in values if one is not None]
    margin = max(0.15 * (max(known) - min(known)), 0.05 * max(known)) or 1
    return Panel(label, "", layers, traits=["named_y"], x_range=(max(min(known) - margin, 0), max(known) + margin))


def chart(result: Findings) -> list[Block]:
    """The steps as a waterfall."""
    rows = rows_of(result.tables["bridge"])
    names = {"advice": f"Advice{labels.axis_unit(result)}", "b_bmsy": "B/B_msy (ratio)"}
    shown = [name for name in names if any(row[name] is not None for row in rows)]
    panels = [_panel(rows, name, names[name], name == shown[0]) for name in shown]
    caption = "What moved the advice and the last year's status. Each bar runs from the step above to its own dot."
    return [Chart("bridge", caption, panels, 2, 1.1 + 0.3 * len(rows))] if panels else []


def _paths(result: Findings) -> list[Block]:
    paths = split(result.tables.get("bridge_series", {}), "step")
    panels = production.status_panels(lambda column: production.overlaid(paths, column))
    return [Chart("bridge-status", "Status by year after each step.", panels)] if len(paths) > 2 else []


def forecast_grid(result: Findings) -> list[Block]:
    """The new index values against the saved run's forecast."""
    if not result.tables.get("forecast"):
        return []
    headings = {"index": "Index", "year": "Year", "observed": "Observed", "forecast": "Forecast", "inside": "Inside"}
    caption = (
        f"Medians and {labels.level(result)} intervals from the saved run's data and settings, under the catch that "
        "has since been recorded. They include observation error."
    )
    return [grid_of(result.tables["forecast"], headings, caption, "The new index values against their forecast")]


def bridge(result: Findings, narrow: bool = False) -> Section:
    """The whole section, or what the terminal shows of it."""
    if "bridge" not in result.tables:
        return Section("", [])
    title = "What has changed since the saved run"
    if narrow:
        return Section(title, [paragraph(result), table(result)])
    return Section(title, [paragraph(result), *chart(result), table(result), *_paths(result), *forecast_grid(result)])
