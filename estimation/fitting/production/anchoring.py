"""The path of a deterministic stock that lies below B_msy for long.

There a path conditioned on catch is unstable: each year multiplies a change in biomass by more than 1, so after decades
the last biomass turns on the tenth digit of K, or on digits that a number does not have. Such a path is tied instead to
its depletion in one year, the anchor, and K is solved for with the whole path. That is a boundary value problem, and is
well conditioned when the anchor is the year that is most sensitive to K (Ascher, Mattheij and Russell 1995, chapter 4).
"""

from math import exp, hypot, isfinite, log, nan

import numpy as np

from estimation.fitting.production.likelihood import (
    ANCHOR,
    ANCHOR_YEAR,
    CAPACITY,
    COLUMNS,
    FIRST_RESIDUAL,
    FIRST_STATE,
    RATE,
    SHORTFALL,
    YEAR_CATCH,
    YEAR_F,
    YEAR_K,
    YEAR_R,
    Stock,
    prepare,
    trace,
)
from estimation.models.compiled import Array, helper, kernel
from estimation.models.production import LEAST_SURVIVAL, advance

# A path is anchored once some year's ln B moves this many times as far as ln K does, and is let go at a third of that.
UNSTABLE = 30.0

# Rows of the work array, each by year. PATH is ln B/K and STATE is B/K. END is the year's outcome from STATE, with its
# derivatives by the state and by the solved parameter. The last three hold a linear relation between their changes.
PATH, STATE, END, BY_STATE, BY_PARAMETER, ON_STATE, ON_PARAMETER, RIGHT_SIDE, WORK_ROWS = range(9)

_NUDGE = 1e-7
_SETTLED = 1e-9  # Newton's method squares its error, so a step this short leaves only rounding.
_MOST_STEPS = 15
_NEAR = 0.1  # Shooting hands over to Newton's method this near the anchor, in logarithms.
_SMALL_STOCK = 0.05  # Sensitivity is relative to B/K or to this, since ln B is sensitive near any collapse.
_UNSOLVED = 50.0  # The shortfall of a path that cannot reach its anchor.


@helper
def solved_slot(stock: Stock, box: Array) -> int:
    """The free parameter that gives way to an anchor, or -1. Raising any of these raises the stock."""
    for slot in (RATE if stock.by_msy else CAPACITY, CAPACITY, RATE, FIRST_STATE):
        if box[0, slot] < box[1, slot]:
            return slot
    return -1


@helper
def _run(theta: Array, stock: Stock, table: Array, states: Array, first: int, last: int) -> bool:
    """Follow the stock from one year's state to another's, and say whether it supplied every catch."""
    _, dynamics = prepare(theta, stock, table)
    supplied, last_catch = True, table[first - 1, YEAR_CATCH] if first else 0.0
    for t in range(first, last):
        x = states[t]
        year = advance(
            x, log(x), table[t, YEAR_R], table[t, YEAR_K], table[t, YEAR_CATCH], table[t, YEAR_F], last_catch, dynamics
        )
        supplied, last_catch = supplied and year.shortfall == 0.0, year.catch
        states[t + 1] = max(year.end, 1e-30 if stock.continuous else max(LEAST_SURVIVAL * x, 1e-30))
    return supplied


@helper
def _step_each(theta: Array, stock: Stock, table: Array, states: Array, factor: float, years: int, ends: Array) -> bool:
    """Each year's outcome from its own state times `factor`. It stops, and says so, at a catch that is not there."""
    _, dynamics = prepare(theta, stock, table)
    last_catch = 0.0
    for t in range(years):
        x = factor * states[t]
        year = advance(
            x, log(x), table[t, YEAR_R], table[t, YEAR_K], table[t, YEAR_CATCH], table[t, YEAR_F], last_catch, dynamics
        )
        if stock.continuous and year.shortfall > 0.0:
            return False
        ends[t], last_catch = year.end, year.catch
    return True


@helper
def _linearise(theta: Array, stock: Stock, slot: int, years: int, table: Array, work: Array) -> bool:
    if not _step_each(theta, stock, table, work[STATE], 1.0, years, work[END]):
        return False
    kept = theta[slot]
    theta[slot] = kept + _NUDGE
    _step_each(theta, stock, table, work[STATE], 1.0, years, work[BY_PARAMETER])
    theta[slot] = kept
    _step_each(theta, stock, table, work[STATE], 1.0 + _NUDGE, years, work[BY_STATE])
    for t in range(years):
        work[BY_PARAMETER, t] = (work[BY_PARAMETER, t] - work[END, t]) / _NUDGE
        work[BY_STATE, t] = (work[BY_STATE, t] - work[END, t]) / (_NUDGE * work[STATE, t])
    return True


@helper
def choose_anchor(theta: Array, stock: Stock, slot: int, table: Array, work: Array) -> None:
    """Tie the path in `work` to its most sensitive year if it is unstable, and else let it go."""
    years, present = len(stock.effort), int(theta[ANCHOR_YEAR])
    if not _linearise(theta, stock, slot, years, table, work):
        return
    change = work[STATE, 0] if slot == FIRST_STATE else 0.0
    greatest = at_present = 0.0
    chosen = 0
    for t in range(1, years + 1):
        change = work[BY_STATE, t - 1] * change + work[BY_PARAMETER, t - 1]
        sensitivity = abs(change) / max(work[STATE, t], _SMALL_STOCK)
        if sensitivity > greatest:
            greatest, chosen = sensitivity, t
        if t == present:
            at_present = sensitivity
    if greatest < (UNSTABLE / 3.0 if present else UNSTABLE):
        chosen = 0
    elif at_present > greatest / 3.0:
        return
    theta[ANCHOR_YEAR], theta[ANCHOR] = chosen, log(work[STATE, chosen]) if chosen else 0.0


@helper
def _newton(theta: Array, stock: Stock, slot: int, table: Array, work: Array) -> bool:
    """Move the solved parameter and the states in `work` until they agree with the dynamics and the anchor.

    A sweep forward carries the first year's condition to the anchor. The sweep back takes each state from that
    condition and from the year after it by least squares, so that rounding grows in neither direction.
    """
    anchor, states = int(theta[ANCHOR_YEAR]), work[STATE]
    for _ in range(_MOST_STEPS):
        if not _linearise(theta, stock, slot, anchor, table, work):
            return False
        start = exp(theta[FIRST_STATE])
        on_state, on_parameter, right = 1.0, -start if slot == FIRST_STATE else 0.0, start - states[0]
        for t in range(anchor):
            work[ON_STATE, t], work[ON_PARAMETER, t], work[RIGHT_SIDE, t] = on_state, on_parameter, right
            on_parameter = work[BY_STATE, t] * on_parameter - on_state * work[BY_PARAMETER, t]
            right = work[BY_STATE, t] * right + on_state * (work[END, t] - states[t + 1])
            size = hypot(on_state, on_parameter)
            on_state, on_parameter, right = on_state / size, on_parameter / size, right / size
        change = exp(theta[ANCHOR]) - states[anchor]
        move = (right - on_state * change) / on_parameter
        work[PATH, anchor], longest = change, max(abs(move), abs(change) / states[anchor])
        for t in range(anchor - 1, -1, -1):
            slope, weight = work[BY_STATE, t], work[ON_STATE, t]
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


@helper
def _miss(theta: Array, stock: Stock, table: Array, states: Array) -> float:
    """How far above its anchor a path that is followed forward ends, in logarithms."""
    anchor = int(theta[ANCHOR_YEAR])
    states[0] = exp(theta[FIRST_STATE])
    return log(states[anchor]) - theta[ANCHOR] if _run(theta, stock, table, states, 0, anchor) else -_UNSOLVED


@helper
def _shoot(theta: Array, stock: Stock, slot: int, table: Array, work: Array) -> bool:
    """A first guess at the path, by bisection of the solved parameter outward from its value."""
    centre, low, high, reach = theta[slot], nan, nan, 1e-14
    for _ in range(120):
        miss = _miss(theta, stock, table, work[STATE])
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
    _miss(theta, stock, table, work[END])
    theta[slot] = high
    _miss(theta, stock, table, work[STATE])
    parted = False
    for t in range(1, int(theta[ANCHOR_YEAR]) + 1):
        parted = parted or abs(work[END, t] - work[STATE, t]) > 0.02 * work[STATE, t]
        if parted:
            work[STATE, t] = work[STATE, t - 1]
    return True


@helper
def follow(theta: Array, stock: Stock, slot: int, guessed: bool, table: Array, work: Array, out: Array) -> bool:
    """`trace` a deterministic stock, and say whether it reaches its anchor if it has one.

    With an anchor, `theta[slot]` is solved for, from the states in `work` if they are `guessed` already.
    """
    years, anchor, found = len(stock.effort), int(theta[ANCHOR_YEAR]), False
    if anchor and slot >= 0:
        kept = theta[slot]
        found = (guessed or _shoot(theta, stock, slot, table, work)) and _newton(theta, stock, slot, table, work)
        if found:
            _run(theta, stock, table, work[STATE], anchor, years)
            for t in range(years + 1):
                work[PATH, t] = log(work[STATE, t])
        else:
            theta[slot] = kept
    if anchor and guessed and not found:  # The caller gives this point up, and a collapse is slow to trace.
        return False
    trace(theta, stock, work[PATH, : years + 1 if found else 0], table, out)
    if anchor and not found:
        out[SHORTFALL] += _UNSOLVED
    return found or not anchor


@helper
def _trace_rows(thetas: Array, stock: Stock, box: Array, paths: Array, tables: Array, work: Array, outs: Array) -> None:
    """Numba compiles a helper once for each kind of caller, so no kernel calls `trace` itself."""
    for i in range(len(thetas)):
        if paths.shape[1]:
            trace(thetas[i], stock, paths[i], tables[i], outs[i])
        else:
            follow(thetas[i], stock, solved_slot(stock, box), False, tables[i], work, outs[i])


@kernel
def trace_all(thetas: Array, stock: Stock, box: Array, paths: Array) -> tuple[Array, Array]:
    """The outputs and yearly tables of many draws. In those that are anchored, a parameter is solved for in place."""
    outs = np.empty((len(thetas), FIRST_RESIDUAL + len(stock.observations)))
    tables = np.zeros((len(thetas), len(stock.effort) + 1, COLUMNS))
    _trace_rows(thetas, stock, box, paths, tables, np.zeros((WORK_ROWS, len(stock.effort) + 1)), outs)
    return outs, tables
