"""One emcee ensemble on a target whose density may be a noisy, unbiased estimate."""

from abc import ABC, abstractmethod
from typing import Any

import emcee
import numpy as np

from estimation.data import Array
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.proposal import Mixture

_SCALES = np.array([1.0, 0.6, 0.3, 0.1])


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

    def log_posterior(self, coordinates: Array, particles: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Prior times likelihood, never NaN."""
        likelihood, latent = self.log_likelihood(coordinates, particles, rng)
        total = self.prior.log_densities(coordinates).sum(axis=1) + likelihood
        return np.where(total < np.inf, total, -np.inf), latent


class _Evolve(emcee.moves.DEMove):
    """emcee's differential evolution, accepting or rejecting each half of the walkers at once and not one by one."""

    def propose(self, model: Any, state: Any) -> tuple[Any, Any]:
        count = len(state.coords)
        self.setup(state.coords)
        first = model.random.permutation(count) < count // 2
        accepted = np.zeros(count, bool)
        for half in (first, ~first):
            proposed, _ = self.get_proposal(state.coords[half], [state.coords[~half]], model.random)
            # Shorter steps, now and then, free a walker from a narrow part of the posterior.
            shrink = _SCALES[model.random.randint(len(_SCALES), size=(len(proposed), 1))]
            proposed = state.coords[half] + shrink * (proposed - state.coords[half])
            density, latent = model.compute_log_prob_fn(proposed)
            taken = np.log(model.random.rand(len(density))) < density - state.log_prob[half]
            rows = np.flatnonzero(half)[taken]
            state.coords[rows], state.log_prob[rows], state.blobs[rows] = proposed[taken], density[taken], latent[taken]
            accepted[rows] = True
        return state, accepted


class Ensemble(emcee.EnsembleSampler):
    """Walkers with their own random streams. emcee keeps each walker's estimate, so the chain is exact."""

    def __init__(self, target: Target, walkers: int, seed: np.random.SeedSequence) -> None:
        for_moves, for_target = seed.spawn(2)
        self.target, self.particles = target, 1
        self.rng = np.random.Generator(np.random.SFC64(for_target))
        self.proposal: Mixture | None = None
        self._jump, self._evolve = emcee.moves.MHMove(self._independent), _Evolve()
        super().__init__(walkers, len(target.prior.priors), target.log_posterior, moves=self._evolve, vectorize=True)
        self.random_state = np.random.RandomState(np.random.MT19937(for_moves)).get_state()
        self._model = emcee.model.Model(self.log_prob_fn, self.compute_log_prob, map, self._random)
        self.state: Any = None
        self.forget_waits()

    def forget_waits(self) -> None:
        """Start counting afresh how long each walker stands still."""
        self.waiting, self.longest_wait = np.zeros((2, self.nwalkers), int)

    def restart(self, coordinates: Array, densities: Array, latent: Array) -> None:
        """Replace the walkers by these, of any number."""
        self.state, self.nwalkers = emcee.State(coordinates, log_prob=densities, blobs=latent), len(densities)
        self.forget_waits()

    def compute_log_prob(self, coords: Array) -> tuple[Array, Array]:
        """In place of emcee's own, which unpacks the answer walker by walker at several times the model's cost."""
        return self.target.log_posterior(coords, self.particles, self.rng)

    def _independent(self, current: Array, _: Any) -> tuple[Array, Array]:
        assert self.proposal is not None
        proposed = self.proposal.draw(len(current), self.rng)
        densities = self.proposal.log_density(np.concatenate([current, proposed]))
        return proposed, densities[: len(current)] - densities[len(current) :]

    def place(self, coordinates: Array) -> None:
        """Put the walkers here, with fresh estimates of their densities."""
        density, latent = self.compute_log_prob(coordinates)
        self.state = emcee.State(coordinates.copy(), log_prob=density, blobs=latent)

    def advance(self, steps: int, jump_share: float) -> tuple[int, int]:
        """Take steps, a share of them by the independence proposal. Returns its accepted and its tried moves."""
        accepted = tried = 0
        for jumping in self.rng.random(steps) < jump_share:
            with np.errstate(invalid="ignore"):
                self.state, moved = (self._jump if jumping else self._evolve).propose(self._model, self.state)
            self.waiting = np.where(moved, 0, self.waiting + 1)
            np.maximum(self.longest_wait, self.waiting, out=self.longest_wait)
            if jumping:
                accepted, tried = accepted + int(moved.sum()), tried + len(moved)
        return accepted, tried
