"""Mixtures of heavy-tailed laws, and fitting them to weighted draws."""

import math

import numpy as np

from estimation.data import Array
from estimation.fitting.mcmc.variates import t_draws

# A wide and a wider component keep the tails covered: their weights, and by how many times the root of the dimension
# they add to the squared distance of a usual draw.
_DEFENSIVE = (0.08, 0.04)
_REACHES = (5, 20)
_DOF = 8.0
_IMAGINED = 2.0  # Points of the pooled shape, which keep a small component from collapsing.
_FRESH_STEPS, _FURTHER_STEPS = 6, 2  # Of expectation-maximisation: from seeds, and from the last fit.


class Mixture:
    """A mixture whose components have independent t laws along their axes.

    A posterior's tails are long in one direction at a time. A multivariate t would have to be wide in all at once.
    """

    def __init__(self, weights: Array, means: Array, covariances: Array, dof: float) -> None:
        self.weights, self.means, self.covariances, self.dof = weights / weights.sum(), means, covariances, dof
        self.size = size = means.shape[1]
        self.roots = np.linalg.cholesky(covariances * (dof - 1) / dof)
        inverses = np.linalg.inv(self.roots)
        self._whiten = inverses.reshape(-1, size)
        self._offsets = np.einsum("kij,kj->ki", inverses, means).reshape(-1, 1)
        constant = size * (math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - math.log(dof * math.pi) / 2)
        log_volumes = np.log(np.einsum("kii->ki", self.roots)).sum(axis=1)
        self._constants = (constant + np.log(self.weights) - log_volumes)[:, None]

    def parts(self, points: Array) -> tuple[Array, Array]:
        """Each component's share of each point (a column), and the mixture's log density."""
        white = self._whiten @ points.T
        white -= self._offsets
        with np.errstate(over="ignore"):
            white *= white
            white += self.dof
            products = np.minimum(white.reshape(len(self.weights), self.size, -1).prod(axis=1), 1e300)
        logs = self._constants - (self.dof + 1) / 2 * (np.log(products) - self.size * math.log(self.dof))
        top = logs.max(axis=0)
        shares = np.exp(logs - top)
        total = shares.sum(axis=0)
        return shares / total, top + np.log(total)

    def log_density(self, points: Array) -> Array:
        """The log density at each row."""
        return self.parts(points)[1]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Independent draws, a row each."""
        steps = t_draws(self.dof, (count, self.size), rng)
        first = 0
        for mean, root, many in zip(self.means, self.roots, rng.multinomial(count, self.weights), strict=True):
            steps[first : first + many] = mean + steps[first : first + many] @ root.T
            first += many
        return steps[rng.permutation(count)]


def defended(weights: Array, means: Array, covariances: Array) -> Mixture:
    """Some components, and the defensive ones about their common centre."""
    weights, size = weights / weights.sum(), means.shape[1]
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
    size, centre = points.shape[1], weights @ points / weights.sum()
    points = points - centre
    overall = (points.T * weights) @ points / weights.sum()
    overall += np.diag(1e-9 * np.diag(overall) + 1e-16)
    if start is not None and len(start.weights) - len(_DEFENSIVE) >= components:
        steps, kept = _FURTHER_STEPS, slice(-len(_DEFENSIVE))
        earlier = Mixture(start.weights[kept], start.means[kept] - centre, start.covariances[kept], _DOF)
        shares = earlier.parts(points)[0]
    else:
        white = points @ np.linalg.inv(np.linalg.cholesky(overall)).T
        steps, shares = _FRESH_STEPS if components > 1 else 1, _seeded_shares(white, weights, components, rng)
    products = (points[:, :, None] * points[:, None]).reshape(len(points), -1)
    for step in range(steps):
        totals = shares @ weights
        shares = shares[totals >= min(size, totals.max())] * weights
        totals = shares.sum(axis=1)
        means = shares @ points / totals[:, None]
        of_means = totals[:, None, None] * means[:, :, None] * means[:, None]
        scatter = (shares @ products).reshape(-1, size, size) - of_means
        pooled = scatter.sum(axis=0) / totals.sum() + 1e-6 * overall
        covariances = (scatter + _IMAGINED * pooled) / (totals + _IMAGINED)[:, None, None]
        if step < steps - 1:
            shares = Mixture(totals, means, covariances, 2 * _DOF).parts(points)[0]
    return defended(totals, means + centre, covariances)
