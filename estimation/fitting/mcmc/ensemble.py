"""One emcee ensemble on a target whose density may be a noisy, unbiased estimate."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import emcee
import numpy as np

from estimation.data import Array
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.moves import Evolve, Jump


class Target(ABC):
    """A posterior over the coordinates of a `JointPrior`."""

    prior: JointPrior
    noisy: bool = False  # Whether the likelihood is an estimate, which more particles make more precise.

    @abstractmethod
    def log_likelihood(self, coordinates: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """The log likelihood of each row, and a row of latent values to keep with it."""

    @abstractmethod
    def candidates(self, count: int, rng: np.random.Generator) -> Array:
        """Dispersed points from which to pick starts."""

    @abstractmethod
    def quantities(self, coordinates: Array, latent: Array) -> dict[str, Array]:
        """Everything that is reported, in the user's units."""

    def approximate_draws(self, count: int, rng: np.random.Generator) -> Array | None:
        """Draws from an approximation to the posterior, if there is one."""
        return None

    def log_posterior(self, coordinates: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Prior times likelihood, never NaN."""
        likelihood, latent = self.log_likelihood(coordinates, particles, rng)
        total = self.prior.log_densities(coordinates).sum(axis=1) + likelihood
        return np.where(total < np.inf, total, -np.inf), latent


class _Batched(emcee.EnsembleSampler):
    """A sampler whose density function answers for all walkers in two arrays."""

    def compute_log_prob(self, coords: Array) -> Any:
        """emcee's own unpacks the answer walker by walker, at several times the model's cost."""
        return self.log_prob_fn(coords)


class Ensemble:
    """Walkers with their own random streams. emcee keeps each walker's estimate, so the chain is exact."""

    def __init__(self, target: Target, seed: np.random.SeedSequence) -> None:
        for_moves, for_target = seed.spawn(2)
        self.target, self.particles = target, 1
        self.rng = np.random.Generator(np.random.SFC64(for_target))
        self.jump, self._evolve = Jump(self.rng, self._record), Evolve(self._record)
        self.state = emcee.State(
            np.empty((0, 0)), random_state=np.random.RandomState(np.random.MT19937(for_moves)).get_state()
        )
        self._chain: tuple[float, Iterator[Any]] | None = None  # A share of jumps, and emcee's chain under it.
        self._accepted = self._tried = 0
        self.forget_waits()

    def log_posterior(self, coordinates: Array) -> tuple[Array, Array]:
        """Fresh estimates of the density, and the latent values that go with them."""
        return self.target.log_posterior(coordinates, self.particles, self.rng)

    def forget_waits(self) -> None:
        """Start counting afresh how long each walker stands still."""
        self._waiting, self.longest_wait = np.zeros((2, len(self.state.coords)), int)

    def restart(self, coordinates: Array, densities: Array, latent: Array) -> None:
        """Replace the walkers by these, of any number."""
        self.state = emcee.State(coordinates, log_prob=densities, blobs=latent, random_state=self.state.random_state)
        self._chain = None
        self.forget_waits()

    def place(self, coordinates: Array) -> None:
        """Put the walkers here, with fresh estimates of their densities."""
        self.restart(coordinates, *self.log_posterior(coordinates))

    def _record(self, move: emcee.moves.Move, accepted: Any) -> None:
        self._waiting = np.where(accepted, 0, self._waiting + 1)
        np.maximum(self.longest_wait, self._waiting, out=self.longest_wait)
        if move is self.jump:
            self._accepted, self._tried = self._accepted + int(accepted.sum()), self._tried + len(accepted)

    def advance(self, steps: int, jump_share: float) -> tuple[int, int]:
        """Take steps, a share of them by the independence proposal. Returns its accepted and its tried moves."""
        if self._chain is None or self._chain[0] != jump_share:
            moves = [(self.jump, jump_share), (self._evolve, 1 - jump_share)]
            sampler = _Batched(*self.state.coords.shape, self.log_posterior, moves=moves, vectorize=True)
            # Walkers that were picked by weight may coincide, which the first jump undoes.
            chain = sampler.sample(self.state, iterations=None, store=False, skip_initial_state_check=True)
            self._chain = jump_share, chain
        self._accepted = self._tried = 0
        with np.errstate(invalid="ignore"):
            for _ in range(steps):
                self.state = next(self._chain[1])
        return self._accepted, self._tried
