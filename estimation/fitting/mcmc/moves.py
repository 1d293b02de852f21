"""Our two emcee moves. Each accepts or rejects many walkers at once."""

from collections.abc import Callable
from typing import Any

import emcee
import numpy as np

from estimation.fitting.mcmc.proposal_queue import ProposalQueue

# Shorter steps, now and then, free a walker from a narrow part of the posterior.
_SHORTENINGS = np.array([1.0, 0.6, 0.3, 0.1])

Recorder = Callable[[Any], None]  # Told which walkers took each move.


class IndependenceMove(emcee.moves.Move):
    """An independence sampler: each walker is offered one fresh draw."""

    def __init__(self, offers: ProposalQueue, record: Recorder) -> None:
        self._offers = offers
        self._record = record
        self.made = 0
        self._log_weights = self._densities = np.empty(0)  # Of the walkers, as the last jump left them.

    def propose(self, model: Any, state: Any) -> tuple[Any, Any]:
        if not np.array_equal(self._densities, state.log_prob):
            self._log_weights = self._offers.log_weights_at(state.coords, state.log_prob)
        offered = self._offers.take(len(state.coords))
        accepted = offered.log_weights - np.log(model.random.rand(len(state.coords))) > self._log_weights
        new = offered.rows(accepted)
        state.coords[accepted], state.log_prob[accepted], state.blobs[accepted] = new.points, new.densities, new.latent
        self._log_weights[accepted], self._densities = new.log_weights, state.log_prob.copy()
        self.made += 1
        self._offers.accepted += len(new.points)
        self._record(accepted)
        return state, accepted


class DifferentialEvolutionMove(emcee.moves.DEMove):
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
