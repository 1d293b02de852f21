"""An unbiased estimate of the state-space likelihood, compiled.

For given parameters, Gauss-Newton iterations from an extended Kalman pass give a Gaussian summary, for each year, of
what the observations from then on say about ln B/K: the guide. Paths are then drawn forward through the true
dynamics, each step leaning on the guide, and weighted by the true density over the density they were drawn from.
With several particles this is the twisted filter of Guarniero, Johansen and Lee (2017). The guide only affects the
variance of the estimate, and it never sees the random numbers.
"""

from math import exp, inf, isnan, log, sqrt

import numpy as np

from estimation.fitting.production.likelihood import (
    CAPACITY,
    COLUMNS,
    FIRST_Q,
    FIRST_STATE,
    FLOOR,
    PROCESS,
    RAW,
    YEAR_CATCH,
    YEAR_F,
    YEAR_K,
    YEAR_R,
    Stock,
    misfit,
    normaliser,
    outside_walls,
    prepare,
    residual,
)
from estimation.models.compiled import Array, helper, inlined, kernel
from estimation.models.production import Dynamics, Year, advance, f_msy, peak, within

# JABBA's soft limits: a penalty of 500 d^2 on the log distance d by which B/K or a sigma leaves its range.
SOFT = 500.0
LOW_STATE, HIGH_STATE, HIGH_PROCESS, HIGH_SIGMA = log(0.02), log(1.3), log(0.2), 0.0

# Columns of the guide. About POINT, next year's mean is MEAN + SLOPE (z - POINT) + BY_CATCH (catch deviation). The
# year's own observations add -OWN_PRECISION z^2 / 2 + OWN_SHIFT z to the log density, and all from then on the same
# with PRECISION and SHIFT.
POINT, MEAN, SLOPE, BY_CATCH, OWN_PRECISION, OWN_SHIFT, PRECISION, SHIFT, GUIDE_COLUMNS = range(9)

# Rows of the table by observation: the level of ln B/K that it points to, and its precision as such and as a residual.
LEVEL, LEVEL_PRECISION, INVERSE_SD = range(3)

_NUDGE = 1e-6


@inlined
def _year(t: int, z: float, x: float, catch: float, last_catch: float, table: Array, dynamics: Dynamics) -> Year:
    return advance(x, z, table[t, YEAR_R], table[t, YEAR_K], catch, table[t, YEAR_F], last_catch, dynamics)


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
def _linearise(
    stock: Stock,
    table: Array,
    dynamics: Dynamics,
    seen: Array,
    guide: Array,
    first: float,
    variance: float,
    filtering: bool,
) -> None:
    """Linearise every year about its POINT, which an extended Kalman filter supplies when `filtering`."""
    n = len(stock.effort)
    expected, uncertainty, last_catch = first, variance, 0.0
    for t in range(n + 1):
        begin, end = stock.years[t]["first"], stock.years[t + 1]["first"]
        z = guide[t, POINT]
        if filtering:
            precision = shift = 0.0
            for j in range(begin, end):
                precision += seen[LEVEL_PRECISION, j]
                shift += seen[LEVEL_PRECISION, j] * seen[LEVEL, j]
            shrink = 1.0 / (1.0 + uncertainty * precision)
            z, uncertainty = (expected + uncertainty * shift) * shrink, uncertainty * shrink
        row = min(t, n - 1)
        catch, k = table[row, YEAR_CATCH], table[row, YEAR_K]
        z = min(max(z, -12.0), 3.0)
        x = exp(z)
        year = _year(row, z, x, catch, last_catch, table, dynamics)
        # Where the catch would wipe the stock out, the floor hides the way back. Use the tangent at a larger stock,
        # unless the next state is itself down at the floor.
        survival = 0.3 if filtering else 0.05
        if year.end < survival * x and t < n and isnan(table[row, YEAR_F]):
            next_first = stock.years[t + 1]["first"]
            ahead = guide[t + 1, POINT]
            if filtering:
                ahead = seen[LEVEL, next_first] if next_first < stock.years[t + 2]["first"] else 0.0
            while year.end < survival * x and x < k and ahead > log(2.0 * FLOOR):
                z += 0.5 if catch > 3.0 * x else 0.08
                x = exp(z)
                year = _year(row, z, x, catch, last_catch, table, dynamics)
        nudged_x = x * (1.0 + _NUDGE)
        nudged = _year(row, z + _NUDGE, nudged_x, catch, last_catch, table, dynamics)

        precision = shift = 0.0
        for j in range(begin, end):
            timing, level, slope = stock.observations[j]["timing"], z, 1.0
            if timing != 0.0:
                here = within(x, year, k, timing, dynamics)
                level, slope = log(here), (within(nudged_x, nudged, k, timing, dynamics) / here - 1.0) / _NUDGE
            precision += seen[LEVEL_PRECISION, j] * slope**2
            shift += seen[LEVEL_PRECISION, j] * slope * (seen[LEVEL, j] - level + slope * z)
        if stock.soft_limits and t < n and not filtering and not LOW_STATE < z < HIGH_STATE:
            precision += 2.0 * SOFT
            shift += 2.0 * SOFT * min(max(z, LOW_STATE), HIGH_STATE)

        mean, slope, by_catch = log(max(year.end, FLOOR)), 0.0, 0.0
        if year.end > FLOOR:
            per_nudge = 1.0 / (year.end * _NUDGE)
            slope = (nudged.end - year.end) * per_nudge
            if stock.catch_sd > 0.0:
                by_catch = (
                    _year(row, z, x, catch * (1.0 + _NUDGE), last_catch, table, dynamics).end - year.end
                ) * per_nudge
        guide[t, POINT], guide[t, MEAN], guide[t, SLOPE], guide[t, BY_CATCH] = z, mean, slope, by_catch
        guide[t, OWN_PRECISION], guide[t, OWN_SHIFT] = precision, shift
        expected, last_catch = mean, year.catch
        uncertainty = min(slope**2 * uncertainty + variance + (by_catch * stock.catch_sd) ** 2, 4.0)


@helper
def _find_guide(
    stock: Stock,
    table: Array,
    dynamics: Dynamics,
    seen: Array,
    guide: Array,
    first: float,
    variance: float,
    careful: bool,
) -> None:
    """Iterate to the mode of the path. Each pass is a backward information filter and a forward sweep."""
    n = len(stock.effort)
    tolerance = min(0.02 + 0.4 * variance**0.25, 0.1) * (1.0 if careful else 2.5)
    for iteration in range(20):
        _linearise(stock, table, dynamics, seen, guide, first, variance, iteration == 0)
        precision = shift = 0.0
        for t in range(n, -1, -1):
            slope = guide[t, SLOPE]
            carried = slope / (1.0 + (variance + (guide[t, BY_CATCH] * stock.catch_sd) ** 2) * precision)
            shift = guide[t, OWN_SHIFT] + carried * (shift - (guide[t, MEAN] - slope * guide[t, POINT]) * precision)
            precision = guide[t, OWN_PRECISION] + carried * slope * precision
            guide[t, PRECISION], guide[t, SHIFT] = precision, shift
        mean, spread, moved = first, variance, 0.0
        for t in range(n + 1):
            change = (mean + spread * guide[t, SHIFT]) / (1.0 + spread * guide[t, PRECISION]) - guide[t, POINT]
            mean = guide[t, MEAN] + guide[t, SLOPE] * change
            spread = variance + (guide[t, BY_CATCH] * stock.catch_sd) ** 2
            guide[t, MEAN], guide[t, POINT] = mean, guide[t, POINT] + change  # The same line, about the new point.
            if guide[t, PRECISION] > 0.0:
                moved = max(moved, abs(change) * max(guide[t, SLOPE], 1.0))
            if iteration > 3:  # Still moving: damp it.
                back = change - 0.5 * min(max(change, -1.0), 1.0)
                guide[t, MEAN] -= guide[t, SLOPE] * back
                guide[t, POINT] -= back
        if moved < tolerance:
            break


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
            year = _year(row, z, x, catch, catches[p], table, dynamics)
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
            _find_guide(stock, table, dynamics, seen, guide, theta[FIRST_STATE], exp(2.0 * theta[PROCESS]), count > 1)
        answers[i] += _draw_path(
            theta, stock, table, dynamics, seen, guide, normals[i], uniforms[i], history, work, paths[i]
        )
    return answers, paths
