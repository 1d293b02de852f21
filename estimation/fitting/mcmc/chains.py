"""Sampling under a frozen proposal, until the effective size is reached or the work runs out."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.fitting.draws import RHAT_LIMIT
from estimation.fitting.mcmc.convergence import Mixing, mixing
from estimation.fitting.mcmc.ensemble import Ensemble, Target
from estimation.fitting.mcmc.proposal import Proposal
from estimation.fitting.mcmc.proposal_queue import ProposalQueue
from estimation.fitting.mcmc.tuning import ENSEMBLES, Tuning
from estimation.progress import listener

LEAST_DRAWS = 10  # Kept of each walker.
SPARE = 2  # Effective draws for each walker that is picked, so that few are picked twice.
COSTLIEST_OFFER = 30  # In draws.
_PILOT = 600  # Draws that set the ceiling of the offers, where the walkers are not picked by weight.


@dataclass(frozen=True, eq=False)
class Run:
    """The draws, ordered by ensemble, then walker, then step, and how they were got."""

    coordinates: Array
    latent: Array
    quantities: dict[str, Array]
    series: dict[str, Array]
    mixing: Mixing
    converged: bool
    proposal: Proposal
    log_weights: Array  # Of all that was drawn from the proposal.
    details: dict[str, Any]


class _Kept:
    """The walkers' histories. Each array is by column, if it has any, then by walker and step."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._fresh: list[tuple[Array, Any]] = []  # Steps that have not been described yet.
        self._arrays: dict[tuple[str, str], Array] = {}
        self.steps = 0

    def add(self, ensembles: list[Ensemble]) -> None:
        """Keep where the walkers are now."""
        states = [ensemble.state for ensemble in ensembles]
        latent = np.concatenate([state.blobs for state in states], dtype=np.float32)
        self._fresh.append((np.concatenate([state.coords for state in states]), latent))
        self.steps += 1

    def describe(self) -> None:
        """Work out what the new steps lead to."""
        if not self._fresh:
            return
        walkers = len(self._fresh[0][0])
        steps = len(self._fresh)
        coordinates, latent = (
            np.stack(part, axis=1).reshape(walkers * steps, -1) for part in zip(*self._fresh, strict=True)
        )
        self._fresh = []
        groups = self._target.described(coordinates, latent)._asdict()
        for group, named in (groups | {"walkers": {"coordinates": coordinates, "latent": latent}}).items():
            while named:  # One at a time, so that few are held twice.
                values = named.pop(name := next(iter(named))).T
                values = values.reshape(*values.shape[:-1], walkers, steps)
                earlier = self._arrays.get((group, name))
                self._arrays[group, name] = values if earlier is None else np.concatenate([earlier, values], axis=-1)

    def halve(self) -> None:
        """Drop every second step."""
        self.describe()
        for key, values in self._arrays.items():
            self._arrays[key] = values[..., ::2].copy()
        self.steps = (self.steps + 1) // 2

    def rows(self, group: str) -> dict[str, Array]:
        """A field of `Described`, or the "walkers" themselves, with a row for each draw."""
        return {
            name: values.reshape(*values.shape[:-2], values.shape[-2] * self.steps).T
            for (own, name), values in self._arrays.items()
            if own == group
        }


def _jump_share(acceptance: float) -> float:
    """The better jumps do, the more of the steps they get. The rest move walkers that the proposal has left behind."""
    return 0.85 if acceptance > 0.2 else 0.6 if acceptance > 0.1 else 0.25


def _offer_cost(efficiency: float) -> float:
    """An offer is worth up to two effective draws. More would add little, and fewer make more to store."""
    return min(float(np.interp(efficiency, (0.45, 0.65), (2.0, 1.6))) / efficiency, COSTLIEST_OFFER)


def _effective_size_of_a_step(efficiency: float) -> float:
    """About the effective size of each kept draw, erring low so that one look at the draws is usually enough."""
    return min(0.62 + 0.3 * efficiency, 0.86)


def _scatter(tuning: Tuning) -> Array:
    """Start each ensemble afresh from weighted draws of its own, and return the log weights of all.

    Its walkers are then nearly independent.
    """
    if tuning.efficiency > 0.15:  # Larger ensembles cost less a draw.
        tuning.walkers = max(tuning.walkers, min(tuning.ess // (ENSEMBLES * LEAST_DRAWS * 16) * 16, 320))
    count = min(math.ceil(SPARE * tuning.walkers / tuning.efficiency), 100 * tuning.walkers)
    drawn = tuning.weighted(tuning.proposal, ENSEMBLES * count)
    for first, ensemble in zip(range(0, ENSEMBLES * count, count), tuning.ensembles, strict=True):
        picked = drawn.rows(slice(first, first + count)).resampled(tuning.walkers, tuning.rng)
        ensemble.restart(picked.points, picked.densities, picked.latent)
    return drawn.log_weights


def _advance(ensembles: list[Ensemble], jumps: int) -> None:
    for ensemble in ensembles:
        for _ in range(jumps):
            ensemble.advance_past_a_jump()


def _started(tuning: Tuning, efficiency: float) -> ProposalQueue:
    """Place the walkers, give them their moves, and let them take a first jump."""
    pilot = _scatter(tuning) if tuning.efficiency else tuning.weighted(tuning.proposal, _PILOT).log_weights
    offers = ProposalQueue(tuning.proposal, tuning.weighted, tuning.rng)
    offers.set_ceiling(pilot, _offer_cost(efficiency))
    offers.wanted = ENSEMBLES * tuning.walkers * LEAST_DRAWS
    for ensemble in tuning.ensembles:
        ensemble.set_moves(offers, _jump_share(efficiency))
        ensemble.advance_past_a_jump()
        ensemble.forget_waits()
    return offers


def _details(tuning: Tuning, offers: ProposalQueue, steps: int, draws: int) -> dict[str, Any]:
    waits = np.concatenate([ensemble.longest_wait for ensemble in tuning.ensembles])
    return {
        "ensembles": ENSEMBLES,
        "walkers": tuning.walkers,
        "steps": steps,
        "draws": draws,
        "particles": tuning.particles,
        "acceptance": offers.acceptance,
        "log_weight_sd": tuning.noise(tuning.positions()),
        "stuck_walkers": int((waits > max(steps / 2, 100 / math.sqrt(offers.cost))).sum()),
        "evaluations": round(tuning.work),
    }


def collect(tuning: Tuning, patience: float) -> Run:
    """Run the chains, which are valid ones because nothing is tuned any more.

    They give up if what is left to do looks like more than `patience` times the run that was planned.
    """
    efficiency = max(tuning.acceptance, tuning.efficiency, 1e-3)
    offers = _started(tuning, efficiency)
    kept = _Kept(tuning.target)
    everyone = ENSEMBLES * tuning.walkers
    began = tuning.work
    wanted = max(math.ceil(tuning.ess / everyone / _effective_size_of_a_step(efficiency)), LEAST_DRAWS)
    most = max(math.ceil(3 * tuning.ess / everyone), 4 * LEAST_DRAWS)
    thin = 1
    steps = 0
    reached = 0.0
    planned = everyone * wanted * _offer_cost(efficiency) * tuning.cost
    while True:
        offers.wanted = everyone * thin * (wanted - kept.steps)
        while kept.steps < wanted and (kept.steps < LEAST_DRAWS or tuning.work < tuning.cap):
            _advance(tuning.ensembles, thin)
            steps += thin
            kept.add(tuning.ensembles)
            if kept.steps > most:  # Memory stays bounded however slowly the chain mixes.
                kept.halve()
                thin = 2 * thin
                wanted = (wanted + 1) // 2
            listener().advance("Sampling", min(max(reached, 0.9 * kept.steps / wanted), 0.99), 1)
        kept.describe()
        coordinates, latent = kept.rows("walkers").values()
        quantities = kept.rows("quantities")
        mixed = mixing(quantities, coordinates, (ENSEMBLES, tuning.walkers, kept.steps))
        reached = mixed.least_ess / tuning.ess
        agree = mixed.worst_rhat <= RHAT_LIMIT
        converged = bool(reached >= 1 and agree)
        hopeless = (tuning.work - began) * (1 / reached - 1) > patience * planned
        if converged or hopeless or tuning.work >= tuning.cap:
            break
        wanted = math.ceil(kept.steps * min(max(1.08 / reached, 1.1 if agree else 1.4), 3))
    weights = np.concatenate(offers.log_weights)
    details = _details(tuning, offers, steps, len(coordinates))
    return Run(
        coordinates, latent, quantities, kept.rows("series"), mixed, converged, tuning.proposal, weights, details
    )
