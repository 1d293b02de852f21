"""A compiled, bounded Levenberg-Marquardt search, for the thousands of refits behind starts, profiles and bootstraps.

A call through SciPy or lmfit costs more than a whole refit does here.
"""

from math import inf, isfinite, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.fitting.production.anchoring import STATE, UNSTABLE, WORK_ROWS, choose_anchor, follow, solved_slot
from estimation.fitting.production.likelihood import (
    ANCHOR,
    ANCHOR_YEAR,
    B1_PENALTY,
    BIOMASS,
    COLUMNS,
    DEPLETION,
    E_MSY,
    FIRST_Q,
    FIRST_RESIDUAL,
    LAV,
    RAW,
    SHORTFALL,
    WALL,
    Stock,
    score,
)
from estimation.models.compiled import Array, helper, kernel

SHORTFALL_PRECISION = 1e3
WALL_PRECISION = 1e8


class Pin(NamedTuple):
    """A quadratic pull of one derived quantity towards a target, for its profile."""

    row: int
    target: float
    precision: float


NO_PIN = Pin(0, 0.0, 0.0)


class _Space(NamedTuple):
    """What one descent works in."""

    table: Array
    work: Array  # For an anchored path.
    states: Array  # B/K by year at the present point, from which a neighbour's anchored path is sought.
    solved: int  # The slot that an anchor takes the place of.


@helper
def _follow_nearby(theta: Array, stock: Stock, guessed: bool, space: _Space, out: Array) -> bool:
    for t in range(len(space.states) if theta[ANCHOR_YEAR] else 0):
        space.work[STATE, t] = space.states[t]
    return follow(theta, stock, space.solved, guessed, space.table, space.work, out)


@helper
def _objective(
    theta: Array, stock: Stock, box: Array, pin: Pin, guessed: bool, space: _Space, out: Array, precision: Array
) -> tuple[float, float]:
    """What is minimised, and the same without the pin."""
    reached = _follow_nearby(theta, stock, guessed, space, out)
    if theta[ANCHOR_YEAR] and not (reached and box[0, space.solved] <= theta[space.solved] <= box[1, space.solved]):
        return inf, inf
    value = score(theta, stock, box, out, precision)
    value += 0.5 * (SHORTFALL_PRECISION * out[SHORTFALL] ** 2 + WALL_PRECISION * out[WALL] ** 2)
    precision[SHORTFALL], precision[WALL], precision[pin.row] = SHORTFALL_PRECISION, WALL_PRECISION, pin.precision
    return value + 0.5 * pin.precision * (out[pin.row] - pin.target) ** 2, value


@helper
def _solve(system: Array, step: Array) -> None:
    """Gaussian elimination of a positive definite system, whose right-hand side is its last column."""
    size = len(step)
    for a in range(size):
        for b in range(a + 1, size):
            ratio = system[a, b] / system[a, a]
            for c in range(b, size + 1):
                system[b, c] -= ratio * system[a, c]
    for a in range(size - 1, -1, -1):
        total = system[a, size]
        for b in range(a + 1, size):
            total -= system[a, b] * step[b]
        step[a] = total / system[a, a]


@helper
def _propose(
    out: Array, precision: Array, jacobian: Array, pin: Pin, passes: int, damping: Array, system: Array, step: Array
) -> None:
    """The damped Gauss-Newton step. Absolute residuals are reweighted on the linear model, ever more sharply."""
    size = len(step)
    for a in range(size):
        step[a] = 0.0
    blur = 0.3
    for _ in range(passes):
        for a in range(size):
            for b in range(size + 1):
                system[a, b] = damping[a] if a == b else 0.0
        for j in range(len(out)):
            weight = precision[j]
            if weight == 0.0:
                continue
            error = out[j] - pin.target if j == pin.row else out[j]
            if passes > 1 and j >= B1_PENALTY:
                expected = error
                for a in range(size):
                    expected += jacobian[a, j] * step[a]
                weight *= sqrt(2.0) / max(abs(expected) * sqrt(weight), blur)
            for a in range(size):
                weighted = weight * jacobian[a, j]
                system[a, size] -= weighted * error
                for b in range(a, size):
                    system[a, b] += weighted * jacobian[b, j]
        _solve(system, step)
        blur *= 1e-5 ** (1.0 / passes)


@helper
def _differentiate(
    theta: Array, slot: int, stock: Stock, space: _Space, out: Array, nudged: Array, column: Array
) -> None:
    """The derivative of `out` by one slot. A q that does not drive the stock needs no new path."""
    series, drives = slot - FIRST_Q, slot < FIRST_Q
    for t in range(0 if drives else len(stock.effort)):
        drives = drives or stock.effort[t, series] > 0.0
    if drives:
        kept, kept_solved = theta[slot], theta[space.solved]
        theta[slot] = kept + 1e-7
        _follow_nearby(theta, stock, True, space, nudged)
        theta[slot], theta[space.solved] = kept, kept_solved
    for j in range(len(out)):
        column[j] = (nudged[j] - out[j]) * 1e7 if drives else -1.0 if j == E_MSY and series == 0 else 0.0
    for j in range(0 if drives else len(stock.observations)):
        one = stock.observations[j]
        if one["series"] == series:
            row = FIRST_RESIDUAL + j
            column[row] = out[row] - one["weight"] * one["value"] if stock.objective == RAW else -one["weight"]


@helper
def _stiffness(precision: Array, jacobian: Array, step: Array) -> tuple[float, float]:
    """The curvature that the linear model has along a step, and the step's squared length."""
    bend = length = 0.0
    for a in range(len(step)):
        length += step[a] ** 2
    for j in range(len(precision)):
        change = 0.0
        for a in range(len(step) if precision[j] else 0):
            change += jacobian[a, j] * step[a]
        bend += precision[j] * change**2
    return bend / max(length, 1e-300), length


@helper
def _keep_states(space: _Space) -> None:
    for t in range(len(space.states)):
        space.states[t] = space.table[t, BIOMASS]


@helper
def _may_be_unstable(column: Array, stock: Stock) -> bool:
    """Whether the solved parameter's derivatives are large enough to be worth a closer look."""
    for j in range(len(stock.observations)):
        if abs(column[FIRST_RESIDUAL + j]) > UNSTABLE * stock.observations[j]["weight"]:
            return True
    return bool(abs(column[DEPLETION]) > UNSTABLE)


@helper
def _jacobian(
    theta: Array, stock: Stock, free: NDArray[np.int64], space: _Space, out: Array, nudged: Array, jacobian: Array
) -> None:
    """Choose whether to search over the solved parameter or an anchor, put that in `free`, and differentiate."""
    place = -1
    for a in range(len(free)):
        if free[a] == space.solved or free[a] == ANCHOR:
            place = a
    if place >= 0:
        look = theta[ANCHOR_YEAR] > 0.0
        if not look:
            _differentiate(theta, space.solved, stock, space, out, nudged, jacobian[place])
            look = out[SHORTFALL] == 0.0 and _may_be_unstable(jacobian[place], stock)
        if look:
            for t in range(len(space.states)):
                space.work[STATE, t] = space.states[t]
            choose_anchor(theta, stock, space.solved, space.table, space.work)
        free[place] = ANCHOR if theta[ANCHOR_YEAR] else space.solved
        place = -1 if look else place
    for a in range(len(free)):
        if a != place:
            _differentiate(theta, free[a], stock, space, out, nudged, jacobian[a])


@kernel
def minimise(thetas: Array, stock: Stock, values: Array, box: Array, pin: Pin, tolerance: float) -> Array:
    """Move each row of `thetas` to its nearest optimum inside `box`.

    `values` holds each row's observations, or nothing to use the stock's own; the stock's are overwritten. A row of
    the answer is what `trace` gives before its residuals, then the negative log likelihood, then 1 if it converged.
    """
    width, rows = thetas.shape[1], FIRST_RESIDUAL + len(stock.observations)
    free, size = np.empty(width, np.int64), 0
    for slot in range(width - stock.groups):
        if box[0, slot] < box[1, slot] and slot != ANCHOR and slot != ANCHOR_YEAR:
            free[size] = slot
            size += 1
    answers = np.empty((len(thetas), FIRST_RESIDUAL + 2))
    years, jacobian = len(stock.effort) + 1, np.empty((size, rows))
    space = _Space(np.empty((years, COLUMNS)), np.empty((WORK_ROWS, years)), np.empty(years), solved_slot(stock, box))
    system, vectors, small = np.empty((size, size + 1)), np.zeros((4, rows)), np.empty((3, width))
    out, precision, new_out, new_precision = vectors[0], vectors[1], vectors[2], vectors[3]
    trial, step, damping = small[0], small[1, :size], small[2, :size]

    passes = 1
    if stock.objective == LAV:  # Reweighting nears a corner slowly, and never lands on it.
        passes, tolerance = 150 if tolerance < 1e-6 else 24, max(tolerance, 1e-6)

    for i in range(len(thetas)):
        theta = thetas[i]
        for j in range(values.shape[1]):
            stock.observations[j]["value"] = values[i, j]
        for slot in range(width):
            theta[slot] = min(max(theta[slot], box[0, slot]), box[1, slot])
        theta[ANCHOR_YEAR] = round(theta[ANCHOR_YEAR]) if space.solved >= 0 else 0
        value = unpinned = inf
        for _ in range(2):  # A start that cannot reach its anchor inside the bounds goes without one.
            value, unpinned = _objective(theta, stock, box, pin, False, space, out, precision)
            if isfinite(value) or not theta[ANCHOR_YEAR]:
                break
            theta[ANCHOR_YEAR] = 0.0
            theta[space.solved] = min(max(theta[space.solved], box[0, space.solved]), box[1, space.solved])
        _keep_states(space)
        strength, converged = 1e-2, size == 0
        for _ in range(400):
            if converged or not isfinite(value):
                break
            _jacobian(theta, stock, free[:size], space, out, new_out, jacobian)
            converged = True  # Unless a step is found that gains more than the tolerance.
            while strength < 1e18:
                for a in range(size):
                    damping[a] = strength
                for _ in range(size):  # A parameter that would leave through its bound is held, and the rest redone.
                    _propose(out, precision, jacobian, pin, passes, damping, system, step)
                    held = False
                    for a in range(size):
                        if damping[a] < 1e40 and theta[free[a]] == box[1 if step[a] > 0.0 else 0, free[a]]:
                            damping[a], held = 1e40, True
                    if not held:
                        break
                longest = 0.0
                for a in range(size):
                    longest = max(longest, abs(step[a]))
                for slot in range(width):
                    trial[slot] = theta[slot]
                for a in range(size):
                    slot = free[a]
                    trial[slot] = min(max(theta[slot] + step[a] / max(longest, 1.0), box[0, slot]), box[1, slot])
                new_value, new_unpinned = _objective(trial, stock, box, pin, True, space, new_out, new_precision)
                stiffness, length = _stiffness(precision, jacobian, step)
                if new_value < value:
                    # Large residuals bend the surface more than the linear model knows, and steps then overshoot.
                    foreseen = (0.5 * stiffness + strength) * length / max(longest, 1.0) ** 2
                    overshot = value - new_value < 0.3 * foreseen and stock.objective != LAV and longest <= 1.0
                    strength = 2.0 * strength + 0.5 * stiffness if overshot else max(0.25 * strength, 1e-9)
                    converged = value - new_value < tolerance
                    value, unpinned = new_value, new_unpinned
                    _keep_states(space)
                    out, new_out, precision, new_precision = new_out, out, new_precision, precision
                    for slot in range(width):
                        theta[slot] = trial[slot]
                    break
                if longest < 1e-8:
                    break
                strength = max(4.0 * strength, 0.5 * stiffness, 1e-6)
        for j in range(FIRST_RESIDUAL):
            answers[i, j] = out[j]
        answers[i, FIRST_RESIDUAL] = unpinned
        answers[i, FIRST_RESIDUAL + 1] = 1.0 if converged and isfinite(value) else 0.0
    return answers
