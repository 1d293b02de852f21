"""Many sets of parameters in lanes, and one period of the model for all of them at once. See `compiler.lanes`."""

from math import exp, isnan, log, nan, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.lanes import blocks, put, swap, take
from estimation.compiler.records import PERIOD, Layout, layout
from estimation.compiler.stack import assign, blank
from estimation.fitting.production.kernels.likelihood import log_expected, normaliser
from estimation.fitting.production.kernels.stock import (
    NO_GROUP,
    OBSERVATION,
    RAW,
    Stock,
    fleet_f,
    load,
    period_count,
    series_of,
    sigma_slot,
)
from estimation.fitting.production.kernels.trace import out_of_bounds
from estimation.models.engine import advance, begin, first_state
from estimation.parts import hooks
from estimation.parts.hooks import Record
from estimation.parts.part import side_by_side

# Lanes enough to repay the start of each loop, and few enough for the nodes to stay in the processor's cache.
_WIDTH, _WIDTH_IN_STEPS = 64, 16

# What a lane carries from one loop over the lanes to the next.
_SCRATCH = np.dtype(
    [
        ("row", "f8"),  # Of its parameters.
        ("log_likelihood", "f8"),
        ("f", "f8"),  # Of the fleets' effort.
        ("biomass", "f8"),  # At the point about which a period is linearised.
        ("variance", "f8"),  # Of ln B, in the rough filter.
        ("gradient", "f8"),  # In ln B, of a period's indices.
        ("precision", "f8"),
        ("moved", "f8"),  # The greatest change that a pass of the guide made in any ln B.
    ]
)

# Of a group of observations: the variance from its sigma, and what that gave with the last known variance added.
_VARIANCE = np.dtype([(name, "f8") for name in ("own", "known", "precision", "inverse_sd", "log_inverse_sd")])


class BatchWorkspace(NamedTuple):
    """Arrays of blocks. Gradients and precisions are of log densities, by departures from a node's `point`."""

    values: NDArray[Any]  # One block, as are the next four.
    scratch: NDArray[Any]
    now: NDArray[Any]
    after: NDArray[Any]
    period: NDArray[Any]
    indices: NDArray[Any]  # By series.
    variances: NDArray[Any]  # By group of observations, and last a 0 for those of no group.
    nodes: NDArray[Any]  # By period.
    terms: NDArray[Any]  # By observation.
    is_usual: NDArray[np.bool_]  # One flag: whether every lane has the values of `layout.usual`.
    width: int


def new_batch(stock: Stock, own: Layout, width: int | None = None) -> BatchWorkspace:
    """Room for some sets of parameters."""
    width = width or (_WIDTH if stock.steps == 1 else _WIDTH_IN_STEPS)
    vector = ("f8", (own.dimension,))
    matrix = ("f8", (own.dimension, own.dimension))
    node = [
        ("point", vector),  # About which the period is linearised.
        ("mode", vector),  # The next such point.
        ("prior", vector),  # The states that are expected from the last period's point.
        ("sd", vector),  # Of the shocks about them.
        ("slope", matrix),  # Of each of the next period's expected states, by each of these.
        ("own_gradient", vector),  # Of the period's own observations.
        ("own_precision", matrix),
        ("gradient", vector),  # Of all observations from here on, before the shocks.
        ("precision", matrix),
        ("shock_gradient", vector),  # The same for each shock in its turn, with the later ones integrated out.
        ("shock_precision", matrix),
        ("shrink", vector),  # Each shock's variance given the observations, over its own.
    ]
    term = [
        ("level", "f8"),  # The observation's logarithm.
        ("precision", "f8"),  # Of that.
        ("inverse_sd", "f8"),  # Of its residual.
        ("probed", "f8"),  # The level that `evaluate` last expected.
        ("expected", "f8"),  # The level that is expected at the point.
        ("slope", vector),  # Of that, by each state.
    ]
    return BatchWorkspace(
        values=blocks(1, own.values, width),
        scratch=blocks(1, _SCRATCH, width),
        now=blocks(1, own.state, width),
        after=blocks(1, own.state, width),
        period=blocks(1, PERIOD, width),
        indices=blocks(len(stock.indices), own.per_index, width),
        variances=blocks(stock.groups + 1, _VARIANCE, width),
        nodes=blocks(period_count(stock) + 2, np.dtype(node), width),
        terms=blocks(len(stock.observations), np.dtype(term), width),
        is_usual=np.zeros(1, bool),
        width=width,
    )


def load_batch(thetas: Array, row: int, stock: Stock, batch: BatchWorkspace) -> tuple[int, int]:
    """Fill lanes from `row` on, passing over what is out of bounds. Returns how many, and the next row."""
    values = blank(layout.values)
    usual = blank(PERIOD)
    count = 0
    limits = stock.soft_limits
    batch.is_usual[0] = True
    while count < batch.width and row < len(thetas):
        load(thetas[row], stock, values)
        if out_of_bounds(values, stock, usual) == 0.0:
            scratch = blank(_SCRATCH)
            variance = blank(_VARIANCE)
            excess = max(values.log_sigma_process - limits.most_log_sigma_process, 0.0) ** 2
            for group in range(stock.groups):
                log_sigma = thetas[row, sigma_slot(thetas[row], stock, group)]
                variance.own = exp(2.0 * log_sigma)
                variance.known = nan
                put(batch.variances[group], count, variance)
                excess += max(log_sigma - limits.most_log_sigma, 0.0) ** 2
            for series in range(len(stock.indices)):
                put(batch.indices[series], count, stock.indices[series])
            scratch.row = row
            scratch.log_likelihood = -limits.stiffness * excess
            for i in range(len(layout.usual)):
                batch.is_usual[0] &= isnan(layout.usual[i]) or values.natural[i] == layout.usual[i]
            put(batch.values[0], count, values)
            put(batch.scratch[0], count, scratch)
            count += 1
        row += 1
    return count, row


def _add_known_variance(variances: Any, known: float, count: int) -> None:
    for lane in range(count):
        variance = take(variances, lane)
        variance.known, variance.precision = known, 1.0 / (variance.own + known)
        variance.inverse_sd, variance.log_inverse_sd = sqrt(variance.precision), 0.5 * log(variance.precision)
        put(variances, lane, variance)


def weigh_observations(stock: Stock, batch: BatchWorkspace, count: int) -> None:
    """Give each term its level and precision, and add to the log likelihood what no path changes of it."""
    constant = normaliser(1.0, stock.objective)
    for j in range(len(stock.observations)):
        observation = stock.observations[j]
        level = observation.value
        sensitivity = observation.weight
        known = observation.variance
        if stock.objective == RAW:
            level = log(observation.value / observation.factor)
            sensitivity = sensitivity * observation.value
        variances = batch.variances[stock.groups if observation.group == NO_GROUP else observation.group]
        if observation.group == NO_GROUP or take(variances, 0).known != known:
            _add_known_variance(variances, known, count)
        for lane in range(count):
            term = take(batch.terms[j], lane)
            scratch = take(batch.scratch[0], lane)
            variance = take(variances, lane)
            term.level = level
            term.precision = variance.precision * sensitivity**2
            term.inverse_sd = variance.inverse_sd
            scratch.log_likelihood += variance.log_inverse_sd - constant
            put(batch.terms[j], lane, term)
            put(batch.scratch[0], lane, scratch)


def set_noise(stock: Stock, batch: BatchWorkspace, count: int) -> bool:
    """Give each node its sds, and the first its expected states. Says whether anything is random."""
    given = blank(PERIOD)
    random = 0
    for t in range(period_count(stock) + 1):
        assign(given, stock.periods[t])
        for lane in range(count):
            values = take(batch.values[0], lane)
            node = take(batch.nodes[t], lane)
            sd = blank(layout.state)
            if t:
                hooks.noise(values, given, sd)
            else:
                state = blank(layout.state)
                first_state(values, given, state, sd)
                for i in range(layout.dimension):
                    node.prior[i] = state.vector[i]
            for i in range(layout.shocks):
                node.sd[i] = sd.vector[i]
                random += sd.vector[i] > 0.0
            put(batch.nodes[t], lane, node)
    return random > 0


def _advance_lanes(batch: BatchWorkspace, given: Record, first: int, last: int, is_usual: bool) -> None:
    """Setting the usual values changes nothing, but lets the compiler drop what they make needless."""
    for lane in range(first, last):
        values = take(batch.values[0], lane)
        period = blank(PERIOD)
        after = blank(layout.state)
        for i in range(len(layout.usual)):
            if is_usual and not isnan(layout.usual[i]):
                values.natural[i] = layout.usual[i]
        assign(period, given)
        begin(values, period)
        period.f = take(batch.scratch[0], lane).f
        advance(values, take(batch.now[0], lane), period, after)
        put(batch.period[0], lane, period)
        put(batch.after[0], lane, after)


@side_by_side
def evaluate(stock: Stock, batch: BatchWorkspace, t: int, first: int, last: int) -> None:
    """Take some lanes' `now` through period `t`. That fills `period`, `after` and each of its terms' `probed`."""
    given = blank(PERIOD)
    observation = blank(OBSERVATION)
    assign(given, stock.periods[t])
    for lane in range(first, last):
        scratch = take(batch.scratch[0], lane)
        scratch.f = 0.0 if given.by_effort else nan
        put(batch.scratch[0], lane, scratch)
    for series in range(stock.effort.shape[1] if given.by_effort else 0):
        effort = stock.effort[t, series]
        for lane in range(first, last if effort > 0.0 else first):
            values = take(batch.values[0], lane)
            scratch = take(batch.scratch[0], lane)
            scratch.f += fleet_f(values, take(batch.indices[series], lane), effort, take(batch.now[0], lane), given)
            put(batch.scratch[0], lane, scratch)

    # A discrete year is so short that the arithmetic for unused parameters, which vectors cannot skip, is half of it.
    if layout.is_discrete and batch.is_usual[0]:
        _advance_lanes(batch, given, first, last, True)
    else:
        _advance_lanes(batch, given, first, last, False)

    for j in range(given.first, stock.periods[t + 1].first):
        assign(observation, stock.observations[j])
        indices = batch.indices[series_of(stock, observation)]
        for lane in range(first, last):
            values = take(batch.values[0], lane)
            term = take(batch.terms[j], lane)
            now = take(batch.now[0], lane)
            period = take(batch.period[0], lane)
            term.probed = log_expected(values, take(indices, lane), observation, now, period)
            put(batch.terms[j], lane, term)


def _swap_in(some: NDArray[Any], lane: int, other: int) -> None:
    for place in range(len(some)):
        swap(some[place], lane, other)


def exchange(batch: BatchWorkspace, lane: int, other: int) -> None:
    """Let two lanes change places."""
    _swap_in(batch.values, lane, other)
    _swap_in(batch.scratch, lane, other)
    _swap_in(batch.indices, lane, other)
    _swap_in(batch.nodes, lane, other)
    _swap_in(batch.terms, lane, other)
