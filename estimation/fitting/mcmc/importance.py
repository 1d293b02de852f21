"""Importance sampling from the proposal, to finish the warm-up.

Walkers enter a narrow part of the posterior slowly, such as the neck in which process error is small. A proposal that
is fitted to them leaves it out, and all the ensembles of a short run then miss it alike, which R-hat cannot see.
Weighted draws show at once what is left out (Cappé et al. 2008), and give the walkers independent starts.
"""

from typing import NamedTuple

import numpy as np

from estimation.data import Array
from estimation.fitting.mcmc.ensemble import Target
from estimation.fitting.mcmc.proposal import Mixture

_CHUNK = 250  # Rows evaluated at once, which bounds the memory that particles take.


class Weighted(NamedTuple):
    """Draws from a proposal, with their log posterior densities, latent values and log weights."""

    points: Array
    densities: Array
    latent: Array
    log_weights: Array

    @property
    def weights(self) -> Array:
        """Weights that add up to 1, none above the root of their number times their mean (Ionides 2008)."""
        weights = np.exp(self.log_weights - self.log_weights.max())
        weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))
        return np.asarray(weights / weights.sum())

    @property
    def worth(self) -> float:
        """The number of independent draws that these are worth."""
        return float(1 / (self.weights**2).sum()) if np.isfinite(self.log_weights.max()) else 0.0

    def resampled(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Row numbers in proportion to the weights, by systematic resampling, in random order."""
        marks = (rng.random() + np.arange(count)) / count
        return rng.permutation(np.minimum(np.searchsorted(np.cumsum(self.weights), marks), len(self.points) - 1))


def weighted_draws(target: Target, proposal: Mixture, count: int, particles: int, rng: np.random.Generator) -> Weighted:
    """Draw from a proposal, and weigh the draws by the posterior."""
    points = proposal.draw(count, rng)
    parts = [target.log_posterior(part, particles, rng) for part in np.array_split(points, -(-count // _CHUNK))]
    densities, latent = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Weighted(points, densities, latent, densities - proposal.log_density(points))
