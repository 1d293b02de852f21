"""What last year's fit expected of the index values that have come in since."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from estimation.advice.ending import ending_of
from estimation.advice.loop.fitted_fishery import Gauge, gauges_of
from estimation.advice.projector import Projector, constant
from estimation.arrays import Array
from estimation.checks.identity import shared_logs
from estimation.data import CatchEffort
from estimation.fitting.draws import evenly, stacked
from estimation.fitting.production.summary.fit import Fit
from estimation.result import Columns

DRAWS = 2000

Forecasts = dict[tuple[str, int], Array]  # Draws of an index's value in a year, on its new scale.


def _biomass(fit: Fit, rows: slice, new: CatchEffort, until: int) -> Array:
    """By draw, at the start of each year from the first to `until`, under the catch that has since been recorded."""
    problem = fit.problem
    fitted = fit.result.draws["biomass_by_year"]
    past = fitted.reshape(-1, fitted.shape[-1])[rows, : len(problem.years)]
    known = {year: catch for year, catch in zip(new.years, new.catch, strict=True) if np.isfinite(catch)}
    years = range(problem.years[-1] + 1, max(until, problem.years[-1] + 1 + problem.later_years))
    catches = [known.get(year, known[max(known)]) for year in years]
    ending = ending_of(fit, rows, problem.later_years)
    projection = Projector([ending], catches, 1, len(problem.years), problem.options.seed).run(constant(f=0.0))
    return np.hstack([past, projection.b_bmsy[:, :-1] * ending.b_msy[:, None]])


def _rescaling(old: CatchEffort, new: CatchEffort, name: str) -> float:
    """An index that is standardised anew, or set to a mean of 1, changes its scale each year."""
    before, after = (next(one.values for one in data.indices if one.name == name) for data in (old, new))
    logs, new_logs = shared_logs(old.years, before, new.years, after)
    return float(np.exp(np.median(new_logs - logs))) if len(logs) else np.nan


def forecasts_of(fit: Fit, new: CatchEffort) -> Forecasts:
    """The posterior predictive draws of each new value. They have process, structural and observation error."""
    problem = fit.problem
    rows = evenly(len(fit.thetas), DRAWS)
    whole = new.spanning(*new.index_years)
    biomass = _biomass(fit, rows, new, int(whole.years[-1]) + 1)
    traced = problem.trace(fit.thetas[rows], None if fit.paths is None else fit.paths[rows])
    rng = np.random.default_rng([problem.options.seed, 11])
    forecasts = {}
    for gauges in gauges_of(problem, traced):
        for index in whole.indices:
            if index.name in gauges[0].columns:
                scale = gauges[0].columns[index.name] * _rescaling(problem.yearly, whole, index.name)
                is_new = (index.values > 0) & (whole.years > problem.years[0] + gauges[0].year) & np.isfinite(scale)
                for year in whole.years[is_new].tolist():
                    forecasts[index.name, year] = scale * _drawn(gauges, biomass, year - problem.years[0], rng)
    return forecasts


def _drawn(gauges: Sequence[Gauge], biomass: Array, year: int, rng: np.random.Generator) -> Array:
    expected, then, creep, walk, sd = np.array(
        [(one.expected, one.biomass, one.creep, one.walk, one.sd) for one in gauges]
    ).T
    timing = gauges[0].timing
    since = year - gauges[0].year
    now = biomass[:, year] ** (1 - timing) * biomass[:, year + 1] ** timing
    noise = np.sqrt(sd**2 + since * walk**2) * rng.standard_normal(len(gauges))
    return np.asarray(expected * now / then * np.exp(creep * since + noise))


def forecast_table(
    members: Sequence[tuple[Forecasts, float]], values: Mapping[tuple[str, int], float], level: float
) -> Columns:
    """A row for each new value, against the forecasts of the fits that have its index, under their weights."""
    return stacked(list(_rows(members, values, level)))


def _rows(
    members: Sequence[tuple[Forecasts, float]], values: Mapping[tuple[str, int], float], level: float
) -> Iterator[dict[str, Any]]:
    for key, observed in values.items():
        having = [(forecasts[key], weight) for forecasts, weight in members if key in forecasts]
        if not having:
            continue
        draws = np.concatenate([own for own, _ in having])
        weights = np.concatenate([np.full(len(own), weight / len(own)) for own, weight in having])
        chances = [0.5, (1 - level) / 2, (1 + level) / 2]
        middle, lower, upper = np.quantile(draws, chances, weights=weights, method="inverted_cdf")
        yield {
            "index": key[0],
            "year": key[1],
            "observed": observed,
            "forecast": middle,
            "forecast_lower": lower,
            "forecast_upper": upper,
            "p_below": np.average(draws < observed, weights=weights),
            "inside": bool(lower <= observed <= upper),
        }
