"""Where a fit leaves the stock, in each of some draws: all that a projection needs."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from estimation.data import Array
from estimation.fitting.production.stock import CAPACITY
from estimation.fitting.production.summary import Fit
from estimation.fitting.production.yearly import by_year
from estimation.models.population import Population, State

WILDEST = 10.0  # A greater sigma_process, as a vague prior allows, would overflow.


class Ending(NamedTuple):
    """One model's draws."""

    stock: Population
    state: State
    draws: Mapping[str, Array]  # Of the estimates, and of the last year's f and last_catch.
    b_msy: Array  # Against which projected biomass is measured.
    effort_scale: float  # Of the index whose q the stock has, over catch / effort.
    fitted_on: Mapping[str, Array]  # By draw and year: the interim years that the fit itself has been through.


def ending_of(fit: Fit, rows: Any, years_on: int) -> Ending:
    """The state `years_on` years after the end of the last year of catch. The fit's grid must reach that far."""
    problem, years = fit.problem, len(fit.problem.years)
    draws = {name: values.ravel()[rows] for name, values in fit.result.draws.items() if values.ndim == 2}
    draws["f"] = fit.result.draws["f_by_year"][..., -1].ravel()[rows].astype(float)
    stock = problem.population(draws)
    stock = stock.with_values(sigma_process=np.minimum(draws.get("sigma_process", 0.0), WILDEST))

    thetas, states, later = fit.thetas[rows], [], []
    for _, traced in problem.trace_in_chunks(thetas, None if fit.paths is None else fit.paths[rows], years_on > 0):
        states.append(traced.states[:, :, (years + years_on) * problem.stock.steps])
        if years_on:
            found = by_year(problem, traced, years + years_on)
            later.append([found[name][:, years : years + years_on] for name in ("b_bmsy", "f_fmsy", "catch_fitted")])
    ends = np.concatenate(states)
    outcomes = np.concatenate(later, axis=1) if later else np.empty((3, len(ends), 0))
    biomass = np.exp(ends[:, 0] + thetas[:, CAPACITY]) * problem.catch_scale
    b_msy = stock.b_msy
    if problem.options.method == "laplace":  # Its draws of status are moved to agree with its intervals.
        b_msy = b_msy * fit.result.draws["b_bmsy_by_year"][..., years - 1].ravel()[rows] / draws["b_bmsy"]
    fitted_on = dict(zip(("b_bmsy", "f_fmsy", "catch"), outcomes, strict=True))
    return Ending(stock, State(biomass, ends), draws, b_msy, problem.effort_scale or 1.0, fitted_on)


def joined(endings: Sequence[Ending], name: str) -> Array:
    """One quantity's draws from every model."""
    return np.concatenate([ending.draws[name] for ending in endings])
