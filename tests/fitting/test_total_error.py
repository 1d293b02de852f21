"""Least squares' total intervals, and the test of g."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import estimation
from estimation.fitting.production.methods import total_error
from estimation.options.assessment import Workers
from estimation.options.fitting import MODELS
from estimation.options.simulation import Study
from estimation.studies.calibration import feedback, realistic, skill
from estimation.studies.calibration.age_stocks import HISTORIES, Design
from estimation.studies.trials import Trials
from tests.helpers import CASES, albacore, codes, limits, simulate, values

HERE = Trials(Study(seed=7), Workers(jobs=1))
NAMES = ("msy", "b_bmsy", "f_fmsy")


def widths(result, name):
    return np.log(np.array(limits(result, name)) / values(result)[name])


@pytest.mark.parametrize("condition", ["catch", "effort"])
@pytest.mark.parametrize("model", MODELS)
def test_the_estimates_stay_and_the_interval_holds_the_profile_s(model, condition):
    data = simulate(model, sigma=0.05)[["year", "catch", "index"]]
    total, profile = (
        estimation.fit(data, model=model, condition=condition, interval=kind, replicates=100)
        for kind in ("total", "profile")
    )
    assert values(total) == values(profile) and "fixed_model" not in codes(total)
    for name in NAMES:
        assert limits(total, name)[0] < limits(profile, name)[0] < limits(profile, name)[1] < limits(total, name)[1]


@pytest.mark.slow
def test_a_curve_of_one_s_own_has_the_shipped_curve_s_intervals():
    own = estimation.Growth("logistic", lambda x: 1 - x)
    ours, theirs = (estimation.fit(albacore(), model=model, replicates=100) for model in ("schaefer", own))
    for name in NAMES:
        assert limits(theirs, name) == approx(limits(ours, name), rel=0.01)


def test_exact_data_leave_the_structural_error_alone():
    result = estimation.fit(simulate(sigma=0.001), method="ls", fix={"b1_k": 1})
    for name, sd in {"msy": 0.35, "b_bmsy": 0.35, "f_fmsy": 0.35 * 2**0.5}.items():
        assert widths(result, name) == approx([-1.96 * sd, 1.96 * sd], rel=0.02)
    assert result.frame("error_sources").set_index("name").structural["msy"] > 0.98


def test_the_draws_and_the_bands_agree_with_the_table():
    result = estimation.fit(CASES / "base.csv", method="ls", replicates=4000)
    for name in (*NAMES, "r", "K"):
        assert np.quantile(result.draws[name], [0.025, 0.975]) == approx(limits(result, name), rel=0.1), name
    last = result.frame().iloc[-1]
    assert (last.b_bmsy_lower, last.b_bmsy_upper) == approx(limits(result, "b_bmsy"), rel=0.1)
    assert result.draws["msy"] == approx(result.draws["r"] * result.draws["K"] / 4)
    assert list(result.frame("error_sources").iloc[:, 1:].sum(axis=1)) == approx([1] * 11)


def test_what_is_fixed_stays_so_and_units_do_not_matter():
    result = estimation.fit(albacore(), method="ls", fix={"K": 250}, replicates=100)
    assert result.estimates["K"].fixed and result.draws["K"] == approx(250)
    rescaled = estimation.fit(albacore().eval("catch = 1e6 * catch"), method="ls", fix={"K": 250e6}, replicates=100)
    assert widths(rescaled, "msy") == approx(widths(result, "msy"), rel=1e-3)


@pytest.mark.slow
def test_process_error_alone_is_covered_and_is_not_without_it(monkeypatch):
    monkeypatch.setattr(total_error.structure, "OF_A_FIXED_MODEL", dict.fromkeys(("structural_b", "structural_msy"), 0))
    held = {"total": [], "profile": []}
    for seed in range(120):
        data = simulate(sigma=0.1, process=0.1, seed=seed)
        for kind, found in held.items():
            result = estimation.fit(data, interval=kind, fix={"b1_k": 1}, replicates=100)
            lower, upper = limits(result, "b_bmsy")
            found.append((lower or 0) < data.truth.iloc[-1] / 500 < (upper or np.inf))
    assert stats.binomtest(sum(held["total"]), 120, 0.93, alternative="less").pvalue > 0.005
    assert np.mean(held["profile"]) < 0.7


def test_age_structured_stocks_are_covered():
    found = HERE.run(realistic.total_trial, [("schaefer", Design(history)) for history in HISTORIES], 16)
    usable = found[found.verdict != "unreliable"]
    for name in NAMES:
        held = round(skill.skill(usable)[f"{name}_coverage"] * len(usable))
        assert len(usable) > 30 and stats.binomtest(held, len(usable), 0.92, alternative="less").pvalue > 0.005


@pytest.mark.slow
def test_a_fixed_model_s_posterior_takes_the_structural_error_when_asked():
    plain, total = (estimation.fit(albacore(), model="fox", method="mcmc", interval=kind) for kind in (None, "total"))
    assert "structural_b" in total.estimates and "fixed_model" in codes(plain) - codes(total)
    assert np.ptp(widths(total, "msy")) > 1.5 * np.ptp(widths(plain, "msy"))


@pytest.mark.parametrize("options", [{"method": "ls"}, pytest.param({"method": "mcmc"}, marks=pytest.mark.slow)])
def test_shocks_are_not_taken_for_feedback(options):
    result = estimation.compare(CASES / "faults" / "no-feedback.csv", model=["schaefer", "g-feedback"], **options)
    test = result.diagnostics["g_test"]
    # The case is one whose shocks look most like feedback: p is 0.00008 if they are left out.
    assert test["p_value"] > 0.01 and 0.05 < test["power"] < 0.8 and "p_value_chi2" not in test
    assert f"power is about {test['power']:.0%}" in " ".join(repr(result).split())


@pytest.mark.slow
def test_the_test_of_g_has_its_size_and_some_power():
    null, feedback_too = feedback.FeedbackCell("two-way", 0.1), feedback.FeedbackCell("two-way", 0.05, effect=1.4)
    fired = HERE.run(feedback.g_trial, [null, feedback_too], 150).groupby("cell").fires.sum()
    assert stats.binomtest(fired[0], 150, 0.05).pvalue > 0.005
    assert stats.binomtest(fired[1], 150, 0.05, alternative="greater").pvalue < 0.001
