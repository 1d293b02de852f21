"""Tests of density dependence in the regression of Z = ln(N(x) / N(x+1)) on N(x)."""

import numpy as np
import statsmodels.api as sm

from estimation.arrays import Array

_SIMULATIONS = 1999


def plain_regression(start: Array, z: Array, covariates: Array) -> sm.regression.linear_model.RegressionResultsWrapper:
    """Clark's (1984) regression, on abundance relative to its mean."""
    design = np.column_stack([np.ones(len(z)), start / start.mean(), *covariates])
    return sm.OLS(z, design, missing="raise").fit()


def _signed_root(xx: Array, zz: Array, xz: Array, null: float) -> Array:
    """The signed root of the likelihood ratio, per degree of freedom, that a bivariate normal's covariance is `null`.

    Under the null both variances are best at one common multiple k of their sample values, found here on a grid.
    """
    scale = np.sqrt(xx * zz)[:, None]
    observed = xz[:, None] / scale
    wanted = null / scale
    k = wanted + np.geomspace(0.01, 10, 60) * np.maximum(wanted, 1)
    rho = wanted / k
    costs = np.log(k**2 * (1 - rho**2)) + 2 * (1 - rho * observed) / (k * (1 - rho**2))
    best = np.clip(costs.argmin(axis=1), 1, costs.shape[1] - 2)
    before, here, after = (costs[np.arange(len(costs)), best + shift] for shift in (-1, 0, 1))
    least = here - (after - before) ** 2 / (8 * np.maximum(before - 2 * here + after, 1e-12))  # The parabola's foot.
    gap = np.minimum(least, here) - np.log(np.maximum(1 - observed[:, 0] ** 2, 1e-300)) - 2
    return np.asarray(np.sign(xz - null) * np.sqrt(np.maximum(gap, 0)))


def corrected_test(
    log_start: Array, z: Array, errors: tuple[Array, Array], covariates: Array, rng: np.random.Generator
) -> float:
    """The one-sided p-value for density dependence, given the log-sd of the first and the second count.

    The first count's error is in both ln N and Z, so without density dependence their covariance is that error's
    variance and not 0. The likelihood-ratio statistic for that covariance is compared with its distribution in
    samples simulated without density dependence.
    """
    first, second = errors
    basis = np.linalg.qr(np.column_stack([np.ones(len(z)), *covariates]))[0]
    dof = len(z) - basis.shape[1]
    null = float(first**2 @ (1 - (basis**2).sum(axis=1))) / dof

    def moments(x: Array, y: Array) -> tuple[Array, Array, Array]:
        x, y = (values - values @ basis @ basis.T for values in (x, y))
        return (x * x).sum(axis=1) / dof, (y * y).sum(axis=1) / dof, (x * y).sum(axis=1) / dof

    xx, zz, xz = moments(log_start[None], z[None])
    xx = np.maximum(xx, 1e-20)
    zz = np.maximum(zz, 1e-20)
    normals = rng.standard_normal((4, _SIMULATIONS, len(z)))
    miscount = first * normals[0]
    abundance = np.sqrt(max(xx[0] - null, 1e-12)) * normals[1]
    mortality = np.sqrt(max(zz[0] - null - np.mean(second**2), 1e-12)) * normals[2]
    simulated = _signed_root(*moments(abundance + miscount, mortality + miscount - second * normals[3]), null)
    return float((1 + (simulated >= _signed_root(xx, zz, xz, null)[0]).sum()) / (_SIMULATIONS + 1))
