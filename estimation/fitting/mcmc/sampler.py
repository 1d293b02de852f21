"""Warm up several ensembles, then sample until the effective size is reached or the work runs out."""

import math
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from estimation.data import Array
from estimation.fitting.draws import RHAT_LIMIT
from estimation.fitting.mcmc.convergence import Mixing, mixing
from estimation.fitting.mcmc.ensemble import Ensemble, Target
from estimation.fitting.mcmc.importance import Weighted, weighted_draws
from estimation.fitting.mcmc.proposal import Mixture, fit_mixture
from estimation.progress import listener

ENSEMBLES = 4
MOST_PARTICLES = 64
STAGE = 16  # Steps between two adaptations of the warm-up.
LEAST_DRAWS = 12  # Kept of each walker.

# The warm-up.
CANDIDATES = (6, 200)  # For each walker: at first, and again if too few of those are possible.
MOST_STAGES = 40
MORE_PARTICLES = 4  # Times as many, which halves the noise of the estimate.
NOISIEST = 1.1  # The sd of the log likelihood at which a pseudo-marginal chain costs least (Doucet et al. 2015).
NOISY_FOR_A_RETRY = 0.4
MOST_COMPONENTS = 8  # Of the proposal; and twice that on a retry.
LONG_RUN = 2000  # Effective draws, from which a finer proposal repays its cost.
PARTICLE_COST = 0.2  # Of a further particle, as a share of one evaluation with its guide.

# The end of the warm-up, by importance sampling.
ROUND = 2500  # Weighted draws between two refits of the proposal: enough for four components in twenty dimensions.
MOST_ROUNDS = 10
CALM = 2  # Rounds in a row in which the weighted draws must stay as they are.
LEAST_WORTH = 8  # Effective draws for each parameter, below which a refit would spoil the proposal.
REFINED_COMPONENTS = 4
SPARE = 6  # Effective draws for each walker that is picked, so that few are picked twice.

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
    proposal: Mixture
    details: dict[str, Any]


class NoStart(Exception):
    """No candidate had a positive posterior density."""


def _is_near(points: Array, others: Array, share: float) -> bool:
    """Whether two samples' means and spreads differ by less than a share of the spread, in every coordinate."""
    spread = points.std(axis=0)
    shift = np.abs(points.mean(axis=0) - others.mean(axis=0)) + np.abs(spread - others.std(axis=0))
    return bool((shift < share * spread).all())


def _has_stopped_climbing(rise: float, dimensions: int) -> bool:
    """Whether the median log density has risen by no more than chance would move it: its sd grows as the root."""
    return rise < 0.15 * math.sqrt(dimensions) + 0.2


def _jump_share(acceptance: float) -> float:
    """The better jumps do, the more of the steps they get. The rest move walkers that the proposal has left behind."""
    return 0.95 if acceptance > 0.6 else 0.85 if acceptance > 0.3 else 0.7 if acceptance > 0.1 else 0.4


class _Sampler:
    def __init__(self, target: Target, ess: int, seed: int) -> None:
        self.target, self.ess = target, ess
        self.size = len(target.prior.priors)
        self.walkers = max(32 if ess < 1000 else 48, 4 * self.size)
        own, *seeds = np.random.SeedSequence(seed).spawn(ENSEMBLES + 1)
        self.rng = np.random.default_rng(own)
        self.ensembles = [Ensemble(target, child) for child in seeds]
        self.particles, self.components, self.work, self.acceptance = 1, 2, 0.0, 0.0
        self.proposal: Mixture

    @property
    def cost(self) -> float:
        """Of one evaluation of the likelihood."""
        return 1 + PARTICLE_COST * (self.particles - 1)

    def start(self) -> None:
        """Start each ensemble at the best of its own candidates, and let it climb alone."""
        for ensemble in self.ensembles:
            for batches in CANDIDATES:
                candidates = self.target.candidates(batches * self.walkers, ensemble.rng)
                density = np.concatenate([ensemble.log_posterior(part)[0] for part in np.split(candidates, batches)])
                if np.isfinite(density).sum() >= self.walkers:
                    break
            else:
                raise NoStart
            ensemble.place(candidates[np.argsort(-density, kind="stable")[: self.walkers]])

    def start_from(self, points: Array) -> list[Array]:
        """Put the walkers at weighted draws from an approximation, so that they have no need to climb."""
        self.components = REFINED_COMPONENTS
        self.adopt(points)
        for ensemble in self.ensembles:
            drawn = self.weighted(SPARE * self.walkers)
            rows = np.argsort(-drawn.log_weights)[: self.walkers]
            ensemble.restart(drawn.points[rows], drawn.densities[rows], drawn.latent[rows])
        while self.noise() > NOISIEST and self.add_particles():
            pass
        return [points, self.positions()]

    def step(self, steps: int, jump_share: float) -> tuple[int, int]:
        self.work += ENSEMBLES * self.walkers * steps * self.cost
        accepted, tried = np.sum([ensemble.advance(steps, jump_share) for ensemble in self.ensembles], axis=0)
        return accepted, tried

    def positions(self) -> Array:
        return np.concatenate([ensemble.state.coords for ensemble in self.ensembles])

    def stage(self, jump_share: float) -> tuple[Array, float]:
        """A few steps: the positions visited, and the median log density at their end."""
        visited, counts = [], np.zeros(2)
        for _ in range(STAGE // 4):
            counts += self.step(4, jump_share)
            visited.append(self.positions())
        self.acceptance = counts[0] / max(counts[1], 1)
        densities = np.concatenate([ensemble.state.log_prob for ensemble in self.ensembles])
        return np.concatenate(visited), float(np.median(densities))

    def adopt(self, points: Array) -> None:
        """Fit one proposal to all ensembles, so that walkers can cross between peaks found by any of them."""
        self.use(fit_mixture(self.rng.permutation(points), self.components, self.rng))

    def use(self, proposal: Mixture) -> None:
        self.proposal = proposal
        for ensemble in self.ensembles:
            ensemble.jump.mixture = proposal

    def noise(self) -> float:
        """The standard deviation of the log likelihood estimate where the walkers are."""
        if not self.target.noisy:
            return 0.0
        here = self.positions()[:: max(self.walkers // 64, 1)]
        first, second = (self.target.log_likelihood(here, self.particles, self.rng)[0] for _ in range(2))
        with np.errstate(invalid="ignore"):
            gaps = np.minimum(np.nan_to_num(np.abs(first - second), nan=5.0), 5.0)  # One lost path must not dominate.
        return float(np.sqrt(np.mean(gaps**2) / 2))

    def add_particles(self) -> bool:
        if not self.target.noisy or self.particles >= MOST_PARTICLES:
            return False
        self.particles *= MORE_PARTICLES
        for ensemble in self.ensembles:
            ensemble.particles = self.particles
            ensemble.place(ensemble.state.coords)
        return True

    def warm_up(self, history: list[Array]) -> None:
        """Adapt the proposal and the number of particles until the walkers' spread stops changing."""
        level, calm = -math.inf, 0
        while calm < CALM and self.work < work_cap(self.ess) / 2 and len(history) < MOST_STAGES:
            self.adopt(np.concatenate(history[len(history) // 2 :][-4:]))
            visited, new_level = self.stage(0.8 if self.acceptance > 0.25 else 0.6)
            settled = _has_stopped_climbing(new_level - level, self.size)
            # A fifth of the spread, and three standard errors of the walkers' mean.
            still = _is_near(visited, history[-1], 0.2 + 3 / math.sqrt(ENSEMBLES * self.walkers))
            calm = calm + 1 if settled and still else 0
            if settled and self.noise() > NOISIEST and self.add_particles():
                calm = 0
            # A long run repays a finer proposal, which follows a curved ridge into its narrow ends.
            wanted = 0.35 if self.ess < LONG_RUN else 0.65
            if self.acceptance < wanted and self.components < MOST_COMPONENTS and len(history) > 2:
                self.components, calm = 2 * self.components, min(calm, 1)
            history.append(visited)
            level = new_level
        self.adopt(np.concatenate(history[-3:]))

    def weighted(self, count: int) -> Weighted:
        self.work += count * self.cost
        return weighted_draws(self.target, self.proposal, count, self.particles, self.rng)

    def refine(self) -> float:
        """Refit the proposal to weighted draws until they stop moving. Returns what each is worth, or 0 if little."""
        last, calm, efficiency, proven = None, 0, 0.0, self.proposal
        self.components = max(self.components, REFINED_COMPONENTS)
        for _ in range(MOST_ROUNDS):
            drawn = self.weighted(ROUND)
            if drawn.worth < LEAST_WORTH * self.size:
                self.use(proven)
                break
            efficiency, proven = drawn.worth / ROUND, self.proposal
            points = drawn.points[drawn.resampled(ROUND // 2, self.rng)]
            self.adopt(points if last is None else np.concatenate([last, points]))
            # Six standard errors of one round's mean are about three of the changes in its mean and its spread.
            calm = calm + 1 if last is not None and _is_near(points, last, 6 / math.sqrt(drawn.worth)) else 0
            if calm == CALM:
                break
            last = points
        return efficiency

    def scatter(self, walkers: int, efficiency: float) -> None:
        """Start each ensemble afresh from weighted draws of its own, so that its walkers are nearly independent."""
        self.walkers = walkers
        for ensemble in self.ensembles:
            drawn = self.weighted(min(math.ceil(SPARE * walkers / efficiency), 100 * walkers))
            rows = drawn.resampled(walkers, self.rng)
            ensemble.restart(drawn.points[rows], drawn.densities[rows], drawn.latent[rows])

    def collect(self, may_give_up: bool) -> Run:
        """Sample under a frozen proposal, which makes the chain a valid one."""
        efficiency = self.refine()
        self.acceptance = max(self.acceptance, efficiency)
        jump_share = _jump_share(self.acceptance)
        thin = int(np.clip(round(1 / max(self.acceptance, 1e-3)), 2, 8))
        copies = max(min(self.ess // 32, 320) // self.walkers, 1) if self.acceptance > 0.3 else 1
        if efficiency:  # Larger ensembles cost less a draw.
            self.scatter(self.walkers * copies, efficiency)
        everyone, began = ENSEMBLES * self.walkers, self.work
        self.step(2 * thin, jump_share)
        for ensemble in self.ensembles:
            ensemble.forget_waits()
        kept: list[tuple[Array, Any]] = []
        wanted = max(math.ceil(self.ess / everyone / min(0.15 + self.acceptance, 0.9)), LEAST_DRAWS)
        most, counts, steps, reached = max(math.ceil(4 * self.ess / everyone), 6 * LEAST_DRAWS), np.zeros(2), 0, 0.0
        while True:
            while len(kept) < wanted and (len(kept) < LEAST_DRAWS or self.work < work_cap(self.ess)):
                counts += self.step(thin, jump_share)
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
            hopeless = may_give_up and (self.work - began) * (1 / reached - 1) > max(self.work, 30 * self.ess)
            if converged or hopeless or self.work >= work_cap(self.ess):
                break
            wanted = math.ceil(len(kept) * min(max(1.06 / reached, 1.1 if mixed.worst_rhat <= RHAT_LIMIT else 1.5), 3))
        waits = np.concatenate([ensemble.longest_wait for ensemble in self.ensembles])
        details = {
            "ensembles": ENSEMBLES,
            "walkers": self.walkers,
            "steps": steps,
            "draws": len(coordinates),
            "particles": self.particles,
            "acceptance": counts[0] / max(counts[1], 1),
            "log_weight_sd": self.noise(),
            "stuck_walkers": int((waits > max(steps / 2, 100)).sum()),
            "evaluations": round(self.work),
        }
        return Run(coordinates, latent, quantities, mixed, bool(converged), self.proposal, details)


def sample(target: Target, ess: int, seed: int) -> Run:
    """Draw from a posterior. Raises `NoStart` if nowhere is possible."""
    # The matrices are tiny, and the result must not depend on the number of cores.
    with _THREADS.limit(limits=1) if _THREADS else nullcontext():
        sampler = _Sampler(target, ess, seed)
        listener().advance("Sampling", 0, 1)
        try:
            approximate = target.approximate_draws(ROUND, sampler.rng)
            if approximate is None:
                sampler.start()
            history = [sampler.stage(0.0)[0]] if approximate is None else sampler.start_from(approximate)
            for retries in (2, 1, 0):
                if approximate is None or retries < 2:
                    sampler.warm_up(history)
                run = sampler.collect(may_give_up=retries > 0 and sampler.work < work_cap(ess) / 4)
                if run.converged or sampler.work >= work_cap(ess):
                    break
                # Slow mixing: what was drawn becomes further warm-up, for a better proposal and a steadier estimate.
                history = [run.coordinates] * 2
                sampler.components = min(2 * sampler.components, 2 * MOST_COMPONENTS)
                if run.details["log_weight_sd"] > NOISY_FOR_A_RETRY:
                    sampler.add_particles()
        finally:
            listener().advance("Sampling", 1, 1)
    return run
