"""Refits without the last years: the retrospective and the hindcast."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.checks.altered import restricted
from estimation.fitting.draws import evenly, stacked
from estimation.fitting.production.kernels.stock import INDEX, RAW
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.problem import LEAST_POINTS, Problem
from estimation.fitting.production.summary.fit import Fit
from estimation.parallel import on_all_cores
from estimation.result import Columns

STATUS = ("b_bmsy", "f_fmsy")
PEEL_ESS = 1000  # Enough to put a median within about 1% of itself.


class Peel(NamedTuple):
    """A refit up to `last_year`, or why there is none."""

    last_year: int
    failure: str = ""
    series: Mapping[str, Any] = {}
    forecasts: Sequence[Columns] = ()  # Of the first year that was left out, a row for each index.


def mohns_rho(peeled: Array, full: Array) -> float:
    """The mean of (peel - full) / full in each peel's last year (Mohn 1999). Years of no fishing are left out."""
    usable = full > 0
    return float(np.mean(peeled[usable] / full[usable] - 1)) if usable.any() else np.nan


def mase(errors: Array, naive_errors: Array) -> float:
    """The mean absolute error of forecasts, over that of repeating the last observation (Hyndman and Koehler 2006)."""
    baseline = np.abs(naive_errors).sum()
    return float(np.abs(errors).sum() / baseline) if baseline > 0 else np.nan


def _shortened(problem: Problem, years: int, index_years: int) -> Problem:
    keep = problem.observed_in < np.where(problem.stock.observations["kind"] == INDEX, index_years, years)
    options = replace(problem.options, ess=min(problem.options.ess, PEEL_ESS), replicates=100)
    if options.method == "ls":  # Only the optimum is wanted.
        options = replace(options, interval="profile")
    return replace(restricted(problem, keep, years), options=options)


def _peel(fit: Fit, left_out: int, lead: int) -> Peel:
    """The refit whose first year without an index is `left_out`, counted from the first."""
    years = left_out - lead
    last_year = int(fit.problem.years[0]) + years - 1
    problem = _shortened(fit.problem, max(years, 1), left_out)
    if years < 2 or problem.of_series.sum() < (LEAST_POINTS if fit.prior else len(problem.free) + 1):
        return Peel(last_year, "too few observations are left")
    refit = fit_problem(problem, fit, brief=True)
    for one in refit.result.warnings:
        if one["severity"] == "unreliable" and one["code"] != "unbounded_limit":
            return Peel(last_year, one["code"].replace("_", " "))
    return Peel(last_year, "", refit.result.series, list(_forecasts(fit.problem, refit, left_out)))


def peel(fit: Fit, count: int) -> list[Peel]:
    """Refit without each of the last `count` years that have an index value, and whatever follows it.

    Priors and bounds stay those of the full fit, and an index that runs ahead of the catch does so in each peel.
    """
    indexed = np.unique(fit.problem.observed_in[fit.problem.of_series])[::-1].tolist()
    lead = max(indexed[0] + 1 - len(fit.problem.years), 0)
    bare = replace(fit, result=replace(fit.result, draws={}), paths=None)  # A refit has no use for these.
    return on_all_cores(partial(_peel, bare, lead=lead), indexed[:count], "Retrospective")


def retrospective(fit: Fit, peels: list[Peel]) -> tuple[dict[str, float], dict[str, Columns]]:
    """Mohn's rho of each status ratio, a table of the peels, and their trajectories."""
    full = fit.result.series
    columns = {"b_bmsy": fit.problem.preset.checks.peeled_biomass, "f_fmsy": "f_fmsy"}
    rows = []
    paths = []
    for one in peels:
        row = {"last_year": one.last_year, "failure": one.failure}
        for name, column in columns.items():
            series = one.series.get(column)
            row |= {
                name: series[-1] if series else np.nan,
                f"{name}_full": full[column][len(series) - 1] if series else np.nan,
            }
            for end in ("lower", "upper"):
                limit = full[f"{column}_{end}"][len(series) - 1] if series else None
                row[f"{name}_full_{end}"] = np.nan if limit is None else limit
        rows.append(row)
        if not one.failure:
            paths.append({"peel": f"to {one.last_year}"} | {name: one.series[name] for name in ("year", *STATUS)})
    table = stacked(rows)
    rhos = {
        name: mohns_rho(np.array(table.get(name, []), float), np.array(table.get(f"{name}_full", []), float))
        for name in STATUS
    }
    return rhos, {"peels": table, "retrospective": stacked(paths)}


def _forecast_errors(problem: Problem, refit: Fit) -> Array:
    """ln(observed / forecast) for every observation of `problem`, which is longer than the refit's."""
    if refit.paths is None:
        assert refit.centre is not None
        residuals = problem.trace(refit.centre).residuals
    else:
        rows = evenly(len(refit.thetas), 1000)
        unknown = ((0, 0), (0, 0), (0, len(problem.stock.periods) - len(refit.problem.stock.periods)))
        paths = np.pad(refit.paths[rows], unknown, constant_values=np.nan)
        residuals = np.concatenate([one.residuals for _, one in problem.trace_in_chunks(refit.thetas[rows], paths)])
    errors = np.median(residuals, axis=0) / problem.stock.observations["weight"]
    if problem.stock.objective == RAW:
        return np.asarray(-np.log(np.maximum(1 - errors / problem.stock.observations["value"], 1e-30)))
    return np.asarray(errors)


def _forecasts(problem: Problem, refit: Fit, left_out: int) -> Iterator[Columns]:
    errors = _forecast_errors(problem, refit)
    observations = problem.stock.observations
    fitted = refit.problem
    for j in np.flatnonzero((problem.observed_in == left_out) & (observations["kind"] == INDEX)):
        number = observations["series"][j]
        observed = problem.readings["value"][j]
        earlier = fitted.readings["value"][fitted.stock.observations["series"] == number]
        if len(earlier):
            row = {"index": problem.series[number].name, "year": problem.years[0] + left_out, "observed": observed}
            yield row | {"forecast": observed * np.exp(-errors[j]), "naive": earlier[-1]}


def hindcast(fit: Fit, peels: list[Peel]) -> tuple[float, dict[str, float], Columns]:
    """MASE over all indices and for each, and each one-year-ahead forecast, made with the recorded catch.

    Where F is a random walk, the forecast is made with F as it was.
    """
    rows = [row for one in reversed(peels) for row in one.forecasts]
    table = stacked(rows)
    if not rows:
        return np.nan, {}, table
    observed, forecast, naive = (np.log(table[name]) for name in ("observed", "forecast", "naive"))
    errors = observed - forecast
    naive_errors = observed - naive
    names = np.array(table["index"], dtype=object)
    forecast_indices = [index.name for index in fit.problem.series if index.name in table["index"]]
    by_index = {name: mase(errors[names == name], naive_errors[names == name]) for name in forecast_indices}
    return mase(errors, naive_errors), by_index, table
