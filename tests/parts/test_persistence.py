"""Process shocks that are correlated, which takes a second state."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.special import logsumexp

import estimation
from estimation.fitting.production.methods.bayes import ProductionTarget
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from tests.helpers import limits, two_way

pytestmark = pytest.mark.slow

STOCK = {"r": 0.45, "K": 1000.0, "q": 0.01, "b1_k": 1.0, "sigma_process": 0.1}


def shocks(rng, shape, rho):
    drawn = 0.1 * rng.standard_normal(shape)
    for year in range(1, len(drawn)):
        drawn[year] = rho * drawn[year - 1] + np.sqrt(1 - rho**2) * drawn[year]
    return drawn


def grown(biomass, catch):
    return np.maximum(biomass + 0.45 * biomass * (1 - biomass / 1000) - catch, 1.0)


def observed(years, rho, noise):
    rng, biomass, rows = np.random.default_rng(0), 1000.0, []
    for year, (f, shock) in enumerate(zip(two_way(years), shocks(rng, years, rho), strict=True), 1900):
        biomass *= np.exp(shock)
        rows.append((year, f * biomass, 0.01 * biomass * np.exp(noise * rng.standard_normal())))
        biomass = grown(biomass, f * biomass)
    return pd.DataFrame(rows, columns=["year", "catch", "index"])


@pytest.mark.parametrize("rho", [0.7, -0.5])
def test_the_likelihood_is_the_mean_over_paths_from_the_prior(rho):
    data, rng = observed(8, 0.7, 0.2), np.random.default_rng(1)
    biomass, logs = 1000.0, 0.0
    for row, shock in zip(data.itertuples(), shocks(rng, (8, 1_000_000), rho), strict=True):
        biomass = biomass * np.exp(shock)
        logs = logs + stats.norm.logpdf(np.log(row.index), np.log(0.01 * biomass), 0.2)
        biomass = grown(biomass, row.catch)
    problem = set_up(estimation.read(data), Production(method="mcmc", fix=STOCK | {"rho_process": rho}))
    target = ProductionTarget(problem, joint_prior(problem))
    for particles in (1, 8):
        ours = target.log_likelihood(np.full((20_000, 1), np.log(0.2)), particles, rng)[0]
        assert logsumexp(ours) - np.log(len(ours)) == approx(logsumexp(logs) - np.log(len(logs)), abs=0.02)


def test_it_is_recovered_and_reported(tmp_path):
    result = estimation.assess(
        observed(100, 0.7, 0.03), model="schaefer", free="rho_process", ess=500, peels=1, out=tmp_path / "out"
    )
    assert 0.3 < limits(result, "rho_process")[0] < 0.7 < limits(result, "rho_process")[1]
    assert result.tables["residual_tests"]["autocorrelation"][0] > 0.05
    assert "correlation of rho_process" in (tmp_path / "out" / "README.md").read_text(encoding="utf-8")


def test_a_projection_carries_the_last_shock_on():
    options = {"fix": STOCK | {"rho_process": 0.8}, "peels": 0, "interim_years": 0, "catches": [50], "horizon": 2}
    result = estimation.assess(observed(30, 0.7, 0.03), model="schaefer", sensitivity=False, **options)
    start, shock = (result.draws[f"{name}_by_year"][..., -1].ravel() for name in ("biomass", "process_deviation"))
    fresh = 0.06 * np.random.default_rng(0).standard_normal(len(start))
    expected = np.quantile(grown(start, 50) * np.exp(0.8 * shock + fresh) / 500, [0.5, 0.025, 0.975])
    projected = result.frame("projections").iloc[1]
    assert list(projected[["b_bmsy", "b_bmsy_lower", "b_bmsy_upper"]]) == approx(expected, rel=0.015)


def test_a_simulation_has_it_and_least_squares_refuses_it():
    runs = [estimation.simulate(fix=STOCK | {"rho_process": 0.6}, catch=0, years=500, seed=seed) for seed in range(10)]
    biomass = np.array([run.series["biomass"] for run in runs])
    drawn = np.log(biomass[:, 1:] / grown(biomass[:, :-1], 0))
    assert drawn.std() == approx(0.1, abs=0.006)  # Four standard errors, as is the next.
    assert np.corrcoef(drawn[:, 1:].ravel(), drawn[:, :-1].ravel())[0, 1] == approx(0.6, abs=0.045)
    with pytest.raises(estimation.InputError, match="rho_process describes process error"):
        estimation.fit("example:albacore", method="ls", free="rho_process")
    with pytest.raises(estimation.InputError, match="between -1 and 1"):
        estimation.fit("example:albacore", model="schaefer", method="mcmc", fix={"rho_process": 1})
