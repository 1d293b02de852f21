"""A posterior by emcee's own moves alone: a slow check that shares nothing with our sampler but the target.

Independent ensembles start from dispersed points, and step by differential evolution (ter Braak 2006) and by stretches
(Goodman and Weare 2010). A walker keeps its estimate of the likelihood until it moves, so the chains are exact (Andrieu
and Roberts 2009). The first half of each run is dropped.
"""

import math

import emcee
import numpy as np

from estimation.arrays import Array
from estimation.fitting.draws import RHAT_LIMIT
from estimation.fitting.mcmc.chains import Run
from estimation.fitting.mcmc.convergence import mixing
from estimation.fitting.mcmc.ensemble import Target
from estimation.fitting.mcmc.proposal import fit_proposal
from estimation.fitting.mcmc.tuning import COMPONENTS, ENSEMBLES, NoStart, likelihood_noise
from estimation.progress import counted

PARTICLES = 4
MOST_STEPS = 64_000
_FIRST_STEPS = 1000  # The run doubles from this until it has converged.
_WALKERS_PER_PARAMETER = 6
_LEAST_WALKERS = 64
_CANDIDATES_PER_WALKER = 100
_LEAST_KEPT = 50  # Steps of each walker.
_FOR_THE_EVIDENCE = 10_000  # Draws.


class _Chain:
    """One ensemble."""

    def __init__(self, target: Target, walkers: int, seed: np.random.SeedSequence) -> None:
        self._target = target
        self._rng = np.random.default_rng(seed)
        self.particles = PARTICLES if target.noisy else 1
        start = self._best_candidates(walkers)
        # DESnookerMove is biased in emcee 3.1.6.
        moves = [
            (emcee.moves.DEMove(), 0.5),
            (emcee.moves.DEMove(gamma0=0.1), 0.3),  # For the narrow parts of a posterior.
            (emcee.moves.StretchMove(), 0.2),
        ]
        self._sampler = emcee.EnsembleSampler(*start.shape, self._log_posterior, moves=moves, vectorize=True)
        self._state = emcee.State(start, random_state=np.random.RandomState(self._rng.integers(2**32)).get_state())

    @property
    def acceptance(self) -> float:
        """The share of the last run's kept steps that were taken."""
        return float(self._sampler.acceptance_fraction.mean())

    def _best_candidates(self, walkers: int) -> Array:
        candidates = self._target.candidates(_CANDIDATES_PER_WALKER * walkers, self._rng)
        parts = np.split(candidates, _CANDIDATES_PER_WALKER)
        densities = np.concatenate([self._target.log_posterior(part, 1, self._rng)[0] for part in parts])
        if np.isfinite(densities).sum() < walkers:
            raise NoStart
        return candidates[np.argsort(-densities, kind="stable")[:walkers]]

    def _log_posterior(self, coordinates: Array) -> list[tuple[float, Array]]:
        """Each walker's density and its blob, in which emcee keeps the latent values. A blob must not be empty."""
        densities, latent = self._target.log_posterior(coordinates, self.particles, self._rng)
        return list(zip(densities, np.pad(latent, ((0, 0), (1, 0))), strict=True))

    def run(self, steps: int, kept: int) -> tuple[Array, Array]:
        """Take more steps. Returns the coordinates and the latent values of some, by walker and step."""
        self._sampler.reset()
        with np.errstate(invalid="ignore"):
            self._state = self._sampler.run_mcmc(
                self._state, kept, thin_by=max(steps // kept, 1), skip_initial_state_check=True
            )
        coordinates = self._sampler.get_chain().swapaxes(0, 1)
        latent = self._sampler.get_blobs().reshape(kept, len(coordinates), -1).swapaxes(0, 1)[..., 1:]
        return coordinates, latent


def sample_by_emcee(target: Target, ess: int, seed: int) -> Run:
    """Draw from a posterior. Raises `NoStart` if nowhere is possible."""
    size = len(target.prior.priors)
    walkers = max(_LEAST_WALKERS, _WALKERS_PER_PARAMETER * size)
    kept = max(_LEAST_KEPT, math.ceil(3 * ess / (ENSEMBLES * walkers)))
    own_seed, *seeds = np.random.SeedSequence(seed).spawn(ENSEMBLES + 1)
    chains = [_Chain(target, walkers, one) for one in seeds]
    for chain in chains:
        chain.run(_FIRST_STEPS, 1)
    steps = _FIRST_STEPS
    while True:
        by_chain = [chain.run(steps, kept) for chain in counted(chains, f"emcee, to step {2 * steps:,}")]
        steps *= 2
        by_walker = np.concatenate([coordinates for coordinates, _ in by_chain])
        coordinates = by_walker.reshape(-1, size)
        latent = np.concatenate([latent for _, latent in by_chain]).reshape(len(coordinates), -1)
        quantities, series = target.described(coordinates, latent)
        mixed = mixing(quantities, coordinates, (ENSEMBLES, walkers, kept))
        converged = bool(mixed.least_ess >= ess and mixed.worst_rhat <= RHAT_LIMIT)
        if converged or steps >= MOST_STEPS:
            break

    # The draws are final. A proposal that is fitted to them serves only for the evidence, and for refits.
    rng = np.random.default_rng(own_seed)
    particles = chains[0].particles
    proposal = fit_proposal(rng.permutation(coordinates), target.reparameterisation, COMPONENTS[0], rng)
    log_weights = target.weighted_draws(proposal, _FOR_THE_EVIDENCE, particles, rng).log_weights
    details = {
        "ensembles": ENSEMBLES,
        "walkers": walkers,
        "steps": steps,
        "draws": len(coordinates),
        "particles": particles,
        "acceptance": float(np.mean([chain.acceptance for chain in chains])),
        "log_weight_sd": likelihood_noise(target, coordinates, particles, rng),
        "stuck_walkers": int((by_walker[:, 0] == by_walker[:, kept // 2]).all(axis=1).sum()),
        "evaluations": ENSEMBLES * walkers * steps,
    }
    return Run(coordinates, latent, quantities, series, mixed, converged, proposal, log_weights, details)
