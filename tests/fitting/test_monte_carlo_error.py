"""The spread of posterior medians over seeds, against the Monte Carlo error that each run states.

`python -m tests.fitting.test_monte_carlo_error 60 500` compares that many seeds at that ESS, on both stocks.
"""

import sys

import numpy as np
import pytest
from pytest import approx

import estimation
from estimation.checks.altered import with_creep
from estimation.fitting.mcmc.proposal import fit_proposal
from estimation.fitting.mcmc.sampler import sample
from estimation.fitting.production.methods.bayes import ProductionTarget
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from tests.helpers import simulate, with_indices

pytestmark = pytest.mark.slow

STOCKS = {
    "albacore": ("example:albacore", {"model": "pella"}),
    "three indices": (with_indices(simulate(process=0.05), 3, 0.15), {}),
}


def over_seeds(stock, seeds, ess):
    """By quantity: the mean of the medians, and their standard deviation over the mean MCSE."""
    source, options = STOCKS[stock]
    data = estimation.read(source)
    runs = [
        estimation.fit(data, method="mcmc", ess=ess, seed=seed, **{"model": "schaefer"} | options).estimates
        for seed in range(1, seeds + 1)
    ]
    columns = {name: np.array([[run[name]["estimate"], run[name]["mcse"]] for run in runs]).T for name in runs[0]}
    return {name: (medians.mean(), medians.std(ddof=1) / errors.mean()) for name, (medians, errors) in columns.items()}


def test_short_runs_find_the_neck_of_small_process_error_and_state_their_error():
    """Over 24 seeds a ratio is known to 15%. The true median is by importance sampling with 2,000,000 draws."""
    found = over_seeds("albacore", 24, 500)
    assert found["sigma_process"][0] == approx(0.04225, rel=0.025)
    assert found["sigma_process"][1] < 1.45 and np.median([ratio for _, ratio in found.values()]) < 1.2


def test_default_runs_find_the_side_lobe_of_large_stocks():
    """Flexible albacore has a twentieth of its posterior there. The oracle is plain importance sampling, at length."""
    data = estimation.read("example:albacore")
    problem = set_up(data, Production(method="mcmc", model="flexible"))
    target, rng = ProductionTarget(problem, joint_prior(problem)), np.random.default_rng(1)
    proposal = sample(target, 4000, 99).proposal
    for _ in range(2):
        drawn = target.weighted_draws(proposal, 50_000, 1, rng)
        proposal = fit_proposal(drawn.points, target.reparameterisation, 20, rng, drawn.weights())
    drawn = target.weighted_draws(proposal, 200_000, 1, rng).resampled(50_000, rng)
    sizes = target.described(drawn.points, drawn.latent).quantities["K"]
    runs = [estimation.fit(data, method="mcmc", model="flexible", seed=seed).draws["K"] for seed in range(1, 13)]
    assert np.mean(np.concatenate(runs, axis=None) > np.quantile(sizes, 0.9)) == approx(0.1, abs=0.012)


def test_a_scenario_without_chains_is_as_precise_as_its_effective_size():
    """Its peak lies on a prior's bound. A median of 500 draws has a share below it of 0.5, with an sd of 0.022."""

    def fitted(brief, **options):
        problem = set_up(estimation.read("example:albacore"), Production(method="mcmc", **options))
        return fit_problem(with_creep(problem, 0.02), brief=brief).result

    long = fitted(False, ess=20_000).draws["b_bmsy"]
    medians = [fitted(True, ess=500, seed=seed).estimates["b_bmsy"].estimate for seed in range(1, 41)]
    errors = (np.mean(long.reshape(-1, 1) < medians, axis=0) - 0.5) / np.sqrt(0.25 / 500)
    assert np.abs(errors).max() < 4 and np.sqrt(np.mean(errors**2)) < 1.35


if __name__ == "__main__":
    for stock in STOCKS:
        ratios = {name: ratio for name, (_, ratio) in over_seeds(stock, *map(int, sys.argv[1:])).items()}
        print(f"{stock}:", ", ".join(f"{name} {ratio:.2f}" for name, ratio in ratios.items()))
