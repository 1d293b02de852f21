"""The independence proposal: a mixture over the core of a posterior, and one law for the rest given the core.

Each index brings a q and a sigma, which the data settle nearly apart from everything else. A mixture over those too
would need more draws than a run has, so they are regressed on the core and its dimension does not grow with them.
"""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Array
from estimation.fitting.draws import evenly
from estimation.fitting.mcmc.mixture import Mixture, fitted_mixture

_MOST_POINTS = 2500
_NEGLIGIBLE = 0.02  # Of the mean weight.
_DOF_OF_THE_REST = 14
_MOST_LOPSIDED = 0.5
_FAR = 3.5  # In sds. Errors beyond it count as if they were there, wherever a shape is fitted to them.
_CLEARLY = 4.0  # Standard errors by which a funnel must show.


@dataclass(frozen=True, eq=False)
class Reparameterisation:
    """A change of coordinates in which a posterior is simpler. Its `core` comes first."""

    core: int

    def forward(self, coordinates: Array) -> Array:
        """From the prior's coordinates."""
        return coordinates

    def back(self, points: Array) -> Array:
        """To them."""
        return points

    def log_stretch(self, coordinates: Array) -> Array | float:
        """The log of the factor by which `forward` multiplies volumes."""
        return 0.0


class _Funnels:
    """Axes whose spread grows along another axis, as that of an index's q does with its sigma."""

    def __init__(self, white: Array, weights: Array, effective_size: float) -> None:
        near = np.clip(white, -_FAR, _FAR)
        slopes = ((near * near - 1).T * weights) @ near / 2  # Of each axis's log spread, along each.
        np.fill_diagonal(slopes, 0.0)
        strongest = np.abs(slopes).argmax(axis=1)
        slopes = slopes[np.arange(len(slopes)), strongest]
        self.followers: list[int] = []
        self._leaders: list[int] = []  # None is a follower, so that they can be drawn first.
        for axis in np.argsort(-np.abs(slopes)).tolist():
            is_clear = abs(slopes[axis]) > _CLEARLY / np.sqrt(2 * effective_size)
            if is_clear and axis not in self._leaders and strongest[axis] not in self.followers:
                self.followers.append(axis)
                self._leaders.append(int(strongest[axis]))
        self._slopes = np.clip(slopes[self.followers], -0.5, 0.5)

    def log_spreads(self, white: Array) -> Array:
        """Of the followers. Their variances stay 1."""
        return np.asarray((np.clip(white[:, self._leaders], -_FAR, _FAR) - self._slopes) * self._slopes)


class _Rest:
    """A regression on the core. Its errors have axes that are independent but for funnels, and each is lopsided."""

    def __init__(self, core: Array, rest: Array, weights: Array) -> None:
        effective_size = weights.sum()
        weights = weights / weights.sum()
        self._centre = weights @ core
        design = self._design(core)
        self._slopes = np.linalg.lstsq((design.T * weights) @ design, (design.T * weights) @ rest)[0]
        errors = rest - design @ self._slopes
        covariance = (errors.T * weights) @ errors + 1e-16 * np.eye(rest.shape[1])
        sds = np.sqrt(np.diag(covariance))
        correlations = covariance / np.outer(sds, sds)
        apart = 1 - np.eye(len(sds))
        # Correlations shrink by the share of their size that is noise (Ledoit and Wolf 2004).
        noise = (apart * (1 - correlations**2) ** 2).sum() / effective_size
        shrinkage = np.clip(noise / max((apart * correlations**2).sum(), 1e-300), 1e-9, 1.0)
        self._root = sds[:, None] * np.linalg.cholesky(correlations * (1 - shrinkage * apart))
        self._whiten = np.linalg.inv(self._root).T
        white = errors @ self._whiten
        self._funnels = _Funnels(white, weights, effective_size)
        # Two half-normal sides with spreads of 1 - g and 1 + g have a skewness of about 1.5 g, and a mean of 1.6 g.
        white = np.clip(white, -_FAR, _FAR)
        self._lopsided = np.clip(weights @ (white * white * white) / 1.5, -_MOST_LOPSIDED, _MOST_LOPSIDED)
        self._axes = Mixture(np.ones(1), np.zeros((1, len(sds))), np.eye(len(sds))[None], _DOF_OF_THE_REST)

    def _design(self, core: Array) -> Array:
        return np.column_stack([np.ones(len(core)), core - self._centre])

    def draw(self, core: Array, rng: np.random.Generator) -> Array:
        sizes = np.abs(rng.standard_t(self._axes.dof, (len(core), self._axes.size))) * self._axes.roots[0, 0, 0]
        sides = np.sign(rng.random(sizes.shape) - (1 - self._lopsided) / 2)
        white = sizes * (sides + self._lopsided) - 1.6 * self._lopsided
        white[:, self._funnels.followers] *= np.exp(self._funnels.log_spreads(white))
        return np.asarray(self._design(core) @ self._slopes + white @ self._root.T)

    def log_density(self, core: Array, rest: Array) -> Array:
        white = (rest - self._design(core) @ self._slopes) @ self._whiten
        log_spreads = self._funnels.log_spreads(white)
        white[:, self._funnels.followers] *= np.exp(-log_spreads)
        white += 1.6 * self._lopsided
        sizes = white / (1 + np.sign(white) * self._lopsided)
        return np.asarray(self._axes.log_density(sizes) - np.log(np.diag(self._root)).sum() - log_spreads.sum(axis=1))


@dataclass(frozen=True, eq=False)
class Proposal:
    """A law over the prior's coordinates that is easy to draw from."""

    reparameterisation: Reparameterisation
    mixture: Mixture
    rest: _Rest | None = None

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Independent draws, a row each."""
        core = self.mixture.draw(count, rng)
        return self.reparameterisation.back(np.hstack([core, self.rest.draw(core, rng)]) if self.rest else core)

    def log_density(self, coordinates: Array) -> Array:
        """At each row."""
        core, rest = np.hsplit(self.reparameterisation.forward(coordinates), [self.reparameterisation.core])
        density = self.mixture.log_density(core) + self.reparameterisation.log_stretch(coordinates)
        return density + (self.rest.log_density(core, rest) if self.rest else 0.0)


def fit_proposal(
    coordinates: Array,
    reparameterisation: Reparameterisation,
    components: int,
    rng: np.random.Generator,
    weights: Array | None = None,
    last: Proposal | None = None,
) -> Proposal:
    """Fit to draws that may have weights. The mixture sets out from that of the `last` proposal, if it can."""
    if weights is None:
        coordinates = coordinates[evenly(len(coordinates), _MOST_POINTS)]
        weights = np.ones(len(coordinates))
    counted = weights > _NEGLIGIBLE * weights.mean()
    points = reparameterisation.forward(coordinates[counted])
    weights = weights[counted]
    weights = weights * weights.sum() / (weights @ weights)  # They add up to the number of draws that they are worth.
    core, rest = np.hsplit(points, [reparameterisation.core])
    start = last.mixture if last and last.reparameterisation is reparameterisation else None
    mixture = fitted_mixture(np.ascontiguousarray(core), weights, components, rng, start)
    return Proposal(reparameterisation, mixture, _Rest(core, rest, weights) if rest.size else None)
