"""A compiled, bounded Levenberg-Marquardt search, for the thousands of refits behind starts, profiles and bootstraps.

A call through SciPy or lmfit costs more than a whole refit does here.
"""

from math import exp, inf, isfinite, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.fitting.production.kernels.anchoring import STATE, UNSTABLE, choose_anchor, follow
from estimation.fitting.production.kernels.likelihood import (
    B1_PENALTY,
    DEPLETION,
    E_MSY,
    FIRST_RESIDUAL,
    OUT_OF_BOUNDS,
    SHORTFALL,
    score,
)
from estimation.fitting.production.kernels.stock import ANCHOR, ANCHOR_YEAR, LAV, RAW, Stock
from estimation.fitting.production.kernels.trace import TracedPath
from estimation.parts.part import subroutine

# The weights of the penalties. A shortfall is softer than a bound, so that a search can find its way out of one.
SHORTFALL_PRECISION = 1e3
BOUND_PRECISION = 1e8

_DIFFERENCE_STEP = 1e-7  # About the square root of the rounding error of a traced path.
_MOST_STEPS = 400
_FIRST_DAMPING = 1e-2
_MOST_DAMPING = 1e18
_HELD = 1e40  # A damping that stops a parameter from moving.
_POOR_GAIN = 0.3  # A step that gains less than this share of what was foreseen has overshot.

# Absolute residuals are reweighted on the linear model. Their corner starts this round, and ends this much sharper.
_ROUNDING, _SHARPENING = 0.3, 1e-5
_PASSES = 24
_CAREFUL_PASSES = 150


class RowPenalty(NamedTuple):
    """A quadratic penalty on the distance of one derived quantity from a target, for its profile."""

    row: int
    target: float
    precision: float


NO_PENALTY = RowPenalty(0, 0.0, 0.0)


class Workspace(NamedTuple):
    """What a descent works in."""

    course: TracedPath
    anchoring: Array
    present: Array  # ln B/K by year at the present point, from which a neighbour's anchored path is sought.
    solved: int  # The slot that an anchor takes the place of.
    free: NDArray[np.int64]  # The slots that are searched over.
    jacobian: Array  # By free slot and position in `out`.
    first_jacobian: Array  # The same at a start that many descents share.
    system: Array  # The normal equations, with their right-hand side as a last column.
    outs: Array  # `out` at the present point and at a trial.
    precisions: Array  # Of each position in those.
    trial: Array
    step: Array
    damping: Array


class Optima(NamedTuple):
    """Where each descent ends."""

    outs: Array  # What `trace` gives before its residuals.
    nll: Array
    converged: NDArray[np.bool_]


def _guess_from_present(space: Workspace) -> None:
    for t in range(len(space.present)):
        space.anchoring[STATE, t] = exp(space.present[t])


def _follow_nearby(theta: Array, stock: Stock, guessed: bool, space: Workspace, out: Array) -> bool:
    if guessed and theta[ANCHOR_YEAR]:
        _guess_from_present(space)
    return follow(theta, stock, space.solved, guessed, space.course, space.anchoring, out)


@subroutine
def _objective(
    theta: Array, stock: Stock, box: Array, penalty: RowPenalty, guessed: bool, space: Workspace, side: int
) -> tuple[float, float]:
    """What is minimised, and the same without the penalty. It fills one `side` of the outs and precisions."""
    out = space.outs[side]
    precision = space.precisions[side]
    reached = _follow_nearby(theta, stock, guessed, space, out)
    if theta[ANCHOR_YEAR] and not (reached and box[0, space.solved] <= theta[space.solved] <= box[1, space.solved]):
        return inf, inf
    value = score(theta, stock, box, out, precision)
    value += 0.5 * (SHORTFALL_PRECISION * out[SHORTFALL] ** 2 + BOUND_PRECISION * out[OUT_OF_BOUNDS] ** 2)
    precision[SHORTFALL] = SHORTFALL_PRECISION
    precision[OUT_OF_BOUNDS] = BOUND_PRECISION
    precision[penalty.row] = penalty.precision
    return value + 0.5 * penalty.precision * (out[penalty.row] - penalty.target) ** 2, value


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


def _propose(space: Workspace, side: int, penalty: RowPenalty, passes: int) -> None:
    """The damped Gauss-Newton step."""
    out = space.outs[side]
    precision = space.precisions[side]
    jacobian = space.jacobian
    system = space.system
    step = space.step
    size = len(space.step)
    for a in range(size):
        step[a] = 0.0
    rounding = _ROUNDING
    for _ in range(passes):
        for a in range(size):
            for b in range(size + 1):
                system[a, b] = space.damping[a] if a == b else 0.0
        for j in range(len(out)):
            weight = precision[j]
            if weight == 0.0:
                continue
            error = out[j] - penalty.target if j == penalty.row else out[j]
            if passes > 1 and j >= B1_PENALTY:
                expected = error
                for a in range(size):
                    expected += jacobian[a, j] * step[a]
                weight *= sqrt(2.0) / max(abs(expected) * sqrt(weight), rounding)
            for a in range(size):
                weighted = weight * jacobian[a, j]
                system[a, size] -= weighted * error
                for b in range(a, size):
                    system[a, b] += weighted * jacobian[b, j]
        _solve(system, step)
        if passes > 1:
            rounding *= _SHARPENING ** (1.0 / passes)


@subroutine
def _step_inside(
    theta: Array, box: Array, space: Workspace, side: int, penalty: RowPenalty, passes: int, damping: float
) -> float:
    """Put the next point in `space.trial`, at most 1 away in any slot, and return the whole step's longest side."""
    free = space.free
    step = space.step
    for a in range(len(free)):
        space.damping[a] = damping
    for _ in range(len(free)):  # A parameter that would leave through its bound is held, and the rest redone.
        _propose(space, side, penalty, passes)
        held = False
        for a in range(len(free)):
            if space.damping[a] < _HELD and theta[free[a]] == box[1 if step[a] > 0.0 else 0, free[a]]:
                space.damping[a] = _HELD
                held = True
        if not held:
            break
    longest = 0.0
    for a in range(len(free)):
        longest = max(longest, abs(step[a]))
    for slot in range(len(theta)):
        space.trial[slot] = theta[slot]
    for a in range(len(free)):
        space.trial[free[a]] = min(max(theta[free[a]] + step[a] / max(longest, 1.0), box[0, free[a]]), box[1, free[a]])
    return longest


def _only_scales(slot: int, stock: Stock) -> bool:
    """Whether this is a q that does not drive the stock. It multiplies its index, and so needs no new path."""
    found = False
    for series in range(len(stock.slots)):
        if stock.slots[series, 0] == slot:
            found = True
            for t in range(len(stock.effort)):
                if stock.effort[t, series] > 0.0:
                    return False
    return found


@subroutine
def _differentiate(theta: Array, slot: int, stock: Stock, space: Workspace, side: int, column: Array) -> None:
    """The derivative of `out` by one slot."""
    out = space.outs[side]
    nudged = space.outs[1 - side]
    if _only_scales(slot, stock):
        for j in range(FIRST_RESIDUAL):
            column[j] = -1.0 if j == E_MSY and slot == stock.slots[0, 0] else 0.0
        for j in range(len(stock.observations)):
            one = stock.observations[j]
            row = FIRST_RESIDUAL + j
            change = out[row] - one.weight * one.value if stock.objective == RAW else -one.weight
            column[row] = change if stock.slots[one.series, 0] == slot else 0.0
        return
    kept = theta[slot]
    kept_solved = theta[space.solved]
    theta[slot] = kept + _DIFFERENCE_STEP
    _follow_nearby(theta, stock, theta[ANCHOR_YEAR] > 0.0, space, nudged)
    theta[slot] = kept
    theta[space.solved] = kept_solved
    for j in range(len(out)):
        column[j] = (nudged[j] - out[j]) * (1.0 / _DIFFERENCE_STEP)


def _curvature_along_step(space: Workspace, side: int) -> tuple[float, float]:
    """The curvature that the linear model has along the step, and the step's squared length."""
    precision = space.precisions[side]
    step = space.step
    bend = length = 0.0
    for a in range(len(step)):
        length += step[a] ** 2
    for j in range(len(precision)):
        change = 0.0
        for a in range(len(step) if precision[j] else 0):
            change += space.jacobian[a, j] * step[a]
        bend += precision[j] * change**2
    return bend / max(length, 1e-300), length


def _keep_present(space: Workspace) -> None:
    for t in range(len(space.present)):
        space.present[t] = space.course.states[0, t]


def _may_be_unstable(column: Array, stock: Stock) -> bool:
    """Whether the solved parameter's derivatives are large enough to be worth a closer look."""
    for j in range(len(stock.observations)):
        if abs(column[FIRST_RESIDUAL + j]) > UNSTABLE * stock.observations[j].weight:
            return True
    return bool(abs(column[DEPLETION]) > UNSTABLE)


def _jacobian(theta: Array, stock: Stock, space: Workspace, side: int) -> None:
    """Choose whether to search over the solved parameter or an anchor, put that in `free`, and differentiate."""
    free = space.free
    place = -1
    for a in range(len(free)):
        if free[a] == space.solved or free[a] == ANCHOR:
            place = a
    if place >= 0:
        look = theta[ANCHOR_YEAR] > 0.0
        if not look:
            _differentiate(theta, space.solved, stock, space, side, space.jacobian[place])
            look = space.outs[side, SHORTFALL] == 0.0 and _may_be_unstable(space.jacobian[place], stock)
        if look:
            _guess_from_present(space)
            choose_anchor(theta, stock, space.solved, space.anchoring)
        free[place] = ANCHOR if theta[ANCHOR_YEAR] else space.solved
        place = -1 if look else place
    for a in range(len(free)):
        if a != place:
            _differentiate(theta, free[a], stock, space, side, space.jacobian[a])


def _copy(source: Array, target: Array) -> None:
    for a in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[a, j] = source[a, j]


def _reuse_first_jacobian(space: Workspace) -> None:
    """The observed values do not change the derivatives at a start, so long as it needs no anchor."""
    for a in range(len(space.free)):
        if space.free[a] == ANCHOR:
            space.free[a] = space.solved
    _copy(space.first_jacobian, space.jacobian)


def minimise(
    thetas: Array,
    stock: Stock,
    values: Array,
    box: Array,
    penalty: RowPenalty,
    tolerance: float,
    space: Workspace,
    optima: Optima,
) -> None:
    """Move each row of `thetas` to its nearest optimum inside `box`.

    `values` holds each row's observations, or nothing to use the stock's own; the stock's are overwritten. Rows
    with observations of their own must all be the same start.
    """
    for j in range(FIRST_RESIDUAL):  # An earlier search may have had another penalty.
        space.precisions[0, j] = space.precisions[1, j] = 0.0
    passes = 1
    is_kept = False
    if stock.objective == LAV:  # Reweighting nears a corner slowly, and never lands on it.
        passes = _CAREFUL_PASSES if tolerance < 1e-6 else _PASSES
        tolerance = max(tolerance, 1e-6)

    for i in range(len(thetas)):
        theta, side = thetas[i], i % 2  # Either side will do to begin with.
        for j in range(values.shape[1]):
            stock.observations[j].value = values[i, j]
        for slot in range(len(theta)):
            theta[slot] = min(max(theta[slot], box[0, slot]), box[1, slot])
        theta[ANCHOR_YEAR] = round(theta[ANCHOR_YEAR]) if space.solved >= 0 else 0
        value = nll = inf  # Until it is finite, there is no path from which to guess a neighbour's.
        for _ in range(2):  # A start that cannot reach its anchor inside the bounds goes without one.
            value, nll = _objective(theta, stock, box, penalty, isfinite(value), space, side)
            if isfinite(value) or not theta[ANCHOR_YEAR]:
                break
            theta[ANCHOR_YEAR] = 0.0
            theta[space.solved] = min(max(theta[space.solved], box[0, space.solved]), box[1, space.solved])
        _keep_present(space)
        damping = _FIRST_DAMPING
        converged = len(space.free) == 0
        for steps in range(_MOST_STEPS):
            if converged or not isfinite(value):
                break
            if is_kept and not steps:
                _reuse_first_jacobian(space)
            else:
                is_shared_start = values.shape[1] > 0 and not steps and not theta[ANCHOR_YEAR]
                _jacobian(theta, stock, space, side)
                if is_shared_start and not theta[ANCHOR_YEAR]:
                    _copy(space.jacobian, space.first_jacobian)
                    is_kept = True
            converged = True  # Unless a step is found that gains more than the tolerance.
            while damping < _MOST_DAMPING:
                longest = _step_inside(theta, box, space, side, penalty, passes, damping)
                new_value, new_nll = _objective(space.trial, stock, box, penalty, isfinite(value), space, 1 - side)
                curvature, length = _curvature_along_step(space, side)
                if new_value < value:
                    # Large residuals bend the surface more than the linear model knows, and steps then overshoot.
                    foreseen = (0.5 * curvature + damping) * length / max(longest, 1.0) ** 2
                    overshot = value - new_value < _POOR_GAIN * foreseen and stock.objective != LAV and longest <= 1.0
                    damping = 2.0 * damping + 0.5 * curvature if overshot else max(0.25 * damping, 1e-9)
                    converged = value - new_value < tolerance
                    value = new_value
                    nll = new_nll
                    side = 1 - side
                    _keep_present(space)
                    for slot in range(len(theta)):
                        theta[slot] = space.trial[slot]
                    break
                if longest < 1e-8:
                    break
                damping = max(max(4.0 * damping, 0.5 * curvature), 1e-6)
        for j in range(FIRST_RESIDUAL):
            optima.outs[i, j] = space.outs[side, j]
        optima.nll[i], optima.converged[i] = nll, converged and isfinite(value)
