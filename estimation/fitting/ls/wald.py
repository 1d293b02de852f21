"""Standard errors from the curvature of the likelihood at its optimum."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from estimation.arrays import Array
from estimation.fitting.ls.surface import Point, Surface

_STEP = 1e-6
RIDGE = 3.0  # A direction is flat when its working standard error is above this: a factor of 20.
UNKNOWN = 30.0  # A working standard error above this means that there is none.


class Curvature(NamedTuple):
    """The Gaussian approximation, on the working scale."""

    root: Array  # root @ root.T is the covariance of the surface's coordinates.
    errors: Array  # Of every quantity: 0 for a constant, and infinite where the data say nothing.
    inflation: float  # How much wider than the likelihood claims the errors of an absolute-residual fit are.


def curvature(surface: Surface, point: Point) -> Curvature:
    """Invert the expected information, and carry it to the derived quantities by the delta method."""
    free = surface.coordinates(point.theta)
    shifts = np.zeros((len(free), len(point.theta)))
    shifts[np.arange(len(free)), free] = _STEP
    here = surface.predict(point.theta[None])
    up = surface.predict(point.theta + shifts)
    down = surface.predict(point.theta - shifts)
    with np.errstate(invalid="ignore"):
        gradient = np.nan_to_num((up.values - down.values) / (2 * _STEP))
        jacobian = np.nan_to_num((up.residuals - down.residuals) / (2 * _STEP) / here.spreads, posinf=0, neginf=0)
    count = len(surface.groups)
    scaling = np.log(up.spreads[:, :count] / down.spreads[:, :count]) / (2 * _STEP)
    jacobian[:, :count] *= np.sqrt(surface.weights)
    scaling *= np.sqrt(surface.weights)
    on_mean, on_scale = (2, 1) if surface.absolute else (1, 2)  # Fisher information of the Laplace and the normal.
    information = on_mean * jacobian @ jacobian.T + on_scale * scaling @ scaling.T

    inflation = 1.0
    if surface.absolute:
        inflation = _sparsity_ratio(here.residuals[0, :count] / here.spreads[0, :count], count - surface.dof)
    unbiasing = surface.count / surface.dof if estimates_sigma(surface) else 1.0
    eigenvalues, directions = np.linalg.eigh(information)
    root = directions * np.sqrt(unbiasing / np.maximum(eigenvalues, 1e-12)) * inflation
    errors = np.linalg.norm(gradient.T @ root, axis=1)
    is_zero = [one.is_zero(value) for one, value in zip(surface.quantities, point.values, strict=True)]
    errors[(np.abs(gradient).max(axis=0) < 1e-8) | is_zero] = 0.0
    return Curvature(root, np.where(errors > UNKNOWN, np.inf, errors), inflation)


def _sparsity_ratio(standardised: Array, exact: int) -> float:
    """1/(2 f(0)) of the errors over that of the fitted Laplace law, and at least 1.

    The variance of a least-absolute fit depends on the errors' density at 0 (Bassett and Koenker 1978), which the
    Laplace likelihood overstates for near-normal errors. The residuals that such a fit makes exactly 0 are left out.
    """
    typical = np.median(np.sort(np.abs(standardised))[min(exact, len(standardised) - 1) :])
    return float(max(np.sqrt(np.pi) * typical / ndtri(0.75), 1.0))


def estimates_sigma(surface: Surface) -> bool:
    """Whether an error scale is estimated, so that small-sample corrections apply."""
    return any(parameter.is_sigma for parameter in surface.free)


def critical_value(surface: Surface, level: float) -> float:
    """The two-sided t point, or the normal one where the error scale is known."""
    tail = (1 + level) / 2
    return float(stdtrit(surface.dof, tail) if estimates_sigma(surface) else ndtri(tail))


def wald_limits(surface: Surface, point: Point, curve: Curvature, level: float) -> Array:
    """Working limits, a row for each quantity."""
    half = critical_value(surface, level) * curve.errors
    with np.errstate(invalid="ignore"):
        return np.column_stack([point.values - half, point.values + half])


def wald_draws(surface: Surface, point: Point, curve: Curvature, count: int, rng: np.random.Generator) -> Array:
    """Parameter vectors from the t approximation, held inside the bounds."""
    steps = rng.standard_normal((count, len(curve.root))) @ curve.root.T
    if estimates_sigma(surface):
        steps /= np.sqrt(rng.chisquare(surface.dof, (count, 1)) / surface.dof)
    thetas = np.tile(point.theta, (count, 1))
    thetas[:, surface.coordinates(point.theta)] += steps
    return surface.settled(np.clip(thetas, *surface.box))
