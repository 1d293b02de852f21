"""The sections of yield per recruit and of simulated regulations."""

from collections.abc import Mapping
from typing import Any

from estimation.reporting import labels
from estimation.reporting.columns import Table, band_layer, grid_of, interval_of, rows_of
from estimation.reporting.document import Block, Chart, Layer, Panel, Section, Text
from estimation.reporting.numbers import exact, plain
from estimation.reporting.sections import common
from estimation.reporting.sections.life_history import life_history
from estimation.result import Findings

_RATE = "Instantaneous F (per year)"


def _field(table: Table, x: str, y: str, z: str, label: str) -> Layer:
    cells = {(row[x], row[y]): row[z] for row in rows_of(table)}
    across = sorted(set(table[x]))
    down = sorted(set(table[y]))
    return Layer("contours", across, down, label, z=[[cells[one, other] for one in across] for other in down])


def _best_limit(result: Findings) -> list[Block]:
    """Where the fishery's own F is given."""
    if "best_limit" not in result.diagnostics:
        return []
    best = result.diagnostics["best_limit"]
    at = f"At F = {plain(result.diagnostics['f'])}"
    enough = f"{result.settings['least_spr']:.0%} of the spawning potential"
    if best is None:
        return [Text(f"{at}, no size limit both gives a yield and is likely enough to leave {enough}.", "lead")]
    limit = (
        f"a size limit of {exact(best['size_limit'])}"
        if "size_limit" in best
        else f"keeping fish from age {best['capture_age']:.1f}"
    )
    gives = f"It gives {interval_of(best, 'ypr')} per recruit"
    if "spr" not in best:
        return [
            Text(
                f"{at}, yield is greatest under {limit}. {gives}. Give maturity, to see what it leaves to spawn.",
                "lead",
            )
        ]
    text = (
        f"{at}, the best is {limit}: it has the greatest yield of those with a chance of 80% or more of leaving "
        f"{enough}. {gives}, and a spawning potential of {interval_of(best, 'spr')}."
    )
    return [Text(text, "lead")]


def _by_f(result: Findings, outcomes: Mapping[str, str]) -> Chart:
    curve = result.tables["curve"]
    marks = [
        Layer("points", [result.estimates[f]["estimate"]], [result.estimates[height]["estimate"]], name, i)
        for i, (name, f, height) in enumerate((("F0.1", "f_01", "ypr_01"), ("F_max", "f_max", "ypr_max")))
        if (result.estimates[f]["estimate"] or float("inf")) <= curve["f"][-1]
    ]
    more = {"ypr": marks, "spr": [Layer("hline", y=[result.settings.get("least_spr")])]}
    panels = [
        Panel(_RATE, label, [band_layer(curve, "f", name, colour="black"), *more[name]], traits=["from_zero"])
        for name, label in outcomes.items()
    ]
    return Chart("ypr", f"Per recruit, with first capture at age {result.diagnostics['capture_age']:.3g}.", panels)


def _by_limit(result: Findings, outcomes: Mapping[str, str]) -> list[Block]:
    at = result.diagnostics
    table = result.tables["isopleths"]
    column, axis, now = "capture_age", "Age at first capture (years)", at.get("kept_from_age", at["capture_age"])
    if "size_limit" in table:
        column, axis, now = (
            "size_limit",
            f"Size limit{labels.unit(result, 'size') or ' (length)'}",
            at["kept_from_length"],
        )
    point = Layer("points", [at["f"]], [now], colour="black")
    fields = [Panel(_RATE, axis, [_field(table, "f", column, name, label), point]) for name, label in outcomes.items()]
    caption = "Isopleths over F and the least size that is kept. The point is the fishery as given."
    blocks: list[Block] = [Chart("isopleths", caption, fields, height=3.8 if len(fields) == 1 else 2.9)]
    if "size_limits" in result.tables:
        more = {"ypr": [], "spr": [Layer("hline", y=[result.settings["least_spr"]])]}
        best = [Layer("vline", x=[at["best_limit"][column]])] if at.get("best_limit") else []
        lines = [
            Panel(
                axis,
                label,
                [band_layer(result.tables["size_limits"], column, name), *more[name], *best],
                traits=["from_zero"],
            )
            for name, label in outcomes.items()
        ]
        blocks.append(Chart("size-limits", f"Each size limit at F = {plain(at['f'])}.", lines))
    return blocks


def ypr(result: Findings) -> list[Section]:
    """The reference points, the curves and the isopleths."""
    in_weight = result.input["units"].get("measure") == "weight"
    outcomes = {"ypr": f"Yield per recruit{in_weight and labels.unit(result, 'size') or ' (weight units)'}"}
    outcomes |= {"spr": "Spawning potential (ratio)"} if "spr" in result.estimates else {}
    values = common.estimates(result, "Yield per recruit", labels.carried_words(result))
    blocks = [*_best_limit(result), *values.blocks, _by_f(result, outcomes), *_by_limit(result, outcomes)]
    return [Section(values.title, blocks), life_history(result)]


def regulations(result: Findings) -> list[Section]:
    """The scenarios."""
    table = result.tables["scenarios"]
    settings = result.settings
    outputs = {
        "population": "Population (fish)",
        "catch": "Catch (fish)",
        "yield": "Yield (weight units)",
        "population_cv": "Population CV (%)",
        "catch_cv": "Catch CV (%)",
        "return_time": "Return time (years)",
    }
    axes = {"F": "Instantaneous F (per year)", "size_limit": f"Size limit{labels.axis_unit(result, 'length')}"}
    varied = [name for name in axes if len(set(table[name])) > 1]
    blocks: list[Block] = []
    if len(varied) == 2:
        panels = [
            Panel(axes["F"], axes["size_limit"], [_field(table, "F", "size_limit", name, "")], label)
            for name, label in outputs.items()
        ]
        blocks.append(Chart("scenarios", "Means over the replicates, by F and size limit.", panels, 2))
    elif varied:
        ordered = {
            name: [value for _, value in sorted(zip(table[varied[0]], values, strict=True), key=lambda pair: pair[0])]
            for name, values in table.items()
        }
        panels = [
            Panel(axes[varied[0]], label, [band_layer(ordered, varied[0], name)], traits=["from_zero"])
            for name, label in outputs.items()
        ]
        blocks.append(
            Chart(
                "scenarios", f"Means over the replicates. Bands hold {labels.level(result)} of single runs.", panels, 2
            )
        )
    if varied:
        headings = {"F": "F", "size_limit": "Size limit", "capture_age": "First age"} | {
            name: label.partition(" (")[0] for name, label in outputs.items()
        }
        formats: dict[str, Any] = dict.fromkeys(outputs, plain) | {"F": exact, "size_limit": exact}
        blocks.append(
            grid_of(
                table,
                headings,
                "Means over the replicates, with CVs in percent, and median return times. tables/scenarios.csv has "
                "the intervals.",
                **formats,
            )
        )
    run = [
        Panel(
            "Year",
            outputs[name],
            [Layer("line", result.series["year"], result.series[name])],
            traits=["from_zero", "whole_x"],
        )
        for name in ("population", "catch")
    ]
    title = f"At F = {settings['F'][0]:g} and a size limit of {settings['size_limit'][0]:g}"
    first = common.estimates(result, title, f"First capture is at age {table['capture_age'][0]:.2f}.")
    return [
        Section(title, [*first.blocks, Chart("run", "One simulated run.", run)]),
        Section("All scenarios", blocks),
        life_history(result),
    ]
