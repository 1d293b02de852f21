"""Following a stock through its periods, along its own dynamics or along a given path."""

from math import exp, isnan, log, log1p, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.records import PERIOD, layout
from estimation.compiler.stack import assign, blank
from estimation.fitting.production.kernels.likelihood import (
    B1_PENALTY,
    B_BMSY,
    B_BMSY_NEXT,
    B_MSY,
    DEPLETION,
    E_MSY,
    F_FMSY,
    F_MSY,
    FIRST_RESIDUAL,
    MSY,
    OUT_OF_BOUNDS,
    SHORTFALL,
    R,
    log_expected,
    residual,
)
from estimation.fitting.production.kernels.stock import LAV, Stock, drive, load, period_count, series_of
from estimation.models.engine import advance, begin, first_state, log_catchability, set_reference_points
from estimation.parts.discrete import LEAST_SURVIVAL
from estimation.parts.hooks import Record
from estimation.parts.part import subroutine

_NO_PEAK = 10.0  # How far out of bounds a growth curve counts as, at values that leave it no peak.

# What is kept of each period's record. It fills one line of the processor's cache, where the whole would take four.
KEPT = np.dtype([(name, "f8") for name in ("catch", "f", "rate", "end", "shortfall", "msy", "b_msy", "f_msy")])


class TracedPath(NamedTuple):
    """Where `trace` writes the path."""

    states: Array  # By state and period.
    expected: Array  # The same before each period's shocks.
    periods: NDArray[Any]  # Of `KEPT`. Filled only if it has a record for each state.


def out_of_bounds(values: Record, stock: Stock, usual: Record) -> float:
    """How far r or MSY lies past a bound, in logarithms. `usual` receives the usual reference points."""
    begin(values, usual)
    set_reference_points(values, usual)
    if not usual.msy > 0.0:
        return _NO_PEAK
    low_r, high_r, low_msy, high_msy = stock.derived_bounds
    log_r = log(values.r)
    log_msy = log(usual.msy) + values.log_K
    return float(max(max(low_r - log_r, log_r - high_r), 0.0) + max(max(low_msy - log_msy, log_msy - high_msy), 0.0))


def load_deterministic(theta: Array, stock: Stock, values: Record) -> None:
    """`load`, for a stock that shrinks where it cannot supply its catch, which leads an optimiser back."""
    load(theta, stock, values)
    if values.sigma_process == 0.0:
        values.least_survival = LEAST_SURVIVAL


def _pin(path: Array, t: int, now: Record) -> None:
    for i in range(layout.dimension):
        if i < len(path) and not isnan(path[i, t]):
            now.vector[i] = path[i, t]
    now.biomass = exp(now.log_biomass)


def _keep(period: Record, kept: Record) -> None:
    kept.catch = period.catch
    kept.f = period.f
    kept.rate = period.rate
    kept.end = period.end
    kept.shortfall = period.shortfall
    kept.msy = period.msy
    kept.b_msy = period.b_msy
    kept.f_msy = period.f_msy


@subroutine
def trace(theta: Array, stock: Stock, path: Array, course: TracedPath, out: Array) -> None:
    """Fill `course` and `out`.

    `path` gives the first few states by period, or none. A state that it lacks, or has as NaN, is the expected one.
    """
    values = blank(layout.values)
    period = blank(PERIOD)
    last = blank(PERIOD)
    now = blank(layout.state)
    after = blank(layout.state)
    load_deterministic(theta, stock, values)
    first_state(values, stock.periods[0], now, after)
    n = period_count(stock)
    following = stock.years * stock.steps
    last_year = following - stock.steps
    shortfall = 0.0
    log_q = 0.0
    mean_f = 0.0
    for t in range(n + 1):
        for i in range(layout.dimension):
            course.expected[i, t] = now.vector[i]
        if len(path):
            _pin(path, t, now)
        for i in range(layout.dimension):
            course.states[i, t] = now.vector[i]
        drive(values, stock, t, now, period)
        advance(values, now, period, after)
        for j in range(period.first, stock.periods[t + 1].first):
            observation = stock.observations[j]
            level = log_expected(values, stock.indices[series_of(stock, observation)], observation, now, period)
            out[FIRST_RESIDUAL + j] = residual(observation, level, stock.objective)
        if len(course.periods):
            set_reference_points(values, period)
            _keep(period, course.periods[t])
        if t < n and period.shortfall > 0.0:
            shortfall += log1p(period.shortfall)
        if last_year <= t < following:
            mean_f += period.f * period.length
        if t == last_year:
            assign(last, period)
            log_q = log_catchability(values, stock.indices[0], now, period)
        assign(now, after)

    out[SHORTFALL], out[OUT_OF_BOUNDS] = shortfall, out_of_bounds(values, stock, period)
    out[R], out[F_MSY], out[B_MSY] = log(values.r), log(period.f_msy), log(period.b_msy) + values.log_K
    out[MSY], out[E_MSY] = log(period.msy) + values.log_K, out[F_MSY] - log_q
    set_reference_points(values, last)
    out[DEPLETION] = course.states[0, last_year] - last.log_k
    out[B_BMSY] = course.states[0, last_year] - log(last.b_msy)
    out[B_BMSY_NEXT] = course.states[0, following] - log(last.b_msy)
    out[F_FMSY] = log(max(mean_f, 1e-300) / last.f_msy)
    excess = max(values.log_b1_k, 0.0)
    out[B1_PENALTY] = stock.b1_penalty * excess if stock.objective == LAV else sqrt(stock.b1_penalty) * excess
