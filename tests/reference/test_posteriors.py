import copy

import numpy as np
import pytest
from arviz_stats.base import array_stats

import estimation
from estimation.fitting.mcmc import tuning
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.production.methods.bayes import ProductionTarget
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from tests.helpers import MEYER_MILLAR

CASES = [
    "meyer_millar albacore",
    *(f"jabba {stock} {model}" for stock in ("albacore", "bigeye") for model in ("schaefer", "fox", "pella")),
]


def largest_error(reference, answers, case, ess):
    """The worst gap from JAGS, in combined Monte Carlo errors, over every mean and quantile."""
    kind, stock, *model = case.split()
    options = MEYER_MILLAR if kind != "jabba" else {"method": "mcmc", "preset": "jabba", "model": model[0]}
    options = options | ({"extra_sd": 0.01, "fix": {"sigma": 0}} if stock == "bigeye" else {})
    result, gaps = estimation.fit(reference / "series" / f"{stock}.csv", ess=ess, **options), []
    for name, known in answers["posteriors"][case].items():
        draws = result.draws[name[:-2]] ** 2 if name.endswith("^2") else result.draws[name]
        gaps.append((draws.mean() - known["mean"]) / np.hypot(known["mcse_mean"], array_stats.mcse(draws)))
        for point in (2.5, 50, 97.5):
            error = array_stats.mcse(draws, method="quantile", prob=point / 100)
            gaps.append((np.percentile(draws, point) - known[f"q{point}"]) / np.hypot(known[f"mcse_q{point}"], error))
    return np.abs(gaps).max()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_jags_posterior_is_matched(reference, answers, case):
    assert set(answers["posteriors"]) == set(CASES)
    assert largest_error(reference, answers, case, 10_000) < 4


def test_a_prior_without_its_jacobian_is_caught(reference, answers, monkeypatch):
    right = JointPrior.log_densities
    monkeypatch.setattr(JointPrior, "log_densities", lambda self, points: right(self, points) - points)
    assert largest_error(reference, answers, CASES[0], 4000) > 4


@pytest.mark.slow
def test_a_path_without_its_importance_weight_is_caught(reference, answers, monkeypatch):
    right = ProductionTarget.log_likelihood

    def unweighted(self, points, particles, rng):
        """The joint density, not divided by the density that the path was drawn from."""
        normals = copy.deepcopy(rng).standard_normal((len(self.problem.years) + 1, len(points)))
        weighted, paths = right(self, points, 1, rng)
        return weighted - 0.5 * (normals**2).sum(axis=0), paths

    monkeypatch.setattr(ProductionTarget, "log_likelihood", unweighted)
    monkeypatch.setattr(tuning, "MOST_PARTICLES", 1)
    assert largest_error(reference, answers, CASES[0], 4000) > 4


@pytest.mark.slow
@pytest.mark.parametrize(("brief", "ess"), [(False, 1000), (True, 500)], ids=["chains", "scenario"])
def test_short_runs_find_the_lobe_in_which_an_early_index_parts_from_the_late_ones(reference, brief, ess):
    """The blue shark has half of its posterior there, far from the peak.

    The medians are from differential evolution alone, with no proposal: 8 ensembles of 88 walkers, for 8,000 steps.
    """
    data = estimation.read(reference / "jabba" / "BSH_IOTC", confirm="summed_catch")  # As those medians had it.
    medians = {"r": 0.162, "sigma_process": 0.0579}
    for seed in range(1, 6):
        problem = set_up(data, Production(method="mcmc", model="flexible", ess=ess, seed=seed))
        draws = fit_problem(problem, brief=brief).result.draws
        shares = [np.mean(draws[name] < median) for name, median in medians.items()]
        assert shares == pytest.approx([0.5, 0.5], abs=4.5 * np.sqrt(0.25 / ess)), seed
    # The control: draws that lack the lobe would fail.
    contrast = draws["q.JPN_LL1"] / draws["q.JPN_LL2"]
    one_side = draws["sigma_process"][contrast < np.median(contrast)]
    assert abs(np.mean(one_side < medians["sigma_process"]) - 0.5) > 4.5 * np.sqrt(0.25 / ess)
