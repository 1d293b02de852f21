"""The kernels of `Population`: each loops over the draws of a stock."""

from math import exp, isnan, log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.records import PERIOD, layout
from estimation.compiler.stack import assign, blank
from estimation.models.engine import (
    advance,
    begin,
    clear,
    first_state,
    growth_at,
    load_values,
    log_catchability,
    log_index,
    set_index_value,
    set_reference_points,
    sustainable,
)
from estimation.parts import hooks
from estimation.parts.hooks import Record

COLLAPSED = 0.001  # B/K of a stock that could not supply its catch.

YEAR = np.dtype(
    [(name, "f8") for name in ("mean", "f", "first_f", "f_msy", "catch", "log_index")]
    + [("collapsed", "?"), ("growth_stopped", "?")],
    align=True,
)

_SMALLEST = log(1e-300)  # An equilibrium below this B/K is none.
_SCAN = 0.04  # The first step down in ln B/K, in the search for an equilibrium.
_WIDENING = 1.25  # Of each step below B/K = 0.05, where no curve has a narrow feature that matters.


class DrawRecords(NamedTuple):
    """A record of each kind for each draw."""

    values: NDArray[Any]
    per_index: NDArray[Any]
    usual: NDArray[Any]  # A year under its covariate, with its reference points.


def load(shared: Array, by_index: Array, draws: DrawRecords) -> None:
    """Fill the records from working values."""
    state = blank(layout.state)
    sd = blank(layout.state)
    for i in range(len(shared)):
        values = draws.values[i]
        usual = draws.usual[i]
        load_values(shared[i], values)
        for position in range(by_index.shape[1]):
            set_index_value(draws.per_index[i], position, by_index[i, position])
        usual.length = 1.0
        begin(values, usual)
        first_state(values, usual, state, sd)
        hooks.before(values, state, usual)
        set_reference_points(values, usual)


def start(draws: DrawRecords, normals: Array, states: Array) -> None:
    """Draw the first states."""
    state = blank(layout.state)
    sd = blank(layout.state)
    for i in range(len(states)):
        first_state(draws.values[i], draws.usual[i], state, sd)
        for j in range(layout.dimension):
            states[i, j] = state.vector[j] + (sd.vector[j] * normals[i, j] if j < layout.shocks else 0.0)


def _collapse(values: Record, now: Record, period: Record, after: Record) -> None:
    """Start afresh from next to nothing."""
    remnant = blank(layout.values)
    sd = blank(layout.state)
    assign(remnant, values)
    remnant.log_b1_k = min(log(COLLAPSED), now.log_biomass)
    first_state(remnant, period, after, sd)


def step(
    draws: DrawRecords,
    plans: NDArray[Any],
    efforts: Array,
    continuous: bool,
    states: Array,
    normals: Array,
    years: NDArray[Any],
) -> None:
    """Take each draw through a year of periods like its plan. `normals` is by draw, period and shock."""
    now = blank(layout.state)
    after = blank(layout.state)
    sd = blank(layout.state)
    period = blank(PERIOD)
    for i in range(len(states)):
        values = draws.values[i]
        index = draws.per_index[i]
        year = years[i]
        for j in range(layout.dimension):
            now.vector[j] = states[i, j]
        for done in range(normals.shape[1]):
            now.biomass = exp(now.log_biomass)
            assign(period, plans[i])
            period.time += done * period.length
            begin(values, period)
            if not isnan(efforts[i]):
                period.f = efforts[i] * exp(log_catchability(values, index, now, period))
            advance(values, now, period, after)
            if done == 0:
                set_reference_points(values, period)
                year.first_f = period.f
                year.f_msy = period.f_msy
                year.log_index = log_index(values, index, now, period, -1.0 if continuous else 0.0)
            if period.shortfall >= 1.0:
                period.catch = period.catch if continuous else min(period.catch, now.biomass)
                _collapse(values, now, period, after)
            year.mean += period.mean * period.length
            year.f += period.f * period.length
            year.catch += period.catch
            year.collapsed = year.collapsed or period.shortfall >= 1.0 or period.end < COLLAPSED
            year.growth_stopped = period.rate == 0.0
            clear(sd)
            hooks.noise(values, period, sd)
            assign(now, after)
            for j in range(layout.shocks):
                now.vector[j] += sd.vector[j] * normals[i, done, j]
        for j in range(layout.dimension):
            states[i, j] = now.vector[j]


def sustainable_yields(values: NDArray[Any], rows: Array) -> None:
    """Replace each B/K by the catch that holds the stock there, over K. Where it shrinks unfished, that is 0."""
    for row in range(len(rows)):
        for i in range(len(values)):
            growth = growth_at(values[i], rows[row, i]) if rows[row, i] > 0.0 else 0.0
            rows[row, i] = sustainable(values[i], values[i].r, max(growth, 0.0))


def _spare_rate(values: Record, log_x: float, f: float) -> float:
    """How far the F that holds a stock at this ln B/K lies above `f`."""
    x = exp(log_x)
    return sustainable(values, values.r, max(x * hooks.per_capita(values, x, log_x), 0.0)) / x - f


def _depletion_under(values: Record, f: float) -> float:
    """The greatest B/K at which F is sustained: a scan down from K, and then false position."""
    if not f > 0.0:
        return 1.0 if f == 0.0 else f
    high = 0.0
    at_high = -f
    low = log(values.peak)
    at_low = 0.0
    stride = _SCAN
    at_low = _spare_rate(values, low, f)
    while at_low < 0.0:
        high = low
        at_high = at_low
        low = low - stride
        if low < _SMALLEST:
            return 0.0
        at_low = _spare_rate(values, low, f)
        stride = stride * (_WIDENING if low < -3.0 else 1.0)
    log_x = low
    last_side = 0
    for _ in range(200):
        last = log_x
        log_x = (low * at_high - high * at_low) / (at_high - at_low)
        spare = _spare_rate(values, log_x, f)
        if spare == 0.0 or (last_side and abs(log_x - last) < 1e-14):
            break
        if spare > 0.0:
            low = log_x
            at_low = spare
            at_high = at_high * (0.5 if last_side > 0 else 1.0)
            last_side = 1
        else:
            high = log_x
            at_high = spare
            at_low = at_low * (0.5 if last_side < 0 else 1.0)
            last_side = -1
    return exp(log_x) if at_low > 0.0 or low > -30.0 else 0.0


def depletions_under(values: NDArray[Any], rows: Array) -> None:
    """Replace each F by the B/K at which the stock settles under it."""
    for row in range(len(rows)):
        for i in range(len(values)):
            rows[row, i] = _depletion_under(values[i], rows[row, i])
