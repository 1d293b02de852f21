"""Drawing from a posterior: by chains, or by importance sampling alone."""

import math
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from estimation.arrays import Array
from estimation.fitting.mcmc.chains import Run, collect
from estimation.fitting.mcmc.ensemble import Target
from estimation.fitting.mcmc.importance import GAP, Weighted, joined, truncated_share
from estimation.fitting.mcmc.peaks import about_the_peaks
from estimation.fitting.mcmc.plain_emcee import sample_by_emcee
from estimation.fitting.mcmc.proposal import fit_proposal
from estimation.fitting.mcmc.tuning import COMPONENTS, ENSEMBLES, GOOD_ENOUGH, Tuning
from estimation.progress import listener

NOISY_FOR_A_RETRY = 0.4  # The sd of the log likelihood above which a retry gets more particles.
MOST_ATTEMPTS = 4  # At weights that can be trusted, in a refit that has no chains.
UNEVEN = 0.15  # The efficiency below which a marginal likelihood gets a finer proposal and more draws.
PATIENCE = (1.3, 4.0, 10.0, math.inf)  # At each try. A finer proposal and a fresh run cost about the first.

# Sampling from a start that is near the posterior.
WARM_ROUND = 4  # Draws in a round, for each effective draw that is wanted.
WARM_COMPONENTS = 3
MOST_WARM_ROUNDS = 8
LEAST_WARM_EFFECTIVE_SIZE = 2  # Effective draws of a round for each parameter, below which the start is too far off.
WARM_GAP = 0.1  # The truncated share of the last round which shows that the proposal still leaves something out.

try:
    _THREADS = ThreadpoolController()
except UnicodeError:  # The locale cannot spell the libraries' paths.
    _THREADS = None


def _refined(target: Target, ess: int, seed: int) -> Tuning:
    tuning = Tuning(target, ess, seed)
    if first := target.approximation(tuning.rng) or about_the_peaks(target, tuning.rng):
        tuning.refine(first)
    return tuning


def _can_afford_another(tuning: Tuning) -> bool:
    return tuning.work < tuning.cap / 4


def _shows_a_gap(run: Run, tuning: Tuning) -> bool:
    """All the ensembles start from one proposal. In a short run they miss a gap in it alike, which R-hat cannot see."""
    return tuning.closes_gaps and _can_afford_another(tuning) and truncated_share(run.log_weights) > GAP


def _by_chains(tuning: Tuning) -> Run:
    if tuning.efficiency < (1e-9 if tuning.target.is_costly else GOOD_ENOUGH):
        tuning.warm_up(tuning.start_apart(), 2)
    for patience in PATIENCE:
        run = collect(tuning, patience if _can_afford_another(tuning) else math.inf)
        if (run.converged and not _shows_a_gap(run, tuning)) or tuning.work >= tuning.cap:
            break
        # What was drawn becomes further warm-up, for a better proposal and a steadier estimate.
        if run.details["log_weight_sd"] > NOISY_FOR_A_RETRY:
            tuning.add_particles()
        tuning.try_again(run.coordinates)
    return run


def _on_one_thread() -> AbstractContextManager[Any]:
    """The matrices are tiny, and the result must not depend on the number of cores."""
    return _THREADS.limit(limits=1) if _THREADS else nullcontext()


def sample(target: Target, ess: int, seed: int) -> Run:
    """Draw from a posterior. Raises `NoStart` if nowhere is possible."""
    listener().advance("Sampling", 0, 1)
    try:
        with _on_one_thread():
            return _by_chains(_refined(target, ess, seed))
    finally:
        listener().advance("Sampling", 1, 1)


SAMPLERS = {"default": sample, "emcee": sample_by_emcee}


def _by_weights(tuning: Tuning) -> Weighted | None:
    """There is no R-hat, so the test is of the weights.

    They must be worth the effective size, and lose so little by truncation that no median moves by more than its Monte
    Carlo error.
    """
    ess = tuning.ess
    reparameterisation = tuning.target.reparameterisation
    for _ in range(MOST_ATTEMPTS if tuning.efficiency >= GOOD_ENOUGH else 0):
        drawn = tuning.weighted(tuning.proposal, math.ceil(ess / tuning.efficiency))
        if 0 < drawn.effective_size() < ess:
            wanting = min(1.2 * ess / drawn.effective_size() - 1, 2)
            drawn = joined([drawn, tuning.weighted(tuning.proposal, math.ceil(wanting * len(drawn.points)))])
        if drawn.effective_size() >= ess and truncated_share(drawn.log_weights) < 1 / math.sqrt(ess):
            return drawn.resampled(ENSEMBLES * (ess // 2), tuning.rng)
        if drawn.effective_size():  # The heaviest draws show where the proposal is too thin.
            tuning.proposal = fit_proposal(drawn.points, reparameterisation, COMPONENTS[1], tuning.rng, drawn.weights())
    return None


def sample_briefly(target: Target, ess: int, seed: int) -> Weighted | Run:
    """Equally weighted draws by importance sampling, which do for a refit; or chains, if those cannot be trusted."""
    with _on_one_thread():
        tuning = _refined(target, ess, seed)
        return _by_weights(tuning) or _by_chains(tuning)


def sample_from(target: Target, start: Array, ess: int, seed: int) -> Weighted | None:
    """Equally weighted draws, by importance sampling from points that are near the posterior already.

    Each round refits the proposal to all the rounds so far, and counts for what it is worth. None means that the start
    was too far off.
    """
    rng = np.random.default_rng([seed, 7])
    rounds: list[Weighted] = []
    with _on_one_thread():
        proposal = fit_proposal(start, target.reparameterisation, WARM_COMPONENTS, rng)
        for _ in range(MOST_WARM_ROUNDS):
            drawn = target.weighted_draws(proposal, WARM_ROUND * ess, 1, rng)
            if drawn.effective_size() < LEAST_WARM_EFFECTIVE_SIZE * start.shape[1]:
                return None
            weights = drawn.effective_size() * drawn.weights()
            rounds.append(drawn._replace(log_weights=np.log(np.maximum(weights, 1e-300))))
            pooled = joined(rounds)
            if len(rounds) > 1 and pooled.effective_size() >= ess and truncated_share(drawn.log_weights) < WARM_GAP:
                return pooled.resampled(ENSEMBLES * (ess // 2), rng)
            proposal = fit_proposal(
                pooled.points, target.reparameterisation, WARM_COMPONENTS, rng, pooled.weights(), proposal
            )
    return None


def importance_weights(target: Target, count: int, seed: int) -> Array:
    """The log weights of at least `count` draws from a fitted proposal. Their mean is the marginal likelihood."""
    with _on_one_thread():
        tuning = _refined(target, count // 4, seed)
        if tuning.efficiency < GOOD_ENOUGH:
            tuning.warm_up(tuning.start_apart(), 2)
        drawn = tuning.weighted(tuning.proposal, count)
        if 0 < drawn.effective_size() < UNEVEN * count:
            finer = fit_proposal(drawn.points, target.reparameterisation, COMPONENTS[1], tuning.rng, drawn.weights())
            drawn = tuning.weighted(finer, 4 * count)
        return drawn.log_weights
