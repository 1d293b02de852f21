"""The flexible model: its curve, its priors, its structural error, and when `assess` takes it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation import InputError
from estimation.reporting.markdown import markdown
from estimation.studies.calibration.age_stocks import HISTORIES, Design, simulated_stock
from tests.helpers import MODELS, codes, limits, simulate, values

pytestmark = pytest.mark.slow

ALBACORE = "example:albacore"
QUICK = {"ess": 300, "peels": 0, "horizon": 1, "sensitivity": False}
NO_STRUCTURE = {"structural_b": "none", "structural_msy": "none"}
PRESSURE = {"mean_f_fmsy", "mean_catch_msy"}


def fit(source=ALBACORE, **options):
    return estimation.fit(source, **{"model": "flexible", "ess": 1000} | options)


def sources(result):
    return dict(zip(result.tables["priors"]["name"], result.tables["priors"]["source"], strict=True))


def observed(rates, **options):
    return simulate(rates=rates, sigma=0.05, process=0.02, **options).drop(columns=["effort", "truth"])


@pytest.fixture(scope="module")
def albacore():
    return estimation.assess(ALBACORE, **QUICK | {"ess": 2000, "horizon": 60, "interim_years": 0, "catches": [0]})


def test_every_draw_is_one_whole_stock(albacore):
    draws = albacore.draws
    assert draws["r"] == approx(2 * draws["f_msy"]) and draws["msy"] == approx(draws["f_msy"] * draws["b_msy"])
    assert draws["b_msy"] == approx(draws["K"] * draws["m"] ** (1 / (1 - draws["m"])))
    assert draws["f_fmsy"] * draws["b_bmsy"] * draws["msy"] == approx(albacore.series["catch"][-1])


def test_advice_and_projections_carry_the_uncertainty_of_the_table(albacore):
    paths = albacore.frame("projections")
    first, settled = paths.iloc[0], paths[paths.kind == "f_msy"].iloc[-1]
    assert (first.b_bmsy_lower, first.b_bmsy_upper) == approx(limits(albacore, "b_bmsy_next"), rel=0.03)
    assert settled.b_bmsy == approx(1, abs=0.06) and settled.catch == approx(values(albacore)["msy"], rel=0.08)
    assert albacore.advice["status"]["overfished"] == approx(np.mean(albacore.draws["b_bmsy"] < 1))


def test_with_its_extras_off_it_is_schaefers_model():
    priors = {"r": "lognormal(0.3, 0.5)", "K": "lognormal(250, 0.5)", "sigma_process": "lognormal(0.07, 0.5)"}
    plain = fit(priors=priors | NO_STRUCTURE, fix={"m": 2, "rho_process": 0, "b1_k": 1}, ess=3000, combine_priors=False)
    schaefer = fit(model="schaefer", method="mcmc", priors=priors, fix={"b1_k": 1}, ess=3000)
    for name in ("r", "msy", "b_bmsy", "f_fmsy"):
        ours, theirs = plain.estimates[name], schaefer.estimates[name]
        assert abs(ours.estimate - theirs.estimate) < 4 * np.hypot(ours.mcse, theirs.mcse), name
    assert plain.objective["log_evidence"] == approx(schaefer.objective["log_evidence"], abs=0.15)


def test_structural_error_adds_its_own_variance_to_precise_data():
    data = observed(None)
    wide, narrow = fit(data, priors={"structural_msy": "normal(0, 0.15)"}), fit(data, priors=NO_STRUCTURE)
    added = np.log(wide.draws["msy"]).var() - np.log(narrow.draws["msy"]).var()
    assert np.sqrt(added) == approx(0.15, rel=0.15)
    assert "fixed_model" in codes(narrow) and "fixed_model" not in codes(wide)


def test_a_prior_on_the_history_is_normalised_in_the_evidence():
    """One that is wide and level where the stock could be says nothing, and so must leave the evidence as it is."""
    options = {"model": "schaefer", "method": "mcmc"}
    vague = fit(**options, priors={"mean_catch_msy": "lognormal(1, 50)"})
    assert vague.objective["log_evidence"] == approx(fit(**options).objective["log_evidence"], abs=0.15)


def test_a_prior_on_the_history_sets_it():
    result = fit(priors={"mean_f_fmsy": "lognormal(0.4, 0.03)"} | NO_STRUCTURE, ess=300)
    assert np.median(result.draws["f_fmsy_by_year"].mean(axis=-1)) == approx(0.4, rel=0.03)


def test_each_prior_from_other_stocks_is_named_and_can_be_switched_off(albacore):
    learnt = [name for name, source in sources(albacore).items() if "RAM" in source]
    assert {"r", "K", "m", "structural_msy", *PRESSURE} <= set(learnt) and "Ricard" in markdown(albacore)
    without = fit(priors=dict.fromkeys(learnt, "none"), ess=100)
    assert not any("RAM" in source for source in sources(without).values())


@pytest.mark.parametrize(
    ("options", "gone"),
    [
        ({"priors": {"K": "lognormal(2000, 0.05)"}}, set()),
        ({"priors": {"f_fmsy": "lognormal(0.1, 0.05)"}}, set()),
        ({"priors": {"K": "lognormal(2000, 0.05)"}, "combine_priors": False}, PRESSURE),
        ({"priors": {"f_fmsy": "lognormal(0.1, 0.05)"}, "combine_priors": False}, PRESSURE),
        ({"fix": {"b1_k": 0.4}}, {"b1_balance"}),
        ({"priors": {"r": "lognormal(0.9, 0.03)"}}, set()),
    ],
)
def test_the_users_own_priors_win(options, gone):
    result = fit(**options, ess=200)
    assert {*PRESSURE, "b1_balance"} - set(sources(result)) == gone
    for name in options.get("priors", ()):
        assert values(result)[name] == approx({"K": 2000, "f_fmsy": 0.1, "r": 0.9}[name], rel=0.04)


def test_good_data_are_not_dragged_to_the_middle():
    # Three years of fishing, and the recovery from them, show how large the stock is.
    barely = fit(observed(np.r_[np.full(10, 0.02), np.full(3, 0.25), np.full(27, 0.02)]))
    assert limits(barely, "b_bmsy")[0] > 1 and values(barely)["b_bmsy"] > 1.3 and limits(barely, "f_fmsy")[1] < 0.5
    collapsed = fit(observed(np.linspace(0.04, 0.58, 40)))
    assert limits(collapsed, "b_bmsy")[1] < 0.5 and limits(collapsed, "f_fmsy")[0] > 1


def test_a_stock_that_was_never_fished_down_is_green_and_not_ok_where_its_pressure_is_overstated():
    for seed, noise in enumerate(np.random.default_rng(0).standard_normal((4, 40))):
        rates = 0.027 * np.exp(0.4 * noise)
        result = fit(observed(rates, seed=seed), ess=4000)
        assert values(result)["b_bmsy"] > 1.3 and values(result)["f_fmsy"] < 1
        # One of these truths lies on the lower limit itself, so that limit's own Monte Carlo error must be allowed.
        below = np.mean(result.draws["f_fmsy"] < rates[-1] / (MODELS["schaefer"]["r"] / 2))
        error = np.sqrt(0.025 * 0.975 / result.estimates["f_fmsy"]["ess_tail"])
        assert below > 0.025 - 3 * error or "prior_dominated" in {one["code"] for one in result.warnings}


def test_a_stock_that_has_not_changed_is_not_ok(albacore):
    assert "prior_dominated" in codes(fit(observed(np.full(30, 0.01)), ess=300)) - codes(albacore)


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ({}, "flexible"),
        ({"priors": {"r": "range(0.2, 0.6)"}, "catch_cv": 0.0, "fix": {"b1_k": 1}}, "flexible"),
        ({"model": "schaefer"}, "schaefer"),
        ({"method": "ls"}, "schaefer"),
        ({"preset": "jabba"}, "schaefer"),
        ({"process_error": False}, "schaefer"),
        ({"fix": {"sigma_process": 0}}, "schaefer"),
    ],
)
def test_what_assess_fits_when_no_model_is_named(options, model):
    assert estimation.assess(ALBACORE, **QUICK | options).settings["model"] == model


def test_other_commands_take_it(tmp_path):
    assert estimation.fit(ALBACORE, method="mcmc", ess=100).settings["model"] == "flexible"
    compared = estimation.compare(ALBACORE, model=["schaefer", "flexible"], ess=300)
    assert compared.settings["method"] == "mcmc" and 0.05 < compared.table.weight.iloc[0] < 0.95
    stocks = pd.concat(observed(None, seed=seed).assign(stock=f"s{seed}") for seed in (1, 2))
    assert estimation.batch(stocks, model="flexible", ess=100, jobs=1, out=tmp_path / "out").table.msy.notna().all()
    for options in ({"method": "ls"}, {"method": "laplace"}, {"process_error": False}, {"preset": "jabba"}):
        with pytest.raises(InputError, match="with process error and no preset"):
            fit(**options)


def test_calculations_start_from_its_saved_result(albacore, tmp_path):
    albacore.save(tmp_path / "out")
    msy = values(albacore)["msy"]
    assert values(estimation.tradeoff(tmp_path / "out"))["msy"] == approx(msy, rel=0.06)
    simulated = estimation.simulate(tmp_path / "out", effort=0.5, out=tmp_path / "simulated")
    assert values(simulated)["f_msy"] == approx(values(albacore)["f_msy"], rel=0.1)
    assert values(estimation.simulate(tmp_path / "simulated" / "run.toml")) == approx(values(simulated))


def test_a_fixed_model_says_what_its_intervals_are_worth_and_uses_no_strong_words(albacore):
    result = estimation.assess(ALBACORE, model="schaefer", **QUICK)
    first_screen = markdown(result).partition("## Catch options")[0]
    assert result.advice["status"]["overfished"] > 0.9 and "take the model as exact" in first_screen
    assert "virtually certain" not in first_screen and "very likely" not in first_screen
    assert "as exact" not in markdown(albacore)


def test_its_intervals_hold_on_age_structured_stocks_and_are_narrow_enough_to_use():
    rng = np.random.default_rng(0)
    held = []
    widths = []
    for history in [*HISTORIES] * 4:
        data, truth = simulated_stock(Design(history), rng)[:2]
        estimates = estimation.fit(data, ess=300).estimates
        rows = {name: estimates[name] for name in truth if not estimates[name].withheld}
        held += [row.lower < truth[name] < row.upper for name, row in rows.items()]
        widths += [row.upper / row.lower for row in rows.values()]
    assert len(held) > 50
    assert np.mean(held) > 0.85
    assert np.median(widths) < 10
