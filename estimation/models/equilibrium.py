"""The production models at equilibrium, on arrays that broadcast."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import boxcox, inv_boxcox

from estimation.models.compiled import Array


def peak_depletion(m: ArrayLike) -> Array:
    """B_msy / K = m^(-1/(m - 1)), which is 1/e at m = 1."""
    return np.asarray(1 / inv_boxcox(1.0, np.asarray(m) - 1.0))


def shape_for_peak(depletion: float) -> float:
    """The m at which B_msy / K has this value."""
    return float(np.exp(brentq(lambda log_m: peak_depletion(np.exp(log_m)) - depletion, -12, 12, xtol=1e-14)))


def sustainable_yield(biomass: ArrayLike, r: ArrayLike, k: ArrayLike, m: ArrayLike, g: ArrayLike) -> Array:
    """The catch that holds a stock at `biomass`. With g > 0 this is equation 9 of Jensen (1984)."""
    stock = np.maximum(biomass, 1e-300)
    growth = np.maximum(-stock * boxcox(stock / k, np.asarray(m) - 1.0), 0.0)
    return np.asarray(r * growth / (1 + g * growth))
