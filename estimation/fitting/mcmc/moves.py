"""Our two emcee moves. Each accepts or rejects many walkers at once."""

from collections.abc import Callable
from typing import Any

import emcee
import numpy as np

from estimation.data import Array
from estimation.fitting.mcmc.proposal import Mixture

# Shorter steps, now and then, free a walker from a narrow part of the posterior.
_SHORTENINGS = np.array([1.0, 0.6, 0.3, 0.1])

Recorder = Callable[["emcee.moves.Move", Any], None]  # Told of each move, and of which walkers took it.


class Jump(emcee.moves.MHMove):
    """An independence sampler: every walker is offered a fresh draw from a mixture that approximates the posterior."""

    def __init__(self, rng: np.random.Generator, record: Recorder) -> None:
        super().__init__(self._offer)
        self.mixture: Mixture | None = None
        self._rng, self._record = rng, record

    def _offer(self, current: Array, _: Any) -> tuple[Array, Array]:
        assert self.mixture is not None
        proposed = self.mixture.draw(len(current), self._rng)
        densities = self.mixture.log_density(np.concatenate([current, proposed]))
        return proposed, densities[: len(current)] - densities[len(current) :]

    def propose(self, model: Any, state: Any) -> tuple[Any, Any]:
        state, accepted = super().propose(model, state)
        self._record(self, accepted)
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
        self._record(self, accepted)
        return state, accepted
