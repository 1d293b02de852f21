"""An unbiased estimate of the state-space likelihood.

Paths are drawn forward through the true dynamics, each step leaning on the guide, and weighted by the true density
over the density they were drawn from. With several particles this is the twisted filter of Guarniero, Johansen and
Lee (2017). The guide only affects the variance of the estimate.
"""

from math import exp, inf, isnan, log, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.lanes import ZERO, blocks, put, take
from estimation.compiler.records import Layout, layout
from estimation.compiler.stack import assign, blank
from estimation.fitting.production.kernels.batch import (
    BatchWorkspace,
    evaluate,
    load_batch,
    set_noise,
    weigh_observations,
)
from estimation.fitting.production.kernels.guide import GuideTolerance, find_guide, likeliest_shock
from estimation.fitting.production.kernels.likelihood import misfit, residual
from estimation.fitting.production.kernels.stock import OBSERVATION, Stock, period_count
from estimation.models.engine import set_reference_points
from estimation.parts import hooks
from estimation.parts.hooks import Record
from estimation.parts.part import side_by_side, spliced, subroutine

_EVEN_ENOUGH = 0.6  # Particles are resampled once their effective number is below this share of them.
_LOOK_EVERY = 5  # Periods. Each lane is resampled alone, which costs more than drawing its particles does.
_PRESSURE = np.dtype([("f_fmsy", "f8"), ("catch_msy", "f8")])  # For priors on the history.


class Particles(NamedTuple):
    """Room for some paths in each lane."""

    states: NDArray[Any]  # Blocks, by period and particle.
    pressures: NDArray[Any]  # The same, or for no periods if they are not wanted.
    expected: NDArray[Any]  # By particle: the next states, before their shocks.
    spare: NDArray[Any]  # The same.
    weights: Array  # Logarithms, by particle and lane.
    parents: NDArray[np.int64]  # By period, lane and particle.
    foreseen: Array  # What the guide expects each particle of one lane to gain from the later observations.
    scratch: Array


def new_particles(stock: Stock, own: Layout, width: int, count: int, with_pressures: bool) -> Particles:
    """Room for `count` paths."""
    nodes = period_count(stock) + 1
    return Particles(
        states=blocks((nodes, count), own.state, width),
        pressures=blocks((nodes if with_pressures else 0, count), _PRESSURE, width),
        expected=blocks(count, own.state, width),
        spare=blocks(count, own.state, width),
        weights=np.empty((count, width)),
        parents=np.zeros((nodes + 1, width, count), np.int64),
        foreseen=np.empty(count),
        scratch=np.empty(count),
    )


@subroutine
def _resample(weights: Array, uniform: float, parents: NDArray[np.int64], threshold: float) -> float:
    """Choose parents systematically and return the log mean weight, or else infinity if the weights are even enough."""
    count = len(weights)
    top = -inf
    for p in range(count):
        top = max(top, weights[p])
    total = squares = 0.0
    for p in range(count):
        weights[p] = exp(weights[p] - top) if weights[p] > -inf else 0.0
        total = total + weights[p]
        squares = squares + weights[p] ** 2
    if not total**2 < threshold * count * squares:
        return inf
    parent = 0
    reached = weights[0]
    for p in range(count):
        while reached < (p + uniform) * total / count and parent < count - 1:
            parent += 1
            reached += weights[parent]
        parents[p] = parent
    return top + log(total / count)


def _may_resample(t: int, particles: Particles) -> bool:
    return len(particles.expected) > 1 and t > 0 and t % _LOOK_EVERY == 0


def _look_ahead(node: Record, particles: Particles, lane: int, uniform: float, parents: NDArray[np.int64]) -> None:
    """Resample, if they are uneven, by each particle's weight times what the guide foresees for it."""
    count = len(parents)
    for p in range(count):
        expected = take(particles.expected[p], lane)
        foreseen = 0.0
        for i in range(layout.dimension):
            gradient = node.gradient[i]
            for k in range(layout.dimension):
                gradient -= 0.5 * node.precision[i, k] * (expected.vector[k] - node.point[k])
            foreseen += gradient * (expected.vector[i] - node.point[i])
        particles.foreseen[p], particles.scratch[p] = foreseen, particles.weights[p, lane] + foreseen
        parents[p] = p
    level = _resample(particles.scratch, uniform, parents, _EVEN_ENOUGH)
    if level < inf:
        for p in range(count):
            particles.weights[p, lane] = level - particles.foreseen[parents[p]]
            put(particles.spare[p], lane, take(particles.expected[parents[p]], lane))
        for p in range(count):
            put(particles.expected[p], lane, take(particles.spare[p], lane))


def log_fit(values: Record, observation: Record, expected: float, inverse_sd: float, objective: int) -> float:
    """The part of an observation's log density that the path changes."""
    standardised = residual(observation, expected, objective) * inverse_sd
    return -hooks.misfit(values, observation, standardised, misfit(standardised, objective))


def log_limits(values: Record, stock: Stock, now: Record, period: Record) -> float:
    """What the soft limits on biomass, and a catch that is not there, make of a period."""
    limits = stock.soft_limits
    below = limits.least_log_depletion - now.log_biomass
    above = now.log_biomass - limits.most_log_depletion
    excess = max(max(below, above), 0.0)
    is_impossible = (values.sigma_process == 0.0) & (period.shortfall >= 1.0)
    return -inf if is_impossible else -limits.stiffness * excess * excess


def _shock(
    batch: BatchWorkspace, t: int, count: int, expected: Record, normals: Array, first: int, weights: Array
) -> None:
    """Set `now` by shocks that lean on the guide, and weigh them. `normals` is by shock, and by lane from `first`."""
    for lane in range(count):
        node = take(batch.nodes[t], lane)
        now = take(expected, lane)
        departure = blank(layout.state)
        weight = 0.0
        narrowing = 1.0
        for i in range(layout.dimension):
            now.vector[i] = now.vector[i] if t else node.prior[i]
            departure.vector[i] = now.vector[i] - node.point[i]
        for i in range(layout.shocks):
            normal = normals[i, np.uintp(first + lane)]
            if node.sd[i] > 0.0:
                shock = likeliest_shock(node, i, departure) + sqrt(node.shrink[i]) * normal
                now.vector[i] += node.sd[i] * shock
                departure.vector[i] += node.sd[i] * shock
                weight = weight + normal * normal - shock * shock
                narrowing = narrowing * node.shrink[i]
        now.biomass = exp(now.log_biomass)
        put(batch.now[0], lane, now)
        weights[lane] = (weights[lane] if t else 0.0) + 0.5 * (weight + log(narrowing))


def _weigh(stock: Stock, batch: BatchWorkspace, t: int, count: int, weights: Array) -> None:
    """Add what the observations and the limits make of a period that has been evaluated."""
    observation = blank(OBSERVATION)
    for j in range(stock.periods[t].first, stock.periods[t + 1].first):
        assign(observation, stock.observations[j])
        for lane in range(count):
            values = take(batch.values[0], lane)
            term = take(batch.terms[j], lane)
            weights[lane] += log_fit(values, observation, term.probed, term.inverse_sd, stock.objective)
    for lane in range(count):
        limits = log_limits(take(batch.values[0], lane), stock, take(batch.now[0], lane), take(batch.period[0], lane))
        weight = weights[lane] + (limits if t < period_count(stock) else 0.0)
        weights[lane] = -inf if isnan(weight) else weight


def _measure_pressure(batch: BatchWorkspace, count: int, pressures: Record) -> None:
    for lane in range(count):
        period = take(batch.period[0], lane)
        pressure = blank(_PRESSURE)
        set_reference_points(take(batch.values[0], lane), period)
        pressure.f_fmsy = period.f / period.f_msy
        pressure.catch_msy = period.catch / period.msy
        put(pressures, lane, pressure)


@spliced
def _draw_paths(
    stock: Stock, batch: BatchWorkspace, count: int, normals: Array, uniforms: Array, first: int, particles: Particles
) -> None:
    for t in range(period_count(stock) + 1):
        for lane in range(count if _may_resample(t, particles) else 0):
            node = take(batch.nodes[t], lane)
            parents = particles.parents[t, lane]
            _look_ahead(node, particles, lane, uniforms[first + lane, t], parents)
        for p in range(len(particles.expected)):
            _shock(batch, t, count, particles.expected[p], normals[t, p], first, particles.weights[p])
            evaluate(stock, batch, t, ZERO, count)
            _weigh(stock, batch, t, count, particles.weights[p])
            if len(particles.pressures):
                _measure_pressure(batch, count, particles.pressures[t, p])
            assign(particles.states[t, p], batch.now[0])
            assign(particles.expected[p], batch.after[0])


def _keep_one_path(particles: Particles, lane: int, uniforms: Array, path: Array, pressures: Array) -> float:
    """Choose a particle by its weight, write its ancestry to `path`, and return the log mean weight."""
    nodes, count = particles.states.shape
    level = particles.weights[0, lane]
    chosen = 0
    if count > 1:
        for p in range(count):
            particles.scratch[p] = particles.weights[p, lane]
        level = _resample(particles.scratch, float(uniforms[nodes]), particles.parents[nodes, lane], inf)
        if not level < inf:
            return -inf
        chosen = particles.parents[nodes, lane, int(uniforms[0] * count)]
    for t in range(nodes - 1, -1, -1):
        state = take(particles.states[t, chosen], lane)
        for i in range(layout.dimension):
            path[i, t] = state.vector[i]
        if len(particles.pressures):
            pressure = take(particles.pressures[t, chosen], lane)
            pressures[0, t], pressures[1, t] = pressure.f_fmsy, pressure.catch_msy
        chosen = particles.parents[t, lane, chosen] if _may_resample(t, particles) else chosen
    return float(level)


@side_by_side
def log_likelihoods(
    thetas: Array,
    stock: Stock,
    normals: Array,
    uniforms: Array,
    start: Array,
    tolerance: GuideTolerance,
    batch: BatchWorkspace,
    particles: Particles,
    answers: Array,
    paths: Array,
    pressures: Array,
) -> None:
    """The log of an unbiased likelihood estimate for each row of `thetas` that is within bounds, with its path.

    `normals` is by period, particle, shock and row. `uniforms`, for resampling, is by row and by period and one more.
    Neither is tied to its row, since the lanes change places.
    """
    row = first = ZERO
    while row < len(thetas):
        count, row = load_batch(thetas, row, stock, batch)
        weigh_observations(stock, batch, count)
        if set_noise(stock, batch, count):
            find_guide(stock, batch, count, start, tolerance)
        _draw_paths(stock, batch, count, normals, uniforms, first, particles)
        for lane in range(count):
            scratch = take(batch.scratch[0], lane)
            own = int(scratch.row)
            level = _keep_one_path(particles, lane, uniforms[first + lane], paths[own], pressures[own])
            answers[own] = scratch.log_likelihood + level
        first += count
