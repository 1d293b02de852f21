"""The production models at equilibrium, on arrays that broadcast."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import boxcox, inv_boxcox

from estimation.models.compiled import Array


def peak_depletion(m: ArrayLike) -> Array:
    """B_msy / K = m^(-1/(m - 1)), which is 1/e at m = 1."""
    return np.asarray(1 / inv_boxcox(1.0, np.asarray(m) - 1.0))


def sustainable_yield(biomass: ArrayLike, r: ArrayLike, k: ArrayLike, m: ArrayLike, g: ArrayLike) -> Array:
    """The catch that holds a stock at `biomass`. With g > 0 this is equation 9 of Jensen (1984)."""
    stock = np.maximum(biomass, 1e-300)
    growth = np.maximum(-stock * boxcox(stock / k, np.asarray(m) - 1.0), 0.0)
    return np.where(np.greater(biomass, 0), r * growth / (1 + g * growth), 0.0)


def biomass_under(f: ArrayLike, r: ArrayLike, k: ArrayLike, m: ArrayLike, g: ArrayLike) -> Array:
    """The biomass at which a stock settles under a constant F, which is 0 where F is more than it can bear."""
    ratio, shape = np.asarray(f) / np.asarray(r), np.asarray(m) - 1.0
    with np.errstate(invalid="ignore", divide="ignore"):
        plain = np.where(ratio * shape < 1, inv_boxcox(-ratio, shape), 0.0)
    feedback = ratio * g * k  # Only with m = 2, where (1 - feedback x)(1 - x) = ratio has this smaller root.
    fed = 2 * np.maximum(1 - ratio, 0) / (1 + feedback + np.sqrt((1 - feedback) ** 2 + 4 * feedback * ratio))
    return np.asarray(k * np.where(np.asarray(g) > 0, fed, plain))
