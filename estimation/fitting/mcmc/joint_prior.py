"""The joint prior density, on the scale that the sampler walks."""

import math

import numpy as np

from estimation.data import Array
from estimation.fitting.mcmc.priors import (
    BETA,
    GAMMA,
    INVGAMMA,
    LOGNORMAL,
    LOGUNIFORM,
    NORMAL,
    TINY,
    UNIFORM,
    Prior,
    is_positive,
)
from estimation.models.compiled import kernel
from estimation.result import Columns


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
            elif kind == GAMMA:
                density = (a - 1.0) * log_value - value / b
            elif kind == INVGAMMA:
                density = -(a + 1.0) * log_value - b / value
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
        thetas[:, self._exponentiated] = np.log(np.maximum(thetas[:, self._exponentiated], TINY))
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
