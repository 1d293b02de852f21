"""A covariate that acts on ln K or ln r."""

from math import exp

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec, Unit, setting
from estimation.parts.part import Part

_EFFECT = ParameterSpec(
    "effect",
    "effect of the covariate",
    0.0,
    (-3.0, 3.0),
    "normal(0, 0.3)",
    log=False,
    unit=Unit.PER_COVARIATE,
    starts=(-0.3, 0.3),
    seldom_moved=True,
)


def _before(values: Record, now: Record, period: Record) -> None:
    if values.effect != 0.0:
        change = values.effect * period.covariate
        if values.acts_on_k:
            period.log_k = change
            period.k = exp(change)
            period.log_ceiling, period.ceiling = period.log_k, period.k
        else:
            period.r *= exp(change)


def environment(acts_on: str | None) -> Part:
    """The effect on "K" or "r". With neither it is held at 0."""
    held = {"acts_on_k": float(acts_on == "K")} | ({} if acts_on else {"effect": 0.0})
    equation = f"ln {acts_on}(t) = ln {acts_on} + effect × (covariate(t) − its mean)"
    return Part(
        parameters=(_EFFECT, setting("acts_on_k")),
        hooks={"before": _before},
        held=held,
        equations=(equation,) if acts_on else (),
        moves_reference_points=acts_on is not None,
    )
