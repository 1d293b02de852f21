"""Fitting the proposal by importance sampling.

Walkers enter a narrow part of the posterior slowly, such as the neck in which process error is small. A proposal that
is fitted to them leaves it out, and all the ensembles of a short run then miss it alike, which R-hat cannot see.
Weighted draws show at once what is left out (Cappé et al. 2008), and give the walkers independent starts.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from estimation.data import Array
from estimation.fitting.mcmc.proposal import Proposal, Reparameterisation, fit_proposal

_MOST_ROUNDS, _MOST_AT_A_GAP = 20, 40
_ENOUGH_EFFECTIVE_SIZE = 1100  # Unless the weights are even, the rounds must be worth this, and as much as the run.
_POOLED = 4000  # The latest rounds are fitted together, up to about this many effective draws.
_STABLE_ROUNDS = 2  # Rounds in a row in which the weighted draws must stay as they are.
_LEAST_EFFECTIVE_SIZE = (
    8  # Effective draws for each parameter of the core, below which a refit would spoil the proposal.
)
_WORTH_A_COMPONENT = 14  # The same, for each component.
_NEARLY_NORMAL, _FEW = 0.6, 4  # Above this efficiency, more components than these cost more than they gain.
_FAIR = 0.5  # The efficiency below which a flatter version of the posterior is fitted beside it.
_FLATTER, _FLAT_SHARE = 0.4, 0.3  # That version's power of the posterior, and its share of the weight.
_UNSTEADY = 1.35  # Times the last round's efficiency.
GAP = 0.04  # The truncated share which shows that a proposal leaves part of the posterior out.


class Weighted(NamedTuple):
    """Draws from a proposal, with their log posterior densities, latent values and log weights."""

    points: Array
    densities: Array
    latent: Array
    log_weights: Array

    def rows(self, chosen: slice | np.ndarray) -> "Weighted":
        """Some of them."""
        if isinstance(chosen, slice):
            return Weighted(*(part[chosen] for part in self))
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return Weighted(*(part.take(places, axis=0) for part in self))  # Which is quicker than indexing.

    def weights(self, power: float = 1.0) -> Array:
        """Weights that add up to 1, none above the root of their number times their mean (Ionides 2008)."""
        weights = np.exp(power * (self.log_weights - self.log_weights.max()))
        weights = np.minimum(weights, weights.mean() * np.sqrt(len(weights)))
        return np.asarray(weights / weights.sum())

    def effective_size(self, power: float = 1.0) -> float:
        """The number of independent draws that these are worth, with their weights raised to a power."""
        return float(1 / (self.weights(power) ** 2).sum()) if np.isfinite(self.log_weights.max()) else 0.0

    def resampled(self, count: int, rng: np.random.Generator) -> "Weighted":
        """Some in proportion to the weights, by systematic resampling, in random order."""
        marks = (rng.random() + np.arange(count)) / count
        chosen = np.minimum(np.searchsorted(np.cumsum(self.weights()), marks), len(self.points) - 1)
        return self.rows(rng.permutation(chosen))


def truncated_share(log_weights: Array) -> float:
    """How much of their weight truncation takes from the heaviest draws."""
    weights = np.exp(log_weights - log_weights.max())
    return float(np.maximum(weights / weights.sum() - 1 / np.sqrt(len(weights)), 0).sum())


def joined(parts: Sequence[Weighted]) -> Weighted:
    """Draws from one proposal, together."""
    return Weighted(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]


def moments(points: Array, weights: Array | None = None) -> Array:
    """Each coordinate's mean, and its spread."""
    mean = np.average(points, axis=0, weights=weights)
    return np.array([mean, np.sqrt(np.average((points - mean) ** 2, axis=0, weights=weights))])


def is_near(some: Array, others: Array, share: float) -> bool:
    """Whether two samples' `moments` differ by less than a share of the spread, in every coordinate."""
    return bool((np.abs(some - others).sum(axis=0) < share * some[1]).all())


class Adapted(NamedTuple):
    """A proposal, and what each of its draws is worth: 0 if too little to tell."""

    proposal: Proposal
    efficiency: float


def _broadened(drawn: Weighted, proposal: Proposal) -> Array:
    """Weights for a mixture of the posterior and a version of it whose core is flatter.

    A thin, curved tail or a side lobe then weighs enough to get a component, and the next round finds more of it.
    """
    of_core = proposal.mixture.log_density(
        proposal.reparameterisation.forward(drawn.points)[:, : proposal.reparameterisation.core]
    )
    flatter = drawn._replace(log_weights=_FLATTER * drawn.log_weights - (1 - _FLATTER) * of_core)
    return (1 - _FLAT_SHARE) * drawn.weights() + _FLAT_SHARE * flatter.weights()


def adapt(
    proposal: Proposal,
    reparameterisation: Reparameterisation,
    draw: Callable[[Proposal], Weighted],
    most: int,
    ess: int,
    rng: np.random.Generator,
    closes_gaps: bool,
) -> Adapted:
    """Refit a proposal of at most `most` components to weighted draws, until they stop moving.

    Weights that are too uneven are tempered, which takes the proposal part of the way (Koblents and Míguez 2015).
    Truncated weights creep into a missing lobe so slowly that the draws look calm. So if it `closes_gaps`, it also goes
    on while truncation takes much of the weight, in the last round or, at half as much each, in those before it.
    """
    best, stable_rounds, last, lost = Adapted(proposal, 0.0), 0, None, 0.0
    pool: list[tuple[Array, Array]] = []
    for done in range(1, _MOST_AT_A_GAP + 1):
        drawn, power = draw(proposal), 1.0
        least = _LEAST_EFFECTIVE_SIZE * (
            reparameterisation.core + (drawn.points.shape[1] - reparameterisation.core) / 2
        )
        while drawn.effective_size(power) < least and power > 1e-3:
            power *= 0.7
        if (effective_size := drawn.effective_size(power)) < least:
            break
        weights = drawn.weights(power)
        efficiency, now = effective_size / len(weights) if power == 1.0 else 0.0, moments(drawn.points, weights)
        # Six standard errors of one round's mean are about three of the changes in its mean and its spread.
        stable_rounds = (
            stable_rounds + 1
            if efficiency and last is not None and is_near(now, last, 6 / math.sqrt(effective_size))
            else 0
        )
        # A round that is much better than the last is still finding its way, and one that is much worse found a gap.
        steady, last = best.efficiency / _UNSTEADY < efficiency < _UNSTEADY * best.efficiency, now
        lost = lost / 2 + truncated_share(drawn.log_weights) if closes_gaps and done > 1 else 0.0
        if 0 < efficiency < _FAIR and proposal.reparameterisation.core == reparameterisation.core:
            weights = _broadened(drawn, proposal)
        pool = [*(pool if best.efficiency and efficiency else ()), (drawn.points, effective_size * weights)]
        while sum(own.sum() for _, own in pool[1:]) > _POOLED:
            pool.pop(0)
        points, weights = map(np.concatenate, zip(*pool, strict=True))
        components = int(np.clip(weights.sum() // (_WORTH_A_COMPONENT * reparameterisation.core), 1, most))
        components = min(components, _FEW) if efficiency > _NEARLY_NORMAL else components
        proposal = fit_proposal(points, reparameterisation, components, rng, weights, proposal)
        best = Adapted(proposal, efficiency) if efficiency else best
        repaid = efficiency > _NEARLY_NORMAL or done * effective_size > max(ess, _ENOUGH_EFFECTIVE_SIZE)
        if lost < GAP and (done >= _MOST_ROUNDS or (stable_rounds >= _STABLE_ROUNDS and repaid and steady)):
            break
    return best
