"""Fitting the proposal by importance sampling.

Walkers enter a narrow part of the posterior slowly, such as the neck in which process error is small. A proposal that
is fitted to them leaves it out, and all the ensembles of a short run then miss it alike, which R-hat cannot see.
Weighted draws show at once what is left out (Cappé et al. 2008), and give the walkers independent starts.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.fitting.mcmc.proposal import Proposal, Reparameterisation, fit_proposal

_MOST_ROUNDS = 20
_MOST_AT_A_GAP = 40
_ENOUGH_EFFECTIVE_SIZE = 1100  # Unless the weights are even, the rounds must be worth this, and as much as the run.
_POOLED = 4000  # The latest rounds are fitted together, up to about this many effective draws.
_STABLE_ROUNDS = 2  # Rounds in a row in which the weighted draws must stay as they are.
_LEAST_EFFECTIVE_SIZE = (
    8  # Effective draws for each parameter of the core, below which a refit would spoil the proposal.
)
_EFFECTIVE_SIZE_A_COMPONENT = 14  # The same, for each component.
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


class _Round(NamedTuple):
    """What some weighted draws say of the posterior."""

    drawn: Weighted
    weights: Array  # Tempered, if they were too uneven.
    effective_size: float
    efficiency: float  # The effective size of each draw. It is 0 where the weights were tempered.
    moments: Array


def _summarise_round(drawn: Weighted, core: int) -> _Round | None:
    """Weights that are too uneven are tempered, which takes a proposal part of the way (Koblents and Míguez 2015).

    None means that no tempering leaves enough draws to fit to.
    """
    least = _LEAST_EFFECTIVE_SIZE * (core + (drawn.points.shape[1] - core) / 2)
    power = 1.0
    while drawn.effective_size(power) < least and power > 1e-3:
        power *= 0.7
    effective_size = drawn.effective_size(power)
    if effective_size < least:
        return None
    weights = drawn.weights(power)
    efficiency = effective_size / len(weights) if power == 1.0 else 0.0
    return _Round(drawn, weights, effective_size, efficiency, moments(drawn.points, weights))


class _Progress(NamedTuple):
    """How an adaptation has gone so far."""

    rounds: int = 0
    last: _Round | None = None
    stable_rounds: int = 0  # In a row, in which the moments have stayed as they were.
    is_steady: bool = False  # Whether the efficiency has too.
    truncated: float = 0.0  # The last round's truncated share, and half as much of each one before it.


def _updated(progress: _Progress, new: _Round, best: Adapted, closes_gaps: bool) -> _Progress:
    last = progress.last
    # Six standard errors of one round's mean are about three of the changes in its mean and its spread.
    is_stable = last and new.efficiency and is_near(new.moments, last.moments, 6 / math.sqrt(new.effective_size))
    # A round that is much better than the last is still finding its way, and one that is much worse found a gap.
    is_steady = best.efficiency / _UNSTEADY < new.efficiency < _UNSTEADY * best.efficiency
    truncated = 0.0
    if closes_gaps and last:
        truncated = progress.truncated / 2 + truncated_share(new.drawn.log_weights)
    return _Progress(
        rounds=progress.rounds + 1,
        last=new,
        stable_rounds=progress.stable_rounds + 1 if is_stable else 0,
        is_steady=is_steady,
        truncated=truncated,
    )


def _has_converged(progress: _Progress, last: _Round, ess: int) -> bool:
    if progress.truncated >= GAP:
        return False
    is_even = last.efficiency > _NEARLY_NORMAL
    is_repaid = is_even or progress.rounds * last.effective_size > max(ess, _ENOUGH_EFFECTIVE_SIZE)
    has_settled = progress.stable_rounds >= _STABLE_ROUNDS and progress.is_steady
    return progress.rounds >= _MOST_ROUNDS or (has_settled and is_repaid)


def _pooled(pool: list[tuple[Array, Array]], new: _Round, proposal: Proposal, core: int) -> list[tuple[Array, Array]]:
    """The points and the weights of the latest rounds."""
    weights = new.weights
    if 0 < new.efficiency < _FAIR and proposal.reparameterisation.core == core:
        weights = _broadened(new.drawn, proposal)
    pool = [*pool, (new.drawn.points, new.effective_size * weights)]
    while sum(own.sum() for _, own in pool[1:]) > _POOLED:
        pool.pop(0)
    return pool


def _component_count(effective_size: float, efficiency: float, core: int, most: int) -> int:
    count = int(np.clip(effective_size // (_EFFECTIVE_SIZE_A_COMPONENT * core), 1, most))
    return min(count, _FEW) if efficiency > _NEARLY_NORMAL else count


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

    Truncated weights creep into a missing lobe so slowly that the draws look stable. So if it `closes_gaps`, it also
    goes on while truncation takes much of the weight.
    """
    core = reparameterisation.core
    best = Adapted(proposal, 0.0)
    progress = _Progress()
    pool: list[tuple[Array, Array]] = []
    while progress.rounds < _MOST_AT_A_GAP:
        new = _summarise_round(draw(proposal), core)
        if new is None:
            break
        progress = _updated(progress, new, best, closes_gaps)
        if not (best.efficiency and new.efficiency):  # Tempered rounds are of other targets.
            pool = []
        pool = _pooled(pool, new, proposal, core)
        points, weights = map(np.concatenate, zip(*pool, strict=True))
        components = _component_count(weights.sum(), new.efficiency, core, most)
        proposal = fit_proposal(points, reparameterisation, components, rng, weights, proposal)
        if new.efficiency:
            best = Adapted(proposal, new.efficiency)
        if _has_converged(progress, new, ess):
            break
    return best
