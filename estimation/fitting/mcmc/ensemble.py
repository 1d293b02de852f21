"""One emcee ensemble on a target whose density may be a noisy, unbiased estimate."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import emcee
import numpy as np

from estimation.arrays import Array
from estimation.fitting.mcmc.importance import Weighted, joined
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.moves import DifferentialEvolutionMove, IndependenceMove
from estimation.fitting.mcmc.proposal import Proposal, Reparameterisation
from estimation.fitting.mcmc.proposal_queue import ProposalQueue
from estimation.progress import listener

_CHUNK = 640  # Rows evaluated at once, which bounds the memory that particles take.
_WORDS = 624  # In the state of the Mersenne Twister, which emcee uses.


class Described(NamedTuple):
    """Everything that is reported of some draws, in the user's units."""

    quantities: dict[str, Array]  # A value for each draw. These must converge.
    series: dict[str, Array]  # A row for each.


class Target(ABC):
    """A posterior over the coordinates of a `JointPrior`."""

    prior: JointPrior
    noisy: bool = False  # Whether the likelihood is an estimate, which more particles make more precise.
    is_costly: bool = False  # Whether its guide is so costly that walkers cannot explore, and particles are cheap.

    @abstractmethod
    def log_likelihood(self, coordinates: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The log likelihood of each row, and a row of latent values to keep with it."""

    @abstractmethod
    def candidates(self, count: int, rng: np.random.Generator) -> Array:
        """Dispersed points from which to pick starts."""

    @abstractmethod
    def described(self, coordinates: Array, latent: Array) -> Described:
        """What some draws lead to."""

    @cached_property
    def reparameterisation(self) -> Reparameterisation:
        """The coordinates in which to fit a proposal."""
        return Reparameterisation(len(self.prior.priors))

    def approximation(self, rng: np.random.Generator) -> Proposal | None:
        """A first proposal, if something like the posterior is known already."""
        return None

    def steady_log_likelihood(self, coordinates: Array) -> Array:
        """The log likelihood without noise. Where it is only estimated, this may be an approximation."""
        return self.log_likelihood(coordinates, 1, np.random.default_rng(0))[0]

    def _with_prior(self, coordinates: Array, likelihood: Array) -> Array:
        total = self.prior.log_densities(coordinates).sum(axis=1) + likelihood
        return np.where(total < np.inf, total, -np.inf)

    def log_posterior(self, coordinates: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Prior times likelihood, never NaN."""
        listener().check()
        likelihood, latent = self.log_likelihood(coordinates, particles, rng)
        return self._with_prior(coordinates, likelihood), latent

    def steady_log_posterior(self, coordinates: Array) -> Array:
        """The same without noise."""
        return self._with_prior(coordinates, self.steady_log_likelihood(coordinates))

    def weighted_draws(self, proposal: Proposal, count: int, particles: int, rng: np.random.Generator) -> Weighted:
        """Draw from a proposal, and weigh the draws by the posterior."""
        parts = []
        for first in range(0, count, size := max(_CHUNK // particles, 64)):
            points = proposal.draw(min(size, count - first), rng)
            densities, latent = self.log_posterior(points, particles, rng)
            parts.append(Weighted(points, densities, latent, densities - proposal.log_density(points)))
        return joined(parts)


class _Batched(emcee.EnsembleSampler):
    """A sampler whose density function answers for all walkers in two arrays."""

    def compute_log_prob(self, coords: Array) -> Any:
        """emcee's own unpacks the answer walker by walker, at several times the model's cost."""
        return self.log_prob_fn(coords)


class Ensemble:
    """Walkers with their own random streams. emcee keeps each walker's estimate, so the chain is exact."""

    def __init__(self, target: Target, seed: np.random.SeedSequence) -> None:
        self.target = target
        self.particles = 1
        self.rng = np.random.Generator(np.random.SFC64(seed))
        self.state = emcee.State(np.empty((0, 0)))
        self._chain: Iterator[Any] = iter(())
        self.jump: IndependenceMove | None = None
        self.evaluations = 0
        self.forget_waits()

    def log_posterior(self, coordinates: Array) -> tuple[Array, Array]:
        """Fresh estimates of the density, and the latent values that go with them."""
        self.evaluations += len(coordinates)
        return self.target.log_posterior(coordinates, self.particles, self.rng)

    def forget_waits(self) -> None:
        """Start counting afresh how long each walker stands still."""
        self._waiting, self.longest_wait = np.zeros((2, len(self.state.coords)), int)

    def restart(self, coordinates: Array, densities: Array, latent: Array) -> None:
        """Replace the walkers by these, of any number. `set_moves` must follow."""
        self.state = emcee.State(coordinates, log_prob=densities, blobs=latent)
        self.forget_waits()

    def place(self, coordinates: Array) -> None:
        """Put the walkers here, with fresh estimates of their densities."""
        self.restart(coordinates, *self.log_posterior(coordinates))

    def _record(self, accepted: Any) -> None:
        self._waiting = np.where(accepted, 0, self._waiting + 1)
        np.maximum(self.longest_wait, self._waiting, out=self.longest_wait)

    def set_moves(self, offers: ProposalQueue | None, jump_share: float = 0.0) -> None:
        """From now on a share of the steps are jumps, and the rest differential evolution."""
        moves: list[tuple[Any, float]] = [(DifferentialEvolutionMove(self._record), 1 - jump_share)]
        self.jump = IndependenceMove(offers, self._record) if offers else None
        moves += [(self.jump, jump_share)] if self.jump else []
        self.state.random_state = ("MT19937", self.rng.integers(2**32, size=_WORDS, dtype=np.uint32), _WORDS)
        sampler = _Batched(*self.state.coords.shape, self.log_posterior, moves=moves, vectorize=True)
        # Walkers that were picked by weight may coincide, which the first jump undoes.
        self._chain = sampler.sample(self.state, iterations=None, store=False, skip_initial_state_check=True)

    def advance(self, steps: int) -> None:
        """Take steps of either kind."""
        with np.errstate(invalid="ignore"):
            for _ in range(steps):
                self.state = next(self._chain)

    def advance_past_a_jump(self) -> None:
        """Take steps until one is a jump. Their number does not depend on the walkers, so the chain stays valid."""
        assert self.jump is not None
        made = self.jump.made
        while self.jump.made == made:
            self.advance(1)
