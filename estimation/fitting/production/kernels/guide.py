"""A Gaussian guide to the path of a state-space stock.

For given parameters, Gauss-Newton iterations from a rough filter summarise, for each period, what the observations from
then on say about its states. Shocks are integrated out one at a time, so no matrix is inverted and a state may have no
noise. The guide never sees the random numbers.

It is the backward information filter of Mayne (1966), iterated as by Durbin and Koopman (2012, chapter 10). About a
point p_t the model is x_{t+1} = m_{t+1} + A_t (x_t - p_t) + shocks. With d = x_t - p_t, the observations from t on have
the log density g_t' d - d' P_t d / 2, where

    P_t = own P_t + A_t' P_{t+1} A_t
    g_t = own g_t + A_t' (g_{t+1} - P_{t+1} (m_{t+1} - p_{t+1}))

and an observation y, of precision w and with slopes h, adds w h h' to own P and w h (y - its expected value) to own g.
A shock of variance v to state i is integrated out by

    s = 1 / (1 + v P_ii),    g <- g - v s P_i g_i,    P <- P - v s P_i P_i'

Given the observations it then has the variance v s, and the mean v s (g_i - P_i' d).
"""

from math import exp, log, sqrt
from typing import NamedTuple

from estimation.arrays import Array
from estimation.compiler.lanes import ZERO, put, take
from estimation.compiler.records import PERIOD, layout
from estimation.compiler.stack import assign, blank
from estimation.fitting.production.kernels.batch import BatchWorkspace, evaluate, exchange
from estimation.fitting.production.kernels.stock import INDEX, OBSERVATION, Stock, period_count
from estimation.models.engine import clear, log_index
from estimation.parts import hooks
from estimation.parts.hooks import Record
from estimation.parts.part import side_by_side, spliced
from estimation.parts.stock import FLOOR

_DIFFERENCE_STEP = 1e-6
_LOWEST, _HIGHEST = -12.0, 3.0  # The values of ln B/K between which a period is linearised.
_VAGUEST = 4.0  # The filter's greatest variance of ln B, beyond which it follows the index anyway.
_FAR_OUT = 30.0  # A standardised residual that only an outlier has.
_UNDAMPED_PASSES = 4
_FIRST_RISE = 0.08  # In ln B, of a point that would collapse. The next are longer.


class GuideTolerance(NamedTuple):
    """How well the guide is fitted. That changes only the variance of the estimate."""

    slack: float  # Times the usual tolerance.
    passes: int  # The most.


FULL_TOLERANCE = GuideTolerance(slack=1.0, passes=20)


@side_by_side
def _ask_indices(stock: Stock, batch: BatchWorkspace, t: int, first: int, last: int) -> None:
    """Tally the gradient and the precision in ln B of a period's indices, as if all were made at its start."""
    given = blank(PERIOD)
    assign(given, stock.periods[t])
    for lane in range(first, last):
        scratch = take(batch.scratch[0], lane)
        scratch.gradient = scratch.precision = 0.0
        put(batch.scratch[0], lane, scratch)
    for j in range(given.first, stock.periods[t + 1].first):
        if stock.observations[j].kind != INDEX:
            continue
        indices = batch.indices[stock.observations[j].series]
        for lane in range(first, last):
            term = take(batch.terms[j], lane)
            scratch = take(batch.scratch[0], lane)
            now = take(batch.now[0], lane)
            surprise = term.level - log_index(take(batch.values[0], lane), take(indices, lane), now, given, 0.0)
            scratch.gradient += term.precision * surprise
            scratch.precision += term.precision
            put(batch.scratch[0], lane, scratch)


def _choose_points(stock: Stock, batch: BatchWorkspace, t: int, count: int, filtering: bool) -> None:
    """Set `now` to the mode, or to a scalar Kalman filter's ln B when `filtering`."""
    given = blank(PERIOD)
    assign(given, stock.periods[t])
    for lane in range(count):
        node = take(batch.nodes[t], lane)
        now = blank(layout.state)
        for i in range(layout.dimension):
            now.vector[i] = node.prior[i] if filtering else node.mode[i]
        put(batch.now[0], lane, now)
    if filtering:
        _ask_indices(stock, batch, t, ZERO, count)
        for lane in range(count):
            scratch = take(batch.scratch[0], lane)
            now = take(batch.now[0], lane)
            variance = min(scratch.variance + take(batch.nodes[t], lane).sd[0] ** 2, _VAGUEST)
            scratch.variance = variance / (1.0 + variance * scratch.precision)
            now.log_biomass = min(max(now.log_biomass + scratch.variance * scratch.gradient, _LOWEST), _HIGHEST)
            hooks.guess(take(batch.values[0], lane), given, now)
            put(batch.scratch[0], lane, scratch)
            put(batch.now[0], lane, now)
    for lane in range(count):
        now = take(batch.now[0], lane)
        now.log_biomass = min(max(now.log_biomass, _LOWEST), _HIGHEST)
        hooks.confine(take(batch.values[0], lane), now)
        now.biomass = exp(now.log_biomass)
        put(batch.now[0], lane, now)


def _is_near_collapse(now: Record, period: Record, filtering: bool) -> bool:
    return bool((period.end < (0.3 if filtering else 0.05) * now.biomass) & (now.biomass < period.ceiling))


def _step_clear_of_collapse(stock: Stock, batch: BatchWorkspace, t: int, lane: int, filtering: bool) -> None:
    """Where the catch would wipe the stock out, the floor hides the way back. So raise `now` until it would not.

    That is unless the next state is itself down at the floor.
    """
    rise = _FIRST_RISE
    while True:
        now = take(batch.now[0], lane)
        period = take(batch.period[0], lane)
        if not _is_near_collapse(now, period, filtering):
            return
        ahead = take(batch.nodes[t + 1], lane).mode[0]
        if filtering:
            _ask_indices(stock, batch, t + 1, lane, lane + 1)
            scratch = take(batch.scratch[0], lane)
            ahead = now.log_biomass + scratch.gradient / scratch.precision if scratch.precision else 0.0
        if not ahead > log(2.0 * FLOOR):
            return
        now.log_biomass += 0.5 if stock.periods[t].catch > 3.0 * now.biomass * take(batch.values[0], lane).K else rise
        rise = min(1.3 * rise, 0.5)
        now.biomass = exp(now.log_biomass)
        put(batch.now[0], lane, now)
        evaluate(stock, batch, t, lane, lane + 1)


def _keep_points(stock: Stock, batch: BatchWorkspace, t: int, count: int) -> None:
    """Make the states that have just been evaluated the node's point."""
    for lane in range(count):
        node = take(batch.nodes[t], lane)
        following = take(batch.nodes[t + 1], lane)
        now = take(batch.now[0], lane)
        after = take(batch.after[0], lane)
        scratch = take(batch.scratch[0], lane)
        for i in range(layout.dimension):
            node.point[i], following.prior[i] = now.vector[i], after.vector[i]
            node.own_gradient[i] = 0.0
            for k in range(layout.dimension):
                node.own_precision[i, k] = 0.0
        scratch.biomass = now.biomass
        put(batch.nodes[t], lane, node)
        put(batch.nodes[t + 1], lane, following)
        put(batch.scratch[0], lane, scratch)
    for j in range(stock.periods[t].first, stock.periods[t + 1].first):
        for lane in range(count):
            term = take(batch.terms[j], lane)
            term.expected = term.probed
            put(batch.terms[j], lane, term)


def _differentiate(stock: Stock, batch: BatchWorkspace, t: int, count: int, by: int) -> None:
    """The slopes of the next states and of the period's observations by one state, by forward differences.

    A record stays in registers only if its indices are constants. Hence the loops that look for `by`.
    """
    for lane in range(count):
        node = take(batch.nodes[t], lane)
        nudged = blank(layout.state)
        for i in range(layout.dimension):
            nudged.vector[i] = node.point[i] + (_DIFFERENCE_STEP if i == by else 0.0)
        nudged.biomass = take(batch.scratch[0], lane).biomass * (1.0 if by else 1.0 + _DIFFERENCE_STEP)
        put(batch.now[0], lane, nudged)
    evaluate(stock, batch, t, ZERO, count)
    for lane in range(count):
        node = take(batch.nodes[t], lane)
        following = take(batch.nodes[t + 1], lane)
        moved = take(batch.after[0], lane)
        for k in range(layout.dimension):
            slope = (moved.vector[k] - following.prior[k]) * (1.0 / _DIFFERENCE_STEP)
            for i in range(layout.dimension):
                node.slope[k, i] = slope if i == by else node.slope[k, i]
        put(batch.nodes[t], lane, node)
    for j in range(stock.periods[t].first, stock.periods[t + 1].first):
        for lane in range(count):
            term = take(batch.terms[j], lane)
            for i in range(layout.dimension):
                term.slope[i] = (term.probed - term.expected) * (1.0 / _DIFFERENCE_STEP) if i == by else term.slope[i]
            put(batch.terms[j], lane, term)


def _sum_observations(stock: Stock, batch: BatchWorkspace, t: int, count: int, filtering: bool) -> None:
    observation = blank(OBSERVATION)
    for j in range(stock.periods[t].first, stock.periods[t + 1].first):
        assign(observation, stock.observations[j])
        for lane in range(count):
            node = take(batch.nodes[t], lane)
            term = take(batch.terms[j], lane)
            precision = term.precision
            if layout.has_trust:  # The filter follows an outlier, so at first none that may be one is trusted.
                standardised = _FAR_OUT if filtering else (term.level - term.expected) * sqrt(precision)
                precision *= hooks.trust(take(batch.values[0], lane), observation, standardised, 1.0)
            for i in range(layout.dimension):
                weighted = precision * term.slope[i]
                node.own_gradient[i] += weighted * (term.level - term.expected)
                for k in range(layout.dimension):
                    node.own_precision[i, k] += weighted * term.slope[k]
            put(batch.nodes[t], lane, node)
    limits = stock.soft_limits
    stiffness = 2.0 * limits.stiffness if t < period_count(stock) and not filtering else 0.0
    for lane in range(count):
        node = take(batch.nodes[t], lane)
        scratch = take(batch.scratch[0], lane)
        excess = node.point[0] - min(max(node.point[0], limits.least_log_depletion), limits.most_log_depletion)
        node.own_precision[0, 0] += stiffness if excess else 0.0
        node.own_gradient[0] -= stiffness * excess
        scratch.variance *= node.slope[0, 0] ** 2
        for i in range(1, layout.shocks):
            scratch.variance += (node.slope[0, i] * node.sd[i]) ** 2
        put(batch.nodes[t], lane, node)
        put(batch.scratch[0], lane, scratch)


@spliced
def _linearise(stock: Stock, batch: BatchWorkspace, count: int, filtering: bool) -> None:
    for t in range(period_count(stock) + 1):
        _choose_points(stock, batch, t, count, filtering)
        evaluate(stock, batch, t, ZERO, count)
        if t < period_count(stock) and not stock.periods[t].by_effort:
            endangered = 0  # Counting them is a vector loop, and there are seldom any.
            for lane in range(count):
                endangered += _is_near_collapse(take(batch.now[0], lane), take(batch.period[0], lane), filtering)
            for lane in range(count if endangered else 0):
                _step_clear_of_collapse(stock, batch, t, lane, filtering)
        _keep_points(stock, batch, t, count)
        for by in range(layout.dimension):
            _differentiate(stock, batch, t, count, by)
        _sum_observations(stock, batch, t, count, filtering)


def carry_back(node: Record, following: Record) -> None:
    """Add what the later observations say to what the period's own do."""
    for i in range(layout.dimension):
        node.gradient[i] = node.own_gradient[i]
        for k in range(layout.dimension):
            node.precision[i, k] = node.own_precision[i, k]
    carried = blank(layout.state)
    for a in range(layout.dimension):
        gradient = following.gradient[a]
        clear(carried)
        for b in range(layout.dimension):
            gradient -= following.precision[a, b] * (following.prior[b] - following.point[b])
            for k in range(layout.dimension):
                carried.vector[k] += following.precision[a, b] * node.slope[b, k]
        for i in range(layout.dimension):
            node.gradient[i] += node.slope[a, i] * gradient
            for k in range(layout.dimension):
                node.precision[i, k] += node.slope[a, i] * carried.vector[k]


def integrate_shocks(node: Record) -> None:
    """Integrate out each shock, the last first, keeping what is needed to draw it."""
    for back in range(layout.shocks):
        shock = layout.shocks - 1 - back
        variance = node.sd[shock] ** 2
        node.shock_gradient[shock] = node.gradient[shock]
        for i in range(layout.dimension):
            node.shock_precision[shock, i] = node.precision[shock, i]
        node.shrink[shock] = 1.0 / (1.0 + variance * node.precision[shock, shock])
        for i in range(layout.dimension):
            share = variance * node.shrink[shock] * node.shock_precision[shock, i]
            node.gradient[i] -= share * node.shock_gradient[shock]
            for k in range(layout.dimension):
                node.precision[i, k] -= share * node.shock_precision[shock, k]


def likeliest_shock(node: Record, shock: int, departure: Record) -> float:
    """A shock's mean given the observations, in its own sds, where the states so far depart this much from `point`."""
    gradient = node.shock_gradient[shock]
    for i in range(layout.dimension):
        gradient -= node.shock_precision[shock, i] * departure.vector[i]
    return float(node.sd[shock] * node.shrink[shock] * gradient)


def _filter_backward(stock: Stock, batch: BatchWorkspace, count: int) -> None:
    """The backward information filter. The node after the last holds no information."""
    for t in range(period_count(stock), -1, -1):
        for lane in range(count):
            node = take(batch.nodes[t], lane)
            carry_back(node, take(batch.nodes[t + 1], lane))
            integrate_shocks(node)
            put(batch.nodes[t], lane, node)


def _sweep_forward(stock: Stock, batch: BatchWorkspace, count: int, damped: bool) -> None:
    """Set each `mode` to that of the linearised model, and tally how far that moves ln B."""
    for t in range(period_count(stock) + 1):
        for lane in range(count):
            node = take(batch.nodes[t], lane)
            scratch = take(batch.scratch[0], lane)
            carried = take(batch.after[0], lane)
            departure = blank(layout.state)
            moved = scratch.moved if t else 0.0
            for i in range(layout.dimension):
                departure.vector[i] = (carried.vector[i] if t else 0.0) + node.prior[i] - node.point[i]
            for shock in range(layout.shocks):
                departure.vector[shock] += node.sd[shock] * likeliest_shock(node, shock, departure)
            clear(carried)
            for i in range(layout.dimension):
                change = departure.vector[i]
                node.mode[i] = node.point[i] + (0.5 * min(max(change, -1.0), 1.0) if damped else change)
                for k in range(layout.dimension):
                    carried.vector[k] += node.slope[k, i] * change
                effect = max(node.slope[0, 0], 1.0) if i == 0 else abs(node.slope[0, i]) * stock.steps
                moved = max(moved, abs(change) * effect if node.shock_precision[0, 0] > 0.0 else 0.0)
            scratch.moved = moved
            put(batch.nodes[t], lane, node)
            put(batch.scratch[0], lane, scratch)
            put(batch.after[0], lane, carried)


def _is_settled(batch: BatchWorkspace, lane: int, tolerance: GuideTolerance) -> bool:
    """Small shocks cannot undo an error of linearisation, and so need less of it."""
    limit = min(0.02 + 0.4 * sqrt(take(batch.values[0], lane).sigma_process), 0.1) * tolerance.slack
    return bool(take(batch.scratch[0], lane).moved < limit)


@spliced
def find_guide(stock: Stock, batch: BatchWorkspace, count: int, start: Array, tolerance: GuideTolerance) -> None:
    """Iterate to near each lane's likeliest path, from `start` (by row, state and period) or else from a filter.

    A lane that has settled changes places with one that has not, so that no guide depends on its neighbours.
    """
    for t in range(start.shape[2]):
        for lane in range(count):
            node = take(batch.nodes[t], lane)
            row = int(take(batch.scratch[0], lane).row)
            for i in range(layout.dimension):
                node.mode[i] = start[row, i, t]
            put(batch.nodes[t], lane, node)
    for done in range(tolerance.passes):
        _linearise(stock, batch, count, done == 0 and len(start) == 0)
        _filter_backward(stock, batch, count)
        _sweep_forward(stock, batch, count, done >= _UNDAMPED_PASSES)
        lane = ZERO
        while lane < count:
            if _is_settled(batch, count - 1, tolerance):
                count -= 1
            elif _is_settled(batch, lane, tolerance):
                exchange(batch, lane, count - 1)
            else:
                lane += 1
        if count == 0:
            break
