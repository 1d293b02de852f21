"""One period of any model, and its reference points. Fits, projections and simulations all step through here.

These functions are compiled for a model by `specialise`.
"""

from math import exp, isnan, log, nan

from estimation.arrays import Array
from estimation.compiler.records import layout
from estimation.parts import hooks
from estimation.parts.hooks import Record
from estimation.parts.part import subroutine

NO_FLOOR = 1e-30  # The least B/K of a stock without process error, which keeps its logarithm finite.

_SCAN = 32  # Even steps of B/K, among which a peak is bracketed.
_SLOPE_STEP = 1e-5  # The cube root of the rounding error, as central differences want.


def growth_at(values: Record, x: float) -> float:
    """Surplus production at x = B/K, per unit of r and of K."""
    return x * hooks.per_capita(values, x, log(x))


def _rise(values: Record, x: float) -> float:
    return growth_at(values, x * (1.0 + _SLOPE_STEP)) - growth_at(values, x * (1.0 - _SLOPE_STEP))


@subroutine
def numerical_peak(values: Record) -> float:
    """B_msy / K, or NaN if growth has no peak above 0 between 0 and 1. The slope's root is found by false position."""
    best = 0
    greatest = 0.0
    for step in range(1, _SCAN + 1):
        growth = growth_at(values, step / _SCAN)
        if growth > greatest:
            best = step
            greatest = growth
    low = max((best - 1) / _SCAN, 1e-6)
    high = min((best + 1) / _SCAN, 1.0 - 2.0 * _SLOPE_STEP)
    at_low = _rise(values, low)
    at_high = _rise(values, high)
    if best == 0 or not at_low > 0.0 > at_high:
        return nan
    x = low
    last_side = 0
    for _ in range(100):
        last = x
        x = (low * at_high - high * at_low) / (at_high - at_low)
        rise = _rise(values, x)
        if abs(x - last) < 1e-11 or rise == 0.0:
            break
        # Halving the far end's value keeps it from standing still (Dowell and Jarratt 1971).
        if rise > 0.0:
            low = x
            at_low = rise
            at_high = at_high * (0.5 if last_side > 0 else 1.0)
            last_side = 1
        else:
            high = x
            at_high = rise
            at_low = at_low * (0.5 if last_side < 0 else 1.0)
            last_side = -1
    return x


def load_values(working: Array, values: Record) -> None:
    """Fill a record of parameters from their working values, and find the peak of growth."""
    for i in range(len(layout.value_is_log)):
        values.working[i] = working[i]
        values.natural[i] = exp(working[i]) if layout.value_is_log[i] else working[i]
    values.peak = hooks.peak(values)
    if isnan(values.peak):
        values.peak = numerical_peak(values)
    values.peak_growth = growth_at(values, values.peak)
    values.floor = NO_FLOOR
    values.least_survival = 0.0


def set_index_value(index: Record, position: int, working: float) -> None:
    """Set one of an index's parameters."""
    index.working[position] = working
    index.natural[position] = exp(working) if layout.index_is_log[position] else working


def clear(state: Record) -> None:
    """Set every state to 0."""
    for i in range(layout.dimension):
        state.vector[i] = 0.0


def first_state(values: Record, period: Record, state: Record, sd: Record) -> None:
    """The mean and the sd of the states as the first period begins."""
    clear(state)
    clear(sd)
    hooks.noise(values, period, sd)
    hooks.initial(values, state, sd)
    state.biomass = exp(state.log_biomass)


def begin(values: Record, period: Record) -> None:
    """Give a period the stock's usual r and K, and put its catch in units of K."""
    period.r = values.r
    period.k = 1.0
    period.log_k = 0.0
    period.setback = 0.0
    period.ceiling = 1.0
    period.log_ceiling = 0.0
    period.vigour = 1.0
    period.catch /= values.K


def advance(values: Record, now: Record, period: Record, after: Record) -> None:
    """Take the stock through a period under its F, or under its catch where F is NaN. `after` is what is expected."""
    clear(after)
    hooks.before(values, now, period)
    period.rate = max(period.r - period.setback, 0.0) * period.vigour
    hooks.fish(values, now, period, after)
    period.caught, period.exerted = period.catch, period.f * period.length
    if layout.has_step:
        fished = after.log_biomass
        hooks.step(values, now, period, after)
        if after.log_biomass != fished:
            after.biomass = exp(after.log_biomass)


def log_catchability(values: Record, index: Record, now: Record, period: Record) -> float:
    """An index's ln q in a period."""
    return hooks.catchability(values, index, now, period, index.log_q)


def log_index(values: Record, index: Record, now: Record, period: Record, timing: float) -> float:
    """The observation equation: ln of the index that is expected at a fraction of a period, or of its mean if negative.

    At a timing of 0 the period need not have been fished.
    """
    log_biomass = now.log_biomass
    if timing != 0.0:
        log_biomass = log(period.mean if timing < 0.0 else hooks.within(values, now, period, timing))
    return float(
        log_catchability(values, index, now, period) + values.log_K + hooks.observe(values, index, log_biomass)
    )


def sustainable(values: Record, r: float, growth: float) -> float:
    """The catch that holds a stock level, where it grows by `growth` for each unit of r."""
    return hooks.sustained(values, growth, r * growth)


def set_reference_points(values: Record, period: Record) -> None:
    """MSY, B_msy and F_msy under the period's own r and carrying capacity."""
    period.b_msy = values.peak * period.k
    period.msy = sustainable(values, period.r, values.peak_growth * period.k)
    period.f_msy = period.msy / period.b_msy
    hooks.reference(values, period)
