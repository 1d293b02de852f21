"""Both methods say when a number cannot be trusted, and an interval holds its estimate."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation.fitting.production.methods.identifiability import set_by_priors
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from estimation.reporting.markdown import markdown
from tests.helpers import CASES, codes, limits, simulate, values, with_indices

NUMBERS = CASES / "numbers"
METHODS = pytest.mark.parametrize("method", [{"replicates": 100}, {"method": "mcmc", "ess": 300}], ids=["ls", "mcmc"])


def message(result, code):
    return " ".join(one["message"] for one in result.warnings if one["code"] == code and one["severity"] != "note")


@METHODS
def test_opposed_indices_are_named(method):
    names = list(pd.read_csv(NUMBERS / "opposed-indices.csv"))[2:]
    text = message(estimation.fit(NUMBERS / "opposed-indices.csv", **method), "opposed_indices")
    assert "-0.99" in text and all(name.removeprefix("index_") in text for name in names)
    assert "opposed_indices" not in codes(estimation.fit(with_indices(simulate(), 3, 0.4), **method))


def test_a_posterior_says_when_the_priors_set_the_answer():
    falling, informative = (
        estimation.fit(path, model="schaefer", method="mcmc", ess=300)
        for path in (NUMBERS / "falling.csv", CASES / "base.csv")
    )
    assert "The priors set the answer" in message(falling, "prior_dominated")
    assert informative.verdict == "ok"


def mined(seed):
    """A simulated stock that does not grow at all, and ends at 60% of its first size."""
    rng = np.random.default_rng(seed)
    catch = rng.uniform(50, 150, 50)
    biomass = catch.sum() / 0.4 - np.r_[0, np.cumsum(catch)[:-1]]
    return pd.DataFrame({"year": range(1960, 2010), "catch": catch, "index": biomass * rng.lognormal(0, 0.15, 50)})


@pytest.mark.slow
def test_a_posterior_finds_no_lower_limit_to_r_where_a_profile_finds_none():
    agreed = []
    for frame in map(mined, range(40)):
        doubts = set_by_priors(set_up(estimation.read(frame), Production(method="mcmc", free=("b1_k",))))
        profiled = estimation.fit(frame, free=["b1_k"], interval="profile").estimates["r"]
        agreed.append(("next to no growth" in str(list(doubts))) == (profiled.lower is None))
    assert np.mean(agreed) >= 0.9


@METHODS
@pytest.mark.parametrize("model", ["ricker", "beverton-holt"])
@pytest.mark.slow
def test_with_no_density_dependence_there_is_no_s_msy(method, model):
    result = estimation.recruitment(NUMBERS / "no-density-dependence.csv", model=model, **method)
    assert "no sign of density dependence" in message(result, "no_density_dependence")
    assert values(result)["s_msy"] is values(result)["s_eq_mean"] is None and "S_msy" in repr(result)
    control = estimation.recruitment("example:simulated-recruits", lag=1, model=model, **method)
    assert values(control)["s_msy"] > 0 and "no_density_dependence" not in codes(control)


def test_a_bayesian_growth_curve_says_when_the_priors_set_its_asymptote():
    ages = np.repeat(np.arange(1, 7), 5)
    straight = pd.DataFrame({"age": ages, "length": 10 * ages + np.random.default_rng(0).normal(0, 2, len(ages))})
    assert "l_inf" in message(estimation.growth(straight, method="mcmc", ess=200), "prior_dominated")


@METHODS
def test_a_reference_point_far_outside_the_data_is_a_caution(method):
    rng = np.random.default_rng(0)
    small = rng.uniform(20, 100, 60)
    survivors = small * np.exp(1 - 0.001 * small + rng.normal(0, 0.01, 60))
    recruited = estimation.recruitment(pd.DataFrame({"spawners": small, "recruits": survivors}), **method)
    assert "far outside the stocks seen" in message(recruited, "extrapolated")
    counts = pd.DataFrame({"cohort": 1950 + np.arange(60), "age 0": small, "age 1": survivors / 5})
    assert "far above the most survivors" in message(estimation.mortality(counts, count_cv=0, **method), "extrapolated")
    light = simulate(rates=np.tile([0.001, 0.03], 15), sigma=0.002)
    assert "times the largest catch" in message(
        estimation.fit(light, model="schaefer", fix={"K": 1000}, **method), "extrapolated"
    )


@METHODS
def test_with_no_last_catch_f_is_0_to_0(method):
    result = estimation.fit(NUMBERS / "no-last-catch.csv", **method)
    assert (values(result)["f_fmsy"], *limits(result, "f_fmsy")) == (0, 0, 0)
    assert not result.draws["f_fmsy"].any() and "0 to 0" in repr(result)
    assert not re.search(r"\de-[23]\d\d", result.to_json())


@pytest.mark.parametrize("interval", ["bootstrap", "wald", "profile"])
def test_an_interval_holds_its_estimate(interval):
    data = estimation.read(NUMBERS / "fixed-q.csv", index=["index_s0", "index_s1", "index_s2"])
    result = estimation.fit(data, fix={"q": 0.01}, interval=interval, replicates=200)
    assert values(result)["sigma.s0"] == approx(0.685, abs=0.001)
    for name, value in values(result).items():
        lower, upper = limits(result, name)
        assert (lower or 0) <= value <= (upper or np.inf), name
    assert ("sigma.s0" in message(result, "interval_excludes_estimate")) == (interval == "bootstrap")
    series = result.frame()
    assert not ((series.b_bmsy < series.b_bmsy_lower) | (series.b_bmsy > series.b_bmsy_upper)).any()


def by_name(result):
    return {check["name"]: check for check in result.checks}


def test_peels_start_from_the_last_index_value():
    table = pd.read_csv(NUMBERS / "index-ends-early.csv")
    result, last = estimation.assess(table, method="ls", replicates=100), table.dropna().year.max()
    assert result.tables["peels"]["last_year"] == tuple(range(last - 1, last - 6, -1))
    assert abs(result.diagnostics["mohns_rho"]["b_bmsy"]) > 1e-4 and len(result.tables["hindcast"]["year"]) == 5


def test_a_check_that_tests_nothing_does_not_pass(albacore_assessment):
    checks = by_name(albacore_assessment)
    assert [checks[name]["passed"] for name in ("starting_values", "finite_uncertainty", "shape")] == [None] * 3
    assert checks["peel_intervals"]["passed"]


def test_peels_that_leave_the_intervals_fail_and_each_index_has_its_mase():
    table = with_indices(simulate(), 2, 0.03)
    table.loc[25:, ["index_s0", "index_s1"]] *= [0.6, 0.5]  # A fall that the earlier years do not foresee.
    result = estimation.assess(table, method="ls", interval="profile", pool_sigma=True, replicates=200)
    assert by_name(result)["peel_intervals"]["passed"] is False and "check_peel_intervals" in codes(result)
    for name, rows in result.frame("hindcast").groupby("index"):
        mase = np.abs(np.log(rows.observed / rows.forecast)).sum() / np.abs(np.log(rows.observed / rows.naive)).sum()
        assert result.diagnostics["mase_by_index"][name] == approx(mase)
        assert f"{mase:.2f} for '{name}'" in by_name(result)["hindcast"]["message"]


def test_the_manager_s_table_has_the_stock_after_the_last_managed_catch():
    result = estimation.assess(
        NUMBERS / "rebuilding.csv", model="schaefer", horizon=1, peels=0, b_thresholds=[0.3, 1], f_threshold=1.5
    )
    catches = result.frame("catch_options").query("kind == 'catch'")
    assert (catches.b_bmsy_final.iloc[0], catches.b_bmsy_final.iloc[-1]) == approx((0.49, 0.22), abs=0.02)
    year, after = result.advice["year"], result.advice["first_year"] + 1
    assert result.advice["final_stock_year"] == after and f"B/B_msy, start of {after}" in markdown(result)

    low, biomass = result.advice["thresholds"][0], result.frame("kobe2_biomass").query("b_threshold == 0.3")
    expected = (result.draws["b_bmsy"] > 0.3).mean(), (result.draws["f_fmsy"] < 1.5).mean()
    assert (low["p_biomass"], low["p_fishing"]) == approx(expected)
    assert set(biomass[str(year)]) == {low["p_biomass"]} and biomass[str(after)].nunique() > 1
    assert "that B was above 0.3 B_msy" in " ".join(repr(result).split())


@pytest.mark.parametrize("seed", range(1, 8, 2))
def test_a_one_way_trip_that_least_squares_cannot_fit_is_not_ok_under_mcmc(seed):
    table = simulate(rates=np.linspace(0.02, 0.3, 20), sigma=0.15, seed=seed)
    plain, bayesian = (
        estimation.fit(table, replicates=100),
        estimation.fit(table, model="schaefer", method="mcmc", ess=200),
    )
    assert (plain.verdict, bayesian.verdict) != ("unreliable", "ok")
