"""The sections of the commands that calculate from known parameters."""

from collections.abc import Callable

from estimation.reporting import labels
from estimation.reporting.document import Block, Chart, Layer, Panel, Section
from estimation.reporting.numbers import exact, percent, plain
from estimation.reporting.sections import common
from estimation.reporting.sections.common import banded, grid_of, split
from estimation.result import Result

_CARRIED = "Any intervals are percentiles over the draws of the fit."
_MOST_LINES = 6


def document(
    body: Callable[[Result], list[Section]],
) -> tuple[Callable[[Result], list[Section]], Callable[[Result], list[Section]]]:
    """The terminal's and the page's sections around a body. The terminal passes over its charts."""
    return (
        lambda result: [common.verdict(result), common.account(result), *body(result)],
        lambda result: [common.verdict(result), *body(result), common.account(result), common.rerun(result)],
    )


def parameters(result: Result) -> str:
    """A simulation's parameters in a line."""
    return ", ".join(f"{name} = {exact(value)}" for name, value in result.diagnostics["parameters"].items() if value)


def simulate(result: Result) -> list[Section]:
    """Equilibrium, the run, and any comparison of policies."""
    series, unit = result.series, labels.axis_unit(result)
    shown = {
        "catch": f"Catch{unit}",
        "biomass": f"Biomass{unit}",
        "effort": "Effort (effort units)",
        "index": "Index (index units)",
    }
    panels = [
        Panel("Year", label, [Layer("line", series["year"], series[name])], traits=["from_zero", "whole_x"])
        for name, label in shown.items()
        if name in series
    ]
    values = common.estimates(
        result, "Equilibrium", "Without noise. With --out, simulated.csv holds the run as data that fit reads."
    )
    sections = [Section(values.title, [*values.blocks, Chart("simulation", "The simulated run.", panels, 2)])]
    if "policies" in result.tables:
        headings = {
            "description": "Policy",
            "mean_yield": "Mean yield",
            "yield_cv": "Its CV, %",
            "closed_years": "Closed years",
            "p_low": "Risk of low stock",
            "p_collapse": "Risk of collapse",
        }
        caption = (
            f"Over {result.settings['replicates']:,} runs from B_msy. A low stock is below half of the mean "
            "environment's B_msy in any year. Tracking assumes perfect knowledge."
        )
        sections.append(
            Section(
                "Policies in a fluctuating environment",
                [
                    grid_of(
                        result.tables["policies"],
                        headings,
                        caption,
                        closed_years=percent,
                        p_low=percent,
                        p_collapse=percent,
                    )
                ],
            )
        )
    return sections


def tradeoff(result: Result) -> list[Section]:
    """The rules and the curve."""
    rules, unit = result.tables["rules"], labels.unit(result)
    relative = grid_of(rules, {"rule": "Rule", "b_bmsy": "B/B_msy", "yield_msy": "Yield/MSY"})
    absolute = grid_of(
        rules,
        {"rule": "Rule", "f": "F", "effort": "Effort", "biomass": f"Biomass{unit}", "yield": f"Yield{unit}"},
        _CARRIED,
    )
    marks = [
        Layer("points", [row["b_bmsy"]], [row["yield"]], row["rule"], i) for i, row in enumerate(common.rows_of(rules))
    ]
    panel = Panel(
        "B/B_msy (ratio)",
        f"Yield per year{labels.axis_unit(result)}",
        [banded(result.tables["curve"], "b_bmsy", "yield", colour="black"), *marks],
        traits=["from_zero"],
    )
    return [
        Section(
            "Conservative rules",
            [
                relative,
                absolute,
                Chart(
                    "tradeoff",
                    "Sustainable yield against biomass. The top is flat, so a larger stock costs little yield.",
                    [panel],
                ),
            ],
        )
    ]


def mixed(result: Result) -> list[Section]:
    """The stocks together and alone."""
    unit, tables = labels.unit(result), result.tables
    headings = {
        "policy": "Policy",
        "stock": "Stock",
        "yield": f"Yield{unit}",
        "biomass": f"Biomass{unit}",
        "depletion": "B/K",
        "f": "F",
        "p_collapse": "P(collapse)",
    }
    layers = [banded(tables["total"], "effort", "yield", label="Total", colour="black")]
    layers += [
        Layer("dashed", part["effort"], part["yield"], name, i)
        for i, (name, part) in enumerate(split(tables["curves"], "stock").items())
    ][:_MOST_LINES]
    for effort, catch, label, colour in (
        ("e_opt", "msy", "Best total", 0),
        ("e_coexist", "yield_coexist", "No extinction", 2),
        ("e_safe", "yield_safe", "Safe", 1),
    ):
        layers.append(
            Layer(
                "points", [result.estimates[effort]["estimate"]], [result.estimates[catch]["estimate"]], label, colour
            )
        )
    chart = Chart(
        "mixed",
        "Equilibrium yield against the shared effort.",
        [Panel("Effort (effort units)", f"Yield per year{labels.axis_unit(result)}", layers, traits=["from_zero"])],
    )
    totals = common.estimates(
        result,
        "The stocks together",
        _CARRIED,
        names=("e_opt", "msy", "e_coexist", "yield_coexist", "e_safe", "yield_safe"),
    )
    alone = grid_of(
        tables["alone"],
        {"stock": "Stock", "e_msy": "E_msy", "f_msy": "F_msy", "msy": f"MSY{unit}", "b_msy": f"B_msy{unit}"},
    )
    return [
        Section(totals.title, [*totals.blocks, grid_of(tables["together"], headings, p_collapse=percent), chart]),
        Section("Each stock fished alone", [alone]),
    ]


def _field(table: common.Table, x: str, y: str, z: str, label: str) -> Layer:
    cells = {(row[x], row[y]): row[z] for row in common.rows_of(table)}
    across, down = sorted(set(table[x])), sorted(set(table[y]))
    return Layer("contours", across, down, label, z=[[cells[one, other] for one in across] for other in down])


def ypr(result: Result) -> list[Section]:
    """The reference points, the curve and the isopleths."""
    in_weight = result.input["units"].get("measure") == "weight"
    at, label = result.diagnostics, f"Yield per recruit{in_weight and labels.unit(result, 'size') or ' (weight units)'}"
    curve, rate = result.tables["curve"], "Instantaneous F (per year)"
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
            [Panel(rate, label, [banded(curve, "f", "ypr", colour="black"), *marks], traits=["from_zero"])],
        ),
        Chart(
            "isopleths",
            "Isopleths of yield per recruit. The point is the fishery as given.",
            [Panel(rate, "Age at first capture (years)", field)],
            height=3.8,
        ),
    ]
    values = common.estimates(result, "Yield per recruit", _CARRIED)
    return [Section(values.title, [*values.blocks, *charts])]


def regulations(result: Result) -> list[Section]:
    """The scenarios."""
    table, settings = result.tables["scenarios"], result.settings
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
            Panel(axes[varied[0]], label, [banded(ordered, varied[0], name)], traits=["from_zero"])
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
        formats = dict.fromkeys(outputs, plain) | {"F": exact, "size_limit": exact}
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
