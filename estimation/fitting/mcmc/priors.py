"""The prior notation, and the joint prior density on the working scale."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtri

from estimation.data import Array
from estimation.errors import InputError, quoted, suggestion
from estimation.fitting.parameters import Quantity
from estimation.models.compiled import kernel
from estimation.result import Columns

LOGNORMAL, NORMAL, UNIFORM, LOGUNIFORM, BETA, VARIANCE_INVGAMMA = range(6)

# Each form's arguments, and what they must satisfy.
_FORMS = {
    "lognormal": ("median, log_sd", "both must be above 0", lambda a, b: a > 0 and b > 0),
    "range": ("lo, hi", "they must satisfy 0 < lo < hi", lambda a, b: 0 < a < b),
    "normal": ("mean, sd", "sd must be above 0", lambda a, b: b > 0),
    "uniform": ("lo, hi", "lo must be below hi", lambda a, b: a < b),
    "loguniform": ("lo, hi", "they must satisfy 0 < lo < hi", lambda a, b: 0 < a < b),
    "beta": ("a, b", "both must be above 0", lambda a, b: a > 0 and b > 0),
    "halfnormal": ("sd", "sd must be above 0", lambda a: a > 0),
    "variance_invgamma": ("shape, scale", "both must be above 0", lambda a, b: a > 0 and b > 0),
}
_TINY = 1e-30  # The working range of a logarithm ends here, so that no kernel overflows.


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

    @cached_property
    def _law(self) -> tuple[Any, tuple[float, ...]]:
        """SciPy's distribution and its arguments; for a variance, that of the precision."""
        a, b = self.a, self.b
        return {
            LOGNORMAL: (stats.lognorm, (b, 0, a)),
            NORMAL: (stats.norm, (a, b)),
            UNIFORM: (stats.uniform, (a, b - a)),
            LOGUNIFORM: (stats.loguniform, (a, b)),
            BETA: (stats.beta, (a, b)),
            VARIANCE_INVGAMMA: (stats.gamma, (a, 0, 1 / b if b else 1)),
        }[self.kind]

    def _cdf(self, value: Any) -> Array:
        law, arguments = self._law
        if self.kind == VARIANCE_INVGAMMA:
            return np.asarray(law.sf(np.asarray(value, float) ** -2, *arguments))
        return np.asarray(law.cdf(value, *arguments))

    @cached_property
    def _ends(self) -> Array:
        return self._cdf([self.lower, self.upper])

    @property
    def mass(self) -> float:
        """The probability that the truncation keeps."""
        return float(self._ends[1] - self._ends[0])

    def quantile(self, share: Any) -> Array:
        """The inverse of the truncated distribution function."""
        law, arguments = self._law
        level = self._ends[0] + np.asarray(share) * self.mass
        with np.errstate(divide="ignore", over="ignore"):
            value = law.isf(level, *arguments) ** -0.5 if self.kind == VARIANCE_INVGAMMA else law.ppf(level, *arguments)
        return np.asarray(np.clip(value, self.lower, self.upper))

    def share_below(self, value: Any) -> Array:
        """The truncated distribution function."""
        return np.asarray(np.clip((self._cdf(value) - self._ends[0]) / self.mass, 0, 1))

    @property
    def log_constant(self) -> float:
        """What makes the kernel's density integrate to 1."""
        a, b = self.a, self.b
        if self.kind in (LOGNORMAL, NORMAL):
            constant = -math.log(b * math.sqrt(2 * math.pi))
        elif self.kind in (UNIFORM, LOGUNIFORM):
            constant = -math.log(b - a if self.kind == UNIFORM else math.log(b / a))
        elif self.kind == BETA:
            constant = math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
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
        "range": (
            LOGNORMAL,
            math.sqrt(abs(a * b)),
            math.log(b / a) / (2 * ndtri(0.975)) if a * b > 0 else 0,
            0.0,
            math.inf,
        ),
        "normal": (NORMAL, a, b, -math.inf, math.inf),
        "uniform": (UNIFORM, a, b, a, b),
        "loguniform": (LOGUNIFORM, a, b, a, b),
        "beta": (BETA, a, b, 0.0, 1.0),
        "halfnormal": (NORMAL, 0.0, a, 0.0, math.inf),
        "variance_invgamma": (VARIANCE_INVGAMMA, a, b, 0.0, math.inf),
    }[form]
    if is_positive(parameter):
        unit = parameter.unit * (times.unit if times else 1.0)
        low, high = max(low, _TINY * unit), min(high, unit / _TINY)
    prior = Prior(parameter, text.strip(), source, kind, a, b, max(low, bounds[0]), min(high, bounds[1]), times)
    if not (prior.lower < prior.upper and prior.mass > 1e-9):
        raise InputError(
            f"The prior {parameter.name} = {prior.text} has no weight between {max(bounds[0], 0.0):g} and "
            f"{bounds[1]:g}, where the parameter must lie. Change it with --prior, or the range with --bounds."
        )
    return prior


def is_positive(parameter: Quantity) -> bool:
    """Whether the sampler walks the parameter's logarithm."""
    return parameter.log or parameter.least == 0


@kernel
def _log_densities(coordinates: Array, laws: Array) -> Array:
    """Each coordinate's log prior density. A row of `laws` is as `JointPrior` packs it."""
    densities = np.empty(coordinates.shape)
    for j in range(len(laws)):
        kind, a, b, lower, upper, constant, log_unit, logarithmic, partner = laws[j]
        log_a = math.log(a) if a > 0 else 0.0
        for i in range(len(coordinates)):
            z = coordinates[i, j] + (coordinates[i, int(partner)] if partner >= 0 else 0.0)
            if logarithmic:
                log_value = jacobian = z + log_unit
                value = math.exp(log_value)
            else:
                value, jacobian = z * math.exp(log_unit), log_unit
                log_value = math.log(value) if value > 0 else 0.0
            if not lower < value < upper:
                density = -math.inf
            elif kind == LOGNORMAL:
                density = -0.5 * ((log_value - log_a) / b) ** 2 - log_value
            elif kind == NORMAL:
                density = -0.5 * ((value - a) / b) ** 2
            elif kind == UNIFORM:
                density = 0.0
            elif kind == LOGUNIFORM:
                density = -log_value
            elif kind == BETA:
                density = (a - 1.0) * log_value + (b - 1.0) * math.log1p(-value)
            else:
                density = -(2.0 * a + 1.0) * log_value - b / value**2
            densities[i, j] = density + constant + jacobian
    return densities


class JointPrior:
    """The priors of all free parameters, over the coordinates that the sampler walks."""

    def __init__(self, priors: list[Prior]) -> None:
        self.priors = priors
        parameters = [prior.parameter for prior in priors]
        self._slots = [parameter.slot for parameter in parameters]
        self._exponentiated = [one.slot for one in parameters if is_positive(one) and not one.log]
        rows = []
        for prior in priors:
            unit, partner = prior.parameter.unit, -1
            if prior.times and prior.times.fixed is None:
                unit, partner = unit * prior.times.unit, parameters.index(prior.times)
            elif prior.times:
                unit *= prior.times.fixed or 1.0
            scale = (prior.log_constant, math.log(unit), is_positive(prior.parameter), partner)
            rows.append((prior.kind, prior.a, prior.b, prior.lower, prior.upper, *scale))
        self._laws = np.array(rows, dtype=float)

    def log_densities(self, coordinates: Array) -> Array:
        """Each prior's log density, Jacobian included."""
        return _log_densities(np.ascontiguousarray(coordinates), self._laws)

    def own_scale(self, coordinates: Array) -> Array:
        """The values that the priors are on, in the user's units."""
        log_unit, logarithmic, partner = self._laws[:, 6:].T
        joined = coordinates + np.where(partner >= 0, coordinates[:, partner.astype(int)], 0.0)
        return np.asarray(np.exp(log_unit) * np.where(logarithmic > 0, np.exp(joined * logarithmic), joined))

    def at_quantiles(self, shares: Array) -> Array:
        """The coordinates at which each prior has these shares below it."""
        log_unit, logarithmic, partner = self._laws[:, 6:].T
        values = np.column_stack([prior.quantile(shares[:, j]) for j, prior in enumerate(self.priors)]) / np.exp(
            log_unit
        )
        joined = np.where(logarithmic > 0, np.log(np.maximum(values, 1e-300)), values)
        return np.asarray(joined - np.where(partner >= 0, joined[:, partner.astype(int)], 0.0))

    def thetas(self, coordinates: Array, template: Array) -> Array:
        """Full working parameter vectors, whose other slots come from `template`."""
        thetas = np.empty((len(coordinates), len(template)))
        thetas[:] = template
        thetas[:, self._slots] = coordinates
        if self._exponentiated:
            thetas[:, self._exponentiated] = np.exp(np.minimum(thetas[:, self._exponentiated], 100))
        return thetas

    def coordinates(self, thetas: Array) -> Array:
        """The inverse of `thetas`."""
        thetas = thetas.copy()
        thetas[:, self._exponentiated] = np.log(np.maximum(thetas[:, self._exponentiated], _TINY))
        return thetas[:, self._slots]

    def table(self) -> Columns:
        """The priors as they are printed, with their medians and central 95% after truncation."""
        quantiles = np.array([prior.quantile([0.5, 0.025, 0.975]) for prior in self.priors])
        return {
            "name": [prior.label for prior in self.priors],
            "prior": [prior.text for prior in self.priors],
            "source": [prior.source for prior in self.priors],
            **dict(zip(("median", "lower", "upper"), quantiles.T, strict=True)),
        }
