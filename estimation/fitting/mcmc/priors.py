"""The prior notation, and one parameter's prior."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from estimation.data import Array
from estimation.errors import InputError, quoted, suggestion
from estimation.fitting.parameters import Quantity

LOGNORMAL, NORMAL, UNIFORM, LOGUNIFORM, BETA, VARIANCE_INVGAMMA, GAMMA, INVGAMMA, LOGLOGISTIC = range(9)


class _Law(NamedTuple):
    """A distribution function and its inverse. `scipy.stats`, which the tests hold them to, is slow to call."""

    cdf: Callable[[Any, float, float], Any]
    inverse: Callable[[Any, float, float], Any]


_LAWS = {
    LOGNORMAL: _Law(lambda x, a, b: special.ndtr(np.log(x / a) / b), lambda p, a, b: a * np.exp(b * special.ndtri(p))),
    LOGLOGISTIC: _Law(
        lambda x, a, b: special.expit(np.log(x / a) / b), lambda p, a, b: a * np.exp(b * special.logit(p))
    ),
    NORMAL: _Law(lambda x, a, b: special.ndtr((x - a) / b), lambda p, a, b: a + b * special.ndtri(p)),
    UNIFORM: _Law(lambda x, a, b: (x - a) / (b - a), lambda p, a, b: a + p * (b - a)),
    LOGUNIFORM: _Law(lambda x, a, b: np.log(x / a) / np.log(b / a), lambda p, a, b: a * (b / a) ** p),
    BETA: _Law(lambda x, a, b: special.betainc(a, b, x), lambda p, a, b: special.betaincinv(a, b, p)),
    GAMMA: _Law(lambda x, a, b: special.gammainc(a, x / b), lambda p, a, b: b * special.gammaincinv(a, p)),
    INVGAMMA: _Law(lambda x, a, b: special.gammaincc(a, b / x), lambda p, a, b: b / special.gammainccinv(a, p)),
    VARIANCE_INVGAMMA: _Law(
        lambda x, a, b: special.gammaincc(a, b / x**2), lambda p, a, b: np.sqrt(b / special.gammainccinv(a, p))
    ),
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
        raise InputError(f"--prior: for {name}, {quoted(text)} is not of the form lognormal(0.3, 0.5).")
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
            return np.asarray(_LAWS[self.kind].cdf(np.clip(value, self.lower, self.upper), self.a, self.b))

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
            value = _LAWS[self.kind].inverse(np.clip(level, 0, 1), self.a, self.b)
        return np.asarray(np.clip(value, self.lower, self.upper))

    def share_below(self, value: Any) -> Array:
        """The truncated distribution function."""
        return np.asarray(np.clip((self._cdf(value) - self._ends[0]) / self.mass, 0, 1))

    @property
    def log_constant(self) -> float:
        """What makes the kernel's density integrate to 1. Where there is no prior, the density is 1."""
        a, b = self.a, self.b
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
    where = f"--prior: for {parameter.name},"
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

    a, b = numbers[0], numbers[-1]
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
        low, high = max(low, TINY * unit), min(high, unit / TINY)
    prior = Prior(parameter, text.strip(), source, kind, a, b, max(low, bounds[0]), min(high, bounds[1]), times)
    if not (prior.lower < prior.upper and prior.mass > 1e-9):
        least = max(bounds[0], 0.0) if is_positive(parameter) else bounds[0]
        raise InputError(
            f"The prior {parameter.name} = {prior.text} has no weight between {least:g} and "
            f"{bounds[1]:g}, where the parameter must lie. Change it with --prior, or the range with --bounds."
        )
    return prior


def flat(parameter: Quantity, source: str) -> Prior:
    """No prior: a density that is level between the bounds, in the logarithm of a parameter on the log scale."""
    lower, upper = parameter.lower, parameter.upper
    if not math.isfinite(upper - lower) or (parameter.log and lower <= 0):
        raise InputError(
            f"--prior: with none, {parameter.name} needs both its ends, as in --bounds {parameter.name}=LO:HI."
        )
    least = max(lower, TINY * parameter.unit) if is_positive(parameter) else lower
    return Prior(parameter, NONE, source, LOGUNIFORM if parameter.log else UNIFORM, lower, upper, least, upper)


def is_positive(parameter: Quantity) -> bool:
    """Whether the sampler walks the parameter's logarithm."""
    return parameter.log or parameter.least == 0
