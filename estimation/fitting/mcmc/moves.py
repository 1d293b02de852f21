"""Our two emcee moves. Each accepts or rejects many walkers at once."""

from collections.abc import Callable
from typing import Any

import emcee
import numpy as np

from estimation.fitting.mcmc.importance import Weighted
from estimation.fitting.mcmc.proposal import Proposal

# Shorter steps, now and then, free a walker from a narrow part of the posterior.
_SHORTENINGS = np.array([1.0, 0.6, 0.3, 0.1])

Recorder = Callable[[Any], None]  # Told which walkers took each move.


class Jump(emcee.moves.Move):
    """An independence sampler: each walker is offered several fresh draws from the proposal, one after another.

    The offers do not depend on where the walkers are, so `supply` can evaluate them all at once.
    """

    def __init__(self, supply: Callable[[int], Weighted], proposal: Proposal, offers: int, record: Recorder) -> None:
        self._supply, self._proposal, self._offers, self._record = supply, proposal, offers, record
        self.accepted = self.tried = 0
        self.log_weights: list[Any] = []  # Of every offer.

    def propose(self, model: Any, state: Any) -> tuple[Any, Any]:
        count = len(state.coords)
        offered, held = self._supply(self._offers * count), state.log_prob - self._proposal.log_density(state.coords)
        weights = offered.log_weights.reshape(self._offers, count)
        hurdles = weights - np.log(model.random.rand(self._offers, count))
        taken = np.full(count, -1)
        for offer in range(self._offers):
            better = hurdles[offer] > held
            taken[better], held = offer, np.where(better, weights[offer], held)
            self.accepted += int(np.count_nonzero(better))
        self.log_weights.append(offered.log_weights)
        self.tried += self._offers * count
        accepted = taken >= 0
        new = offered.rows(taken[accepted] * count + np.flatnonzero(accepted))
        state.coords[accepted], state.log_prob[accepted], state.blobs[accepted] = new.points, new.densities, new.latent
        self._record(accepted)
        return state, accepted


class Evolve(emcee.moves.DEMove):
    """Differential evolution (ter Braak 2006): each half of the walkers steps along differences within the other."""

    def __init__(self, record: Recorder) -> None:
        super().__init__()
        self._record = record

    def propose(self, model: Any, state: Any) -> tuple[Any, Any]:
        count = len(state.coords)
        self.setup(state.coords)
        first = model.random.permutation(count) < count // 2
        accepted = np.zeros(count, bool)
        for half in (first, ~first):
            proposed, _ = self.get_proposal(state.coords[half], [state.coords[~half]], model.random)
            shortening = _SHORTENINGS[model.random.randint(len(_SHORTENINGS), size=(len(proposed), 1))]
            proposed = state.coords[half] + shortening * (proposed - state.coords[half])
            density, latent = model.compute_log_prob_fn(proposed)
            accepted[half] = np.log(model.random.rand(len(density))) < density - state.log_prob[half]
            state = self.update(state, emcee.State(proposed, log_prob=density, blobs=latent), accepted, half)
        self._record(accepted)
        return state, accepted
