"""The joint prior density, on the scale that the sampler walks."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.caching import kernel
from estimation.fitting.mcmc.priors import (
    BETA,
    GAMMA,
    INVGAMMA,
    LOGLOGISTIC,
    LOGNORMAL,
    LOGUNIFORM,
    NORMAL,
    TINY,
    UNIFORM,
    Prior,
    is_positive,
)
from estimation.result import Columns

# One prior, as the kernel reads it. The coordinate, plus its partner's if it has one, is the value in units of
# exp(log_unit), or the logarithm of that.
_PRIOR = np.dtype(
    [("kind", "i8"), ("partner", "i8"), ("logarithmic", "?")]
    + [(name, "f8") for name in ("a", "b", "lower", "upper", "log_constant", "log_unit")],
    align=True,
)
_NO_PARTNER = -1
_INSIDE = 1e-9  # A bound itself has no density.


@kernel
def _log_densities(coordinates: Array, records: NDArray[Any]) -> Array:
    """Each coordinate's log prior density."""
    densities = np.empty(coordinates.shape)
    for j in range(len(records)):
        prior = records[j]
        kind = prior.kind
        a = prior.a
        b = prior.b
        log_unit = prior.log_unit
        log_a = math.log(a) if a > 0 else 0.0
        for i in range(len(coordinates)):
            z = coordinates[i, j] + (coordinates[i, prior.partner] if prior.partner != _NO_PARTNER else 0.0)
            if prior.logarithmic:
                log_value = jacobian = z + log_unit
                value = math.exp(log_value)
            else:
                value = z * math.exp(log_unit)
                jacobian = log_unit
                log_value = math.log(value) if value > 0 else 0.0
            if not prior.lower < value < prior.upper:
                density = -math.inf
            elif kind == LOGNORMAL:
                density = -0.5 * ((log_value - log_a) / b) ** 2 - log_value
            elif kind == LOGLOGISTIC:
                distance = abs(log_value - log_a) / b
                density = -distance - 2.0 * math.log1p(math.exp(-distance)) - log_value
            elif kind == NORMAL:
                density = -0.5 * ((value - a) / b) ** 2
            elif kind == UNIFORM:
                density = 0.0
            elif kind == LOGUNIFORM:
                density = -log_value
            elif kind == BETA:
                density = (a - 1.0) * log_value + (b - 1.0) * math.log1p(-value)
            elif kind == GAMMA:
                density = (a - 1.0) * log_value - value / b
            elif kind == INVGAMMA:
                density = -(a + 1.0) * log_value - b / value
            else:
                density = -(2.0 * a + 1.0) * log_value - b / value**2
            densities[i, j] = density + prior.log_constant + jacobian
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
            unit = prior.parameter.unit
            partner = _NO_PARTNER
            if prior.times and prior.times.fixed is None:
                unit = unit * prior.times.unit
                partner = parameters.index(prior.times)
            elif prior.times:
                unit *= prior.times.fixed or 1.0
            numbers = (prior.a, prior.b, prior.lower, prior.upper, prior.log_constant, math.log(unit))
            rows.append((prior.kind, partner, is_positive(prior.parameter), *numbers))
        self._records = np.array(rows, _PRIOR)
        self._has_partners = (self._records["partner"] != _NO_PARTNER).any()

    def _partners(self, coordinates: Array) -> Array:
        return np.where(self._records["partner"] == _NO_PARTNER, 0.0, coordinates[:, self._records["partner"]])

    def log_densities(self, coordinates: Array) -> Array:
        """Each prior's log density, Jacobian included."""
        return _log_densities(np.ascontiguousarray(coordinates), self._records)

    def own_scale(self, coordinates: Array) -> Array:
        """The values that the priors are on, in the user's units."""
        joined = coordinates + self._partners(coordinates)
        logarithmic = self._records["logarithmic"]
        return np.asarray(
            np.exp(self._records["log_unit"]) * np.where(logarithmic, np.exp(joined * logarithmic), joined)
        )

    def at_quantiles(self, shares: Array) -> Array:
        """The coordinates at which each prior has these shares below it."""
        values = np.column_stack([prior.quantile(shares[:, j]) for j, prior in enumerate(self.priors)])
        values /= np.exp(self._records["log_unit"])
        joined = np.where(self._records["logarithmic"], np.log(np.maximum(values, 1e-300)), values)
        return np.asarray(joined - self._partners(joined))

    def clipped(self, coordinates: Array) -> Array:
        """The nearest coordinates that every prior allows."""
        lower, upper = self._ends
        if not self._has_partners:
            return np.asarray(np.clip(coordinates, lower, upper))
        alone = np.where(self._records["partner"] == _NO_PARTNER, np.clip(coordinates, lower, upper), coordinates)
        partners = self._partners(alone)
        return np.asarray(np.clip(alone, lower - partners, upper - partners))

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        ends = (self._records[end] / np.exp(self._records["log_unit"]) for end in ("lower", "upper"))
        with np.errstate(divide="ignore", invalid="ignore"):
            lower, upper = (np.where(self._records["logarithmic"], np.log(end), end) for end in ends)
        return lower + _INSIDE, upper - _INSIDE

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
        thetas[:, self._exponentiated] = np.log(np.maximum(thetas[:, self._exponentiated], TINY))
        return thetas[:, self._slots]

    def table(self) -> Columns:
        """The priors as they are printed."""
        return prior_table(self.priors)


def prior_table(priors: Sequence[Prior]) -> Columns:
    """Some priors, with their medians and central 95% after truncation."""
    quantiles = np.array([prior.quantile([0.5, 0.025, 0.975]) for prior in priors])
    return {
        "name": [prior.label for prior in priors],
        "prior": [prior.text for prior in priors],
        "source": [prior.source for prior in priors],
        **dict(zip(("median", "lower", "upper"), quantiles.T, strict=True)),
    }
