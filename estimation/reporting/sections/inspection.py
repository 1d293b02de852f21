"""The sections of the data before any fit."""

from collections.abc import Mapping
from typing import Any

from estimation.errors import listed
from estimation.reporting import labels
from estimation.reporting.columns import grid_of, rows_of, split
from estimation.reporting.document import Block, Chart, Grid, Layer, Panel, Section, Text
from estimation.reporting.numbers import BLANK, plain
from estimation.reporting.sections import common, production, yearly
from estimation.result import Findings

_MOST_IN_A_MATRIX = 12
_MOST_PANELS = 12


def subtitle(result: Findings) -> str:
    """The years and the count of indices."""
    first, last = result.input["years"]
    count = len(result.input["indices"])
    return f"Catch from {first} to {last}, and {count} {'index' if count == 1 else 'indices'}; nothing is fitted"


def _decimals(value: float | None) -> str:
    return BLANK if value is None else f"{value:z.2f}"


def _finding(row: Mapping[str, Any]) -> str:
    findings = ["disagrees with the rest"] if row["disagrees"] else []
    if row["parts_from"]:
        findings.append(f"parts from {row['parts_from']}")
    if row["too_fast"]:
        findings.append(f"rises too fast in {row['too_fast_in']}")
    return "; ".join(findings)


def _verdict(result: Findings) -> Section:
    """With nothing fitted, it speaks of the data alone."""
    _, *warnings = common.verdict(result).blocks
    words = "No check of the data found a serious fault." if result.verdict == "ok" else "Look into these before a fit."
    return Section("", [Text(f"Verdict: {result.verdict}. {words}", result.verdict), *warnings])


def _indices_grid(result: Findings) -> list[Block]:
    rows = rows_of(result.tables.get("indices", {}))
    cells = [
        [
            row["index"],
            f"{row['first_year']} to {row['last_year']}",
            str(row["values"]),
            *map(_decimals, (row["stated_se"], row["noise"], row["correlation"])),
            plain(row["greatest_rise"], 2),
            _finding(row),
        ]
        for row in rows
    ]
    headers = ["Index", "Years", "Values", "Stated SE", "Noise", "With the rest", "Greatest rise (factor)", "Finding"]
    caption = (
        "Noise is the sd of an index's logarithm about its neighbouring years. “With the rest” is its correlation with "
        "the mean of the others. Prefer an index that is long, quiet and in step with the rest. Agreement is no proof: "
        "fleets' indices can all creep together."
    )
    return [Grid(headers, cells, "llrrrrrl", caption, title="The indices")] if rows else []


def _pairs_grid(result: Findings) -> list[Block]:
    table = result.tables.get("index_pairs")
    if not table:
        return []
    headings = {"first": "Index", "second": "Against", "overlap": "Years shared", "correlation": "Correlation"}
    headings |= {"drift": "Drift (factor)"} if any(table["drift"]) else {}
    caption = (
        "Correlations are of logarithms, and need six years. A drift is shown where the ratio of the two has a trend "
        "or a step that is large, and more than chance."
    )
    return [grid_of(table, headings, caption, "The indices in pairs", correlation=_decimals)]


def _one_scale(parts: Mapping[str, Mapping[str, Any]]) -> Chart:
    layers = []
    for colour, (name, part) in enumerate(parts.items()):
        layers.append(Layer("yearly", part["year"], part["scaled"], colour=colour))
        layers.append(Layer("points", part["year"], part["scaled"], name, colour))
    caption = "The indices on one scale, on which they agree best in the years that they share."
    return Chart("indices", caption, [Panel("Year", "Index (ratio)", layers, traits=["log_y", "whole_x"])])


def _each(result: Findings, parts: Mapping[str, Mapping[str, Any]]) -> Chart:
    years = result.tables["index_values"]["year"]
    panels = [
        Panel(
            "Year",
            production.index_axis(result, name, {}),
            [Layer(kind, part["year"], part["value"], colour=colour) for kind in ("yearly", "points")],
            name,
            ["from_zero", "whole_x"],
            (min(years) - 1, max(years) + 1),
        )
        for colour, (name, part) in enumerate(parts.items())
    ]
    return production.by_index("each-index", "Each index as it was read.", panels)


def _matrix(result: Findings) -> Chart:
    names = result.input["indices"]
    found = {
        frozenset((row["first"], row["second"])): row["correlation"] for row in rows_of(result.tables["index_pairs"])
    }
    cells = [[found.get(frozenset((one, other))) for one in names] for other in names]
    panel = Panel("", "", [Layer("heat", names, names, z=cells)])
    caption = "Correlations between the indices. A blank is a pair that shares too few years."
    return Chart("agreement", caption, [panel], height=1.6 + 0.25 * len(names))


def _index_charts(result: Findings) -> list[Block]:
    parts = split(result.tables.get("index_values", {}), "index")
    charts: list[Block] = [_one_scale(parts)] if len(parts) > 1 else []
    if 0 < len(parts) <= _MOST_PANELS:
        charts.append(_each(result, parts))
    if 2 < len(parts) <= _MOST_IN_A_MATRIX:
        charts.append(_matrix(result))
    return charts


def _catch(result: Findings) -> Text:
    known = {
        year: catch
        for year, catch in zip(result.series["year"], result.series["catch"], strict=True)
        if catch is not None
    }
    if not known:
        return Text("No year's catch can be shown.")
    peak = max(known, key=known.__getitem__)
    last = max(known)
    text = (
        f"The catch{labels.unit(result)} was greatest in {peak}, at {plain(known[peak])}, and was "
        f"{plain(known[last])} in {last}."
    )
    if shares := result.input.get("shares"):
        parts = listed(f"{one['name']} {one['share']:.0%}" for one in shares)
        text += f" Its parts in the last three years of fishing were {parts}."
    return Text(text)


def brief(result: Findings) -> list[Section]:
    """For the terminal."""
    return [
        _verdict(result),
        common.account(result),
        Section("The catch", [_catch(result)]),
        Section("The indices", [*_indices_grid(result), *_pairs_grid(result)]),
    ]


def full(result: Findings) -> list[Section]:
    """For the page."""
    return [
        _verdict(result),
        Section("The indices", [*_indices_grid(result), *_index_charts(result), *_pairs_grid(result)]),
        Section("The catch", [_catch(result), production.series_chart(result), yearly.catch_grid(result)]),
        common.account(result),
        common.rerun(result),
    ]
