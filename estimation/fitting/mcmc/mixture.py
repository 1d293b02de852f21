"""The independence proposal: a mixture of multivariate t laws, fitted to warm-up draws."""

import math

import numpy as np

from estimation.data import Array
from estimation.fitting.draws import evenly

_DEFENSIVE = (0.08, 0.04)  # The weights of a wide and a wider component, which keep the tails covered.


class Mixture:
    """A mixture of t laws with common degrees of freedom."""

    def __init__(self, weights: Array, means: Array, covariances: Array, dof: float) -> None:
        self.weights, self.means, self.dof = weights / weights.sum(), means, dof
        self.size = size = means.shape[1]
        self.roots = np.linalg.cholesky(covariances)
        inverses = np.linalg.inv(self.roots)
        self._whiten = inverses.reshape(-1, size)
        self._offsets = np.einsum("kij,kj->ki", inverses, means).reshape(-1, 1)
        constant = math.lgamma((dof + size) / 2) - math.lgamma(dof / 2) - size / 2 * math.log(dof * math.pi)
        self._constants = (constant + np.log(self.weights) - np.log(np.einsum("kii->ki", self.roots)).sum(axis=1))[
            :, None
        ]
        self._cumulative = np.cumsum(self.weights)[:-1]

    def parts(self, points: Array) -> tuple[Array, Array]:
        """Each component's share of each point (a column), and the mixture's log density."""
        white = self._whiten @ points.T - self._offsets
        distances = (white * white).reshape(len(self.weights), self.size, -1).sum(axis=1)
        logs = self._constants - (self.dof + self.size) / 2 * np.log1p(distances / self.dof)
        top = logs.max(axis=0)
        shares = np.exp(logs - top)
        total = shares.sum(axis=0)
        return shares / total, top + np.log(total)

    def log_density(self, points: Array) -> Array:
        """The log density at each row."""
        return self.parts(points)[1]

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Independent draws, a row each."""
        which = np.searchsorted(self._cumulative, rng.random(count))
        steps = rng.standard_normal((count, self.size)) * np.sqrt(self.dof / rng.chisquare(self.dof, (count, 1)))
        return np.asarray(self.means[which] + np.einsum("nij,nj->ni", self.roots[which], steps))


def fit_mixture(points: Array, components: int, rng: np.random.Generator) -> Mixture:
    """Fit by expectation-maximisation from k-means++ seeds, and add the defensive components."""
    points = points[evenly(len(points), 2500)]
    count, size = points.shape
    dof = 8.0 + size
    centre = points.mean(axis=0)
    overall = np.atleast_2d(np.cov(points.T))
    overall += np.diag(1e-9 * np.diag(overall) + 1e-16)
    white = np.linalg.solve(np.linalg.cholesky(overall), (points - centre).T).T

    distances = [((white - white[rng.integers(count)]) ** 2).sum(axis=1)]
    while len(distances) < components:
        nearest = np.sqrt(np.min(distances, axis=0)) + 1e-12
        distances.append(((white - white[rng.choice(count, p=nearest / nearest.sum())]) ** 2).sum(axis=1))
    shares = (np.argmin(distances, axis=0) == np.arange(components)[:, None]).astype(float)

    for _ in range(10 if components > 1 else 1):
        shares = shares[shares.sum(axis=1) >= min(4 * size, shares.sum(axis=1).max())]
        totals = shares.sum(axis=1)
        means = shares @ points / totals[:, None]
        offsets = points - means[:, None]
        scatter = (offsets * shares[:, :, None]).transpose(0, 2, 1) @ offsets
        # A few imagined points of the pooled shape keep a small component from collapsing.
        pooled = scatter.sum(axis=0) / totals.sum() + 1e-6 * overall
        covariances = (scatter + 2 * size * pooled) / (totals + 2 * size)[:, None, None]
        shares = Mixture(totals, means, covariances, 200.0).parts(points)[0]
    weights = np.r_[(1 - sum(_DEFENSIVE)) * totals / totals.sum(), _DEFENSIVE]
    wide = [overall * (1 + reach / math.sqrt(size)) for reach in (3, 12)]
    return Mixture(weights, np.vstack([means, centre, centre]), np.concatenate([covariances, wide]), dof)
