"""The fresh draws that walkers are offered, in Tierney's (1994) rejection sampling chain.

A draw of weight w passes with the chance min(1, w / c). Those that pass follow the posterior wherever w is below the
ceiling c, so a walker there takes its offer for certain. Each then has the weight max(w, c), by which the
Metropolis-Hastings rule mends the rest. That renews the walkers with fewer evaluations than plain offers would.
"""

import math
from collections.abc import Callable

import numpy as np

from estimation.arrays import Array
from estimation.fitting.mcmc.importance import Weighted, joined
from estimation.fitting.mcmc.proposal import Proposal

_AT_ONCE = (64, 2560)  # The least and the most draws that are evaluated ahead.


class ProposalQueue:
    """One stream for all ensembles. It does not depend on the walkers, so it is evaluated ahead of them."""

    def __init__(self, proposal: Proposal, draw: Callable[[Proposal, int], Weighted], rng: np.random.Generator) -> None:
        self.proposal = proposal
        self._draw = draw
        self._rng = rng
        self.log_ceiling, self.cost = -math.inf, 1.0  # The cost is in draws for each that passes.
        self.wanted = 0  # How many more are likely to be taken.
        self.given = self.accepted = 0
        self.log_weights: list[Array] = []  # Of every draw, whether it passed or not.
        self._waiting: list[Weighted] = []

    def set_ceiling(self, log_weights: Array, cost: float) -> None:
        """Let one in `cost` pass, to judge by some earlier draws. The ceiling goes no higher than the heaviest."""
        rising = np.sort(log_weights[np.isfinite(log_weights)])
        if len(rising) * cost > len(log_weights):
            passing = np.exp(np.logaddexp.accumulate(rising) - rising) + np.arange(len(rising))[::-1]
            self.log_ceiling = float(np.interp(-len(log_weights) / cost, -passing, rising))
            self.cost = min(cost, len(log_weights) / passing[-1])

    @property
    def acceptance(self) -> float:
        """The share of the draws that walkers took."""
        return self.accepted / max(self.given * self.cost, 1.0)

    def log_weights_at(self, coordinates: Array, densities: Array) -> Array:
        """The weights that some walkers would have as offers."""
        return np.asarray(np.maximum(densities - self.proposal.log_density(coordinates), self.log_ceiling))

    def take(self, count: int) -> Weighted:
        """The next ones."""
        while (waiting := sum(len(part.points) for part in self._waiting)) < count:
            ahead = min(self.cost * (self.wanted - waiting), _AT_ONCE[1])
            drawn = self._draw(self.proposal, math.ceil(max(self.cost * (count - waiting), ahead, _AT_ONCE[0])))
            self.log_weights.append(drawn.log_weights)
            passed = drawn.rows(drawn.log_weights + self._rng.exponential(size=len(drawn.points)) >= self.log_ceiling)
            self._waiting.append(passed._replace(log_weights=np.maximum(passed.log_weights, self.log_ceiling)))
        every = joined(self._waiting)
        self._waiting = [every.rows(slice(count, None))]
        self.given, self.wanted = self.given + count, self.wanted - count
        return every.rows(slice(count))
