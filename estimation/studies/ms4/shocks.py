"""The same question for a stock that varies by chance, with and without allowing for that."""

from typing import Any, NamedTuple

import numpy as np

from estimation.fitting.draws import stacked
from estimation.reporting.columns import rows_of
from estimation.reporting.document import Grid, Section, Text
from estimation.reporting.numbers import with_error
from estimation.result import Columns
from estimation.studies.ms4 import paper
from estimation.studies.ms4.power import SUBSTANTIAL, bayes_factor, least_squares_test
from estimation.studies.trials import Trials, share

NOISE = 0.05  # The most favourable error in the catch of those that `power` tries.
_METHODS = {
    "least_squares": "Classical test",
    "test": "Test that allows for shocks",
    "exact_stock": "Posterior, no process error",
    "allowing": "Posterior with process error",
}


class ShockCell(NamedTuple):
    """A true g, and the sd of the yearly shock to ln B."""

    g: float
    process: float


CELLS = [ShockCell(g, process) for g in (paper.G, 0.0) for process in (0.0, 0.05, 0.1)]


def shaken_trial(truth: ShockCell, rng: np.random.Generator) -> dict[str, Any]:
    """Whether each method detects g in one series."""
    catch, effort = paper.observed_with_shocks(truth.g, truth.process, NOISE, rng)
    exact, allowing = (bayes_factor(catch, effort, rng, allowed) for allowed in (False, True))
    tests = least_squares_test(catch, effort)
    return {
        "least_squares": bool(tests["p_value_chi2"] < 0.05),
        "test": bool(tests["p_value"] < 0.05),
        "exact_stock": exact["bayes_factor"] > SUBSTANTIAL,
        "allowing": allowing["bayes_factor"] > SUBSTANTIAL,
        "converged": exact["converged"] and allowing["converged"],
    }


def shocks_table(trials: Trials, series: int) -> Columns:
    """For each cell, how often each method detects g."""
    found = trials.run(shaken_trial, CELLS, series)
    rows = []
    for number, truth in enumerate(CELLS):
        own = found[found["cell"] == number]
        rows.append({**truth._asdict(), "series": len(own), "unconverged": int((~own["converged"]).sum())})
        for name in _METHODS:
            rows[-1][name], rows[-1][f"{name}_se"] = share(own[name])
    return stacked(rows)


def shocks_finding(table: Columns) -> str:
    """What process error changes."""
    cells = {(row["g"], row["process"]): row for row in rows_of(table)}
    his = cells[paper.G, 0.1]
    none = cells[0.0, 0.1]
    return (
        f"If the stock also varies by chance, by 10% a year, the classical test finds a g in "
        f"{none['least_squares']:.0%} of series that have none, against {his['least_squares']:.0%} of those that have "
        f"his. The test that allows for shocks finds one in {none['test']:.0%} and {his['test']:.0%}, and a Bayes "
        f"factor with process error passes {SUBSTANTIAL:g} in {none['allowing']:.0%} and {his['allowing']:.0%}. So a "
        "better fit with g, which was his evidence, is to be expected of a stock with no feedback; and a sound test "
        "would seldom find his g if it were there. One such series can neither establish his conclusion nor refute it."
    )


def shocks_section(table: Columns) -> Section:
    """The table, with its method."""
    text = (
        f"The simulated fishery is as above, with an error of {NOISE:.0%} in the catch, and ln B now gets a normal "
        "shock each year. Effort still follows the true catch. The classical test and the first posterior take the "
        "stock as free of chance. The other test is that of `compare`, and the other posterior estimates process error "
        "under the default prior."
    )
    rows = [
        [f"{row['g']:g}", f"{row['process']:g}", *(with_error(row[name], row[f"{name}_se"]) for name in _METHODS)]
        for row in rows_of(table)
    ]
    caption = (
        f"Percent of series in which g is detected, ± Monte Carlo error, of {table['series'][0]:,} a cell. In "
        f"{sum(table['unconverged'])} series in all, a Bayes factor is uncertain by over 15%."
    )
    grid = Grid(["True g", "Sd of shocks", *_METHODS.values()], rows, "rrrrrr", caption)
    return Section("With process error", [Text(text), grid])
