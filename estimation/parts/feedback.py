"""Jensen's (1984) feedback: a catch Y lowers the growth rate from r to r - gY."""

from math import isnan

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec, Unit
from estimation.parts.part import Part

# Starts below 0 are moved up to it, so that a third of them are Schaefer's model.
_G = ParameterSpec(
    "g",
    "fall in r per unit of catch",
    0.0,
    (0.0, 3.0),
    "halfnormal(0.25)",
    log=False,
    unit=Unit.PER_CATCH,
    least=0.0,
    starts=(-0.2, 0.4),
    seldom_moved=True,
)


def _this_years_catch(values: Record, now: Record, period: Record) -> None:
    if values.g != 0.0:
        period.setback = values.g * values.K * (period.catch if isnan(period.f) else period.f * now.biomass)


def _last_years_catch(values: Record, now: Record, period: Record) -> None:
    period.setback = values.g * values.K * now.last_catch


def _remember_catch(values: Record, now: Record, period: Record, after: Record) -> None:
    after.last_catch = period.catch


def _sustained(values: Record, growth: float, catch: float) -> float:
    """Equation 9 of the paper."""
    return float(catch / (1.0 + values.g * values.K * growth))


def feedback(dynamics: str, present: bool) -> Part:
    """In discrete time it is from this year's catch (equation 13), and in continuous time from last year's (7).

    A model without it holds g at 0, and so shares its compiled code with the model that has it.
    """
    held = {} if present else {"g": 0.0}
    if dynamics == "continuous" and present:
        hooks = {"before": _last_years_catch, "step": _remember_catch, "sustained": _sustained}
        return Part(parameters=(_G,), hooks=hooks, states=("last_catch",))  # type: ignore[arg-type]
    return Part(parameters=(_G,), hooks={"before": _this_years_catch, "sustained": _sustained}, held=held)
