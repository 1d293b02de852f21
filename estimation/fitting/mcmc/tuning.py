"""Fitting a sampler to its target: the proposal, the number of particles, and where the walkers start."""

import math
from functools import partial

import numpy as np

from estimation.arrays import Array
from estimation.fitting.draws import evenly
from estimation.fitting.mcmc.ensemble import Ensemble, Target
from estimation.fitting.mcmc.importance import Weighted, adapt, is_near, moments
from estimation.fitting.mcmc.proposal import Proposal, fit_proposal
from estimation.fitting.mcmc.proposal_queue import ProposalQueue

ENSEMBLES = 4
MOST_PARTICLES = 64
MORE_PARTICLES = 4  # Times as many, which halves the noise of the estimate.
NOISIEST = 1.1  # The sd of the log likelihood at which a pseudo-marginal chain costs least (Doucet et al. 2015).
PARTICLE_COST = 0.3  # Of a further particle, as a share of one evaluation with its guide.

# Fitting the proposal by importance sampling.
ROUND = (1024, 6400)  # The least and the most weighted draws between two refits.
ROUND_BY_DIMENSION = 128
COMPONENTS = (6, 12, 16)  # The most: in a short run, in a long one, and on a retry.
LONG_RUN = 3000  # Effective draws, from which a finer proposal repays its cost.
GOOD_ENOUGH = 0.05  # The efficiency below which the walkers look for the posterior themselves.

# The walkers' own warm-up.
CANDIDATES = (6, 200)  # For each walker: at first, and again if too few of those are possible.
STAGE = 16  # Steps between two refits of the proposal.
MOST_STAGES = 40
STABLE_ROUNDS = 2  # Stages in a row in which the walkers' spread must stay as it is.


def work_cap(ess: int) -> float:
    """The most likelihood evaluations that a run may make. Further particles count at PARTICLE_COST."""
    return 1.5e6 + 250.0 * ess


class NoStart(Exception):
    """No candidate had a positive posterior density."""


def _has_stopped_climbing(rise: float, dimensions: int) -> bool:
    """Whether the median log density has risen by no more than chance would move it: its sd grows as the root."""
    return rise < 0.15 * math.sqrt(dimensions) + 0.2


def likelihood_noise(target: Target, points: Array, particles: int, rng: np.random.Generator) -> float:
    """The standard deviation of the log likelihood estimate, from two estimates at each of some points."""
    if not target.noisy:
        return 0.0
    here = points[evenly(len(points), 192)]
    first = target.log_likelihood(here, particles, rng)[0]
    second = target.log_likelihood(here, particles, rng)[0]
    with np.errstate(invalid="ignore"):
        gaps = np.minimum(np.nan_to_num(np.abs(first - second), nan=5.0), 5.0)  # One lost path must not dominate.
    return float(np.sqrt(np.mean(gaps**2) / 2))


class Tuning:
    """The ensembles of one run, and what has been learnt about its target so far."""

    def __init__(self, target: Target, ess: int, seed: int) -> None:
        self.target = target
        self.ess = ess
        self.cap = work_cap(ess)
        self.size = len(target.prior.priors)
        self.walkers = max(32, 2 * self.size)  # emcee asks for twice the dimension.
        own, *seeds = np.random.SeedSequence(seed).spawn(ENSEMBLES + 1)
        self.rng = np.random.Generator(np.random.SFC64(own))
        self.ensembles = [Ensemble(target, child) for child in seeds]
        self.particles = MORE_PARTICLES if target.is_costly else 1
        self.components = COMPONENTS[ess >= LONG_RUN]
        for ensemble in self.ensembles:
            ensemble.particles = self.particles
        self.closes_gaps = not target.is_costly  # There the estimate's noise alone keeps some weights heavy.
        self.efficiency = self.acceptance = self._work = 0.0
        self.proposal: Proposal

    @property
    def work(self) -> float:
        """The evaluations of the likelihood so far."""
        return self._work + self.cost * sum(ensemble.evaluations for ensemble in self.ensembles)

    @property
    def cost(self) -> float:
        """What one evaluation counts for, with its particles."""
        return 1 + PARTICLE_COST * (self.particles - 1)

    def positions(self) -> Array:
        """Of all walkers."""
        return np.concatenate([ensemble.state.coords for ensemble in self.ensembles])

    def weighted(self, proposal: Proposal, count: int) -> Weighted:
        """Fresh draws, which count as work."""
        self._work += count * self.cost
        return self.target.weighted_draws(proposal, count, self.particles, self.rng)

    def noise(self, points: Array) -> float:
        """The standard deviation of the log likelihood estimate at some points."""
        return likelihood_noise(self.target, points, self.particles, self.rng)

    def add_particles(self) -> bool:
        """Says whether more could be added."""
        if not self.target.noisy or self.particles >= MOST_PARTICLES:
            return False
        self._work = self.work
        self.particles *= MORE_PARTICLES
        for ensemble in self.ensembles:
            ensemble.particles = self.particles
            ensemble.evaluations = 0
        return True

    def refine(self, proposal: Proposal) -> None:
        """Fit the proposal to weighted draws, with as many particles as the posterior turns out to need."""
        count = int(
            np.clip(
                max(ROUND_BY_DIMENSION * (self.size + self.target.reparameterisation.core) / 2, self.ess / 16), *ROUND
            )
        )
        draw = partial(self.weighted, count=count)
        self.proposal, self.efficiency = adapt(
            proposal, self.target.reparameterisation, draw, self.components, self.ess, self.rng, self.closes_gaps
        )
        if self.target.noisy and self.efficiency < 0.3:  # Weights as even as that cannot be noisy.
            likely = self.weighted(self.proposal, count // 4)
            if (
                likely.effective_size()
                and self.noise(likely.resampled(64, self.rng).points) > NOISIEST
                and self.add_particles()
            ):
                self.refine(self.proposal)

    def start_apart(self) -> list[Array]:
        """Start each ensemble at the best of its own candidates, and let it climb alone."""
        self.walkers = max(self.walkers, 4 * self.size)
        for ensemble in self.ensembles:
            for batches in CANDIDATES:
                candidates = self.target.candidates(batches * self.walkers, ensemble.rng)
                density = np.concatenate([ensemble.log_posterior(part)[0] for part in np.split(candidates, batches)])
                if np.isfinite(density).sum() >= self.walkers:
                    break
            else:
                raise NoStart
            ensemble.place(candidates[np.argsort(-density, kind="stable")[: self.walkers]])
        return [self._stage(None, 0.0)[0]]

    def _stage(self, proposal: Proposal | None, jump_share: float) -> tuple[Array, float]:
        """A few steps: the positions visited, and the median log density at their end."""
        visited = []
        offers = ProposalQueue(proposal, self.weighted, self.rng) if proposal else None
        if offers:
            offers.wanted = int(0.8 * ENSEMBLES * self.walkers * STAGE * jump_share)  # The number of jumps varies.
        for ensemble in self.ensembles:
            ensemble.set_moves(offers, jump_share)
            for _ in range(STAGE // 4):
                ensemble.advance(4)
                visited.append(ensemble.state.coords.copy())
        self.acceptance = offers.acceptance if offers else 0.0
        densities = np.concatenate([ensemble.state.log_prob for ensemble in self.ensembles])
        return np.concatenate(visited), float(np.median(densities))

    def _fitted_to(self, history: list[Array], components: int) -> Proposal:
        """One proposal for all ensembles, so that walkers can cross between peaks found by any of them."""
        return fit_proposal(
            self.rng.permutation(np.concatenate(history)), self.target.reparameterisation, components, self.rng
        )

    def _place_again(self) -> None:
        for ensemble in self.ensembles:
            ensemble.place(ensemble.state.coords)

    def warm_up(self, history: list[Array], components: int) -> None:
        """Adapt the proposal and the number of particles until the walkers' spread stops changing."""
        level = -math.inf
        stable_rounds = 0
        while stable_rounds < STABLE_ROUNDS and self.work < self.cap / 2 and len(history) < MOST_STAGES:
            proposal = self._fitted_to(history[len(history) // 2 :][-4:], components)
            visited, new_level = self._stage(proposal, 0.8 if self.acceptance > 0.25 else 0.6)
            settled = _has_stopped_climbing(new_level - level, self.size)
            # A fifth of the spread, and three standard errors of the walkers' mean.
            still = is_near(moments(visited), moments(history[-1]), 0.2 + 3 / math.sqrt(ENSEMBLES * self.walkers))
            stable_rounds = stable_rounds + 1 if settled and still else 0
            if settled and self.noise(self.positions()) > NOISIEST and self.add_particles():
                self._place_again()
                stable_rounds = 0
            # A finer proposal follows a curved ridge into its narrow ends.
            if self.acceptance < 0.35 and components < COMPONENTS[1] and len(history) > 2:
                components = 2 * components
                stable_rounds = min(stable_rounds, 1)
            history.append(visited)
            level = new_level
        self.components, particles = max(self.components, components), self.particles
        self.refine(self._fitted_to(history[-3:], components))
        if particles != self.particles:
            self._place_again()

    def try_again(self, drawn: Array) -> None:
        """A finer proposal. The walkers warm up on only if importance sampling could not find it."""
        self.components = min(2 * self.components, COMPONENTS[2])
        if self.efficiency >= GOOD_ENOUGH:
            self.refine(self._fitted_to([drawn], self.components))
        if self.efficiency < GOOD_ENOUGH:
            self._place_again()
            self.warm_up([drawn] * 2, self.components)
