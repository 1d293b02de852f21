"""The path of a deterministic stock that lies below B_msy for long.

There a path conditioned on catch is unstable: each year multiplies a change in biomass by more than 1, so after decades
the last biomass turns on the tenth digit of K, or on digits that a number does not have. Such a path is tied instead to
its depletion in one year, the anchor, and K is solved for with the whole path. That is a boundary value problem, and is
well conditioned when the anchor is the year that is most sensitive to K (Ascher, Mattheij and Russell 1995, chapter 4).
"""

from math import exp, hypot, isfinite, log, nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.records import PERIOD, layout
from estimation.compiler.stack import assign, blank
from estimation.fitting.production.kernels.likelihood import SHORTFALL
from estimation.fitting.production.kernels.stock import (
    ANCHOR,
    ANCHOR_YEAR,
    CAPACITY,
    FIRST_STATE,
    RATE,
    Stock,
    drive,
    period_count,
)
from estimation.fitting.production.kernels.trace import TracedPath, load_deterministic, trace
from estimation.models.engine import advance, first_state
from estimation.parts.part import subroutine

# A path is anchored once some year's ln B moves this many times as far as ln K does, and is let go at a third of that.
UNSTABLE = 30.0

# Rows of the work array, each by year. PATH is ln B/K and STATE is B/K. END is the year's outcome from STATE, with its
# derivatives by the state and by the solved parameter. The last three hold a linear relation between their changes.
PATH, STATE, END, BY_STATE, BY_PARAMETER, ON_STATE, ON_PARAMETER, RIGHT_SIDE, WORK_ROWS = range(9)

_DIFFERENCE_STEP = 1e-7
_SETTLED = 1e-9  # Newton's method squares its error, so a step this short leaves only rounding.
_MOST_STEPS = 15
_NEAR = 0.1  # Shooting hands over to Newton's method this near the anchor, in logarithms.
_SMALL_STOCK = 0.05  # Sensitivity is relative to B/K or to this, since ln B is sensitive near any collapse.
_NONE: Any = np.int64(0)  # Not a literal, for which Numba would compile the callee once more.
_UNSOLVED = 50.0  # The shortfall of a path that cannot reach its anchor.


def solved_slot(stock: Stock, box: Array) -> int:
    """The free parameter that gives way to an anchor, or -1. Raising any of these raises the stock."""
    for slot in (RATE if stock.by_msy else CAPACITY, CAPACITY, RATE, FIRST_STATE):
        if box[0, slot] < box[1, slot]:
            return slot
    return -1


@subroutine
def _run(theta: Array, stock: Stock, given: Array, factor: float, known: int, last: int, ends: Array) -> bool:
    """Step through the years before `last`, and say whether the stock supplied every catch.

    The first `known` years start from their `given` biomass times `factor`, and later ones from the year before.
    `ends` receives each year's outcome. One from a given biomass is negative where the catch was not there.
    """
    values = blank(layout.values)
    period = blank(PERIOD)
    now = blank(layout.state)
    after = blank(layout.state)
    load_deterministic(theta, stock, values)
    first_state(values, stock.periods[0], now, after)
    supplied = True
    for t in range(last):
        if t < known:
            now.biomass = factor * given[t]
            now.log_biomass = log(now.biomass)
        drive(values, stock, t, now, period)
        advance(values, now, period, after)
        ends[t] = after.biomass
        if period.shortfall > 0.0:
            supplied = False
            if t < known:
                ends[t] = period.end
                if stock.continuous:
                    break
        assign(now, after)
    return supplied


@subroutine
def _linearise(theta: Array, stock: Stock, slot: int, years: int, work: Array) -> bool:
    """Each year's outcome from its own state, and its derivatives. A continuous year that fails has none."""
    if not _run(theta, stock, work[STATE], 1.0, years, years, work[END]) and stock.continuous:
        return False
    kept = theta[slot]
    theta[slot] = kept + _DIFFERENCE_STEP
    _run(theta, stock, work[STATE], 1.0, years, years, work[BY_PARAMETER])
    theta[slot] = kept
    _run(theta, stock, work[STATE], 1.0 + _DIFFERENCE_STEP, years, years, work[BY_STATE])
    for t in range(years):
        work[BY_PARAMETER, t] = (work[BY_PARAMETER, t] - work[END, t]) / _DIFFERENCE_STEP
        work[BY_STATE, t] = (work[BY_STATE, t] - work[END, t]) / (_DIFFERENCE_STEP * work[STATE, t])
    return True


@subroutine
def choose_anchor(theta: Array, stock: Stock, slot: int, work: Array) -> None:
    """Tie the path in `work` to its most sensitive year if it is unstable, and else let it go."""
    years = period_count(stock)
    present = int(theta[ANCHOR_YEAR])
    if not _linearise(theta, stock, slot, years, work):
        return
    change = work[STATE, 0] if slot == FIRST_STATE else 0.0
    greatest = at_present = 0.0
    chosen = 0
    for t in range(1, years + 1):
        change = work[BY_STATE, t - 1] * change + work[BY_PARAMETER, t - 1]
        sensitivity = abs(change) / max(work[STATE, t], _SMALL_STOCK)
        if sensitivity > greatest:
            greatest = sensitivity
            chosen = t
        if t == present:
            at_present = sensitivity
    if greatest < (UNSTABLE / 3.0 if present else UNSTABLE):
        chosen = 0
    elif at_present > greatest / 3.0:
        return
    theta[ANCHOR_YEAR], theta[ANCHOR] = chosen, log(work[STATE, chosen]) if chosen else 0.0


@subroutine
def _newton(theta: Array, stock: Stock, slot: int, work: Array) -> bool:
    """Move the solved parameter and the states in `work` until they agree with the dynamics and the anchor.

    A sweep forward carries the first year's condition to the anchor. The sweep back takes each state from that
    condition and from the year after it by least squares, so that rounding grows in neither direction.
    """
    anchor = int(theta[ANCHOR_YEAR])
    states = work[STATE]
    for _ in range(_MOST_STEPS):
        if not _linearise(theta, stock, slot, anchor, work):
            return False
        start = exp(theta[FIRST_STATE])
        on_state = 1.0
        on_parameter = -start if slot == FIRST_STATE else 0.0
        right = start - states[0]
        for t in range(anchor):
            work[ON_STATE, t] = on_state
            work[ON_PARAMETER, t] = on_parameter
            work[RIGHT_SIDE, t] = right
            on_parameter = work[BY_STATE, t] * on_parameter - on_state * work[BY_PARAMETER, t]
            right = work[BY_STATE, t] * right + on_state * (work[END, t] - states[t + 1])
            size = hypot(on_state, on_parameter)
            on_state = on_state / size
            on_parameter = on_parameter / size
            right = right / size
        change = exp(theta[ANCHOR]) - states[anchor]
        move = (right - on_state * change) / on_parameter
        work[PATH, anchor], longest = change, max(abs(move), abs(change) / states[anchor])
        for t in range(anchor - 1, -1, -1):
            slope = work[BY_STATE, t]
            weight = work[ON_STATE, t]
            from_after = change - work[BY_PARAMETER, t] * move - (work[END, t] - states[t + 1])
            from_before = work[RIGHT_SIDE, t] - work[ON_PARAMETER, t] * move
            change = (weight * from_before + slope * from_after) / (weight**2 + slope**2)
            work[PATH, t], longest = change, max(longest, abs(change) / states[t])
        if not isfinite(longest + move + change):
            return False
        share = min(1.0, 0.7 / max(longest, _SETTLED))  # No state may fall to 0.
        theta[slot] += share * move
        for t in range(anchor + 1):
            states[t] += share * work[PATH, t]
        if longest < _SETTLED:
            return True
    return False


def _miss(theta: Array, stock: Stock, states: Array) -> float:
    """How far above its anchor a path that is followed forward ends, in logarithms."""
    anchor = int(theta[ANCHOR_YEAR])
    states[0] = exp(theta[FIRST_STATE])
    supplied = _run(theta, stock, states, 1.0, _NONE, anchor, states[1:])
    return log(states[anchor]) - theta[ANCHOR] if supplied else -_UNSOLVED


@subroutine
def _shoot(theta: Array, stock: Stock, slot: int, work: Array) -> bool:
    """A first guess at the path, by bisection of the solved parameter outward from its value."""
    centre = theta[slot]
    low = nan
    high = nan
    reach = 1e-14
    for _ in range(120):
        miss = _miss(theta, stock, work[STATE])
        if abs(miss) < _NEAR:
            return True
        low, high = (low, theta[slot]) if miss > 0.0 else (theta[slot], high)
        if isfinite(low + high):
            theta[slot] = 0.5 * (low + high)
            if not low < theta[slot] < high:
                break
        elif reach > 20.0:
            return False
        else:
            theta[slot] = centre - reach if miss > 0.0 else centre + reach
            reach *= 1000.0 if reach < 0.005 else 4.0
    # The digits have run out. The two last paths agree until one collapses and the other recovers: stay level there.
    theta[slot] = low
    _miss(theta, stock, work[END])
    theta[slot] = high
    _miss(theta, stock, work[STATE])
    parted = False
    for t in range(1, int(theta[ANCHOR_YEAR]) + 1):
        parted = parted or abs(work[END, t] - work[STATE, t]) > 0.02 * work[STATE, t]
        if parted:
            work[STATE, t] = work[STATE, t - 1]
    return True


@subroutine
def follow(theta: Array, stock: Stock, slot: int, guessed: bool, course: TracedPath, work: Array, out: Array) -> bool:
    """`trace` a deterministic stock, and say whether it reaches its anchor if it has one.

    With an anchor, `theta[slot]` is solved for, from the states in `work` if they are `guessed` already.
    """
    anchor = int(theta[ANCHOR_YEAR])
    found = False
    if anchor and slot >= 0:
        kept = theta[slot]
        found = (guessed or _shoot(theta, stock, slot, work)) and _newton(theta, stock, slot, work)
        if found:
            for t in range(work.shape[1]):
                work[PATH, t] = log(work[STATE, t]) if t <= anchor else nan
        else:
            theta[slot] = kept
    if anchor and guessed and not found:  # The caller gives this point up, and a collapse is slow to trace.
        return False
    trace(theta, stock, work[PATH : PATH + 1 if found else PATH], course, out)
    if anchor and not found:
        out[SHORTFALL] += _UNSOLVED
    return found or not anchor


def trace_all(
    thetas: Array,
    stock: Stock,
    solved: int,
    paths: Array,
    states: Array,
    expected: Array,
    periods: NDArray[Any],
    work: Array,
    outs: Array,
) -> None:
    """Trace many draws. In those that are anchored, the parameter in slot `solved` is solved for in place."""
    for i in range(len(thetas)):
        course = TracedPath(states[i], expected[i], periods[i])
        if paths.shape[1]:
            trace(thetas[i], stock, paths[i], course, outs[i])
        else:
            follow(thetas[i], stock, solved, False, course, work, outs[i])
