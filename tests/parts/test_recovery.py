"""Each further parameter is recovered from long series, simulated here by code that shares nothing with the package."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from tests.helpers import codes, limits, two_way

pytestmark = pytest.mark.slow

LAPLACE = {"method": "laplace", "level": 0.99, "replicates": 100}


def stock(years=120, rates=None, productivity=0.0, seed=0):
    """Schaefer's stock with a little process error, and two indices."""
    rng, biomass, drift, rows = np.random.default_rng(seed), 1000.0, 0.0, []
    for year, f in enumerate(np.tile(two_way(years // 3), 3) if rates is None else rates, 1900):
        rows.append((year, f * biomass, biomass, np.exp(drift)))
        biomass += 0.5 * np.exp(drift) * biomass * (1 - biomass / 1000) - f * biomass
        biomass *= np.exp(0.03 * rng.standard_normal())
        drift = 0.9 * drift + productivity * rng.standard_normal()
    table = pd.DataFrame(rows, columns=["year", "catch", "truth", "drift"])
    for name, q in (("index_a", 0.01), ("index_b", 0.03)):
        table[name] = q * table.truth * np.exp(0.06 * rng.standard_normal(len(table)))
    return table


def fit(table, **options):
    return estimation.fit(table.drop(columns=["truth", "drift"]), **LAPLACE | options)


def assert_recovered(result, **truth):
    """The 99% interval holds the truth, and is narrow enough to have missed half or twice it."""
    for name, value in truth.items():
        lower, upper = limits(result, name)
        assert lower < value < upper and (lower > value / 2 or upper < 2 * value), (name, lower, upper)


def assert_centred(results, **truth):
    """For an sd that one series tells little of: the mean of many estimates is near it, and nearly all hold it."""
    for name, value in truth.items():
        estimates = [one.estimates[name].estimate for one in results]
        assert np.mean(estimates) == approx(value, rel=0.2), name
        assert sum(limits(one, name)[0] < value < limits(one, name)[1] for one in results) >= len(results) - 1, name


def test_a_random_walk_in_f_and_error_in_the_catch():
    results = []
    for seed in range(10):
        rng = np.random.default_rng([1, seed])
        table = stock(rates=0.1 * np.exp(np.cumsum(0.1 * rng.standard_normal(120))), seed=seed)
        table["catch"] *= np.exp(0.15 * rng.standard_normal(120))
        results.append(fit(table, fishing="random-walk"))
    assert_centred(results, sigma_f=0.1, sigma_catch=0.15, msy=125)


def test_a_change_in_q():
    table = stock()
    table.loc[table.year >= 1960, "index_a"] *= 1.8
    result = fit(table, q_change={"a": 1960})
    assert_recovered(result, **{"q_change.a.1960": 1.8, "q.a": 0.01, "e_msy": 0.25 / 0.018})


def test_a_walk_in_q():
    table = stock()
    drift = np.exp(np.r_[0, np.cumsum(0.08 * np.random.default_rng(2).standard_normal(119))])
    table["index_a"] *= drift
    result = fit(table, q_walk="a")
    assert_recovered(result, sigma_q=0.08, e_msy=0.25 / (0.01 * drift[-1]))
    # The model knows more of the biomass than the other index does, so it beats the best smoother of their ratio.
    changes = np.diff(np.eye(120), axis=0)
    smoothed = np.linalg.solve(
        np.eye(120) + 2 * (0.06 / 0.08) ** 2 * changes.T @ changes, np.log(table.index_a / table.index_b)
    )
    assert np.std(np.log(result.series["q_drift_1"] / drift)) < np.std(smoothed - np.log(drift))


def test_productivity_that_wanders():
    tables = [stock(productivity=0.15, seed=seed) for seed in range(10)]
    results = [fit(table, free="sigma_productivity") for table in tables]
    assert_centred(results, sigma_productivity=0.15)
    pairs = zip(results, tables, strict=True)
    assert (
        np.median([np.corrcoef(np.log([one.series["productivity"], table.drift]))[0, 1] for one, table in pairs]) > 0.7
    )


def test_heavy_tails():
    table, rng = stock(), np.random.default_rng(3)
    table["index_a"] *= np.exp(0.6 * rng.standard_normal(120) * (rng.random(120) < 0.15))
    assert_recovered(fit(table, robust="a"), **{"sigma.a": 0.06, "outlier_excess": 9.05})
    assert limits(fit(table), "sigma.a")[0] > 0.12


def test_a_shared_q_and_a_shared_sigma():
    table = stock()
    table["index_b"] /= 3
    table.loc[:60, "index_b"] = table.loc[60:, "index_a"] = np.nan
    result = fit(table, share_q="a,b", share_sigma="a,b")
    assert_recovered(result, q=0.01, sigma=0.06)


def test_seasons():
    rng, log_b, log_f, rows, steps = np.random.default_rng(4), np.log(800.0), np.log(0.15), [], 4
    heights = np.log([0.4, 2.5, 1.5])

    def spline(time):
        distances = 4 * np.abs((time - np.array([1, 3, 5]) / 8 + 0.5) % 1 - 0.5)
        return heights @ np.where(distances < 0.5, 0.75 - distances**2, np.maximum(1.5 - distances, 0) ** 2 / 2)

    for time in 1980 + np.arange(40 * steps) / steps:
        f, biomass = np.exp(log_f + spline(time)), np.exp(log_b)
        rows.append(("catch", time, 0.25, f * biomass / steps * np.exp(0.05 * rng.standard_normal())))
        rows.append(("index1", time, 0, 0.01 * biomass * np.exp(0.05 * rng.standard_normal())))
        log_b += (0.6 * (1 - biomass / 1000) - f - 0.05**2 / 2) / steps + 0.025 * rng.standard_normal()
        log_f += 0.08 * rng.standard_normal()
    table = pd.DataFrame(rows, columns=["series", "time", "interval", "value"])
    result = estimation.fit(table, preset="spict", steps=steps, **LAPLACE)
    # Nodes at the quarters' starts see only sums of neighbouring heights, so one direction among them is flat.
    assert_recovered(result, sigma_f=0.16, sigma_catch=0.05)
    fitted = result.frame("fit").query("index == 'catch'")
    assert fitted.residual.groupby(fitted.year % 1).mean().abs().max() < 0.01
    assert limits(estimation.fit(table, preset="spict", steps=steps, seasons=1, **LAPLACE), "sigma_catch")[0] > 0.15


@pytest.mark.parametrize(
    ("name", "prior", "median"),
    [
        ("depletion@1975", "lognormal(0.4, 0.01)", 0.4),
        ("b_bmsy", "lognormal(1.1, 0.01)", 1.1),
        ("f_fmsy@1980", "lognormal(0.7, 0.01)", 0.7),
        ("biomass@1970", "uniform(395, 405)", 400),
        ("f@1970", "lognormal(0.05, 0.01)", 0.05),
        ("f_msy", "lognormal(0.3, 0.01)", 0.3),
    ],
)
def test_a_narrow_prior_on_a_state_sets_it(name, prior, median):
    result = estimation.fit("example:albacore", model="schaefer", method="mcmc", ess=200, priors={name: prior})
    series, (subject, _, year) = result.frame().set_index("year"), name.partition("@")
    series["depletion"] = series.b_bmsy / 2
    found = series.loc[int(year), subject] if year else result.estimates[subject].estimate
    assert found == approx(median, rel=0.02)


def test_catch_and_priors_alone_are_never_ok():
    catch = stock(30)[["year", "catch"]]
    result = estimation.assess(catch, model="schaefer", priors={"depletion": "range(0.3, 0.6)"}, ess=300)
    assert result.verdict != "ok" and "prior_only" in codes(result)
    assert any("the priors are the answer" in one["message"] for one in result.warnings)
    assert 0.25 < limits(result, "depletion")[0] < limits(result, "depletion")[1] < 0.7
    with pytest.raises(estimation.InputError):
        estimation.assess(catch)
