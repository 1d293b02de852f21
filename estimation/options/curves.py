"""Options of the regressions."""

from dataclasses import dataclass

from estimation.options.base import Group, option
from estimation.options.fitting import Inference
from estimation.options.values import choice, number, span, whole

POOLED = "pooled"


@dataclass(frozen=True)
class Mortality(Inference):
    """Model and estimation"""

    model: str = option(
        "ricker",
        choice("ricker", "beverton-holt", "independent"),
        "FORM",
        "ricker (Clark's line), beverton-holt or independent",
    )
    count_cv: float | None = option(
        None, number(0, 2), "CV", "the CV of a count; 0 for exact counts", usual="any that the data cannot rule out"
    )


@dataclass(frozen=True)
class Recruitment(Inference):
    """Model and estimation"""

    model: str = option(
        POOLED,
        choice(POOLED, "ricker", "beverton-holt", "constant", "hockey-stick", "shepherd"),
        "FORM",
        "ricker, beverton-holt, constant, hockey-stick, shepherd, or pooled for the first three weighed together",
    )
    correlation: str = option(
        "auto",
        choice("auto", "estimate", "none"),
        "WHEN",
        "of one year's error with the next: estimate, none, or auto to estimate it where the residuals show it",
    )
    spr0: float | None = option(
        None,
        number(0, 1e25, strict=True),
        "X",
        "unfished spawners per recruit, which links their units and gives the steepness",
    )
    lag: int = option(0, whole(0, 100), "YEARS", "pair spawners with the recruits of this many years later")


@dataclass(frozen=True)
class GrowthFit(Inference):
    """Model and estimation"""

    model: str = option("von-bertalanffy", choice("von-bertalanffy", "gompertz"), "FORM", "von-bertalanffy or gompertz")
    errors: str = option(
        "power",
        choice("power", "normal", "lognormal"),
        "KIND",
        "power (the sd is a power of the expected size), normal or lognormal",
    )


@dataclass(frozen=True)
class LengthWeight(Group):
    """Estimation"""

    level: float = option(0.95, number(0.5, 0.999), "P", "the intervals' level")


@dataclass(frozen=True)
class CatchCurve(LengthWeight):
    """Estimation"""

    ages: tuple[float | None, float | None] | None = option(
        None, span, "A:B", "the ages that are fully caught", usual="from the one after the peak"
    )
