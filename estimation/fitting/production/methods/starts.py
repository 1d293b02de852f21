"""Where least squares starts its searches."""

from itertools import product

import numpy as np

from estimation.arrays import Array
from estimation.fitting.ls.surface import dispersed
from estimation.fitting.production.kernels.anchoring import solved_slot
from estimation.fitting.production.kernels.stock import ANCHOR, ANCHOR_YEAR, CAPACITY, FIRST_STATE, RATE, period_count
from estimation.fitting.production.setup.problem import Problem

DISPERSED_STARTS = 40
DEPLETED_RATES = (0.1, 0.25, 0.5, 1.0)  # Values of r.

_LOG_MSY_OVER_RK = -np.log(4)  # Schaefer's, which is near enough for a start.
_DRIFTS = ((0.03, 0.1), (0.03, 1.8), (0.5, 0.4))  # r and b1_k of a slow rise, a slow fall and a quick recovery.
_ENLARGEMENT = 0.3  # Of ln K, for a start that cannot supply its catch.


def starts_for(problem: Problem, box: Array) -> Array:
    """Pella and Tomlinson's (1969) start, the user's if any, dispersed others, and some of depleted stocks."""
    thetas = _dispersed(problem)
    thetas[:2] = problem.usual_theta()
    thetas[:2, RATE] = np.log(_classical_rate(problem))
    thetas[:, RATE] += thetas[:, CAPACITY] + _LOG_MSY_OVER_RK if problem.stock.by_msy else 0.0

    given = [parameter for parameter in problem.parameters if parameter.start is not None]
    for parameter in given:
        thetas[1, parameter.slot] = parameter.working(parameter.start or 0.0)
    follower = problem.derived[0]
    if follower.start is not None:
        shift = thetas[1, CAPACITY] + _LOG_MSY_OVER_RK
        thetas[1, RATE] = follower.working(follower.start) + (shift if problem.stock.by_msy else -shift)
    elif not given:
        thetas = np.delete(thetas, 1, axis=0)

    thetas = _large_enough(problem, problem.with_rough_q(np.clip(thetas, *box), box), box)
    thetas = problem.with_fitted_q(np.vstack([thetas, _depleted(problem, thetas[0], box)]), box)
    for parameter in given:
        if parameter.slot in problem.q_slots:
            thetas[1, parameter.slot] = parameter.working(parameter.start or 0.0)
    return thetas


def lightly_fished(problem: Problem, box: Array) -> Array:
    """Stocks that could supply all the catch without growing, and so follow an index mostly by drifting towards K."""
    thetas = np.tile(problem.usual_theta(), (len(_DRIFTS), 1))
    thetas[:, [RATE, FIRST_STATE]] = np.log(_DRIFTS)
    thetas = np.clip(thetas, *box)
    total = max(np.nansum(problem.yearly.catch) / problem.catch_scale, 1.0)
    thetas[:, CAPACITY] = np.clip(np.log(3 * total) - thetas[:, FIRST_STATE], *box[:, CAPACITY])
    if problem.stock.by_msy:
        thetas[:, RATE] = np.log(_DRIFTS)[:, 0] + thetas[:, CAPACITY] + _LOG_MSY_OVER_RK
    return problem.with_rough_q(thetas, box)


def _dispersed(problem: Problem) -> Array:
    ranges = {
        slot: np.log(one.starts) if one.log else np.divide(one.starts, one.scale)
        for slot, one in problem.declarations.items()
        if one.starts and one.name not in problem.model.held
    }
    thetas = np.tile(problem.usual_theta(), (DISPERSED_STARTS + 2, 1))
    low, high = np.transpose(list(ranges.values()))
    thetas[:, list(ranges)] = low + (high - low) * dispersed(len(thetas), len(ranges))
    return thetas


def _classical_rate(problem: Problem) -> float:
    """With K at 4 times the largest catch and q at the largest CPUE / K, r is 2 q times the mean effort."""
    cpue = problem.series[0].values[: len(problem.years)]
    with np.errstate(invalid="ignore"):
        effort = problem.yearly.catch[: len(cpue)] / cpue
    effort = effort[np.isfinite(effort)]
    return float(2 * np.nanmax(cpue) / (4 * problem.catch_scale) * effort.mean()) if effort.any() else 0.3


def _large_enough(problem: Problem, thetas: Array, box: Array) -> Array:
    """A larger, more lightly fished stock can supply what a small one cannot."""
    for _ in range(30):
        failing = np.flatnonzero(problem.trace(thetas).shortfall > 0)
        if not len(failing):
            break
        thetas[failing, CAPACITY] += _ENLARGEMENT
        thetas[np.ix_(failing, np.unique(problem.q_slots))] -= _ENLARGEMENT
        thetas = np.clip(thetas, *box)
    return thetas


def _depleted(problem: Problem, usual: Array, box: Array) -> Array:
    """Starts that are anchored low, at the end or where the index is least. No search over K would find them."""
    stock = problem.stock
    if stock.periods["by_effort"].any() or solved_slot(stock, box) < 0:
        return np.empty((0, len(usual)))
    least = max(int(problem.observed_in[np.argmin(stock.observations["value"])]), 1)
    places = [(period_count(stock), 0.15), (period_count(stock), 0.4), (least, 0.15)]
    thetas = np.tile(usual, (len(DEPLETED_RATES) * len(places), 1))
    for theta, (rate, (year, depletion)) in zip(thetas, product(DEPLETED_RATES, places), strict=True):
        theta[[ANCHOR_YEAR, ANCHOR]] = year, np.log(depletion)
        theta[CAPACITY if stock.by_msy else RATE] = np.log(4 / rate if stock.by_msy else rate)
    return np.asarray(np.clip(thetas, *box))
