"""The likelihood estimate against a plain particle filter, which shares no code with it."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import estimation
from estimation.fitting.production.methods.bayes import ProductionTarget
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from tests.helpers import MODELS, Q, simulate

pytestmark = pytest.mark.slow

SIGMA, PROCESS, PARTICLES = 0.2, 0.12, 100_000


def surplus(model, p, biomass, catch):
    if model == "fox":
        return p["r"] * biomass * np.log(p["K"] / biomass)
    m = p.get("m", 2)
    return np.maximum(p["r"] - p.get("g", 0) * catch, 0) / (m - 1) * biomass * (1 - (biomass / p["K"]) ** (m - 1))


def plain_filter(data, model, dynamics, condition, catch_cv, rng):
    p, total = MODELS[model], 0.0
    expected, last = np.full(PARTICLES, 1000.0), np.zeros(PARTICLES)
    for row in data.itertuples():
        biomass = seen = expected * np.exp(PROCESS * rng.standard_normal(PARTICLES))
        if dynamics == "continuous":
            f, end, seen = Q * row.effort, biomass, 0
            for _ in range(20):  # The midpoint rule.
                middle = end + (surplus(model, p, end, last) - f * end) / 40
                end, seen = end + (surplus(model, p, middle, last) - f * middle) / 20, seen + middle / 20
            catch = f * seen
        else:
            catch = (
                Q * row.effort * biomass
                if condition == "effort"
                else row.catch * np.exp(catch_cv * rng.standard_normal(PARTICLES))
            )
            end = biomass + surplus(model, p, biomass, catch) - catch
        observed = row.catch / row.effort if condition == "effort" else row.index
        weights = (
            np.ones(PARTICLES) if np.isnan(observed) else stats.norm.pdf(np.log(observed), np.log(Q * seen), SIGMA)
        )
        total += np.log(weights.mean())
        kept = np.searchsorted(
            np.cumsum(weights) / weights.sum(), (np.arange(PARTICLES) + rng.random()) / PARTICLES
        ).clip(0, PARTICLES - 1)
        expected, last = np.maximum(end, 1.0)[kept], catch[kept]
    return total


@pytest.mark.parametrize(
    ("model", "dynamics", "condition", "catch_cv"),
    [
        ("schaefer", "discrete", "catch", 0),
        ("fox", "discrete", "catch", 0.3),
        ("pella", "discrete", "effort", 0),
        ("g-feedback", "discrete", "catch", 0.2),
        ("g-feedback", "continuous", "effort", 0),
        ("fox", "continuous", "effort", 0),
    ],
)
def test_the_estimate_is_unbiased_with_one_particle_or_many(model, dynamics, condition, catch_cv):
    rng = np.random.default_rng(1)
    data = simulate(model, dynamics, np.linspace(0.1, 0.5, 10), sigma=SIGMA, process=PROCESS)
    data.loc[3:5, "index"] = np.nan
    source = data.drop(columns="index") if condition == "effort" else data
    fixed = MODELS[model] | {"q": Q, "b1_k": 1, "sigma_process": PROCESS}
    problem = set_up(
        estimation.read(source),
        Production(method="mcmc", model=model, dynamics=dynamics, condition=condition, catch_cv=catch_cv, fix=fixed),
    )
    target, truth = (
        ProductionTarget(problem, joint_prior(problem)),
        plain_filter(data, model, dynamics, condition, catch_cv, rng),
    )
    for particles, count in ((1, 40_000), (16, 4000)):
        logs = target.log_likelihood(np.full((count, 1), np.log(SIGMA)), particles, rng)[0]
        assert particles > 1 or logs.std() > 1e-3  # The weights do vary, so their mean is a real test.
        assert logsumexp(logs) - np.log(count) == pytest.approx(truth, abs=0.04)  # Four of the plain filter's errors.


@pytest.mark.slow
def test_the_samplers_kernel_can_be_a_models_first():
    """A process that has made no other fit must compile the continuous year for the lanes alone."""
    options = "'example:albacore', method='mcmc', dynamics='continuous', ess=100"
    script = f"import estimation; print(estimation.fit({options}).diagnostics['converged'])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "True\n"
