"""Four tests of a series of residuals.

Our tests hold these to the answers of SciPy and statsmodels. Importing those would add a fifth to an assessment's time.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import chdtrc, ndtr, ndtri, stdtr

from estimation.data import Array

LEAST_RESIDUALS = 6

# Royston's (1992) polynomials, from the constant up. These mend the last two weights, in 1 / root n.
_OF_WEIGHTS = (
    (0.0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633),
    (0.0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056),
)
# These give the mean and the log sd of a transform of W: in n below 12, and in ln n from there on.
_OF_FEW = ((0.544, -0.39978, 0.025054, -0.0006714), (1.3822, -0.77857, 0.062767, -0.0020322))
_OF_MANY = ((-1.5861, -0.31082, -0.083751, 0.0038915), (-0.4803, -0.082676, 0.0030302))


def _shapiro_wilk_p_value(residuals: Array) -> float:
    count = len(residuals)
    scores = ndtri((np.arange(count) + 5 / 8) / (count + 1 / 4))
    ends = scores[-2:] / np.linalg.norm(scores) + [polyval(count**-0.5, one) for one in _OF_WEIGHTS]
    inner = scores[2:-2] * np.sqrt(1 - 2 * ends @ ends) / np.linalg.norm(scores[2:-2])
    w = np.corrcoef(np.r_[-ends[::-1], inner, ends], np.sort(residuals))[0, 1] ** 2
    statistic, size = np.log(max(1 - w, 1e-300)), np.log(count)
    mean, log_sd = _OF_FEW if count < 12 else _OF_MANY
    if count < 12:
        statistic, size = -np.log(0.459 * count - 2.273 - statistic), count
    return float(ndtr((polyval(size, mean) - statistic) / np.exp(polyval(size, log_sd))))


def _t_p_value(residuals: Array) -> float:
    error = residuals.std(ddof=1) / np.sqrt(len(residuals))
    return float(2 * stdtr(len(residuals) - 1, -abs(residuals.mean()) / error))


def runs_p_value(residuals: Array) -> float:
    """The chance of so few runs of one sign, by the normal approximation of Wald and Wolfowitz (1940)."""
    positive = int((residuals >= 0).sum())
    if positive in (0, len(residuals)):
        return float(0.5 ** (len(residuals) - 1))
    count, runs = len(residuals), 1 + np.count_nonzero(np.diff(residuals >= 0))
    changes = 2 * positive * (count - positive) / count
    return float(ndtr((runs - 1 - changes) / np.sqrt(changes * (changes - 1) / (count - 1))))


def _autocorrelations(residuals: Array, lags: int) -> Array:
    centred = residuals - residuals.mean()
    return np.array([centred[lag:] @ centred[:-lag] for lag in range(1, lags + 1)]) / (centred @ centred)


def ljung_box_p_value(residuals: Array) -> float:
    """With a lag for each 10 points, up to 4."""
    count = len(residuals)
    lags = min(4, max(count // 10, 1))
    squares = _autocorrelations(residuals, lags) ** 2 / (count - np.arange(1, lags + 1))
    return float(chdtrc(lags, count * (count + 2) * squares.sum()))


def box_pierce_p_value(residuals: Array) -> float:
    """What SPiCT labels Ljung-Box: Box and Pierce's statistic of 4 lags, on 3 degrees of freedom."""
    return float(chdtrc(3, len(residuals) * np.square(_autocorrelations(residuals, 4)).sum()))


def residual_tests(residuals: Array, autocorrelation: Callable[[Array], float] = ljung_box_p_value) -> dict[str, float]:
    """P-values for bias (t), autocorrelation, non-normality (Shapiro-Wilk) and runs."""
    count = len(residuals)
    if count < LEAST_RESIDUALS or np.ptp(residuals) < 1e-9:
        return dict.fromkeys(("bias", "autocorrelation", "normality", "runs"), np.nan)
    return {
        "bias": _t_p_value(residuals),
        "autocorrelation": autocorrelation(residuals),
        "normality": _shapiro_wilk_p_value(residuals),
        "runs": runs_p_value(residuals),
    }
