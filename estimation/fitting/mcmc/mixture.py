"""Mixtures of heavy-tailed laws, and fitting them to weighted draws."""

import math

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.caching import kernel

# A wide and a wider component keep the tails covered: their weights, and by how many times the root of the dimension
# they add to the squared distance of a usual draw.
_DEFENSIVE = (0.08, 0.04)
_REACHES = (5, 20)
_DOF = 8
_VAST = 1e300
_PSEUDO_COUNT = 2.0  # Points of the pooled shape, which keep a small component from collapsing.
_FRESH_STEPS, _FURTHER_STEPS = 6, 2  # Of expectation-maximisation: from seeds, and from the last fit.


@kernel
def _multiply_by_axes(products: Array, columns: Array, whiten: Array, offsets: Array, white: Array) -> None:
    """A component's density falls as the power -(dof + 1) / 2 of such a product. Points run along the rows."""
    for component in range(len(products)):
        product = products[component]
        for axis in range(len(columns)):
            offset = offsets[component, axis]
            for point in range(len(white)):
                white[point] = -offset
            for other in range(axis + 1):
                slope = whiten[component, axis, other]
                column = columns[other]
                for point in range(len(white) if slope else 0):
                    white[point] += slope * column[point]
            for point in range(len(white)):
                grown = product[point] * (1.0 + white[point] * white[point])
                product[point] = _VAST if grown > _VAST else grown


@kernel
def _to_ratios_of_densities(products: Array, least: Array, dof: int) -> None:
    """With an even `dof` of at most 16 that takes no logarithm, and runs in vectors."""
    for product in products:
        for point in range(len(least)):
            ratio = least[point] / product[point]
            power = math.sqrt(ratio)
            for times in range(8):
                power *= ratio if 2 * times < dof else 1.0
            product[point] = power


@kernel
def _place(steps: Array, counts: NDArray[np.int64], means: Array, roots: Array) -> None:
    """Turn rows of standard steps into points: so many of each component, in turn."""
    first = 0
    for component in range(len(counts)):
        for row in range(first, first + counts[component]):
            for axis in range(steps.shape[1] - 1, -1, -1):
                total = 0.0
                for other in range(axis + 1):
                    total += roots[component, axis, other] * steps[row, other]
                steps[row, axis] = means[component, axis] + total
        first += counts[component]


class Mixture:
    """A mixture whose components have independent t laws along their axes.

    A posterior's tails are long in one direction at a time. A multivariate t would have to be wide in all at once.
    """

    def __init__(self, weights: Array, means: Array, covariances: Array, dof: int) -> None:
        assert dof in range(2, 17, 2)
        self.weights = weights / weights.sum()
        self.means = means
        self.covariances = covariances
        self.dof = dof
        self.size = size = means.shape[1]
        self.roots: Array = np.linalg.cholesky(covariances * (dof - 1) / dof).astype(float)
        self._whiten = np.linalg.inv(self.roots) / math.sqrt(dof)
        self._offsets = np.einsum("kij,kj->ki", self._whiten, means)
        constant = size * (math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - math.log(dof * math.pi) / 2)
        log_peaks = constant + np.log(self.weights) - np.log(np.einsum("kii->ki", self.roots)).sum(axis=1)
        self._log_peak = log_peaks.max()
        self._at_peaks = np.exp((self._log_peak - log_peaks) * 2 / (dof + 1))

    def _heights(self, points: Array) -> tuple[Array, Array]:
        """Each component's density at each point (a column) over the greatest there, and the greatest's logarithm."""
        heights = np.repeat(self._at_peaks[:, None], len(points), axis=1)
        _multiply_by_axes(heights, np.array(points.T, order="C"), self._whiten, self._offsets, np.empty(len(points)))
        least = heights.min(axis=0)
        _to_ratios_of_densities(heights, least, self.dof)
        return heights, self._log_peak - (self.dof + 1) / 2 * np.log(least)

    def shares(self, points: Array) -> Array:
        """Each component's share of each point (a column)."""
        heights = self._heights(points)[0]
        return np.asarray(heights / heights.sum(axis=0))

    def log_density(self, points: Array) -> Array:
        """The log density at each row."""
        heights, top = self._heights(points)
        return np.asarray(top + np.log(heights.sum(axis=0)))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Independent draws, a row each."""
        points = rng.standard_t(self.dof, (count, self.size))
        _place(points, rng.multinomial(count, self.weights), self.means, self.roots)
        return points.take(rng.permutation(count), axis=0)


def defended(weights: Array, means: Array, covariances: Array) -> Mixture:
    """Some components, and the defensive ones about their common centre."""
    weights = weights / weights.sum()
    size = means.shape[1]
    centre = weights @ means
    overall = np.tensordot(weights, covariances, 1) + ((means - centre).T * weights) @ (means - centre)
    wide = [overall * (1 + reach / math.sqrt(size)) for reach in _REACHES]
    weights = np.r_[(1 - sum(_DEFENSIVE)) * weights, _DEFENSIVE]
    return Mixture(weights, np.vstack([means, centre, centre]), np.concatenate([covariances, wide]), _DOF)


def _seeded_shares(white: Array, weights: Array, components: int, rng: np.random.Generator) -> Array:
    """Each point wholly to the nearest of some seeds that are chosen far apart, as by k-means++."""
    distances: list[Array] = []
    while len(distances) < components:
        chances = weights * (np.sqrt(np.min(distances, axis=0)) + 1e-12 if distances else 1.0)
        distances.append(((white - white[rng.choice(len(white), p=chances / chances.sum())]) ** 2).sum(axis=1))
    return np.asarray(np.argmin(distances, axis=0) == np.arange(components)[:, None], float)


def fitted_mixture(
    points: Array, weights: Array, components: int, rng: np.random.Generator, start: Mixture | None
) -> Mixture:
    """By expectation-maximisation, from an earlier fit if that has enough components. A weight of 1 is one draw's."""
    size = points.shape[1]
    centre = weights @ points / weights.sum()
    points = points - centre
    overall = (points.T * weights) @ points / weights.sum()
    overall += np.diag(1e-9 * np.diag(overall) + 1e-16)
    if start is not None and len(start.weights) - len(_DEFENSIVE) >= components:
        steps = _FURTHER_STEPS
        kept = slice(-len(_DEFENSIVE))
        earlier = Mixture(start.weights[kept], start.means[kept] - centre, start.covariances[kept], _DOF)
        shares = earlier.shares(points)
    else:
        white = points @ np.linalg.inv(np.linalg.cholesky(overall)).T
        steps = _FRESH_STEPS if components > 1 else 1
        shares = _seeded_shares(white, weights, components, rng)
    products = (points[:, :, None] * points[:, None]).reshape(len(points), -1)
    for step in range(steps):
        totals = shares @ weights
        shares = shares[totals >= min(size, totals.max())] * weights
        totals = shares.sum(axis=1)
        means = shares @ points / totals[:, None]
        of_means = totals[:, None, None] * means[:, :, None] * means[:, None]
        scatter = (shares @ products).reshape(-1, size, size) - of_means
        pooled = scatter.sum(axis=0) / totals.sum() + 1e-6 * overall
        covariances = (scatter + _PSEUDO_COUNT * pooled) / (totals + _PSEUDO_COUNT)[:, None, None]
        if step < steps - 1:
            shares = Mixture(totals, means, covariances, 2 * _DOF).shares(points)
    return defended(totals, means + centre, covariances)
