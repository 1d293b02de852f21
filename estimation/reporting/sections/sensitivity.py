"""What would change the answer."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from estimation.errors import listed
from estimation.reporting import labels
from estimation.reporting.columns import Table, band_layer, interval_of, rows_of, split
from estimation.reporting.document import COLOURS, Block, Bullets, Chart, Grid, Layer, Panel, Section, Text
from estimation.reporting.numbers import BLANK, plain
from estimation.reporting.sections import production
from estimation.result import Findings

_QUADRANTS = {
    "green": "neither overfished nor fished too hard",
    "yellow": "overfished, but not fished too hard",
    "orange": "fished too hard, but not overfished",
    "red": "both overfished and fished too hard",
}


_FAMILIES = {"index": "fewer data", "newest": "fewer data", "own": "your scenarios"}


def _name(row: dict[str, Any], year: int) -> str:
    remarks = [] if row["failure"] or row["reliable"] else ["unreliable"]
    remarks += [] if row["year"] in (None, year) else [f"status in {row['year']}"]
    return f"{row['scenario']} ({', '.join(remarks)})" if remarks else str(row["scenario"])


def headline(result: Findings) -> list[Block]:
    """For the first screen: the scenarios that move the stock to another quadrant of the Kobe plot."""
    if "sensitivity" not in result.tables:
        return []
    own, *others = (row for row in rows_of(result.tables["sensitivity"]) if not row["failure"])
    moved: dict[str, list[str]] = {}
    for row in others:
        if row["changes_quadrant"]:
            moved.setdefault(row["quadrant"], []).append(f"“{_name(row, own['year'])}”")
    text = f"The best estimate is {_QUADRANTS[own['quadrant']]}"
    if not moved:
        return [Text(f"{text}, and stays so under every other assumption tried.")] if others else []
    changes = [f"Under {listed(names, 'or', most=50)} it is {_QUADRANTS[colour]}." for colour, names in moved.items()]
    return [Text(" ".join([f"{text}.", *changes]))]


def under_each_index(result: Findings) -> list[Block]:
    """For the first screen, where the indices conflict: the status without each."""
    if not {"indices_conflict", "opposed_indices"} & {one["code"] for one in result.warnings}:
        return []
    rows = [row for row in rows_of(result.tables.get("sensitivity", {})) if row["kind"] == "index" and row["quadrant"]]
    items = [
        f"{row['scenario']}: B/B_msy {interval_of(row, 'b_bmsy')}, F/F_msy {interval_of(row, 'f_fmsy')}, advice "
        f"{plain(row['advice'])}."
        for row in rows
    ]
    return [Text("The indices disagree, and the answer depends on which is believed."), Bullets(items)] if rows else []


def ranges_chart(chart_name: str, caption: str, rows: list[dict[str, Any]], by: str) -> Chart:
    """The last status of some fits, a row each, named by the column `by`."""
    panels: list[Panel] = []
    for name, label in (("b_bmsy", "B/B_msy (ratio)"), ("f_fmsy", "F/F_msy (ratio)")):
        middle, lower, upper = ([row[f"{name}{end}"] for row in rows] for end in ("", "_lower", "_upper"))
        names = [] if panels else [row[by] for row in rows]
        layers = [Layer("ranges", middle, list(range(len(rows))), "", 0, lower, upper, names), Layer("vline", x=[1.0])]
        right = min(max(1.2, *filter(None, upper), *middle), max(3.0, 2.5 * max(middle)))
        panels.append(Panel(label, "", layers, traits=["named_y"], x_range=(0, 1.05 * right)))
    return Chart(chart_name, caption, panels, 2, 0.9 + min(0.26 * len(rows), 7.0))


def _paths(result: Findings) -> Iterator[Chart]:
    """Each scenario's trajectory over the assessment's own, a few of one kind to a figure."""
    parts = split(result.tables.get("sensitivity_series", {}), "scenario")
    families: dict[str, list[str]] = {}
    for name, part in parts.items():
        families.setdefault(_FAMILIES.get(part["kind"][0], "other assumptions"), []).append(name)
    groups = [
        (family, {name: parts[name] for name in names[first : first + 2 * COLOURS]})
        for family, names in families.items()
        for first in range(0, len(names), 2 * COLOURS)
    ]
    for number, (family, group) in enumerate(groups, 1):
        caption = f"Status by year under {family}. The band is the assessment's own {labels.level(result)} interval."
        panels = production.status_panels(partial(_over_own, result, group))
        yield Chart(f"scenarios-{number}", caption, panels)


def _over_own(result: Findings, parts: Mapping[str, Table], column: str) -> list[Layer]:
    own = band_layer(result.series, "year", column, label="As assessed", colour="black")
    return [own, *production.overlaid(parts, column)]


def sensitivity(result: Findings, narrow: bool = False) -> Section:
    """One table and one figure. A `narrow` table is for the terminal."""
    if "sensitivity" not in result.tables:
        return Section("", [])
    every = rows_of(result.tables["sensitivity"])
    rows = [row for row in every if not row["failure"]]
    names = ("b_bmsy", "f_fmsy", "msy")
    is_capped = any(row.get("uncapped", row["advice"]) != row["advice"] for row in rows)
    cells = [
        [
            _name(row, rows[0]["year"]),
            *(plain(row[name]) if narrow else interval_of(row, name) for name in names),
            row["quadrant"],
            plain(row["advice"]),
            *([plain(row["uncapped"])] if is_capped else []),
            BLANK if row["advice_change"] is None or row is rows[0] else f"{row['advice_change']:+z.0%}",
        ]
        for row in rows
    ]
    of_advice = [f"Advice{labels.unit(result)}", *(["Before caps"] if is_capped else []), "Change"]
    tones = [["", "", "", "", "p1" if row["changes_quadrant"] else "", *[""] * len(of_advice)] for row in rows]
    headers = ["Assumption", "B/B_msy", "F/F_msy", f"MSY{labels.unit(result)}", "Kobe", *of_advice]
    caption = "Each line is a new fit with one thing changed. Advice from random draws can be 10% off by chance alone."
    if any(row["kind"] == "creep" for row in rows):
        caption += " Creep is a steady rise in the catchability of every index."
    blocks: list[Block] = [Grid(headers, cells, "lrrrl" + "r" * len(of_advice), caption, tones)]
    if failed := [f"{row['scenario']} gives no answer. {row['failure']}" for row in every if row["failure"]]:
        blocks.append(Bullets(failed))
    if any(one.get("catch_multiplier") for one in result.settings.get("scenarios", {}).values()):
        blocks.append(Text("Under a catch multiplier, MSY and the advice include the unreported catch.", "small"))
    caption_of_chart = "Status under each assumption, with its interval."
    return Section(
        "What would change the answer",
        [*blocks, ranges_chart("sensitivity", caption_of_chart, rows, "scenario"), *_paths(result)],
    )
