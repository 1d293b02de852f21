"""SPiCT's steps: ln B gains h (G(B)/B - F - sigma_process^2 / 2) in a step of h years (Pedersen and Berg 2017)."""

from math import exp, isnan

from estimation.parts import hooks
from estimation.parts.hooks import Record
from estimation.parts.parameter import setting
from estimation.parts.part import Part

_WIDEST = 60.0  # The range of ln B/K. Only a path that the data rule out gets there, and it must not overflow.


def _fish(values: Record, now: Record, period: Record, after: Record) -> None:
    x = now.biomass
    h = period.length
    period.shortfall = 0.0
    if isnan(period.f):
        period.f = period.catch / (x * h)
        if period.f > values.max_f:
            period.f, period.shortfall = values.max_f, period.f / values.max_f
    relative = x if period.ceiling == 1.0 else x / period.ceiling
    growth = period.rate * hooks.per_capita(values, relative, now.log_biomass - period.log_ceiling)
    if relative > 1.0 and not period.fitted:  # A step must not overshoot K from above, which the equation never does.
        growth = max(growth, (period.log_ceiling - now.log_biomass) / h)
    change = h * (growth - period.f - 0.5 * values.sigma_process * values.sigma_process)
    after.log_biomass = min(max(now.log_biomass + change, -_WIDEST), _WIDEST)
    after.biomass = exp(after.log_biomass)
    period.catch = period.f * x * h
    period.mean = x
    period.end = after.biomass


def euler_steps(steps: int, max_f: float) -> Part:
    """The part that fishes."""
    return Part(
        parameters=(setting("max_f"),),
        held={"max_f": max_f},
        hooks={"fish": _fish},
        equations=(
            f"ln B(t + h) = ln B(t) + h (G(B)/B − F − sigma_process²/2), with h = 1/{steps} year",
            "The catch of an interval is the sum of F B h over its steps",
        ),
        assumption=f"F is instantaneous. A year has {steps} steps, and an index is taken at the nearest.",
    )


def _vague_start(values: Record, state: Record, sd: Record) -> None:
    sd.log_biomass = values.first_sd


def latent_start(median: float, sd: float) -> Part:
    """The first B/K as one more state, with its own lognormal prior, and not as a parameter."""
    return Part(
        parameters=(setting("first_sd"),), held={"b1_k": median, "first_sd": sd}, hooks={"initial": _vague_start}
    )
