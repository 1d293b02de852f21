"""A Gaussian guide to the path of a state-space stock.

For given parameters, Gauss-Newton iterations from a rough filter summarise, for each period, what the observations from
then on say about its states. Shocks are integrated out one at a time, so no matrix is inverted and a state may have no
noise. The guide never sees the random numbers.
"""

from math import exp, isnan, log, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.fitting.production.likelihood import log_expected
from estimation.fitting.production.stock import INDEX, Stock, drive, period_count
from estimation.models.compiled import Array
from estimation.models.engine import advance, clear, first_state, log_index
from estimation.models.records import PERIOD, layout
from estimation.models.stack import assign, blank
from estimation.parts import hooks
from estimation.parts.hooks import Record
from estimation.parts.part import subroutine
from estimation.parts.stock import FLOOR

# JABBA's soft limits: a penalty of 500 d^2 on the log distance d by which B/K or a sigma leaves its range.
SOFT = 500.0
LOW_STATE, HIGH_STATE, HIGH_PROCESS, HIGH_SIGMA = log(0.02), log(1.3), log(0.2), 0.0

_NUDGE = 1e-6
_LOWEST, _HIGHEST = -12.0, 3.0  # The values of ln B/K between which a period is linearised.
_VAGUEST = 4.0  # The filter's greatest variance of ln B, beyond which it follows the index anyway.
_FAR_OUT = 30.0  # A standardised residual that only an outlier has.
_MOST_PASSES = 20
_UNDAMPED_PASSES = 4


class Guide(NamedTuple):
    """A record for each period's states, and one for each observation."""

    nodes: NDArray[Any]
    terms: NDArray[Any]
    start: Array  # By state and period, a likely path to set out from; or no rows, to begin with a filter.


def new_guide(stock: Stock, dimension: int, start: Array | None = None) -> Guide:
    """Room for a guide. Gradients and precisions are of log densities, by departures from `point`."""
    vector, matrix = ("f8", (dimension,)), ("f8", (dimension, dimension))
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
        ("expected", "f8"),  # The level that is expected at the point.
        ("slope", vector),  # Of that, by each state.
    ]
    return Guide(
        np.zeros(period_count(stock) + 2, node),
        np.zeros(len(stock.observations), term),
        np.empty((0, 0)) if start is None else start,
    )


def set_noise(values: Record, stock: Stock, guide: Guide) -> bool:
    """Give each node its sds, and the first its expected states. Says whether anything is random."""
    state, sd, random = blank(layout.state), blank(layout.state), False
    first_state(values, stock.periods[0], state, sd)
    for i in range(layout.dimension):
        guide.nodes[0].prior[i] = state.vector[i]
    for t in range(period_count(stock) + 1):
        if t:
            clear(sd)
            hooks.noise(values, stock.periods[t], sd)
        for i in range(layout.shocks):
            guide.nodes[t].sd[i] = sd.vector[i]
            random = random or sd.vector[i] > 0.0
    return random


def _indices_say(values: Record, stock: Stock, guide: Guide, t: int, now: Record) -> tuple[float, float]:
    """The gradient and the precision in ln B of a period's indices, as if all were made at its start."""
    gradient = precision = 0.0
    period = stock.periods[t]
    for j in range(period.first, stock.periods[t + 1].first):
        term = guide.terms[j]
        if layout.observes_more and stock.observations[j].kind != INDEX:
            continue
        surprise = term.level - log_index(values, stock.indices[stock.observations[j].series], now, period, 0.0)
        gradient, precision = gradient + term.precision * surprise, precision + term.precision
    return gradient, precision


def _step_from(values: Record, stock: Stock, t: int, now: Record, period: Record, after: Record) -> None:
    drive(values, stock, t, now, period)
    advance(values, now, period, after)


def _step_clear_of_collapse(
    values: Record, stock: Stock, guide: Guide, t: int, filtering: bool, now: Record, period: Record, after: Record
) -> None:
    """Where the catch would wipe the stock out, the floor hides the way back. So raise `now` until it would not.

    That is unless the next state is itself down at the floor.
    """
    survival = 0.3 if filtering else 0.05
    while True:
        now.biomass = exp(now.log_biomass)
        drive(values, stock, t, now, period)
        by_catch, asked = isnan(period.f), period.catch
        advance(values, now, period, after)
        if not (
            period.end < survival * now.biomass
            and by_catch
            and now.biomass < period.ceiling
            and t < period_count(stock)
        ):
            return
        ahead = guide.nodes[t + 1].mode[0]
        if filtering:
            gradient, precision = _indices_say(values, stock, guide, t + 1, now)
            ahead = now.log_biomass + gradient / precision if precision else 0.0
        if not ahead > log(2.0 * FLOOR):
            return
        now.log_biomass += 0.5 if asked > 3.0 * now.biomass else 0.08


def _differentiate(values: Record, stock: Stock, guide: Guide, t: int, now: Record, after: Record) -> None:
    """The slopes of the next states and of the period's observations, by forward differences."""
    node, nudged, moved, period = guide.nodes[t], blank(layout.state), blank(layout.state), blank(PERIOD)
    per_biomass = 1.0 / (after.biomass * _NUDGE)
    for i in range(layout.dimension):
        assign(nudged, now)
        nudged.vector[i] += _NUDGE
        if i == 0:
            nudged.biomass *= 1.0 + _NUDGE
        _step_from(values, stock, t, nudged, period, moved)
        node.slope[0, i] = (moved.biomass - after.biomass) * per_biomass  # Which saves a logarithm.
        for k in range(1, layout.dimension):
            node.slope[k, i] = (moved.vector[k] - after.vector[k]) * (1.0 / _NUDGE)
        for j in range(period.first, stock.periods[t + 1].first):
            level = log_expected(values, stock, stock.observations[j], nudged, period)
            guide.terms[j].slope[i] = (level - guide.terms[j].expected) * (1.0 / _NUDGE)


def _sum_observations(values: Record, stock: Stock, guide: Guide, t: int, filtering: bool) -> None:
    node = guide.nodes[t]
    for i in range(layout.dimension):
        node.own_gradient[i] = 0.0
        for k in range(layout.dimension):
            node.own_precision[i, k] = 0.0
    for j in range(stock.periods[t].first, stock.periods[t + 1].first):
        term = guide.terms[j]
        precision = term.precision
        if layout.has_trust:  # The filter follows an outlier, so at first none that may be one is trusted.
            standardised = _FAR_OUT if filtering else (term.level - term.expected) * sqrt(precision)
            precision *= hooks.trust(values, stock.observations[j], standardised, 1.0)
        for i in range(layout.dimension):
            weighted = precision * term.slope[i]
            node.own_gradient[i] += weighted * (term.level - term.expected)
            for k in range(layout.dimension):
                node.own_precision[i, k] += weighted * term.slope[k]


def _linearise(values: Record, stock: Stock, guide: Guide, filtering: bool) -> None:
    """Linearise every period about its mode, or about a scalar Kalman filter's ln B when `filtering`."""
    now, after, period = blank(layout.state), blank(layout.state), blank(PERIOD)
    n, variance = period_count(stock), 0.0
    for t in range(n + 1):
        node = guide.nodes[t]
        for i in range(layout.dimension):
            now.vector[i] = node.prior[i] if filtering else node.mode[i]
        if filtering:
            gradient, precision = _indices_say(values, stock, guide, t, now)
            variance = min(variance + node.sd[0] ** 2, _VAGUEST)
            variance /= 1.0 + variance * precision
            now.log_biomass = min(max(now.log_biomass + variance * gradient, _LOWEST), _HIGHEST)
            hooks.guess(values, stock.periods[t], now)
        now.log_biomass = min(max(now.log_biomass, _LOWEST), _HIGHEST)
        hooks.confine(values, now)
        _step_clear_of_collapse(values, stock, guide, t, filtering, now, period, after)
        for i in range(layout.dimension):
            node.point[i], guide.nodes[t + 1].prior[i] = now.vector[i], after.vector[i]
        for j in range(period.first, stock.periods[t + 1].first):
            guide.terms[j].expected = log_expected(values, stock, stock.observations[j], now, period)
        _differentiate(values, stock, guide, t, now, after)
        _sum_observations(values, stock, guide, t, filtering)
        if stock.soft_limits and t < n and not filtering and not LOW_STATE < now.log_biomass < HIGH_STATE:
            node.own_precision[0, 0] += 2.0 * SOFT
            node.own_gradient[0] += 2.0 * SOFT * (min(max(now.log_biomass, LOW_STATE), HIGH_STATE) - now.log_biomass)
        variance *= node.slope[0, 0] ** 2
        for i in range(1, layout.shocks):
            variance += (node.slope[0, i] * node.sd[i]) ** 2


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


def filter_backward(stock: Stock, guide: Guide) -> None:
    """The backward information filter. The node after the last holds no information."""
    for t in range(period_count(stock), -1, -1):
        carry_back(guide.nodes[t], guide.nodes[t + 1])
        integrate_shocks(guide.nodes[t])


def likeliest_shock(node: Record, shock: int, departure: Record) -> float:
    """A shock's mean given the observations, in its own sds, where the states so far depart this much from `point`."""
    gradient = node.shock_gradient[shock]
    for i in range(layout.dimension):
        gradient -= node.shock_precision[shock, i] * departure.vector[i]
    return float(node.sd[shock] * node.shrink[shock] * gradient)


def sweep_forward(stock: Stock, guide: Guide, damped: bool) -> float:
    """Set each `mode` to that of the linearised model, and return the greatest change that it makes in any ln B."""
    departure, carried, moved = blank(layout.state), blank(layout.state), 0.0
    for t in range(period_count(stock) + 1):
        node = guide.nodes[t]
        for i in range(layout.dimension):
            departure.vector[i] = carried.vector[i] + node.prior[i] - node.point[i]
        for shock in range(layout.shocks):
            departure.vector[shock] += node.sd[shock] * likeliest_shock(node, shock, departure)
        clear(carried)
        for i in range(layout.dimension):
            change = departure.vector[i]
            node.mode[i] = node.point[i] + (0.5 * min(max(change, -1.0), 1.0) if damped else change)
            for k in range(layout.dimension):
                carried.vector[k] += node.slope[k, i] * change
            if node.shock_precision[0, 0] > 0.0:
                moved = max(
                    moved, abs(change) * (max(node.slope[0, 0], 1.0) if i == 0 else abs(node.slope[0, i]) * stock.steps)
                )
    return moved


@subroutine
def find_guide(values: Record, stock: Stock, guide: Guide, careful: bool) -> None:
    """Iterate to near the mode of the path. Small shocks cannot undo an error of linearisation, and so need less."""
    tolerance = min(0.02 + 0.4 * sqrt(values.sigma_process), 0.1) * (1.0 if careful else 2.5)
    for i in range(len(guide.start)):
        for t in range(guide.start.shape[1]):
            guide.nodes[t].mode[i] = guide.start[i, t]
    for done in range(_MOST_PASSES):
        _linearise(values, stock, guide, done == 0 and len(guide.start) == 0)
        filter_backward(stock, guide)
        if sweep_forward(stock, guide, done >= _UNDAMPED_PASSES) < tolerance:
            break
