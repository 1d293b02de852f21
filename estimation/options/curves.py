"""Options of the regressions."""

from dataclasses import dataclass

from estimation.options.base import option
from estimation.options.fitting import Inference
from estimation.options.values import choice, number, whole


@dataclass(frozen=True)
class Mortality(Inference):
    """Model and estimation"""

    model: str = option(
        "ricker",
        choice("ricker", "beverton-holt", "independent"),
        "FORM",
        "ricker (Clark's line), beverton-holt or independent",
    )
    count_cv: float | None = option(None, number(0, 2), "CV", "the CV of a count, to allow for counting error")


@dataclass(frozen=True)
class Recruitment(Inference):
    """Model and estimation"""

    model: str = option("ricker", choice("ricker", "beverton-holt"), "FORM", "ricker or beverton-holt")
    lag: int = option(0, whole(0, 100), "YEARS", "pair spawners with the recruits of this many years later")


@dataclass(frozen=True)
class Growth(Inference):
    """Model and estimation"""

    model: str = option("von-bertalanffy", choice("von-bertalanffy", "gompertz"), "FORM", "von-bertalanffy or gompertz")
    errors: str = option("normal", choice("normal", "lognormal"), "KIND", "normal or lognormal")
