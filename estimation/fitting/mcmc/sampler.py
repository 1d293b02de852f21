"""Warm up several ensembles, then sample until the effective size is reached or the work runs out."""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from estimation.data import Array
from estimation.fitting.draws import RHAT_LIMIT, evenly
from estimation.fitting.mcmc.convergence import Mixing, mixing
from estimation.fitting.mcmc.ensemble import Ensemble, Target
from estimation.fitting.mcmc.importance import Weighted, adapt, is_near, joined, moments
from estimation.fitting.mcmc.peaks import about_the_peaks
from estimation.fitting.mcmc.proposal import Proposal, fit_proposal
from estimation.progress import listener

ENSEMBLES = 4
MOST_PARTICLES = 64
LEAST_DRAWS = 10  # Kept of each walker.
MORE_PARTICLES = 4  # Times as many, which halves the noise of the estimate.
NOISIEST = 1.1  # The sd of the log likelihood at which a pseudo-marginal chain costs least (Doucet et al. 2015).
NOISY_FOR_A_RETRY = 0.4
PARTICLE_COST = 0.3  # Of a further particle, as a share of one evaluation with its guide.

# Fitting the proposal by importance sampling.
ROUND = (1024, 6400)  # The least and the most weighted draws between two refits.
ROUND_BY_DIMENSION = 128
COMPONENTS = (5, 8, 16)  # The most: in a short run, in a long one, and on a retry.
LONG_RUN = 3000  # Effective draws, from which a finer proposal repays its cost.
GOOD_ENOUGH = 0.05  # The efficiency below which the walkers look for the posterior themselves.
MOST_ATTEMPTS = 4  # At weights that can be trusted, in a refit that has no chains.
SPARE = 3  # Effective draws for each walker that is picked, so that few are picked twice.

# The walkers' own warm-up.
CANDIDATES = (6, 200)  # For each walker: at first, and again if too few of those are possible.
STAGE = 16  # Steps between two refits of the proposal.
MOST_STAGES = 40
CALM = 2  # Stages in a row in which the walkers' spread must stay as it is.

ACCEPTED_OFFERS = 2.0  # Between two kept draws, on average. More would add little, and fewer make more to store.
MOST_OFFERS = 30
PATIENCE = (2.0, 4.0, 8.0, math.inf)  # At each try. A finer proposal and a fresh run cost about the first.

try:
    _THREADS = ThreadpoolController()
except UnicodeError:  # The locale cannot spell the libraries' paths.
    _THREADS = None


def work_cap(ess: int) -> float:
    """The most likelihood evaluations that a run may make. Further particles count at PARTICLE_COST."""
    return 1.5e6 + 250.0 * ess


@dataclass(frozen=True, eq=False)
class Run:
    """The draws, ordered by ensemble, then walker, then step, and how they were got."""

    coordinates: Array
    latent: Array
    quantities: dict[str, Array]
    mixing: Mixing
    converged: bool
    proposal: Proposal
    log_weights: Array  # Of all that the proposal offered.
    details: dict[str, Any]


class NoStart(Exception):
    """No candidate had a positive posterior density."""


def _has_stopped_climbing(rise: float, dimensions: int) -> bool:
    """Whether the median log density has risen by no more than chance would move it: its sd grows as the root."""
    return rise < 0.15 * math.sqrt(dimensions) + 0.2


def _jump_share(acceptance: float) -> float:
    """The better jumps do, the more of the steps they get. The rest move walkers that the proposal has left behind."""
    return 0.85 if acceptance > 0.3 else 0.6 if acceptance > 0.1 else 0.25


class _Sampler:
    def __init__(self, target: Target, ess: int, seed: int) -> None:
        self.target, self.ess = target, ess
        self.size = len(target.prior.priors)
        self.walkers = max(32, 2 * self.size)  # emcee asks for twice the dimension.
        own, *seeds = np.random.SeedSequence(seed).spawn(ENSEMBLES + 1)
        self.rng = np.random.Generator(np.random.SFC64(own))
        self.ensembles = [Ensemble(target, child) for child in seeds]
        self.particles, self.components = MORE_PARTICLES if target.is_costly else 1, COMPONENTS[ess >= LONG_RUN]
        for ensemble in self.ensembles:
            ensemble.particles = self.particles
        self.efficiency = self.acceptance = self._work = 0.0
        self.proposal: Proposal

    @property
    def work(self) -> float:
        """The evaluations of the likelihood so far."""
        return self._work + self._cost * sum(ensemble.evaluations for ensemble in self.ensembles)

    @property
    def _cost(self) -> float:
        return 1 + PARTICLE_COST * (self.particles - 1)

    def positions(self) -> Array:
        return np.concatenate([ensemble.state.coords for ensemble in self.ensembles])

    def weighted(self, proposal: Proposal, count: int) -> Weighted:
        self._work += count * self._cost
        return self.target.weighted_draws(proposal, count, self.particles, self.rng)

    def noise(self, points: Array) -> float:
        """The standard deviation of the log likelihood estimate at some points."""
        if not self.target.noisy:
            return 0.0
        here = points[evenly(len(points), 192)]
        first, second = (self.target.log_likelihood(here, self.particles, self.rng)[0] for _ in range(2))
        with np.errstate(invalid="ignore"):
            gaps = np.minimum(np.nan_to_num(np.abs(first - second), nan=5.0), 5.0)  # One lost path must not dominate.
        return float(np.sqrt(np.mean(gaps**2) / 2))

    def add_particles(self) -> bool:
        if not self.target.noisy or self.particles >= MOST_PARTICLES:
            return False
        self._work = self.work
        self.particles *= MORE_PARTICLES
        for ensemble in self.ensembles:
            ensemble.particles, ensemble.evaluations = self.particles, 0
        return True

    def refine(self, proposal: Proposal) -> None:
        """Fit the proposal to weighted draws, with as many particles as the posterior turns out to need."""
        count = int(np.clip(max(ROUND_BY_DIMENSION * (self.size + self.target.chart.core) / 2, self.ess / 16), *ROUND))
        self.proposal, self.efficiency = adapt(
            proposal, self.target.chart, lambda one: self.weighted(one, count), self.components, self.ess, self.rng
        )
        if self.target.noisy and self.efficiency < 0.3:  # Weights as even as that cannot be noisy.
            likely = self.weighted(self.proposal, count // 4)
            if likely.worth() and self.noise(likely.resampled(64, self.rng).points) > NOISIEST and self.add_particles():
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

    def _jumps_accepted(self) -> float:
        jumps = [ensemble.jump for ensemble in self.ensembles if ensemble.jump]
        return sum(jump.accepted for jump in jumps) / max(sum(jump.tried for jump in jumps), 1)

    def _stage(self, proposal: Proposal | None, jump_share: float) -> tuple[Array, float]:
        """A few steps: the positions visited, and the median log density at their end."""
        visited = []
        for ensemble in self.ensembles:
            ensemble.set_moves(proposal, jump_share)
            for _ in range(STAGE // 4):
                ensemble.advance(4)
                visited.append(ensemble.state.coords.copy())
        self.acceptance = self._jumps_accepted()
        densities = np.concatenate([ensemble.state.log_prob for ensemble in self.ensembles])
        return np.concatenate(visited), float(np.median(densities))

    def _fitted_to(self, history: list[Array], components: int) -> Proposal:
        """One proposal for all ensembles, so that walkers can cross between peaks found by any of them."""
        return fit_proposal(self.rng.permutation(np.concatenate(history)), self.target.chart, components, self.rng)

    def _place_again(self) -> None:
        for ensemble in self.ensembles:
            ensemble.place(ensemble.state.coords)

    def warm_up(self, history: list[Array], components: int) -> None:
        """Adapt the proposal and the number of particles until the walkers' spread stops changing."""
        level, calm = -math.inf, 0
        while calm < CALM and self.work < work_cap(self.ess) / 2 and len(history) < MOST_STAGES:
            proposal = self._fitted_to(history[len(history) // 2 :][-4:], components)
            visited, new_level = self._stage(proposal, 0.8 if self.acceptance > 0.25 else 0.6)
            settled = _has_stopped_climbing(new_level - level, self.size)
            # A fifth of the spread, and three standard errors of the walkers' mean.
            still = is_near(moments(visited), moments(history[-1]), 0.2 + 3 / math.sqrt(ENSEMBLES * self.walkers))
            calm = calm + 1 if settled and still else 0
            if settled and self.noise(self.positions()) > NOISIEST and self.add_particles():
                self._place_again()
                calm = 0
            # A finer proposal follows a curved ridge into its narrow ends.
            if self.acceptance < 0.35 and components < COMPONENTS[1] and len(history) > 2:
                components, calm = 2 * components, min(calm, 1)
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

    def _scatter(self) -> None:
        """Start each ensemble afresh from weighted draws of its own, so that its walkers are nearly independent."""
        if self.efficiency > 0.15:  # Larger ensembles cost less a draw.
            self.walkers = max(self.walkers, min(self.ess // (ENSEMBLES * LEAST_DRAWS * 16) * 16, 320))
        count = min(math.ceil(SPARE * self.walkers / self.efficiency), 100 * self.walkers)
        for ensemble in self.ensembles:
            ensemble.restart(*self.weighted(self.proposal, count).resampled(self.walkers, self.rng)[:3])

    def _advance(self, draws: int) -> None:
        for ensemble in self.ensembles:
            for _ in range(draws):
                ensemble.advance_past_a_jump()

    def collect(self, patience: float) -> Run:
        """Sample under a frozen proposal, which makes the chain a valid one.

        It gives up if what is left to do looks like more than `patience` times the run that was planned.
        """
        if self.efficiency:
            self._scatter()
        acceptance = max(self.acceptance, self.efficiency, 1e-3)
        offers = min(round(ACCEPTED_OFFERS / acceptance), MOST_OFFERS)
        for ensemble in self.ensembles:
            ensemble.set_moves(self.proposal, _jump_share(acceptance), offers)
        everyone, began = ENSEMBLES * self.walkers, self.work
        self._advance(1)
        for ensemble in self.ensembles:
            ensemble.forget_waits()
        kept: list[tuple[Array, Any]] = []
        wanted = max(math.ceil(self.ess / everyone / min(0.62 + 0.25 * acceptance, 0.8)), LEAST_DRAWS)
        most, thin, steps, reached = max(math.ceil(3 * self.ess / everyone), 4 * LEAST_DRAWS), 1, 0, 0.0
        planned = everyone * wanted * offers * self._cost
        while True:
            while len(kept) < wanted and (len(kept) < LEAST_DRAWS or self.work < work_cap(self.ess)):
                self._advance(thin)
                steps += thin
                paths = np.concatenate([ensemble.state.blobs for ensemble in self.ensembles], dtype=np.float32)
                kept.append((self.positions(), paths))
                if len(kept) > most:  # Memory stays bounded however slowly the chain mixes.
                    kept, thin, wanted = kept[::2], 2 * thin, (wanted + 1) // 2
                listener().advance("Sampling", min(max(reached, 0.9 * len(kept) / wanted), 0.99), 1)
            coordinates, latent = (
                np.stack(part, axis=1).reshape(everyone * len(kept), -1) for part in zip(*kept, strict=True)
            )
            quantities = self.target.quantities(coordinates, latent)
            mixed = mixing(quantities, coordinates, (ENSEMBLES, self.walkers, len(kept)))
            reached = mixed.least_ess / self.ess
            converged = reached >= 1 and mixed.worst_rhat <= RHAT_LIMIT
            hopeless = (self.work - began) * (1 / reached - 1) > patience * planned
            if converged or hopeless or self.work >= work_cap(self.ess):
                break
            wanted = math.ceil(len(kept) * min(max(1.08 / reached, 1.1 if mixed.worst_rhat <= RHAT_LIMIT else 1.4), 3))
        waits = np.concatenate([ensemble.longest_wait for ensemble in self.ensembles])
        details = {
            "ensembles": ENSEMBLES,
            "walkers": self.walkers,
            "steps": steps,
            "draws": len(coordinates),
            "particles": self.particles,
            "acceptance": self._jumps_accepted(),
            "log_weight_sd": self.noise(self.positions()),
            "stuck_walkers": int((waits > max(steps / 2, 100 / math.sqrt(offers))).sum()),
            "evaluations": round(self.work),
        }
        offered = [part for ensemble in self.ensembles if ensemble.jump for part in ensemble.jump.log_weights]
        return Run(coordinates, latent, quantities, mixed, bool(converged), self.proposal, np.hstack(offered), details)


def _refined(target: Target, ess: int, seed: int) -> _Sampler:
    sampler = _Sampler(target, ess, seed)
    if first := target.approximation(sampler.rng) or about_the_peaks(target, sampler.rng):
        sampler.refine(first)
    return sampler


def _sample(target: Target, ess: int, seed: int) -> Run:
    sampler = _refined(target, ess, seed)
    if sampler.efficiency < (1e-9 if target.is_costly else GOOD_ENOUGH):
        sampler.warm_up(sampler.start_apart(), 2)
    for patience in PATIENCE:
        run = sampler.collect(patience if sampler.work < work_cap(ess) / 4 else math.inf)
        if run.converged or sampler.work >= work_cap(ess):
            break
        # Slow mixing: what was drawn becomes further warm-up, for a better proposal and a steadier estimate.
        if run.details["log_weight_sd"] > NOISY_FOR_A_RETRY:
            sampler.add_particles()
        sampler.try_again(run.coordinates)
    return run


def _on_one_thread() -> AbstractContextManager[Any]:
    """The matrices are tiny, and the result must not depend on the number of cores."""
    return _THREADS.limit(limits=1) if _THREADS else nullcontext()


def sample(target: Target, ess: int, seed: int) -> Run:
    """Draw from a posterior. Raises `NoStart` if nowhere is possible."""
    listener().advance("Sampling", 0, 1)
    try:
        with _on_one_thread():
            return _sample(target, ess, seed)
    finally:
        listener().advance("Sampling", 1, 1)


def resample(target: Target, ess: int, seed: int) -> Weighted | None:
    """Equally weighted draws by importance sampling alone, or None if its weights cannot be trusted.

    That is enough for the medians of a refit. It gives no R-hat, so the test is of the weights: they must be worth
    `ess`, and lose so little by truncation that no median moves by more than its Monte Carlo error.
    """
    with _on_one_thread():
        sampler = _refined(target, ess, seed)
        for _ in range(MOST_ATTEMPTS if sampler.efficiency >= GOOD_ENOUGH else 0):
            drawn = sampler.weighted(sampler.proposal, math.ceil(ess / sampler.efficiency))
            if 0 < drawn.worth() < ess:
                wanting = min(1.2 * ess / drawn.worth() - 1, 2)
                drawn = joined([drawn, sampler.weighted(sampler.proposal, math.ceil(wanting * len(drawn.points)))])
            if drawn.worth() >= ess and drawn.truncated_share < 1 / math.sqrt(ess):
                return drawn.resampled(ENSEMBLES * (ess // 2), sampler.rng)
            if drawn.worth():  # The heaviest draws show where the proposal is too thin.
                sampler.proposal = fit_proposal(drawn.points, target.chart, COMPONENTS[1], sampler.rng, drawn.weights())
    return None


def importance_weights(target: Target, count: int, seed: int) -> Array:
    """The log weights of draws from a fitted proposal. Their mean is the marginal likelihood."""
    with _on_one_thread():
        sampler = _refined(target, count // 4, seed)
        if not sampler.efficiency:
            sampler.warm_up(sampler.start_apart(), 2)
        return sampler.weighted(sampler.proposal, count).log_weights
