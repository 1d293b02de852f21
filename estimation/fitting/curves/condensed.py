"""Many observations as a few that have the same likelihood.

A normal likelihood depends on the observations of one mean and sd only through their number n, their mean m and their
sd s. So two observations, m - s and m + s, that each count n / 2 times can stand for them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array

_MOST_CELLS = 150
_REACH = 8  # Cells on each side, over which a slope is taken.
_MOST_DRAWN = 100
_AT_ONCE = 1_000_000  # Errors that are drawn together.


class Condensed(NamedTuple):
    """Observations in the order of their cells."""

    values: Array
    counts: NDArray[np.int64]  # Of each cell.
    places: Array  # Each cell's regressor.

    @classmethod
    def of(cls, regressor: Array, values: Array) -> "Condensed":
        """A cell for each value of the regressor, or for each of 150 ranges if it has more values than that.

        The ranges are narrowest at the start, where a growth curve bends most. Each value is moved along the local
        slope to the middle of its range.
        """
        order = np.argsort(regressor, kind="stable")
        regressor = regressor[order]
        values = values[order]
        places, counts = np.unique(regressor, return_counts=True)
        if len(places) > _MOST_CELLS:
            counts = np.histogram(np.sqrt(regressor - regressor[0]), _MOST_CELLS)[0]
            counts = counts[counts > 0]
            places = _means(regressor, counts)
            means = _means(values, counts)
            before, after = (np.clip(np.arange(len(places)) + step, 0, len(places) - 1) for step in (-_REACH, _REACH))
            slopes = (means[after] - means[before]) / (places[after] - places[before])
            values = values - np.repeat(slopes, counts) * (regressor - np.repeat(places, counts))
        return cls(values, counts, places)

    @property
    def weights(self) -> Array:
        """How many times each of the standing observations counts."""
        return np.repeat(self.counts / 2, 2)

    @property
    def pairs(self) -> Array:
        """The two observations that stand for each cell."""
        return _pairs(_means(self.values, self.counts), _means(self.values**2, self.counts))

    def resampled(self, mean: Array, sd: Array, count: int, rng: np.random.Generator) -> Array:
        """Rows of errors for the standing observations, each from a resampling of all the standardised residuals.

        A cell of n gets m of them, at most 100, and the errors of their moments shrink by sqrt(m / n): the m out of n
        bootstrap.
        """
        pool = (self.values - np.repeat(mean[::2], self.counts)) / np.repeat(sd[::2], self.counts)
        pool -= pool.mean()
        sizes = np.minimum(self.counts, _MOST_DRAWN)
        variance = np.mean(pool**2)
        shrinking = np.sqrt(sizes / self.counts)
        rows = []
        for chunk in np.array_split(np.arange(count), max(count * sizes.sum() // _AT_ONCE, 1)):
            drawn = rng.choice(pool, (len(chunk), sizes.sum()))
            squares = variance + shrinking * (_means(drawn**2, sizes) - variance)
            rows.append(_pairs(shrinking * _means(drawn, sizes), squares))
        return np.vstack(rows) * sd


def _pairs(mean: Array, mean_square: Array) -> Array:
    sd = np.sqrt(np.maximum(mean_square - mean**2, 0))
    return np.stack([mean - sd, mean + sd], axis=-1).reshape(*mean.shape[:-1], -1)


def _means(values: Array, counts: NDArray[np.int64]) -> Array:
    return np.asarray(np.add.reduceat(values, np.cumsum(counts) - counts, axis=-1) / counts)
