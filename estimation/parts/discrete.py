"""A discrete year: B(t+1) = B(t) + G(B(t)) - C(t). F is the harvest rate C/B."""

from math import isnan, log

from estimation.parts import hooks
from estimation.parts.hooks import Record
from estimation.parts.part import Part

LEAST_SURVIVAL = 0.01  # A year that leaves less of the stock than this is on the edge of collapse.
# A steep curve would take a stock from above K to nothing in one step. Projections stop that fall at this share of K.
_LEAST_AFTER_CROWDING = 0.5


def _fish(values: Record, now: Record, period: Record, after: Record) -> None:
    x = now.biomass
    if isnan(period.f):
        period.f = period.catch / x
    else:
        period.catch = period.f * x
    relative = x if period.ceiling == 1.0 else x / period.ceiling
    grown = x + period.rate * x * hooks.per_capita(values, relative, now.log_biomass - period.log_ceiling)
    if relative > 1.0 and not period.fitted:
        grown = max(grown, _LEAST_AFTER_CROWDING * period.ceiling)
    end = grown - period.catch
    period.end = end
    period.mean = 0.5 * (x + max(end, 0.0))
    period.shortfall = 0.0 if end >= LEAST_SURVIVAL * x else 1.0 - end / (LEAST_SURVIVAL * x)
    after.biomass = max(end, max(values.floor, values.least_survival * x))
    after.log_biomass = log(after.biomass)


def _within(values: Record, now: Record, period: Record, timing: float) -> float:
    return float(now.biomass + timing * (max(period.end, LEAST_SURVIVAL * now.biomass) - now.biomass))


def discrete_year(by_effort: bool) -> Part:
    """The part that fishes."""
    return Part(
        hooks={"fish": _fish, "within": _within},
        equations=(f"B(t+1) = B(t) + G(B(t)) − {'qE(t) B(t)' if by_effort else 'C(t)'}",),
        assumption="F is the harvest rate, catch / biomass.",
    )
