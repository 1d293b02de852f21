"""An unbiased estimate of the state-space likelihood.

Paths are drawn forward through the true dynamics, each step leaning on the guide, and weighted by the true density
over the density they were drawn from. With several particles this is the twisted filter of Guarniero, Johansen and
Lee (2017). The guide only affects the variance of the estimate.
"""

from math import exp, inf, isnan, log, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.fitting.production.guide import (
    HIGH_PROCESS,
    HIGH_SIGMA,
    HIGH_STATE,
    LOW_STATE,
    SOFT,
    Guide,
    find_guide,
    likeliest_shock,
    set_noise,
)
from estimation.fitting.production.likelihood import log_expected, misfit, normaliser, residual
from estimation.fitting.production.stock import NO_GROUP, RAW, Stock, drive, load, period_count, sigma_slot
from estimation.fitting.production.trace import out_of_bounds
from estimation.models.compiled import Array
from estimation.models.engine import advance
from estimation.models.records import PERIOD, layout
from estimation.models.stack import blank
from estimation.parts import hooks
from estimation.parts.hooks import Record
from estimation.parts.part import subroutine

_EVEN_ENOUGH = 0.6  # Particles are resampled once their effective number is below this share of them.
_TINY = 1e-100  # A running product is moved into a sum of logarithms before it can underflow.


class Particles(NamedTuple):
    """Room for some paths."""

    states: Array  # By period, particle and state.
    parents: NDArray[np.int64]  # By period and particle.
    expected: Array  # By particle: the next states, before their shocks.
    spare: Array  # Of the same shape.
    weights: Array  # Logarithms, by particle.
    foreseen: Array  # What the guide expects each to gain from the later observations.
    scratch: Array


def new_particles(stock: Stock, dimension: int, count: int) -> Particles:
    """Room for `count` paths."""
    nodes = period_count(stock) + 1
    history = np.empty((nodes, count, dimension)), np.empty((nodes + 1, count), np.int64)
    return Particles(*history, *np.empty((2, count, dimension)), *np.empty((3, count)))


def weigh_observations(theta: Array, stock: Stock, guide: Guide) -> float:
    """Give each of the guide's terms its level and precision, and return what no path changes of the log density."""
    total, product = -len(stock.observations) * normaliser(1.0, stock.objective), 1.0
    for group in range(NO_GROUP if layout.observes_more else 0, stock.groups):
        log_sigma = -inf if group == NO_GROUP else theta[sigma_slot(theta, stock, group)]
        own = exp(2.0 * log_sigma)
        if stock.soft_limits:
            total -= SOFT * max(log_sigma - HIGH_SIGMA, 0.0) ** 2
        for j in range(len(stock.observations)):
            observation, term = stock.observations[j], guide.terms[j]
            if observation.group != group:
                continue
            precision = 1.0 / (own + observation.variance)
            term.level, sensitivity = observation.value, observation.weight
            if stock.objective == RAW:
                term.level, sensitivity = log(observation.value / observation.factor), sensitivity * observation.value
            term.precision, term.inverse_sd = precision * sensitivity**2, sqrt(precision)
            product *= precision
            if not _TINY < product < 1.0 / _TINY:
                total, product = total + 0.5 * log(product), 1.0
    return total + 0.5 * log(product)


@subroutine
def _resample(weights: Array, uniform: float, parents: NDArray[np.int64], threshold: float) -> float:
    """Choose parents systematically and return the log mean weight, or else infinity if the weights are even enough."""
    count, top = len(weights), -inf
    for p in range(count):
        top = max(top, weights[p])
    total = squares = 0.0
    for p in range(count):
        weights[p] = exp(weights[p] - top) if weights[p] > -inf else 0.0
        total, squares = total + weights[p], squares + weights[p] ** 2
    if not total**2 < threshold * count * squares:
        return inf
    parent, reached = 0, weights[0]
    for p in range(count):
        while reached < (p + uniform) * total / count and parent < count - 1:
            parent += 1
            reached += weights[parent]
        parents[p] = parent
    return top + log(total / count)


def _look_ahead(node: Record, particles: Particles, uniform: float, parents: NDArray[np.int64]) -> None:
    """Resample, if they are uneven, by each particle's weight times what the guide foresees for it."""
    count = len(parents)
    for p in range(count):
        foreseen = 0.0
        for i in range(layout.dimension):
            gradient = node.gradient[i]
            for k in range(layout.dimension):
                gradient -= 0.5 * node.precision[i, k] * (particles.expected[p, k] - node.point[k])
            foreseen += gradient * (particles.expected[p, i] - node.point[i])
        particles.foreseen[p], particles.scratch[p] = foreseen, particles.weights[p] + foreseen
    level = _resample(particles.scratch, uniform, parents, _EVEN_ENOUGH)
    if level < inf:
        for p in range(count):
            particles.weights[p] = level - particles.foreseen[parents[p]]
            for i in range(layout.dimension):
                particles.spare[p, i] = particles.expected[parents[p], i]
        for p in range(count):
            for i in range(layout.dimension):
                particles.expected[p, i] = particles.spare[p, i]


def log_density(values: Record, stock: Stock, guide: Guide, t: int, now: Record, period: Record) -> float:
    """What a period's observations and limits make of a particle."""
    total = 0.0
    for j in range(period.first, stock.periods[t + 1].first):
        observation = stock.observations[j]
        error = residual(observation, log_expected(values, stock, observation, now, period), stock.objective)
        standardised = error * guide.terms[j].inverse_sd
        total -= hooks.misfit(values, observation, standardised, misfit(standardised, stock.objective))
    if t < period_count(stock):
        if stock.soft_limits:
            total -= SOFT * max(max(LOW_STATE - now.log_biomass, now.log_biomass - HIGH_STATE), 0.0) ** 2
        if values.sigma_process == 0.0 and period.shortfall >= 1.0:
            return -inf
    return total


def _draw_paths(
    values: Record, stock: Stock, guide: Guide, normals: Array, uniforms: Array, particles: Particles
) -> float:
    """Draw the particles, and return the part of the log weight that they share."""
    now, after, period = blank(layout.state), blank(layout.state), blank(PERIOD)
    departure, narrowed = blank(layout.state), blank(layout.state)
    count, shared, narrowing = len(normals), 0.0, 1.0
    for p in range(count):
        particles.weights[p] = 0.0
        for i in range(layout.dimension):
            particles.expected[p, i] = guide.nodes[0].prior[i]
    for t in range(period_count(stock) + 1):
        node = guide.nodes[t]
        for p in range(count):
            particles.parents[t, p] = p
        if count > 1:
            _look_ahead(node, particles, float(uniforms[t]), particles.parents[t])
        for i in range(layout.shocks):
            if node.sd[i] > 0.0:
                narrowed.vector[i], narrowing = sqrt(node.shrink[i]), narrowing * node.shrink[i]
        if narrowing < _TINY:
            shared, narrowing = shared + 0.5 * log(narrowing), 1.0

        for p in range(count):
            weight = 0.0
            for i in range(layout.dimension):
                now.vector[i] = particles.expected[p, i]
                departure.vector[i] = now.vector[i] - node.point[i]
            for i in range(layout.shocks):
                if node.sd[i] > 0.0:
                    normal = normals[p, t, i]
                    shock = likeliest_shock(node, i, departure) + narrowed.vector[i] * normal
                    now.vector[i] += node.sd[i] * shock
                    departure.vector[i] += node.sd[i] * shock
                    weight += 0.5 * (normal * normal - shock * shock)
            now.biomass = exp(now.log_biomass)
            drive(values, stock, t, now, period)
            advance(values, now, period, after)
            weight += log_density(values, stock, guide, t, now, period)
            particles.weights[p] += -inf if isnan(weight) else weight
            for i in range(layout.dimension):
                particles.states[t, p, i], particles.expected[p, i] = now.vector[i], after.vector[i]
    return shared + 0.5 * log(narrowing)


def _keep_one_path(particles: Particles, uniforms: Array, path: Array) -> float:
    """Choose a particle by its weight, write its ancestry to `path`, and return the log mean weight."""
    nodes, count = particles.states.shape[:2]
    level, chosen = particles.weights[0], 0
    if count > 1:
        level = _resample(particles.weights, float(uniforms[nodes]), particles.parents[nodes], inf)
        if not level < inf:
            return -inf
        chosen = particles.parents[nodes, int(uniforms[nodes + 1] * count)]
    for t in range(nodes - 1, -1, -1):
        for i in range(layout.dimension):
            path[i, t] = particles.states[t, chosen, i]
        chosen = particles.parents[t, chosen]
    return float(level)


def log_likelihoods(
    thetas: Array,
    stock: Stock,
    normals: Array,
    uniforms: Array,
    guide: Guide,
    particles: Particles,
    answers: Array,
    paths: Array,
) -> None:
    """The log of an unbiased likelihood estimate for each row of `thetas`, and the path that goes with it.

    `normals` is by row, particle, period and shock. `uniforms` has two more columns than periods, for resampling.
    """
    values, usual = blank(layout.values), blank(PERIOD)
    for row in range(len(thetas)):
        load(thetas[row], stock, values)
        if out_of_bounds(values, stock, usual) != 0.0:
            answers[row] = -inf
            continue
        total = weigh_observations(thetas[row], stock, guide)
        if stock.soft_limits:
            total -= SOFT * max(values.log_sigma_process - HIGH_PROCESS, 0.0) ** 2
        if set_noise(values, stock, guide):
            find_guide(values, stock, guide, normals.shape[1] > 1)
        total += _draw_paths(values, stock, guide, normals[row], uniforms[row], particles)
        answers[row] = total + _keep_one_path(particles, uniforms[row], paths[row])
