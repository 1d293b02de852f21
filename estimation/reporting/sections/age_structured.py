"""The sections of yield per recruit and of simulated regulations."""

from typing import Any

from estimation.reporting import labels
from estimation.reporting.columns import Table, band_layer, grid_of, rows_of
from estimation.reporting.document import Block, Chart, Layer, Panel, Section
from estimation.reporting.numbers import exact, plain
from estimation.reporting.sections import common
from estimation.result import Findings


def _field(table: Table, x: str, y: str, z: str, label: str) -> Layer:
    cells = {(row[x], row[y]): row[z] for row in rows_of(table)}
    across = sorted(set(table[x]))
    down = sorted(set(table[y]))
    return Layer("contours", across, down, label, z=[[cells[one, other] for one in across] for other in down])


def ypr(result: Findings) -> list[Section]:
    """The reference points, the curve and the isopleths."""
    in_weight = result.input["units"].get("measure") == "weight"
    at = result.diagnostics
    label = f"Yield per recruit{in_weight and labels.unit(result, 'size') or ' (weight units)'}"
    curve = result.tables["curve"]
    rate = "Instantaneous F (per year)"
    marks = [
        Layer("points", [result.estimates[f]["estimate"]], [result.estimates[height]["estimate"]], name, i)
        for i, (name, f, height) in enumerate((("F0.1", "f_01", "ypr_01"), ("F_max", "f_max", "ypr_max")))
        if (result.estimates[f]["estimate"] or float("inf")) <= curve["f"][-1]
    ]
    field = [
        _field(result.tables["isopleths"], "f", "capture_age", "ypr", label),
        Layer("points", [at["f"]], [at["capture_age"]], colour="black"),
    ]
    charts = [
        Chart(
            "ypr",
            f"Yield per recruit with first capture at age {at['capture_age']:g}.",
            [Panel(rate, label, [band_layer(curve, "f", "ypr", colour="black"), *marks], traits=["from_zero"])],
        ),
        Chart(
            "isopleths",
            "Isopleths of yield per recruit. The point is the fishery as given.",
            [Panel(rate, "Age at first capture (years)", field)],
            height=3.8,
        ),
    ]
    values = common.estimates(result, "Yield per recruit", labels.carried_words(result))
    return [Section(values.title, [*values.blocks, *charts])]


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
                "Means over the replicates, with CVs in percent. tables/scenarios.csv has the intervals.",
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
    return [Section(title, [*first.blocks, Chart("run", "One simulated run.", run)]), Section("All scenarios", blocks)]
