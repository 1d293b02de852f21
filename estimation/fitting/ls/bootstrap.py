"""The residual bootstrap, with bias-corrected limits."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from estimation.arrays import Array
from estimation.fitting.ls.surface import Point, Surface
from estimation.progress import listener

_CHUNK = 500


class Bootstrap(NamedTuple):
    """The refits that converged and are admissible."""

    thetas: Array
    values: Array


def bootstrap(surface: Surface, point: Point, count: int, rng: np.random.Generator) -> Bootstrap:
    """Refit `count` resampled data sets, each from the estimate."""
    thetas = []
    values = []
    for done in range(0, count, _CHUNK):
        size = min(_CHUNK, count - done)
        errors = surface.resampled_errors(point, size, rng)
        ends = surface.descend(np.tile(point.theta, (size, 1)), surface.box, errors=errors)
        thetas.append(ends.thetas[ends.converged & ends.admissible])
        values.append(ends.values[ends.converged & ends.admissible])
        listener().advance("Bootstrap", done + size, count)
    return Bootstrap(np.concatenate(thetas), np.concatenate(values))


def bias_corrected(draws: Array, estimates: Array, critical: float) -> Array:
    """Efron's (1982) bias-corrected percentile limits of each column, a row each.

    `critical` is the t point in place of the normal one, which mends the shortness of percentile intervals in small
    samples (Hesterberg 2015).
    """
    count = len(draws)
    if count < 2:
        return np.full((len(estimates), 2), np.nan)
    below = ((draws < estimates).sum(axis=0) + 0.5 * (draws == estimates).sum(axis=0)) / count
    bias = ndtri(np.clip(below, 0.1, 0.9))  # A larger correction would leave the estimate outside its interval.
    ranks = np.rint(ndtr(2 * bias + np.array([[-critical], [critical]])) * (count - 1)).astype(int)
    return np.asarray(np.take_along_axis(np.sort(draws, axis=0), ranks, axis=0).T)
