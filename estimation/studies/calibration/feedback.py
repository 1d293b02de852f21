"""Trials of the test of g, on stocks that vary by chance."""

from typing import Any, NamedTuple

import numpy as np

from estimation.data import CatchEffort, Index
from estimation.fitting.draws import stacked
from estimation.fitting.production.methods.feedback_test import JENSENS_EFFECT, SIZE, feedback_test
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from estimation.reporting.columns import grid_of, rows_of
from estimation.reporting.document import Section, Text
from estimation.reporting.numbers import exact
from estimation.result import Columns
from estimation.studies.calibration.production import HISTORIES
from estimation.studies.trials import Trials, share

YEARS = 40
CAPACITY = 1000.0


class FeedbackCell(NamedTuple):
    """A kind of stock."""

    history: str
    shock_sd: float
    persistence: float = 0.0
    effect: float = 0.0  # g K.


CELLS = [
    *(FeedbackCell("two-way", sd) for sd in (0.05, 0.1, 0.2)),
    FeedbackCell("two-way", 0.1, 0.5),
    FeedbackCell("one-way", 0.1),
    *(FeedbackCell("two-way", sd, effect=JENSENS_EFFECT) for sd in (0.05, 0.1)),
]


def shaken_stock(cell: FeedbackCell, rng: np.random.Generator) -> CatchEffort:
    """Jensen's model in plain Python, with an F_msy of 0.1 to 0.3 and an index whose log-sd is 0.05 to 0.25."""
    f_msy = rng.uniform(0.1, 0.3)
    r = f_msy * (cell.effect + 4) / 2
    g = cell.effect / CAPACITY
    rates = f_msy * np.interp(np.linspace(0, 1, YEARS), *HISTORIES[cell.history]) * rng.lognormal(0, 0.15, YEARS)
    biomass = CAPACITY
    shock = 0.0
    path = []
    for rate in np.minimum(rates, 0.9):
        path.append(biomass)
        grown = biomass + max(r - g * rate * biomass, 0) * biomass * (1 - biomass / CAPACITY)
        shock = cell.persistence * shock + np.sqrt(1 - cell.persistence**2) * rng.normal(0, cell.shock_sd)
        biomass = max(grown - rate * biomass, 1.0) * np.exp(shock)
    index = Index("index", np.array(path) * rng.lognormal(0, rng.uniform(0.05, 0.25), YEARS))
    catch = np.minimum(rates, 0.9) * path
    return CatchEffort(name="simulated", years=np.arange(1, YEARS + 1), catch=catch, indices=(index,))


def g_trial(cell: FeedbackCell, rng: np.random.Generator) -> dict[str, Any]:
    """Whether the test fires, and the power that it states."""
    test = feedback_test(set_up(shaken_stock(cell, rng), Production(model="g-feedback")))
    return {"fires": bool(test and test.p_value < SIZE), "stated": test.power if test else None}


def feedback_section(trials: Trials, series: int) -> tuple[Columns, Section]:
    """The table, and its section."""
    found = trials.run(g_trial, CELLS, series)
    rows = []
    for number, cell in enumerate(CELLS):
        own = found[found["cell"] == number]
        fires, error = share(own["fires"])
        stated = own["stated"].mean() if cell.effect else np.nan
        rows.append(cell._asdict() | {"series": len(own), "fires": fires, "fires_se": error, "stated_power": stated})
    table = stacked(rows)
    nulls = [row for row in rows_of(table) if not row["effect"]]
    text = (
        f"Over {sum(row['series'] for row in nulls):,} simulated stocks with shocks and no feedback, the 5% test fires "
        f"in {np.mean([row['fires'] for row in nulls]):.1%}. Each has {YEARS} years of exact catch, an F_msy of 0.1 to "
        "0.3, and one index with a log-sd of 0.05 to 0.25. Every method has this one test."
    )
    headings = {"history": "History", "shock_sd": "Sd of shocks", "persistence": "Their correlation", "effect": "g K"}
    headings |= {"fires": "Fires", "fires_se": "Its error", "stated_power": "Stated power"}
    percents: dict[str, Any] = dict.fromkeys(
        ("fires", "fires_se", "stated_power"), lambda one: f"{one:.1%}" if one == one else ""
    )
    grid = grid_of(table, headings, shock_sd=exact, persistence=exact, effect=exact, **percents)
    return table, Section("The test of g", [Text(text), grid])
