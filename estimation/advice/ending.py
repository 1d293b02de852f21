"""Where a fit leaves the stock, in each of some draws: all that a projection needs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.fitting.production.kernels.stock import CAPACITY
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.summary.fit import Fit
from estimation.fitting.production.summary.yearly import by_year
from estimation.models.population import Population, State

WILDEST = 10.0  # A greater sigma_process, as a vague prior allows, would overflow.
OUTCOMES = ("b_bmsy", "f_fmsy", "catch")


class TerminalState(NamedTuple):
    """One model's draws."""

    stock: Population
    state: State
    draws: Mapping[str, Array]  # Of the estimates, and of the last year's f and last_catch.
    b_msy: Array  # Against which projected biomass is measured.
    effort_scale: float  # Of the index whose q the stock has, over catch / effort.
    fitted_on: Mapping[str, Array]  # By draw and year: the interim years that the fit itself has been through.
    removals_per_catch: float = 1.0  # Where fits are pooled that differ in how much of the catch is reported.

    def rows(self, chosen: Any) -> "TerminalState":
        """Some of the draws."""

        def of(columns: Mapping[str, Array]) -> dict[str, Array]:
            return {name: values[chosen] for name, values in columns.items()}

        return self._replace(
            stock=replace(self.stock, values=of(self.stock.values)),
            state=State(self.state.biomass[chosen], self.state.states[chosen]),
            draws=of(self.draws),
            b_msy=self.b_msy[chosen],
            fitted_on=of(self.fitted_on),
        )


class Reached(NamedTuple):
    """The part of an ending that a result's draws do not hold."""

    rows: Any  # Which draws these are.
    state: State
    fitted_on: Mapping[str, Array]


def reached_by(fit: Fit, rows: Any, years_on: int) -> Reached:
    """The state `years_on` years after the end of the last year of catch. The fit's grid must reach that far."""
    problem = fit.problem
    years = len(fit.problem.years)
    thetas = fit.thetas[rows]
    states = []
    later = []
    for _, traced in problem.trace_in_chunks(thetas, None if fit.paths is None else fit.paths[rows], years_on > 0):
        states.append(traced.states[:, :, (years + years_on) * problem.stock.steps])
        if years_on:
            found = by_year(problem, traced, years + years_on)
            later.append([found[name][:, years : years + years_on] for name in ("b_bmsy", "f_fmsy", "catch_fitted")])
    ends = np.concatenate(states)
    outcomes = np.concatenate(later, axis=1) if later else np.empty((len(OUTCOMES), len(ends), 0))
    biomass = np.exp(ends[:, 0] + thetas[:, CAPACITY]) * problem.catch_scale
    return Reached(np.arange(len(fit.thetas))[rows], State(biomass, ends), dict(zip(OUTCOMES, outcomes, strict=True)))


def ending_at(reached: Reached, problem: Problem, every_draw: Mapping[str, Array]) -> TerminalState:
    """The ending of a result's draws."""
    rows = reached.rows
    draws = {name: values.ravel()[rows] for name, values in every_draw.items() if values.ndim == 2}
    draws["f"] = every_draw["f_by_year"][..., -1].ravel()[rows].astype(float)
    stock = problem.population(draws)
    stock = stock.with_values(sigma_process=np.minimum(draws.get("sigma_process", 0.0), WILDEST))
    b_msy = stock.b_msy
    if problem.options.method == "laplace":  # Its draws of status are moved to agree with its intervals.
        b_msy = b_msy * every_draw["b_bmsy_by_year"][..., len(problem.years) - 1].ravel()[rows] / draws["b_bmsy"]
    return TerminalState(stock, reached.state, draws, b_msy, problem.effort_scale or 1.0, reached.fitted_on)


def ending_of(fit: Fit, rows: Any, years_on: int) -> TerminalState:
    """The ending of some of a fit's draws."""
    return ending_at(reached_by(fit, rows, years_on), fit.problem, fit.result.draws)


def years_fitted_on(problem: Problem, interim_years: int, interim_f: bool) -> int:
    """A fit goes through the years up to its newest index value: by F if that walks, and else by their catch."""
    return min(problem.later_years, interim_years) if interim_f == problem.options.walks else 0


def joined(endings: Sequence[TerminalState], name: str) -> Array:
    """One quantity's draws from every model."""
    return np.concatenate([ending.draws[name] for ending in endings])
