"""One generalised linear model: statsmodels' families, minimised by SciPy over a sparse design."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize
from statsmodels.genmod import families

from estimation.arrays import Array
from estimation.fitting.logbooks.design import Design

_ROUNDS = 8
_STEPS = 15  # Of a round. The curvature is then measured again.
_SETTLED = 1e-9  # The fall in the deviance, for each record and over the scale, that one more Newton step promises.
_RIDGE = 1e-9  # A level with no zeros has an infinite coefficient of presence, and no curvature there.
_FURTHEST = 30.0  # Of a logit.


@dataclass(frozen=True, eq=False)
class Part:
    """A model and its coefficients."""

    design: Design
    observed: Array
    offset: Any
    family: Any
    coefficients: Array

    @cached_property
    def means(self) -> Array:
        """Of each record."""
        linear = self.design.matrix @ self.coefficients + self.offset
        most = _FURTHEST if isinstance(self.family, families.Binomial) else 200.0
        return np.asarray(self.family.link.inverse(np.clip(linear, -most, most)))

    @cached_property
    def residuals(self) -> Array:
        """On the scale of the link."""
        return np.asarray((self.observed - self.means) * self.family.link.deriv(self.means))

    @cached_property
    def weights(self) -> Array:
        """Each record's expected information, but for the scale."""
        return np.asarray(self.family.weights(self.means))

    @cached_property
    def pearson_scale(self) -> float:
        """The dispersion that the residuals show."""
        return float(self.weights @ self.residuals**2 / max(len(self.observed) - len(self.coefficients), 1))

    @cached_property
    def root(self) -> Array:
        """Cholesky's lower factor of the information. Tweedie's is the observed one, as in glmmTMB."""
        weights = self.weights
        if isinstance(self.family, families.Tweedie):
            weights = weights * (1 + (self.family.var_power - 1) * self.residuals)
        information = self.design.products(weights)
        information[np.diag_indices_from(information)] += _RIDGE * (weights.mean() + 1e-3 * information.diagonal())
        return np.asarray(cholesky(information, lower=True, overwrite_a=True))

    def covariance_of(self, gradients: Array, scale: float) -> Array:
        """Of some functions of the coefficients, which have a row each."""
        whitened = solve_triangular(self.root, gradients.T, lower=True)
        return np.asarray(scale * whitened.T @ whitened)

    @cached_property
    def is_converged(self) -> bool:
        """Whether another step would gain next to nothing."""
        score = self.score(self.root)
        return bool(score @ score <= _SETTLED * max(self.pearson_scale, 1e-12) * max(len(self.observed), 1e3))

    def score(self, root: Array) -> Array:
        """In coordinates in which the information is about 1."""
        return np.asarray(solve_triangular(root, self.design.matrix.T @ (self.weights * self.residuals), lower=True))


def _descended(part: Part) -> Part:
    def moved(step: Array) -> Part:
        return replace(part, coefficients=part.coefficients + solve_triangular(part.root, step, lower=True, trans="T"))

    def half_deviance(step: Array) -> tuple[float, Array]:
        trial = moved(step)
        return part.family.deviance(part.observed, trial.means) / 2, -trial.score(part.root)

    limits = {"maxiter": _STEPS, "ftol": 1e-13, "gtol": 1e-7 * np.sqrt(part.pearson_scale)}
    return moved(minimize(half_deviance, 0 * part.coefficients, jac=True, method="L-BFGS-B", options=limits).x)


def fitted(design: Design, observed: Array, family: Any, offset: Any = 0.0, start: Array | None = None) -> Part:
    """By maximum likelihood. With no `start`, it sets out from one mean for all."""
    if start is None:
        level = family.link(np.array([observed.mean() / np.mean(np.exp(offset))]))[0]
        start = np.where(design.owners < 0, level, 0.0)
    part = Part(design, observed, offset, family, start)
    with np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            part = _descended(part)
            if part.is_converged:
                break
    return part
