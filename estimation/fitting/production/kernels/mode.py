"""The likeliest path for given parameters, and the marginal likelihood that its curvature implies.

Newton's method goes by differential dynamic programming (Mayne 1966): the guide's backward filter with exact second
derivatives, and then a pass forward through the true dynamics. That filter factorises the Hessian, so it gives the
determinant too: the product of 1 + sd^2 precision over all the shocks.
"""

from math import exp, inf, isfinite, isnan, log
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.lanes import take
from estimation.compiler.records import PERIOD, layout
from estimation.compiler.stack import blank
from estimation.fitting.production.kernels.batch import BatchWorkspace, load_batch, set_noise, weigh_observations
from estimation.fitting.production.kernels.guide import (
    FULL_TOLERANCE,
    carry_back,
    find_guide,
    integrate_shocks,
    likeliest_shock,
)
from estimation.fitting.production.kernels.likelihood import log_expected
from estimation.fitting.production.kernels.state_space import log_fit, log_limits
from estimation.fitting.production.kernels.stock import Stock, drive, period_count, series_of
from estimation.models.engine import advance
from estimation.parts.hooks import Record
from estimation.parts.part import subroutine

_STEP = 1e-3  # In a state, for second differences: near the fourth root of the rounding error, and on the smooth side.
_MOST_ITERATIONS = 60
_SURE = 1e-5  # A step that foresees less gain than this is taken on trust, since rounding could hide the gain.
_FIRST_DAMPING = 1.0
_MOST_DAMPING = 1e9


class Guide(NamedTuple):
    """The nodes and the terms of a batch of one lane, as plain records."""

    nodes: NDArray[Any]
    terms: NDArray[Any]


class Newton(NamedTuple):
    """Room for the search."""

    offsets: Array  # The points about a state at which a period is evaluated.
    samples: Array  # At each, the next states and then the log density.
    curvature: Array  # By node: the second derivatives of those.
    trial: Array  # A path, by state and node.


def new_newton(stock: Stock, dimension: int) -> Newton:
    """The offsets are none, then each state's up and down, and then each pair's."""
    unit = np.eye(dimension)
    nodes = period_count(stock) + 1
    lines = [*unit, *(unit[i] + unit[k] for i in range(dimension) for k in range(i))]
    offsets = _STEP * np.array([np.zeros(dimension), *(sign * line for line in lines for sign in (1, -1))])
    curvature = np.empty((nodes, dimension + 1, dimension, dimension))
    return Newton(offsets, np.empty((len(offsets), dimension + 1)), curvature, np.empty((dimension, nodes)))


def log_density(values: Record, stock: Stock, guide: Guide, t: int, now: Record, period: Record) -> float:
    """What a period's observations and limits make of a path."""
    total = log_limits(values, stock, now, period) if t < period_count(stock) else 0.0
    for j in range(period.first, stock.periods[t + 1].first):
        observation = stock.observations[j]
        expected = log_expected(values, stock.indices[series_of(stock, observation)], observation, now, period)
        total += log_fit(values, observation, expected, guide.terms[j].inverse_sd, stock.objective)
    return total


def _sample(values: Record, stock: Stock, guide: Guide, t: int, newton: Newton) -> None:
    now = blank(layout.state)
    after = blank(layout.state)
    period = blank(PERIOD)
    for point in range(len(newton.offsets)):
        for i in range(layout.dimension):
            now.vector[i] = guide.nodes[t].point[i] + newton.offsets[point, i]
        now.biomass = exp(now.log_biomass)
        drive(values, stock, t, now, period)
        advance(values, now, period, after)
        for i in range(layout.dimension):
            newton.samples[point, i] = after.vector[i]
        newton.samples[point, layout.dimension] = log_density(values, stock, guide, t, now, period)


@subroutine
def _differentiate(values: Record, stock: Stock, guide: Guide, newton: Newton) -> None:
    """First and second derivatives of every period, about its point, by central differences."""
    samples = newton.samples
    for t in range(period_count(stock) + 1):
        node = guide.nodes[t]
        _sample(values, stock, guide, t, newton)
        for output in range(layout.dimension + 1):
            middle = samples[0, output]
            pair = 1 + 2 * layout.dimension
            if output < layout.dimension:
                guide.nodes[t + 1].prior[output] = middle
            for i in range(layout.dimension):
                up = samples[1 + 2 * i, output]
                down = samples[2 + 2 * i, output]
                if output < layout.dimension:
                    node.slope[output, i] = (up - down) * (0.5 / _STEP)
                else:
                    node.own_gradient[i] = (up - down) * (0.5 / _STEP)
                newton.curvature[t, output, i, i] = (up - 2.0 * middle + down) * (1.0 / _STEP**2)
                for k in range(i):
                    along = (samples[pair, output] - 2.0 * middle + samples[pair + 1, output]) * (1.0 / _STEP**2)
                    mixed = 0.5 * (along - newton.curvature[t, output, i, i] - newton.curvature[t, output, k, k])
                    newton.curvature[t, output, i, k] = newton.curvature[t, output, k, i] = mixed
                    pair += 2


@subroutine
def _filter_backward(stock: Stock, guide: Guide, newton: Newton, damping: float) -> float:
    """The log determinant of the Hessian in standardised shocks, or NaN if it is not positive definite."""
    total = 0.0
    product = 1.0
    for t in range(period_count(stock), -1, -1):
        node = guide.nodes[t]
        following = guide.nodes[t + 1]
        for i in range(layout.dimension):
            for k in range(layout.dimension):
                node.own_precision[i, k] = (damping if i == k else 0.0) - newton.curvature[t, layout.dimension, i, k]
        for a in range(layout.dimension):
            worth = following.gradient[a]  # Of the next state, to all the later observations.
            for b in range(layout.dimension):
                worth -= following.precision[a, b] * (following.prior[b] - following.point[b])
            for i in range(layout.dimension):
                for k in range(layout.dimension):
                    node.own_precision[i, k] -= worth * newton.curvature[t, a, i, k]
        carry_back(node, following)
        integrate_shocks(node)
        for i in range(layout.shocks):
            if not node.shrink[i] > 0.0:
                return np.nan
            product *= node.shrink[i]
        if not 1e-100 < product < 1e100:
            total = total - log(product)
            product = 1.0
    return total - log(product)


@subroutine
def _go_forward(values: Record, stock: Stock, guide: Guide, share: float, path: Array) -> tuple[float, float]:
    """Follow the true dynamics under a share of Newton's step.

    Returns minus the log joint density of that path, and the gain that the whole step foresees.
    """
    now = blank(layout.state)
    after = blank(layout.state)
    period = blank(PERIOD)
    departure = blank(layout.state)
    as_before = blank(layout.state)
    total = gain = 0.0
    for i in range(layout.dimension):
        after.vector[i] = guide.nodes[0].prior[i]
    for t in range(period_count(stock) + 1):
        node = guide.nodes[t]
        for i in range(layout.dimension):
            now.vector[i] = after.vector[i]
            departure.vector[i], as_before.vector[i] = after.vector[i] - node.point[i], node.prior[i] - node.point[i]
        for i in range(layout.shocks):
            if node.sd[i] > 0.0:
                change = likeliest_shock(node, i, as_before) + as_before.vector[i] / node.sd[i]
                shock = likeliest_shock(node, i, departure) - (1.0 - share) * change
                now.vector[i] += node.sd[i] * shock
                departure.vector[i] += node.sd[i] * shock
                as_before.vector[i] = 0.0
                total = total + 0.5 * shock * shock
                gain = gain + 0.5 * change * change / node.shrink[i]
        for i in range(layout.dimension):
            path[i, t] = now.vector[i]
        now.biomass = exp(now.log_biomass)
        drive(values, stock, t, now, period)
        advance(values, now, period, after)
        total -= log_density(values, stock, guide, t, now, period)
    return total, gain


def _move_to(path: Array, guide: Guide) -> None:
    for t in range(path.shape[1]):
        for i in range(layout.dimension):
            guide.nodes[t].point[i] = path[i, t]


@subroutine
def _search(values: Record, stock: Stock, guide: Guide, newton: Newton, tolerance: float) -> float:
    """From the guide's points, which need not obey the dynamics, to the mode. Returns -ln L there, or infinity."""
    present = inf
    damping = 0.0
    for _ in range(_MOST_ITERATIONS):
        _differentiate(values, stock, guide, newton)
        log_determinant = _filter_backward(stock, guide, newton, damping)
        while isnan(log_determinant):
            damping = max(10.0 * damping, _FIRST_DAMPING)
            if damping > _MOST_DAMPING:
                return inf
            log_determinant = _filter_backward(stock, guide, newton, damping)
        share = 1.0
        value, gain = _go_forward(values, stock, guide, share, newton.trial)
        while not (value < present or (gain < _SURE and isfinite(value))):
            share *= 0.3
            if share < 1e-4:
                return inf
            value = _go_forward(values, stock, guide, share, newton.trial)[0]
        if gain < tolerance and damping == 0.0 and isfinite(present):
            return value + 0.5 * log_determinant
        _move_to(newton.trial, guide)
        present = value
        damping = damping if share < 1.0 else 0.1 * damping if damping > _FIRST_DAMPING else 0.0
    return inf


def marginal_likelihoods(
    thetas: Array,
    stock: Stock,
    batch: BatchWorkspace,
    guide: Guide,
    newton: Newton,
    start: Array,
    tolerance: float,
    answers: Array,
    modes: Array,
) -> None:
    """-ln L for each row of `thetas`, with its path. The search sets out from `start`, or afresh if that fails.

    The guide is left with the derivatives of the last row.
    """
    for row in range(len(thetas)):
        answers[row] = inf
        count = load_batch(thetas[: row + 1], row, stock, batch)[0]
        if count == 0:
            continue
        weigh_observations(stock, batch, count)
        values = take(batch.values[0], 0)
        constant = take(batch.scratch[0], 0).log_likelihood
        random = set_noise(stock, batch, count)
        if random and len(start):
            _move_to(start, guide)
            answers[row] = _search(values, stock, guide, newton, tolerance)
        if not isfinite(answers[row]):
            if random:
                find_guide(stock, batch, count, modes[:0, :0, :0], FULL_TOLERANCE)
            answers[row] = _go_forward(values, stock, guide, 1.0, newton.trial)[0]
            if random and isfinite(answers[row]):
                _move_to(newton.trial, guide)
                answers[row] = _search(values, stock, guide, newton, tolerance)
        answers[row] = answers[row] - constant if isfinite(answers[row]) else inf
        for i in range(layout.dimension):
            for t in range(newton.trial.shape[1]):
                modes[row, i, t] = newton.trial[i, t]
