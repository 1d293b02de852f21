"""The sections of a production model run forward or held at equilibrium."""

from estimation.reporting import labels
from estimation.reporting.columns import band_layer, grid_of, rows_of, split
from estimation.reporting.document import Chart, Layer, Panel, Section
from estimation.reporting.numbers import exact, percent
from estimation.reporting.sections import common
from estimation.result import Findings

_MOST_LINES = 6


def parameters(result: Findings) -> str:
    """A simulation's parameters in a line."""
    return ", ".join(f"{name} = {exact(value)}" for name, value in result.diagnostics["parameters"].items() if value)


def simulate(result: Findings) -> list[Section]:
    """Equilibrium, the run, and any comparison of policies."""
    series = result.series
    unit = labels.axis_unit(result)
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
        start = "from B_msy"
        if result.diagnostics.get("policies_from") == "fit":
            start = "each a draw of the fit with its own shocks, from where the fit leaves the stock"
        caption = (
            f"Over {result.settings['replicates']:,} runs of {len(series['year'])} years, {start}. A low stock is "
            "below half of the mean environment's B_msy in any year. Tracking assumes perfect knowledge."
        )
        sections.append(
            Section(
                "Policies, and their risks",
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


def tradeoff(result: Findings) -> list[Section]:
    """The rules and the curve."""
    rules = result.tables["rules"]
    unit = labels.unit(result)
    relative = grid_of(rules, {"rule": "Rule", "b_bmsy": "B/B_msy", "yield_msy": "Yield/MSY"})
    absolute = grid_of(
        rules,
        {"rule": "Rule", "f": "F", "effort": "Effort", "biomass": f"Biomass{unit}", "yield": f"Yield{unit}"},
        labels.carried_words(result),
    )
    marks = [Layer("points", [row["b_bmsy"]], [row["yield"]], row["rule"], i) for i, row in enumerate(rows_of(rules))]
    panel = Panel(
        "B/B_msy (ratio)",
        f"Yield per year{labels.axis_unit(result)}",
        [band_layer(result.tables["curve"], "b_bmsy", "yield", colour="black"), *marks],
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


def mixed(result: Findings) -> list[Section]:
    """The stocks together and alone."""
    unit = labels.unit(result)
    tables = result.tables
    headings = {
        "policy": "Policy",
        "stock": "Stock",
        "yield": f"Yield{unit}",
        "biomass": f"Biomass{unit}",
        "depletion": "B/K",
        "f": "F",
        "p_collapse": "P(collapse)",
    }
    layers = [band_layer(tables["total"], "effort", "yield", label="Total", colour="black")]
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
        labels.carried_words(result),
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
