"""Every quantity in the table of estimates, for draws that have a path."""

import numpy as np

from estimation.arrays import Array
from estimation.fitting.parameters import Quantity
from estimation.fitting.production.kernels.stock import INDEX
from estimation.fitting.production.priors.further import ratios_of
from estimation.fitting.production.setup.problem import Problem, Traced
from estimation.fitting.production.setup.quantities import RATIOS
from estimation.fitting.production.summary.yearly import by_year, fill

_NO_SLOT = -1


def last_node(problem: Problem) -> int:
    """The last node that is not later than the data."""
    observations = problem.stock.observations
    readings = problem.readings
    instants = np.floor(readings["time"] * problem.stock.steps + 1e-6)
    return int(np.where(observations["kind"] == INDEX, instants, readings["node"])[observations["series"] >= 0].max())


def _further_names(problem: Problem) -> list[str]:
    options = problem.options
    names = []
    if options.walks:
        names += ["b_bmsy_end", "f_fmsy_end", *(["f_fmsy_instant"] if (options.seasons or 1) > 1 else [])]
    if options.reference_points == "stochastic":
        names += ["msy_deterministic", "b_msy_deterministic", "f_msy_deterministic"]
    if problem.preset.first_states:
        names.append("b1_k")
    if RATIOS.keys() & problem.preset.priors.keys():
        names += [ratio.name for ratio in ratios_of(problem) if ratio.above]
    return names


def reported_quantities(problem: Problem) -> list[Quantity]:
    """The parameters, the derived quantities that every model has, and those that only some do."""
    return [*problem.parameters, *problem.derived, *(Quantity(name, _NO_SLOT) for name in _further_names(problem))]


def values_of(problem: Problem, traced: Traced) -> dict[str, Array]:
    """Those quantities in the user's units. A random walk in F must be traced with its periods."""
    values = {one.name: one.natural(traced.thetas[:, one.slot]) for one in problem.parameters}
    values |= {one.name: one.natural(traced.outs[:, one.slot]) for one in problem.derived}
    names = _further_names(problem)
    if not names:
        return values
    further = {ratio.name: ratio.values(traced.thetas) for ratio in ratios_of(problem)}
    further["b1_k"] = np.exp(traced.states[:, 0, 0])
    if problem.options.walks:
        further |= _at_the_end(problem, traced)
    if "msy_deterministic" in names:
        stock = problem.population(values)
        msy = stock.sustainable_yield(stock.deterministic_b_msy)
        further |= {"msy_deterministic": msy, "b_msy_deterministic": stock.deterministic_b_msy}
        further["f_msy_deterministic"] = msy / stock.deterministic_b_msy
    return values | {name: further[name] for name in names}


def _at_the_end(problem: Problem, traced: Traced) -> dict[str, Array]:
    node = last_node(problem)
    steps = problem.stock.steps
    period = traced.periods[:, node]
    walk = np.exp(traced.states[:, problem.model.states.index("log_f")])
    year = slice(steps * (problem.stock.years - 1), steps * problem.stock.years)
    mean_season = (traced.periods["f"][:, year] / walk[:, year]).mean(axis=1)
    return {
        "b_bmsy_end": np.exp(traced.states[:, 0, node]) / period["b_msy"],
        "f_fmsy_end": walk[:, node] * mean_season / period["f_msy"],
        "f_fmsy_instant": period["f"] / period["f_msy"],
    }


def draws_of(problem: Problem, thetas: Array, paths: Array) -> tuple[dict[str, Array], dict[str, Array]]:
    """`values_of` any number of draws, and their yearly quantities."""
    scalars: dict[str, Array] = {}
    series: dict[str, Array] = {}
    for rows, traced in problem.trace_in_chunks(thetas, paths, periods=True):
        with np.errstate(all="ignore"):
            fill(scalars, values_of(problem, traced), rows, len(thetas), float)
            fill(series, by_year(problem, traced, dtype=np.float32), rows, len(thetas), np.float32)
    return scalars, series
