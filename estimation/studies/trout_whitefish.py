"""Jensen (1991): two Schaefer stocks under one effort."""

from typing import Any

import numpy as np

from estimation.advice.mixed import Fleet, mixed_fishery
from estimation.advice.sample import Sample
from estimation.inputs.parameter_table import read_parameters
from estimation.models.population import Population
from estimation.options.reading import Format
from estimation.options.simulation import Mixed
from estimation.parts.model import ModelSpec, model_of
from estimation.reporting.columns import rows_of, split
from estimation.reporting.document import Bullets, Chart, Layer, Panel, Section, Text
from estimation.result import Columns, Findings
from estimation.studies.writing import Claim, claims, study_result

_TABLE_1 = {"trout": (0.2e-5, 17_500, 0.35, 122, 350), "whitefish": (0.3e-6, 100_000, 0.30, 1050, 3500)}
_TABLE_2 = {"trout": (4.81, 6.94, 0.69), "whitefish": (601.62, 5787, 0.10)}
_TWIN = {"r": 0.75, "K": 1000.0, "q": 1e-6}  # Both species of his figures, before one is varied.


def _schaefer(**values: Any) -> Population:
    return Population.of(model_of(ModelSpec(model="schaefer")), values)


def _figure(number: int, name: str, values: Any, label: str, scale: float) -> tuple[Columns, Chart]:
    """Species 2 differs from species 1 in one parameter."""
    fleet = Fleet(
        {"1": _schaefer(**_TWIN | {name: np.full(len(values), _TWIN[name])}), "2": _schaefer(**_TWIN | {name: values})}
    )
    effort = fleet.best()
    x = values * scale
    table: Columns = {
        name: values,
        "effort": effort,
        "total": fleet.total(effort),
        "total_separately": sum(stock.msy for stock in fleet.stocks.values()),
    }
    for key, stock in fleet.stocks.items():
        table |= {
            f"yield_{key}": stock.yield_under(fleet.q[key] * effort),
            f"biomass_{key}": stock.biomass_under(fleet.q[key] * effort),
        }
        table |= {
            f"yield_{key}_separately": stock.msy,
            f"biomass_{key}_separately": stock.b_msy,
            f"effort_{key}_separately": stock.f_msy / fleet.q[key],
        }

    def lines(column: str, divisor: float = 1.0) -> list[Layer]:
        ways = (("line", "", "together"), ("dashed", "_separately", "separately"))
        own: list[tuple[str, str, str, int | str]] = [
            (kind, f"{column}_{key}{suffix}", f"Species {key}, {word}", i)
            for i, key in enumerate("12")
            for kind, suffix, word in ways
        ]
        own += [(kind, column + suffix, f"Both, {word}", "black") for kind, suffix, word in ways]
        return [Layer(kind, x, table[key] / divisor, words, colour) for kind, key, words, colour in own if key in table]

    shown = (
        ("a", "Total yield (t)", lines("total")),
        ("b", "Yield (t)", lines("yield")),
        ("c", "Effort (1000 units)", lines("effort", 1000)),
        ("d", "Biomass (t)", lines("biomass")),
    )
    panels = [Panel(label, y_label, layers, f"({letter})", ["from_zero"]) for letter, y_label, layers in shown]
    return table, Chart(
        f"figure-{number}",
        f"His Figure {number}: the best effort for two species fished together and separately, as species 2's "
        f"{label.partition(' (')[0]} varies.",
        panels,
        2,
    )


def trout_whitefish() -> Findings:
    """Both tables and both figures, and the peak that the paper misses."""
    given = read_parameters("example:trout-whitefish", ("r", "K", "q"), Format()).values
    stocks = {
        name: _schaefer(**{key: given[key][i] for key in ("r", "K", "q")}) for i, name in enumerate(given["stock"])
    }
    found = mixed_fishery(stocks, Sample({"K": np.ones(1)}, has_point=True), Mixed())
    value = {name: row["estimate"] for name, row in found["estimates"].items()}
    first: list[Claim] = []
    for row in rows_of(found["tables"]["alone"]):
        name, (q, *published) = row["stock"], _TABLE_1[row["stock"]]
        first.append(
            (
                f"{name}: q",
                q,
                stocks[name].values["r"][0] / (2 * published[0]),
                "Printed ten times too small. Ours is k / (2 E_opt).",
            )
        )
        for label, key, printed in zip(
            ("E_opt", "F_opt", "MSY (t)", "B_MSY (t)"), ("e_msy", "f_msy", "msy", "b_msy"), published, strict=True
        ):
            first.append((f"{name}: {label}", printed, row[key], ""))
    second: list[Claim] = [
        ("E_opt", 34_653, value["e_coexist"], "The best effort at which both survive."),
        ("Total yield (t)", 606, value["yield_coexist"], ""),
    ]
    for name, printed_values in _TABLE_2.items():
        for label, key, printed in zip(
            ("yield (t)", "biomass (t)", "F"), ("yield", "biomass", "f"), printed_values, strict=True
        ):
            second.append((f"{name}: {label}", printed, value[f"{key}_coexist.{name}"], ""))
    (table_1, grid_1), (table_2, grid_2) = (
        claims(first, "His R² values need his data, and are not recomputed."),
        claims(second),
    )

    total = found["tables"]["total"]
    lost_at = stocks["trout"].values["r"][0] / stocks["trout"].values["q"][0]
    layers = [Layer("line", total["effort"], total["yield"], "Total", "black")]
    layers += [
        Layer("dashed", part["effort"], part["yield"], name.capitalize(), i)
        for i, (name, part) in enumerate(split(found["tables"]["curves"], "stock").items())
    ]
    for colour, (label, effort, catch) in enumerate(
        (
            ("Greatest total", "e_opt", "msy"),
            ("Jensen's optimum", "e_coexist", "yield_coexist"),
            ("Both above 0.2 K", "e_safe", "yield_safe"),
        )
    ):
        layers.append(Layer("points", [value[effort]], [value[catch]], label, colour))
    by_q, figure_1 = _figure(1, "q", np.linspace(0.2e-6, 4e-6, 153), "q (1e-6 per unit)", 1e6)
    by_r, figure_2 = _figure(2, "r", np.linspace(0.1, 2, 153), "k (per year)", 1.0)
    findings = [
        "Both tables are reproduced, once each q is taken as ten times the printed value.",
        f"His optimum, {value['yield_coexist']:.0f} t at an effort of {value['e_coexist']:,.0f}, is only a local "
        f"one. Trout die out at {lost_at:,.0f}, where his equation 11 stops holding, and the total then rises to "
        f"{value['msy']:,.0f} t at {value['e_opt']:,.0f}. That strengthens his warning: the greatest total yield "
        "means no trout at all.",
        f"Keeping trout above a fifth of their carrying capacity allows {value['yield_safe']:.0f} t at an effort of "
        f"{value['e_safe']:,.0f}, which is {1 - value['yield_safe'] / value['yield_coexist']:.0%} less than his "
        "optimum.",
    ]
    note = (
        "Both species start with k = 0.75, q = 1e-6 and K = 1,000 t. The ranges are ours, and the curves are not "
        "compared with his printed ones. They show the global optimum, and jump where it pays to lose one species; his "
        "equation 11 agrees with them wherever both survive."
    )
    sections = [
        Section(
            "Findings",
            [
                Text("No observations are used here: everything follows from the paper's parameters.", "lead"),
                Bullets(findings),
            ],
        ),
        Section("Table 1: each species alone", [grid_1]),
        Section(
            "Table 2: both together",
            [
                grid_2,
                Chart(
                    "yield",
                    "Equilibrium yield against the shared effort.",
                    [Panel("Effort (1000 ft of net)", "Yield (t per year)", layers, traits=["from_zero"])],
                ),
            ],
        ),
        Section("The two figures", [Text(note), figure_1, figure_2]),
        Section(
            "Source",
            [
                Text(
                    "Jensen, A. L. 1991. Multiple species fisheries with no ecological interaction: two-species "
                    "Schaefer model applied to lake trout and lake whitefish. ICES J. mar. Sci. 48: 167-171."
                )
            ],
        ),
    ]
    tables = {
        "table_1": table_1,
        "table_2": table_2,
        "by_catchability": by_q,
        "by_growth": by_r,
        "together": found["tables"]["together"],
    }
    return study_result(
        "Lake trout and lake whitefish in one fishery",
        "A reproduction of Jensen (1991)",
        sections,
        tables=tables,
        estimates=found["estimates"],
    )
