"""The sampler's pieces, against closed forms and ArviZ."""

import math

import numba
import numpy as np
import pytest
from arviz_stats.base import array_stats
from pytest import approx
from scipy import signal, special, stats

import estimation
from estimation.checks.altered import with_creep
from estimation.compiler import elementary
from estimation.fitting.draws import of_ordered
from estimation.fitting.mcmc import convergence, sampler, tuning
from estimation.fitting.mcmc.chains import Run
from estimation.fitting.mcmc.ensemble import Ensemble
from estimation.fitting.mcmc.mixture import Mixture
from estimation.fitting.mcmc.peaks import about_the_peaks
from estimation.fitting.mcmc.proposal import Reparameterisation, fit_proposal
from estimation.fitting.mcmc.proposal_queue import ProposalQueue
from estimation.fitting.production.methods.bayes import ProductionTarget
from estimation.fitting.production.methods.reparameterisation import reparameterisation_of
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from tests.fitting.test_mcmc import Toy
from tests.helpers import simulate, with_indices


@pytest.mark.parametrize(("components", "size", "dof"), [(1, 1, 8), (5, 4, 8), (3, 7, 16), (1, 38, 14)])
def test_a_mixtures_density_is_scipys_far_into_the_tails(components, size, dof):
    rng = np.random.default_rng(1)
    weights, means = rng.dirichlet(np.ones(components)), rng.standard_normal((components, size))
    shapes = rng.standard_normal((components, size, size))
    mixture = Mixture(weights, means, shapes @ shapes.swapaxes(1, 2) + np.eye(size), dof)
    points = rng.standard_normal((101, size)) * np.geomspace(0.1, 1000, 101)[:, None]
    logs = np.log(weights)[:, None] + [
        stats.t.logpdf(np.linalg.solve(root, (points - mean).T), dof).sum(axis=0) - np.linalg.slogdet(root)[1]
        for mean, root in zip(means, mixture.roots, strict=True)
    ]
    assert mixture.log_density(points) == approx(special.logsumexp(logs, axis=0), abs=1e-9)
    assert mixture.shares(points) == approx(special.softmax(logs, axis=0), abs=1e-12)
    assert np.isfinite(mixture.log_density(np.full((1, size), 1e200)))


def test_a_proposals_density_is_that_of_its_draws():
    """Only then does a known density, over the proposal's, have a mean of 1."""
    rng = np.random.default_rng(1)
    points = rng.standard_normal((2500, 5)) @ np.triu(np.full((5, 5), 0.3) + np.eye(5))
    points[:, 3] = np.log(rng.gamma(2, size=2500))
    points[:, 4] = rng.standard_normal(2500) * np.exp(0.2 * points[:, 3])
    proposal = fit_proposal(points, Reparameterisation(2), 3, rng)
    drawn = proposal.draw(200_000, rng)
    known = stats.multivariate_normal(points.mean(axis=0), 0.6 * np.cov(points.T))
    ratios = np.exp(known.logpdf(drawn) - proposal.log_density(drawn))
    assert ratios.mean() == approx(1, abs=4 * stats.sem(ratios)) and stats.sem(ratios) < 0.004


def test_a_proposal_follows_a_funnel_outside_its_core():
    rng = np.random.default_rng(1)
    points = rng.standard_normal((2500, 4))
    points[:, 1] *= np.exp(0.2 * points[:, 3])
    drawn = fit_proposal(points, Reparameterisation(1), 1, rng).draw(50_000, rng)
    slopes = [stats.linregress(drawn[:, 3], np.log(np.abs(drawn[:, axis]))).slope for axis in (1, 2)]
    assert slopes == approx([0.2, 0.0], abs=0.05)


@pytest.mark.parametrize("model", ["pella", "g-feedback"])
def test_the_chart_knows_its_volumes_and_its_core_does_not_grow_with_the_indices(model):
    def reparameterisation(count):
        problem = set_up(estimation.read(with_indices(simulate(), count)), Production(method="mcmc", model=model))
        return reparameterisation_of(problem, joint_prior(problem)), np.random.default_rng(1).standard_normal(
            (1, len(problem.free))
        )

    (few, _), (many, point) = reparameterisation(4), reparameterisation(12)
    slopes = (many.forward(point + 1e-6 * np.eye(point.size)) - many.forward(point)) / 1e-6
    assert few.core == many.core and np.linalg.slogdet(slopes)[1] == approx(many.log_stretch(point)[0], abs=1e-4)
    assert many.back(many.forward(point)) == approx(point)


def test_the_contrast_of_an_early_index_with_late_ones_joins_the_core():
    def reparameterisation(table):
        problem = set_up(estimation.read(table), Production(method="mcmc"))
        return reparameterisation_of(problem, joint_prior(problem)), [one.name for one in problem.free]

    together = with_indices(simulate(), 3)
    apart = together.copy()
    apart.loc[15:, "index_s0"] = apart.loc[:14, ["index_s1", "index_s2"]] = np.nan
    (tight, _), (loose, names) = reparameterisation(together), reparameterisation(apart)
    assert loose.core == tight.core + 1
    early_against_late = np.array([[{"q.s0": 2, "q.s1": -1, "q.s2": -1}.get(name, 0) for name in names]]) / np.sqrt(6)
    assert np.linalg.norm(loose.forward(early_against_late)[:, : loose.core]) == approx(1)


@pytest.mark.parametrize("memory", [-0.3, 0.0, 0.6, 0.97])
def test_diagnostics_are_arvizs(memory):
    chains = np.round(signal.lfilter([1], [1, -memory], np.random.default_rng(1).standard_t(4, (4, 600))), 2)
    values = chains.ravel()
    mixed = convergence.mixing({"x": values}, values[:, None], (4, 1, 600))
    assert mixed.ess["x"] == approx(array_stats.ess(chains, method="bulk"))
    assert mixed.rhat["x"] == approx(array_stats.rhat(chains, method="rank"))
    found = convergence.precision(values, np.sort(values), 4, 1)
    assert found["ess_tail"] == approx(array_stats.ess(chains, method="tail", prob=(0.05, 0.95)))
    assert found["mcse"] >= array_stats.mcse(chains, method="median") - 1e-12


def test_quantiles_are_numpys():
    rows = np.sort(np.random.default_rng(1).standard_normal((3, 101)), axis=1)
    assert of_ordered(rows, 0.93) == approx(np.quantile(rows, [0.5, 0.035, 0.965], axis=1))


@pytest.mark.parametrize("cost", [1.0, 1.5, 2.5])
def test_jumps_mend_a_proposal_that_is_off_centre_whatever_the_ceiling(cost):
    rng, target = np.random.default_rng(1), Toy(lambda x, rng: -0.5 * (x - 1) ** 2 + 0.5 * (x / 10) ** 2)
    proposal = fit_proposal(1.1 * rng.standard_normal((2000, 1)), Reparameterisation(1), 1, rng)

    def draw(proposal, count):
        return target.weighted_draws(proposal, count, 1, rng)

    offers, ensemble = ProposalQueue(proposal, draw, rng), Ensemble(target, np.random.SeedSequence(1))
    offers.set_ceiling(draw(proposal, 4000).log_weights, cost)
    ensemble.place(proposal.draw(4000, rng))
    ensemble.set_moves(offers, 1.0)
    ensemble.advance(60)
    assert stats.kstest(ensemble.state.coords[:, 0], stats.norm(1).cdf).pvalue > 0.001
    assert sum(map(len, offers.log_weights)) / offers.given == approx(cost, rel=0.1)
    passed = offers.take(4000).points[:, 0]  # The rejection step alone is not enough.
    assert stats.kstest(passed, stats.norm(1).cdf).pvalue < 0.001


@pytest.mark.parametrize("seed", range(5))
def test_a_peak_on_a_priors_bound_keeps_its_breadth(seed):
    """With a creeping index albacore would start above the greatest b1_k. The posterior's sds are 0.16 to 0.6."""
    problem = with_creep(set_up(estimation.read("example:albacore"), Production(method="mcmc")), 0.02)
    first = about_the_peaks(ProductionTarget(problem, joint_prior(problem)), np.random.default_rng(seed))
    assert np.sqrt(np.diag(first.mixture.covariances[0])).min() > 0.03


def test_a_refit_without_chains_is_right_or_gives_way(monkeypatch):
    monkeypatch.setattr(tuning, "work_cap", lambda ess: 1e5)
    drawn = sampler.sample_briefly(Toy(lambda x, rng: stats.gumbel_r.logpdf(x, scale=0.1)), 1000, 1)
    assert np.median(drawn.points) == approx(stats.gumbel_r.median(scale=0.1), abs=4 * 0.144 / math.sqrt(700))
    noisy = Toy(lambda x, rng: -(x**2) + 6 * rng.standard_normal(len(x)), noisy=True)
    assert isinstance(sampler.sample_briefly(noisy, 1000, 1), Run)


def _each(points, answers):
    for i, x in enumerate(points):
        answers[0, i], answers[1, i] = elementary.exp(x), elementary.expm1(x)
        answers[2, i], answers[3, i] = elementary.log(x), elementary.log1p(x)


def test_the_vector_arithmetic_is_the_c_librarys():
    sizes = np.r_[np.geomspace(1e-300, 700, 3000), np.linspace(0.01, 5, 3000)]
    points = np.r_[sizes, -sizes, 1 + np.geomspace(1e-15, 0.1, 50), 0, -1, 800, -800, 1e300, np.inf, -np.inf, np.nan]
    answers = np.empty((4, len(points)))
    numba.njit(_each)(points, answers)
    with np.errstate(all="ignore"):
        right = [function(points) for function in (np.exp, np.expm1, np.log, np.log1p)]
    np.testing.assert_allclose(answers, right, rtol=2e-15)
