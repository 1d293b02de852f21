"""A production model fitted by least squares."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.fitting.draws import stacked
from estimation.fitting.ls import verdict
from estimation.fitting.ls.analysis import Analysis, FurtherError, analyse, natural_values
from estimation.fitting.ls.surface import Point
from estimation.fitting.production.kernels.likelihood import B1_PENALTY
from estimation.fitting.production.kernels.stock import ANCHOR, ANCHOR_YEAR, CAPACITY, LAV, RAW
from estimation.fitting.production.methods import process_error
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.fitting.production.methods.total_error import TotalError, total_error
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.summary.fit import Best, Fit, no_admissible_path, result_of, summarised
from estimation.fitting.production.summary.plausibility import plausibility_caveats, rival_caveat
from estimation.fitting.production.summary.reported import draws_of
from estimation.fitting.production.summary.yearly import yearly
from estimation.result import Columns
from estimation.wording import Option

PERSISTENT = 1.96  # Standard errors of the lag-1 correlation, for a false alarm in about 1 fit of 40.


class FitDraws(NamedTuple):
    """The draws of a fit."""

    thetas: Array
    paths: Array | None  # Without these, each path follows from its parameters.
    scalars: dict[str, Array]
    yearly: dict[str, Array]


def fit_least_squares(problem: Problem) -> Fit:
    """Estimates, intervals, series and verdict."""
    surface = ProductionSurface(problem)
    fit = analyse(surface, problem.options)
    if fit is None:
        return no_admissible_path(problem, surface.descend(surface.starts(), surface.box).thetas)
    exposure = process_error.exposure(problem, fit)
    diagnostics = fit.diagnostics() | ({"process_error": exposure._asdict()} if exposure else {})
    tables = {"profiles": fit.profile_table()}
    if problem.options.interval == "total":
        total = total_error(problem, fit)
        fit.further = total.of_quantities()
        drawn = _with_total_error(problem, fit, total)
        diagnostics["shock_sd"] = total.shock_sd
        tables["error_sources"] = _error_sources(fit, fit.further)
    else:
        thetas, values = fit.draws
        scalars = {quantity.name: quantity.natural(values[:, i]) for i, quantity in enumerate(surface.quantities)}
        drawn = FitDraws(thetas, None, scalars, yearly(problem, thetas))
    best = Best(natural_values(surface, fit.best), fit.best.theta)
    parts, warnings = summarised(problem, drawn.scalars, drawn.yearly, fit.summarise, best, chains=1)
    parts["tables"] |= tables
    result = result_of(
        problem,
        warnings=caveats(problem, fit, exposure) + warnings,
        objective={"value": _objective(problem, fit.best)} | fit.likelihood(problem.unit_constant),
        estimates=fit.estimates(),
        rival_optima=[_rival(problem, fit, point) for point in fit.found.optima[1:]],
        diagnostics=diagnostics,
        **parts,
    )
    return Fit(problem, result, drawn.thetas, fit.best.theta, paths=drawn.paths)


def _with_total_error(problem: Problem, fit: Analysis, total: TotalError) -> FitDraws:
    """The bootstrap's draws, each a whole stock with its own shocks and structural errors."""
    thetas, paths, shock_sds = total.added_to(fit.refits.thetas, np.random.default_rng([problem.options.seed, 7]))
    scalars, series = draws_of(problem, thetas, paths)
    return FitDraws(thetas, paths, scalars | {"sigma_process": shock_sds}, series)


def _error_sources(fit: Analysis, further: FurtherError) -> Columns:
    """The share of each interval's squared width that comes from each kind of error, where it has both limits."""
    observation = (fit.profile_reach().mean(axis=1) / ndtri((1 + fit.options.level) / 2)) ** 2
    variances = {"observation": observation} | further.variances
    whole = np.sum(list(variances.values()), axis=0)
    rows = [
        {"name": quantity.name} | {kind: variance[i] / whole[i] for kind, variance in variances.items()}
        for i, quantity in enumerate(fit.surface.quantities)
        if 1e-12 < whole[i] < np.inf and not quantity.is_sigma
    ]
    return stacked(rows)


def caveats(problem: Problem, fit: Analysis, exposure: process_error.Exposure | None) -> list[Caveat]:
    """Every reason to doubt the estimates."""
    is_total = problem.options.interval == "total"
    return [
        *verdict.caveats(fit),
        *_edge_of_collapse(problem, fit),
        *_rivals(fit),
        *_persistence(problem, fit),
        *(() if is_total else process_error.caveats(exposure)),
        *plausibility_caveats(problem, fit.estimates()),
    ]


def _objective(problem: Problem, point: Point) -> float:
    """The weighted sum of squared or absolute residuals, with the penalty on b1_k."""
    residuals = problem.trace(point.theta).outs[0, B1_PENALTY:]
    if problem.stock.objective == RAW:
        residuals = residuals * problem.raw_units[np.r_[0, problem.stock.observations["series"]]]
    return float(np.abs(residuals).sum() if problem.stock.objective == LAV else residuals @ residuals)


def _rival(problem: Problem, fit: Analysis, point: Point) -> dict[str, Any]:
    return {
        "objective": _objective(problem, point),
        "neg_log_likelihood": point.nll + problem.unit_constant,
        "inside_interval": bool(point.nll < fit.best.nll + fit.profile.rise),
        "estimates": {name: {"estimate": value} for name, value in natural_values(fit.surface, point).items()},
    }


def _rivals(fit: Analysis) -> Iterator[Caveat]:
    best = natural_values(fit.surface, fit.best)
    for point in fit.found.optima[1:]:
        rival = natural_values(fit.surface, point)
        rise = point.nll - fit.best.nll
        if rise > 2 * fit.profile.rise:
            return
        yield rival_caveat(best, rival, rise)


def _edge_of_collapse(problem: Problem, fit: Analysis) -> Iterator[Caveat]:
    # The penalty holds such an optimum just at the edge, so look a little past it.
    smaller = fit.best.theta.copy()
    smaller[ANCHOR if smaller[ANCHOR_YEAR] else CAPACITY] -= 1e-3 if smaller[ANCHOR_YEAR] else 1e-6
    lacking = problem.trace(smaller, periods=True).periods["shortfall"][0, :-1] > 0
    if lacking.any():
        yield caveat(
            "catch_not_supplied",
            "unreliable",
            f"The best fit only just supplies the catch of {problem.years[0] + np.argmax(lacking)}, which takes nearly "
            "the whole stock; the index asks for a stock that could not. Check that year's catch, or allow process "
            f"error with {Option('method', 'mcmc')}.",
        )


def _persistence(problem: Problem, fit: Analysis) -> Iterator[Caveat]:
    """Least squares takes residuals for independent. Where they are not, its intervals are far too short."""
    here = fit.surface.predict(fit.best.theta[None])
    series = problem.stock.observations["series"]
    residuals = (here.residuals[0] / here.spreads[0])[: len(series)]
    order = np.lexsort((problem.observed_in, series))
    adjacent = (np.diff(series[order]) == 0) & (np.diff(problem.observed_in[order]) == 1)
    before = residuals[order][:-1][adjacent]
    after = residuals[order][1:][adjacent]
    if len(before) >= 8 and residuals.std() > 0.1:
        correlation = before @ after / np.sqrt((before @ before) * (after @ after))
        # Fitting a smooth path makes neighbouring residuals a little negative; the second term allows for that.
        if correlation + (len(series) - fit.surface.dof) / len(series) > PERSISTENT / np.sqrt(len(before)):
            effect = f"The intervals are then too narrow: use {Option('interval', 'total')}."
            if problem.options.interval == "total":
                effect = "The intervals allow for such runs in the stock, but not for a drift in catchability."
            yield caveat(
                "autocorrelated_residuals",
                "caution",
                f"The model misses the data on the same side for years together (correlation {correlation:.2f}), as it "
                f"does when the stock or its catchability drifts. {effect}",
            )
