"""The stock's path and the likelihood of the observations, compiled. Least squares and MCMC share them.

Everything is free of units: catch is relative to the largest catch, each index to its geometric mean, and biomass to K.
"""

from math import exp, log, log1p, nan, pi, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.models.compiled import Array, helper, inlined
from estimation.models.production import LEAST_SURVIVAL, Dynamics, advance, f_msy, peak, within

# Slots of the parameter vector `theta`. One ln q for each series follows, then one ln sigma for each group.
# RATE is ln r, or ln MSY where `Stock.by_msy`. G and the effects are plain values, and the rest are logarithms.
# ANCHOR_YEAR is 0 unless the path is tied to ANCHOR, a value of ln B/K in that year: see `anchoring`.
RATE, CAPACITY, SHAPE, FEEDBACK, FIRST_STATE, EFFECT_R, EFFECT_K, PROCESS, ANCHOR_YEAR, ANCHOR, FIRST_Q = range(11)

# What `trace` writes: the logarithms of these, then the penalties, then one residual for each observation.
DERIVED = ("r", "msy", "b_msy", "f_msy", "e_msy", "b_bmsy", "depletion", "f_fmsy", "b_bmsy_next")
E_MSY, DEPLETION = DERIVED.index("e_msy"), DERIVED.index("depletion")
SHORTFALL, WALL, B1_PENALTY, FIRST_RESIDUAL = range(len(DERIVED), len(DERIVED) + 4)

# Columns of the yearly work table: four that drive the stock, and then its response.
YEAR_R, YEAR_K, YEAR_CATCH, YEAR_F, BIOMASS, FISHING, TAKEN, GROWTH_RATE, DEVIATION, LACKING, COLUMNS = range(11)

LOG, RAW, LAV = range(3)

FLOOR = 0.001  # Under process error, the least expected B/K.

# `first` is the position of the year's first observation. There are two more rows than catches, for the state that
# follows the last catch and to close its observations.
YEAR = np.dtype([("catch", "f8"), ("covariate", "f8"), ("first", "i8"), ("by_effort", "i8")])
OBSERVATION = np.dtype(
    [("series", "i8"), ("group", "i8")] + [(name, "f8") for name in ("timing", "value", "factor", "variance", "weight")]
)


class Stock(NamedTuple):
    """The data and the model's fixed choices, as the kernels take them."""

    years: NDArray[Any]
    observations: NDArray[Any]
    effort: Array  # By year and series.
    groups: int
    objective: int
    continuous: bool
    max_f: float
    steps: int
    by_msy: bool
    walls: tuple[float, float, float, float]  # Bounds on ln r and ln MSY, for the one that has no slot.
    b1_penalty: float
    catch_sd: float
    soft_limits: bool


@helper
def prepare(theta: Array, stock: Stock, table: Array) -> tuple[float, Dynamics]:
    """Fill the columns that drive the stock, and return r and the dynamics."""
    capacity, m = exp(theta[CAPACITY]), exp(theta[SHAPE])
    g = theta[FEEDBACK] * capacity
    r = exp(theta[RATE])
    if stock.by_msy:
        r /= capacity * peak(m) * f_msy(1.0, 1.0, m, g)
    for t in range(len(stock.effort)):
        year = stock.years[t]
        table[t, YEAR_R] = r if theta[EFFECT_R] == 0.0 else r * exp(theta[EFFECT_R] * year["covariate"])
        table[t, YEAR_K] = 1.0 if theta[EFFECT_K] == 0.0 else exp(theta[EFFECT_K] * year["covariate"])
        table[t, YEAR_CATCH] = year["catch"] / capacity
        f = nan
        if year["by_effort"]:
            f = 0.0
            for series in range(stock.effort.shape[1]):
                if stock.effort[t, series] > 0.0:
                    f += exp(theta[FIRST_Q + series]) * stock.effort[t, series]
        table[t, YEAR_F] = f
    return r, Dynamics(m, g, stock.continuous, stock.max_f, stock.steps)


@inlined
def residual(observation: Any, log_expected: float, objective: int) -> float:
    """Observed less expected, under the observation's weight."""
    expected = observation["factor"] * exp(log_expected) if objective == RAW else log_expected
    return float(observation["weight"] * (observation["value"] - expected))


@inlined
def misfit(standardised: float, objective: int) -> float:
    """The part of an observation's negative log density that depends on its residual: normal, or Laplace."""
    return sqrt(2.0) * abs(standardised) if objective == LAV else 0.5 * standardised**2


@inlined
def normaliser(variance: float, objective: int) -> float:
    """The rest of the negative log density."""
    return 0.5 * log((2.0 if objective == LAV else 2.0 * pi) * variance)


@helper
def outside_walls(log_r: float, log_msy: float, stock: Stock) -> float:
    """How far r or MSY lies past a bound, in logarithms."""
    low_r, high_r, low_msy, high_msy = stock.walls
    return max(low_r - log_r, log_r - high_r, 0.0) + max(low_msy - log_msy, log_msy - high_msy, 0.0)


@helper
def trace(theta: Array, stock: Stock, path: Array, table: Array, out: Array) -> None:
    """Follow the stock through its years, filling `table` and `out`.

    `path` holds each year's ln B/K and then any catch deviations. If it is empty the stock is deterministic, and one
    that cannot supply its catch shrinks and runs up a penalty, which leads an optimiser back.
    """
    r, dynamics = prepare(theta, stock, table)
    n = len(stock.effort)
    log_x = path[0] if len(path) else theta[FIRST_STATE]
    x = exp(log_x)
    table[0, DEVIATION] = log_x - theta[FIRST_STATE]
    last_catch = shortfall = 0.0
    for t in range(n + 1):
        table[t, BIOMASS] = x
        row = min(t, n - 1)  # Only start-of-year observations follow the last catch, so that step goes unused.
        catch = table[row, YEAR_CATCH] * (exp(path[n + 1 + row]) if len(path) > n + 1 else 1.0)
        k = table[row, YEAR_K]
        year = advance(x, log_x, table[row, YEAR_R], k, catch, table[row, YEAR_F], last_catch, dynamics)
        for j in range(stock.years[t]["first"], stock.years[t + 1]["first"]):
            observation = stock.observations[j]
            level = log_x if observation["timing"] == 0.0 else log(within(x, year, k, observation["timing"], dynamics))
            scale = theta[FIRST_Q + observation["series"]] + theta[CAPACITY]
            out[FIRST_RESIDUAL + j] = residual(observation, scale + level, stock.objective)
        if t == n:
            break
        table[t, FISHING], table[t, TAKEN], table[t, GROWTH_RATE] = year.f, year.catch, year.rate
        table[t, LACKING] = year.shortfall
        last_catch = year.catch
        if year.shortfall > 0.0:
            shortfall += log1p(year.shortfall)
        if len(path):
            log_x = path[t + 1]
            x = exp(log_x)
            table[t + 1, DEVIATION] = log_x - log(max(year.end, FLOOR))
        else:
            x = max(year.end, 1e-30 if stock.continuous else max(LEAST_SURVIVAL * x, 1e-30))
            log_x = log(x)

    m, g, k = dynamics.m, dynamics.g, table[n - 1, YEAR_K]
    log_peak, log_f = log(peak(m)), log(f_msy(r, 1.0, m, g))
    depletion = log(table[n - 1, BIOMASS] / k)
    out[0] = log(r)
    out[1] = log_f + log_peak + theta[CAPACITY]
    out[2] = log_peak + theta[CAPACITY]
    out[3] = log_f
    out[E_MSY] = log_f - theta[FIRST_Q]
    out[5] = depletion - log_peak
    out[6] = depletion
    out[7] = log(max(table[n - 1, FISHING], 1e-300) / f_msy(table[n - 1, YEAR_R], k, m, g))
    out[8] = log_x - log(k) - log_peak
    out[SHORTFALL] = shortfall
    out[WALL] = outside_walls(out[0], out[1], stock)
    excess = max(theta[FIRST_STATE], 0.0)
    out[B1_PENALTY] = stock.b1_penalty * excess if stock.objective == LAV else sqrt(stock.b1_penalty) * excess


@helper
def _best_variance(stock: Stock, out: Array, group: int, least: float, most: float) -> float:
    """The sigma squared that a group's residuals call for: a closed form, or Fisher scoring where errors are given."""
    lav = stock.objective == LAV
    penalty = out[B1_PENALTY] if group == 0 else 0.0
    total, count, given = (abs(penalty) if lav else penalty**2), 0, False
    for j in range(len(stock.observations)):
        if stock.observations[j]["group"] == group:
            total += abs(out[FIRST_RESIDUAL + j]) if lav else out[FIRST_RESIDUAL + j] ** 2
            count += 1
            given = given or stock.observations[j]["variance"] > 0.0
    if count == 0:
        return most
    variance = min(max(2.0 * (total / count) ** 2 if lav else total / count, least), most)
    for iteration in range(200 if given else 0):
        score = information = 0.0
        for j in range(len(stock.observations)):
            if stock.observations[j]["group"] == group:
                whole, error = variance + stock.observations[j]["variance"], out[FIRST_RESIDUAL + j]
                score += ((abs(error) * sqrt(2.0 * whole) if lav else error**2) - whole) / whole**2
                information += 1.0 / whole**2
        last = variance
        variance = min(max(variance + (1.0 if iteration < 8 else 0.5) * score / information, least), most)
        if abs(variance - last) <= 1e-8 * variance:
            break
    return variance


@helper
def score(theta: Array, stock: Stock, box: Array, out: Array, precision: Array) -> float:
    """The negative log likelihood of a traced path, with each sigma set in `theta` to its best value inside `box`.

    `precision` receives one over the variance of each residual.
    """
    total = 0.0
    for group in range(stock.groups):
        slot = len(theta) - stock.groups + group
        variance = _best_variance(stock, out, group, exp(2.0 * box[0, slot]), exp(2.0 * box[1, slot]))
        theta[slot] = 0.5 * log(variance)
        last, constant, scale = -1.0, 0.0, 0.0
        for j in range(len(stock.observations)):
            if stock.observations[j]["group"] == group:
                whole = variance + stock.observations[j]["variance"]
                if whole != last:
                    last, constant, scale = whole, normaliser(whole, stock.objective), 1.0 / sqrt(whole)
                precision[FIRST_RESIDUAL + j] = scale**2
                total += constant + misfit(out[FIRST_RESIDUAL + j] * scale, stock.objective)
        if group == 0:
            precision[B1_PENALTY] = scale**2
            total += misfit(out[B1_PENALTY] * scale, stock.objective)
    return total
