"""An unbiased estimate of the state-space likelihood, compiled.

Paths are drawn forward through the true dynamics, each step leaning on the guide, and weighted by the true density
over the density they were drawn from. With several particles this is the twisted filter of Guarniero, Johansen and
Lee (2017). The guide only affects the variance of the estimate.
"""

from math import exp, inf, isnan, log, sqrt

import numpy as np

from estimation.fitting.production.guide import (
    BY_CATCH,
    GUIDE_COLUMNS,
    HIGH_PROCESS,
    HIGH_SIGMA,
    HIGH_STATE,
    INVERSE_SD,
    LEVEL,
    LEVEL_PRECISION,
    LOW_STATE,
    MEAN,
    POINT,
    PRECISION,
    SHIFT,
    SLOPE,
    SOFT,
    find_guide,
    year_of,
)
from estimation.fitting.production.likelihood import (
    CAPACITY,
    COLUMNS,
    FIRST_Q,
    FIRST_STATE,
    FLOOR,
    PROCESS,
    RAW,
    YEAR_CATCH,
    YEAR_K,
    Stock,
    misfit,
    normaliser,
    outside_walls,
    prepare,
    residual,
)
from estimation.models.compiled import Array, helper, kernel
from estimation.models.production import Dynamics, f_msy, peak, within


@helper
def _weigh_observations(theta: Array, stock: Stock, seen: Array) -> float:
    """Fill `seen`, and return the terms of the log density that no path changes."""
    total, product = -len(stock.observations) * normaliser(1.0, stock.objective), 1.0
    for group in range(stock.groups):
        log_sigma = theta[len(theta) - stock.groups + group]
        own = exp(2.0 * log_sigma)
        if stock.soft_limits:
            total -= SOFT * max(log_sigma - HIGH_SIGMA, 0.0) ** 2
        for j in range(len(stock.observations)):
            observation = stock.observations[j]
            if observation["group"] != group:
                continue
            precision = 1.0 / (own + observation["variance"])
            value, sensitivity = observation["value"], observation["weight"]
            if stock.objective == RAW:
                value, sensitivity = log(value / observation["factor"]), sensitivity * value
            seen[LEVEL, j] = value - theta[FIRST_Q + observation["series"]] - theta[CAPACITY]
            seen[LEVEL_PRECISION, j], seen[INVERSE_SD, j] = precision * sensitivity**2, sqrt(precision)
            product *= precision
            if not 1e-100 < product < 1e100:
                total, product = total + 0.5 * log(product), 1.0
    return total + 0.5 * log(product)


@helper
def _resample(weights: Array, uniform: float, parents: Array, always: bool) -> float:
    """Choose parents systematically if the log `weights` are uneven, and return their log mean, or else infinity."""
    count, top = len(weights), -inf
    for p in range(count):
        top = max(top, weights[p])
    total = squares = 0.0
    for p in range(count):
        weights[p] = exp(weights[p] - top) if weights[p] > -inf else 0.0
        total, squares = total + weights[p], squares + weights[p] ** 2
    if not always and not total**2 < 0.6 * count * squares:
        return inf
    parent, reached = 0, weights[0]
    for p in range(count):
        while reached < (p + uniform) * total / count and parent < count - 1:
            parent += 1
            reached += weights[parent]
        parents[p] = parent
    return top + log(total / count)


@helper
def _draw_path(
    theta: Array, stock: Stock, table: Array, dynamics: Dynamics, seen: Array, guide: Array,
    normals: Array, uniforms: Array, history: Array, work: Array, path: Array,
) -> float:  # fmt: skip
    """Draw the particles, keep one's path, and return the log of their mean weight."""
    n, count = len(stock.effort), len(normals)
    sd, catch_sd = exp(theta[PROCESS]), stock.catch_sd
    variance = sd * sd
    states, deviations, parents = history[0], history[1], history[2]
    means, catches, weights, scratch, spare = work[0], work[1], work[2], work[3], work[4]
    for p in range(count):
        means[p], catches[p], weights[p] = theta[FIRST_STATE], 0.0, 0.0
    shared, narrowing = 0.0, 1.0
    for t in range(n + 1):
        precision, shift = guide[t, PRECISION], guide[t, SHIFT]
        shrink = 1.0 / (1.0 + variance * precision)
        narrowing *= shrink
        root = sqrt(shrink)

        for p in range(count):
            parents[t, p] = p
        if count > 1 and precision > 0.0:
            for p in range(count):
                spare[p] = -0.5 * precision * shrink * (means[p] - shift / precision) ** 2  # What the guide foresees.
                scratch[p] = weights[p] + spare[p]
            level = _resample(scratch, uniforms[t], parents[t], False)
            if level < inf:
                for p in range(count):
                    parent = int(parents[t, p])
                    weights[p], scratch[p] = level - spare[parent], means[parent]
                for p in range(count):
                    means[p], spare[p] = scratch[p], catches[int(parents[t, p])]
                for p in range(count):
                    catches[p] = spare[p]

        row = min(t, n - 1)
        ahead_precision = ahead_shift = catch_root = 0.0
        if catch_sd > 0.0 and t < n:
            blur = 1.0 / (1.0 + variance * guide[t + 1, PRECISION])
            ahead_precision, ahead_shift = guide[t + 1, PRECISION] * blur, guide[t + 1, SHIFT] * blur
            catch_shrink = 1.0 / (1.0 + (catch_sd * guide[t, BY_CATCH]) ** 2 * ahead_precision)
            narrowing, catch_root = narrowing * catch_shrink, sqrt(catch_shrink)
        if narrowing < 1e-100:
            shared, narrowing = shared + 0.5 * log(narrowing), 1.0

        for p in range(count):
            normal = normals[p, t]
            shock = sd * shrink * (shift - precision * means[p]) + root * normal
            z = means[p] + sd * shock
            weight = 0.5 * (normal**2 - shock**2)
            catch = table[row, YEAR_CATCH]
            if catch_root > 0.0:
                normal, ahead = normals[p, n + 1 + t], guide[t, MEAN] + guide[t, SLOPE] * (z - guide[t, POINT])
                pull = catch_sd * guide[t, BY_CATCH] * (ahead_shift - ahead_precision * ahead)
                shock = catch_root * (catch_root * pull + normal)
                weight += 0.5 * (normal**2 - shock**2)
                deviations[t, p] = catch_sd * shock
                catch *= exp(catch_sd * shock)
            x = exp(z)
            year = year_of(row, z, x, catch, catches[p], table, dynamics)
            for j in range(stock.years[t]["first"], stock.years[t + 1]["first"]):
                observation, level = stock.observations[j], z
                if observation["timing"] != 0.0:
                    level = log(within(x, year, table[row, YEAR_K], observation["timing"], dynamics))
                error = residual(
                    observation, theta[FIRST_Q + observation["series"]] + theta[CAPACITY] + level, stock.objective
                )
                weight -= misfit(error * seen[INVERSE_SD, j], stock.objective)
            if stock.soft_limits and t < n:
                weight -= SOFT * max(LOW_STATE - z, z - HIGH_STATE, 0.0) ** 2
            if isnan(weight) or (sd == 0.0 and t < n and year.shortfall >= 1.0):
                weight = -inf
            states[t, p], catches[p] = z, year.catch
            means[p] = log(max(year.end, FLOOR if sd > 0.0 else 1e-30))
            weights[p] += weight

    level, chosen = weights[0], 0
    if count > 1:
        level = _resample(weights, uniforms[n + 1], scratch, True)
        chosen = int(scratch[int(uniforms[n + 2] * count)])
    for t in range(n, -1, -1):
        path[t] = states[t, chosen]
        if catch_sd > 0.0 and t < n:
            path[n + 1 + t] = deviations[t, chosen]
        chosen = int(parents[t, chosen])
    return level + shared + 0.5 * log(narrowing)


@kernel
def log_likelihoods(thetas: Array, stock: Stock, normals: Array, uniforms: Array) -> tuple[Array, Array]:
    """The log of an unbiased likelihood estimate for each row of `thetas`, and the path that goes with it.

    `normals` is by row, particle and latent value. `uniforms` has three more columns than years, for resampling.
    """
    n, count = len(stock.effort), normals.shape[1]
    answers, paths = np.empty(len(thetas)), np.zeros((len(thetas), normals.shape[2]))
    table, guide = np.empty((n + 1, COLUMNS)), np.zeros((n + 1, GUIDE_COLUMNS))
    seen, history, work = np.empty((3, len(stock.observations))), np.empty((3, n + 1, count)), np.empty((5, count))
    for i in range(len(thetas)):
        theta = thetas[i]
        r, dynamics = prepare(theta, stock, table)
        log_msy = log(f_msy(r, 1.0, dynamics.m, dynamics.g) * peak(dynamics.m)) + theta[CAPACITY]
        if outside_walls(log(r), log_msy, stock) != 0.0:
            answers[i] = -inf
            continue
        answers[i] = _weigh_observations(theta, stock, seen)
        if stock.soft_limits:
            answers[i] -= SOFT * max(theta[PROCESS] - HIGH_PROCESS, 0.0) ** 2
        if theta[PROCESS] > -inf or stock.catch_sd > 0.0:
            find_guide(stock, table, dynamics, seen, guide, theta[FIRST_STATE], exp(2.0 * theta[PROCESS]), count > 1)
        answers[i] += _draw_path(
            theta, stock, table, dynamics, seen, guide, normals[i], uniforms[i], history, work, paths[i]
        )
    return answers, paths
