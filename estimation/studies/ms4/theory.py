"""What follows from the paper's parameters alone: its numbers, its figures and the cause of its cycles."""

from typing import Any

import numpy as np

from estimation.advice.simulation import settling
from estimation.models.life_table import euler_lotka
from estimation.reporting.columns import grid_of
from estimation.reporting.document import Block, Chart, Layer, Panel, Section, Text
from estimation.reporting.numbers import exact, plain
from estimation.result import Columns
from estimation.studies.ms4 import paper
from estimation.studies.ms4.paper import RULE, G, K, Q, R
from estimation.studies.writing import Claim, claims

REGRESSION_SLOPE = 0.0079
_FECUNDITY = np.array([0, 0, 8, 15, 18, 20, 25.0])  # His Table 1, ages 0 to 6.
_YIELD = "Yield (t per year)"
_YEAR = "Year of the simulated fishery"


def published_numbers() -> tuple[Columns, Section]:
    """Every number in the paper's text that the model bears on."""
    plain_stock = paper.herring(0.0)
    fed = paper.herring()
    ages = np.arange(7.0)
    rates = [euler_lotka(ages, np.exp(-z * ages), _FECUNDITY) for z in (0.8, 1.0)]
    run = paper.fishery()
    needs_data = "Needs the observed series."
    rows: list[Claim] = [
        (
            "Largest catch implied by the starting K (kg)",
            4.4e6 / 4,
            run.catch.max(),
            "Ours is from his model, simulated for 45 years.",
        ),
        (
            "Mean effort implied by the starting k and q",
            0.23 / (2 * Q),
            (run.f / Q).mean(),
            "Ours is from the same simulation.",
        ),
        ("Logistic MSY (kg)", 7e5, plain_stock.msy[0], "Agrees."),
        ("Logistic effort at MSY", 10_000, plain_stock.f_msy[0] / Q, "Agrees."),
        ("Biomass at MSY, both models (kg)", 3.5e6, fed.b_msy[0], "Agrees."),
        ("MSY with feedback (kg)", 518_518, fed.msy[0], "Agrees."),
        (
            "Effort at MSY with feedback",
            9090,
            fed.f_msy[0] / Q,
            f"Differs. His equation 11 divides by gK + 4 = {G * K + 4:g}; 4.4 would give his value.",
        ),
        ("Table 1: r at Z = 0.8", 0.50, rates[0], "Differs slightly. Ours is the Euler-Lotka sum over ages 0 to 6."),
        (
            "Table 1: r at Z = 1",
            0.27,
            rates[1],
            f"Differs. r falls by {rates[0] - rates[1]:.2f}, which is the rise in Z, as it must.",
        ),
        ("Table 1: l(3) at Z = 1", 0.0479, np.exp(-3), "Differs. It is exp(-3)."),
        ("Slope of yield on effort", 105.25, None, needs_data),
        ("Its R²", 0.79, None, needs_data),
        (
            "Slope of effort on last year's yield",
            REGRESSION_SLOPE,
            None,
            f"{needs_data} His simulations use {RULE} instead.",
        ),
        ("Its R²", 0.62, None, needs_data),
    ]
    table, grid = claims(rows)
    text = (
        f"The recomputed values use his fitted K = {exact(K)} kg, k = {R} a year, q = {Q:g} and g = {G:g} per kg. He "
        f"gives no uncertainty for any of them, and says that g and the slope {RULE} were adjusted to give the best "
        "fit, by no stated criterion."
    )
    return table, Section("The published numbers", [Text(text), grid])


def _line(values: Any, label: str = "", colour: int = 0, kind: str = "line") -> Layer:
    return Layer(kind, np.arange(1, len(values) + 1), np.ravel(values) / 1000, label, colour)


def figures() -> Section:
    """The model curves of his Figures 2, 3, 4 and 6."""
    biomass = np.linspace(0, K, 71)
    traits = ["from_zero", "whole_x"]
    curves = [
        Layer("line", biomass / 1000, paper.herring(g).sustainable_yield(biomass) / 1000, label, i)
        for i, (label, g) in enumerate((("A: logistic", 0.0), ("B: with feedback", G)))
    ]
    logistic = [
        _line(paper.fishery(0.0, None, R / (2 * Q)).catch, "A: constant effort"),
        _line(paper.fishery(0.0).catch, "B: effort follows yield", 1),
    ]
    both = [_line(paper.fishery().catch, "With feedback"), _line(paper.fishery(0.0).catch, "Logistic", 1, "dashed")]
    strong = {"A: g = 5e-7": paper.fishery(5e-7), "B: g = 1e-5": paper.fishery(1e-5)}
    panels = [
        Panel(
            _YEAR,
            label,
            [_line(getattr(run, name), title, i) for i, (title, run) in enumerate(strong.items())],
            traits=traits,
        )
        for name, label in (("catch", _YIELD), ("biomass", "Biomass (t)"))
    ]
    stopped = int(strong["B: g = 1e-5"].growth_stopped.sum())
    text = (
        "The paper gives no starting state, so these simulations start from B = K and an effort of "
        f"{exact(paper.FIRST_EFFORT)}, which brings the largest catch and the mean effort close to those that his "
        "starting values imply. The curves follow his equations and captions, and are not compared with his "
        "printed figures."
    )
    return Section(
        "The paper's model curves",
        [
            Text(text),
            Chart(
                "figure-2",
                "His Figure 2: equilibrium yield.",
                [Panel("Biomass (t)", _YIELD, curves, traits=["from_zero"])],
            ),
            Chart(
                "figure-3",
                "His Figure 3, simulated: the logistic model under the effort of MSY (our choice), and under effort "
                f"= {RULE} times last year's yield.",
                [Panel(_YEAR, _YIELD, logistic, traits=traits)],
            ),
            Chart(
                "figure-4",
                "The model curve of his Figure 4, simulated, with the logistic model's beside it. The observed "
                "catches are not shown.",
                [Panel(_YEAR, _YIELD, both, traits=traits)],
            ),
            Chart(
                "figure-6",
                f"His Figure 6, simulated. Case B breaks his condition gY < k in {stopped} of the {paper.YEARS} "
                "years; growth is held at 0 there.",
                panels,
            ),
        ],
    )


def _lasting_from(g: float) -> float:
    """The least slope of the effort rule at which cycles no longer die out."""
    rules = np.arange(0.0075, 0.06, 1e-5)
    lasting = settling(paper.herring(np.full(len(rules), g)), rule=rules)["damping"] >= 1
    return float(rules[np.argmax(lasting)]) if lasting.any() else np.nan


def cycles() -> tuple[dict[str, Columns], dict[str, float], Section]:
    """Each cause alone and both together, and a map of stability. Also the facts that the findings quote."""
    rows = []
    for g in (0.0, G):
        stock = paper.herring(g)
        for fishing, how in (
            ("constant, at E_msy", {"effort": stock.f_msy / Q}),
            (f"{RULE} × last yield", {"rule": RULE}),
            (f"{REGRESSION_SLOPE} × last yield", {"rule": REGRESSION_SLOPE}),
        ):
            found = {name: float(values[0]) for name, values in settling(stock, **how).items()}
            rows.append(
                {
                    "g": g,
                    "effort": fishing,
                    "period": found["period"],
                    "damping": found["damping"],
                    "half_life": np.log(0.5) / np.log(found["damping"]),
                }
            )
    table = {name: [row[name] for row in rows] for name in rows[0]}
    feedbacks = np.linspace(0, 1e-6, 21)
    rules = np.linspace(0.0075, 0.02, 26)
    every_g, rule = (part.ravel() for part in np.meshgrid(feedbacks, rules))
    found_map = settling(paper.herring(every_g), rule=rule)
    edge = np.array([_lasting_from(one) for one in feedbacks])
    marks = [
        Layer("line", feedbacks * 1e7, edge, "Cycles last above this line", "black"),
        Layer("points", [G * 1e7], [RULE], "Jensen's values", 1),
    ]
    axes = ("g (1e-7 per kg)", "Effort per kg of last year's yield")
    field = Layer(
        "contours",
        feedbacks * 1e7,
        rules,
        "Share of a disturbance left after a year",
        z=found_map["damping"].reshape(len(rules), -1),
    )
    facts = {
        "period": rows[4]["period"],
        "period_without": rows[1]["period"],
        "damping": rows[4]["damping"],
        "damping_without": rows[1]["damping"],
        "half_life": rows[4]["half_life"],
        "half_life_without": rows[1]["half_life"],
        "lasting": _lasting_from(G),
        "lasting_without": _lasting_from(0.0),
    }
    headings = {
        "g": "g (per kg)",
        "effort": "Effort",
        "period": "Period (years)",
        "damping": "Left after a year",
        "half_life": "Half-life (years)",
    }
    text = (
        "The paper attributes lasting cycles to g. His simulation differs from the usual logistic model in two "
        "ways, g and the effort rule, so we switch each on and off. The table is from the eigenvalues of the yearly "
        "map at its equilibrium; a dash means no oscillation."
    )
    after = (
        "Under the rule the equilibrium biomass is 1/(q × slope), whatever g is. Cycles last once that falls below "
        f"K/2, at a slope of {plain(facts['lasting_without'])} without feedback and {plain(facts['lasting'])} with "
        "his g: g changes how fast cycles fade or grow, not whether they do. His own regression gave "
        f"{REGRESSION_SLOPE}, at which a disturbance is gone long before one cycle ends. He simulated with {RULE}."
    )
    blocks: list[Block] = [
        Text(text),
        grid_of(table, headings, g=exact),
        Text(after),
        Chart(
            "stability",
            "Stability over g and the slope of the effort rule. Below 1, cycles die out.",
            [Panel(*axes, [field, *marks], y_range=(rules[0], rules[-1]))],
            height=3.9,
        ),
    ]
    tables: dict[str, Columns] = {
        "cycles": table,
        "stability": {"g": every_g, "rule": rule, "damping": found_map["damping"], "period": found_map["period"]},
    }
    return tables, facts, Section("Where the cycles come from", blocks)
