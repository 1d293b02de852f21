"""The prior notation, and one parameter's prior."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from estimation.arrays import Array
from estimation.errors import InputError, OptionError, quoted, suggestion
from estimation.fitting.parameters import Quantity
from estimation.wording import Option

LOGNORMAL, NORMAL, UNIFORM, LOGUNIFORM, BETA, VARIANCE_INVGAMMA, GAMMA, INVGAMMA, LOGLOGISTIC = range(9)


class Distribution(NamedTuple):
    """One of SciPy's, with its arguments in terms of a prior's two numbers."""

    family: Any
    arguments: Callable[[float, float], tuple[float, ...]]  # Its shapes, location and scale.
    power: int = 1  # It is the distribution of the value to this power.

    def cdf(self, value: Any, a: float, b: float) -> Any:
        """The distribution function."""
        return self.family.cdf(value**self.power, *self.arguments(a, b))

    def inverse(self, share: Any, a: float, b: float) -> Any:
        """Its inverse."""
        return self.family.ppf(share, *self.arguments(a, b)) ** (1 / self.power)


_DISTRIBUTIONS = {
    LOGNORMAL: Distribution(stats.lognorm, lambda median, log_sd: (log_sd, 0, median)),
    LOGLOGISTIC: Distribution(stats.fisk, lambda median, log_scale: (1 / log_scale, 0, median)),
    NORMAL: Distribution(stats.norm, lambda mean, sd: (mean, sd)),
    UNIFORM: Distribution(stats.uniform, lambda low, high: (low, high - low)),
    LOGUNIFORM: Distribution(stats.loguniform, lambda low, high: (low, high)),
    BETA: Distribution(stats.beta, lambda a, b: (a, b)),
    GAMMA: Distribution(stats.gamma, lambda shape, scale: (shape, 0, scale)),
    INVGAMMA: Distribution(stats.invgamma, lambda shape, scale: (shape, 0, scale)),
    VARIANCE_INVGAMMA: Distribution(stats.invgamma, lambda shape, scale: (shape, 0, scale), power=2),
}

# Each form's arguments, and what they must satisfy.
_FORMS = {
    "lognormal": ("median, log_sd", "both must be above 0", lambda a, b: a > 0 and b > 0),
    "loglogistic": ("median, log_scale", "both must be above 0", lambda a, b: a > 0 and b > 0),
    "range": ("lo, hi", "they must satisfy 0 < lo < hi", lambda a, b: 0 < a < b),
    "normal": ("mean, sd", "sd must be above 0", lambda a, b: b > 0),
    "uniform": ("lo, hi", "lo must be below hi", lambda a, b: a < b),
    "loguniform": ("lo, hi", "they must satisfy 0 < lo < hi", lambda a, b: 0 < a < b),
    "beta": ("a, b", "both must be above 0", lambda a, b: a > 0 and b > 0),
    "halfnormal": ("sd", "sd must be above 0", lambda a: a > 0),
    "gamma": ("shape, scale", "both must be above 0", lambda a, b: a > 0 and b > 0),
    "invgamma": ("shape, scale", "both must be above 0", lambda a, b: a > 0 and b > 0),
    "variance_invgamma": ("shape, scale", "both must be above 0", lambda a, b: a > 0 and b > 0),
}
NONE = "none"
TINY = 1e-30  # The working range of a logarithm ends here, so that no kernel overflows.


def split_call(text: str, name: str) -> tuple[str, list[str]]:
    """The form and the arguments of `form(a, b)`."""
    match = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text, re.DOTALL)
    if not match:
        raise OptionError(f"{Option('priors')}: for {name}, {quoted(text)} is not of the form lognormal(0.3, 0.5).")
    return match[1].lower(), [argument.strip() for argument in match[2].split(",")]


@dataclass(frozen=True)
class Prior:
    """A parameter's prior, truncated to `lower` and `upper`. All values are in the user's units.

    With `times`, the prior is on the parameter multiplied by that other one, as for qK.
    """

    parameter: Quantity
    text: str
    source: str
    kind: int
    a: float
    b: float
    lower: float
    upper: float
    times: Quantity | None = None

    def _cdf(self, value: Any) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(_DISTRIBUTIONS[self.kind].cdf(np.clip(value, self.lower, self.upper), self.a, self.b))

    @cached_property
    def _ends(self) -> Array:
        return self._cdf([self.lower, self.upper])

    @property
    def mass(self) -> float:
        """The probability that the truncation keeps."""
        return float(self._ends[1] - self._ends[0])

    def quantile(self, share: Any) -> Array:
        """The inverse of the truncated distribution function."""
        level = self._ends[0] + np.asarray(share) * self.mass
        with np.errstate(divide="ignore", over="ignore"):
            value = _DISTRIBUTIONS[self.kind].inverse(np.clip(level, 0, 1), self.a, self.b)
        return np.asarray(np.clip(value, self.lower, self.upper))

    def share_below(self, value: Any) -> Array:
        """The truncated distribution function."""
        return np.asarray(np.clip((self._cdf(value) - self._ends[0]) / self.mass, 0, 1))

    @property
    def log_constant(self) -> float:
        """What makes the kernel's density integrate to 1. Where there is no prior, the density is 1."""
        a = self.a
        b = self.b
        if self.text == NONE:
            return 0.0 if self.parameter.log else -math.log(self.parameter.unit)
        if self.kind in (LOGNORMAL, NORMAL):
            constant = -math.log(b * math.sqrt(2 * math.pi))
        elif self.kind in (UNIFORM, LOGUNIFORM):
            constant = -math.log(b - a if self.kind == UNIFORM else math.log(b / a))
        elif self.kind == LOGLOGISTIC:
            constant = -math.log(b)
        elif self.kind == BETA:
            constant = math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
        elif self.kind in (GAMMA, INVGAMMA):
            constant = (-a if self.kind == GAMMA else a) * math.log(b) - math.lgamma(a)
        else:
            constant = math.log(2) + a * math.log(b) - math.lgamma(a)
        return constant - math.log(self.mass)

    @property
    def label(self) -> str:
        """What the prior is on."""
        return f"{self.parameter.name} × {self.times.name}" if self.times else self.parameter.name


def parse(
    text: str, parameter: Quantity, source: str, bounds: tuple[float, float], times: Quantity | None = None
) -> Prior:
    """A prior from its notation, truncated to `bounds` and to what the parameter can be."""
    if text.strip().lower() == NONE:
        return flat(parameter, source)
    form, words = split_call(text, parameter.name)
    where = f"{Option('priors')}: for {parameter.name},"
    if form not in _FORMS:
        raise InputError(f"{where} {quoted(form)} is not a known form. {suggestion(form, _FORMS)}")
    signature, rule, holds = _FORMS[form]
    try:
        numbers = [float(word) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) != signature.count(",") + 1 or not all(map(math.isfinite, numbers)):
        raise InputError(f"{where} {quoted(text)} must be {form}({signature}), with numbers.")
    if not holds(*numbers):  # type: ignore[operator]
        raise InputError(f"{where} in {form}({signature}) {rule}.")
    if form == "variance_invgamma" and not parameter.is_sigma:
        raise InputError(f"{where} variance_invgamma is only for a sigma.")

    a = numbers[0]
    b = numbers[-1]
    kind, a, b, low, high = {
        "lognormal": (LOGNORMAL, a, b, 0.0, math.inf),
        "loglogistic": (LOGLOGISTIC, a, b, 0.0, math.inf),
        "range": (
            LOGNORMAL,
            math.sqrt(abs(a * b)),
            math.log(b / a) / (2 * special.ndtri(0.975)) if a * b > 0 else 0,
            0.0,
            math.inf,
        ),
        "normal": (NORMAL, a, b, -math.inf, math.inf),
        "uniform": (UNIFORM, a, b, a, b),
        "loguniform": (LOGUNIFORM, a, b, a, b),
        "beta": (BETA, a, b, 0.0, 1.0),
        "halfnormal": (NORMAL, 0.0, a, 0.0, math.inf),
        "gamma": (GAMMA, a, b, 0.0, math.inf),
        "invgamma": (INVGAMMA, a, b, 0.0, math.inf),
        "variance_invgamma": (VARIANCE_INVGAMMA, a, b, 0.0, math.inf),
    }[form]
    if is_positive(parameter):
        unit = parameter.unit * (times.unit if times else 1.0)
        low = max(low, TINY * unit)
        high = min(high, unit / TINY)
    prior = Prior(parameter, text.strip(), source, kind, a, b, max(low, bounds[0]), min(high, bounds[1]), times)
    if not (prior.lower < prior.upper and prior.mass > 1e-9):
        least = max(bounds[0], 0.0) if is_positive(parameter) else bounds[0]
        raise OptionError(
            f"The prior {parameter.name} = {prior.text} has no weight between {least:g} and {bounds[1]:g}, where the "
            f"parameter must lie. Change it with {Option('priors')}, or the range with {Option('bounds')}."
        )
    return prior


def flat(parameter: Quantity, source: str) -> Prior:
    """No prior: a density that is level between the bounds, in the logarithm of a parameter on the log scale."""
    lower = parameter.lower
    upper = parameter.upper
    if not math.isfinite(upper - lower) or (parameter.log and lower <= 0):
        raise OptionError(
            f"{Option('priors')}: with none, {parameter.name} needs both its ends, as in "
            f"{Option('bounds', {parameter.name: 'LO:HI'})}."
        )
    least = max(lower, TINY * parameter.unit) if is_positive(parameter) else lower
    return Prior(parameter, NONE, source, LOGUNIFORM if parameter.log else UNIFORM, lower, upper, least, upper)


def is_positive(parameter: Quantity) -> bool:
    """Whether the sampler walks the parameter's logarithm."""
    return parameter.log or parameter.least == 0
