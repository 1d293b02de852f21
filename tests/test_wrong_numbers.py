"""Made-up stocks on which a default once gave a wrong number that looked trustworthy."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation import InputError
from estimation.fitting.production.setup.conflict import conflict_among
from estimation.options.fitting import Production
from estimation.reporting.markdown import markdown
from tests.helpers import CASES, albacore, codes, limits, simulate, values, with_indices

FAULTS = CASES / "faults"
BRIEF = {"peels": 0, "sensitivity": False, "ess": 1000}


def first_screen(result):
    return " ".join(markdown(result).partition("## Catch options")[0].split())


def test_a_blank_error_takes_the_series_usual_one():
    table = pd.read_csv(FAULTS / "missing-cv.csv")
    blank, filled = (estimation.fit(one, method="ls", replicates=100) for one in (table, table.fillna(0.35)))
    assert values(blank) == approx(values(filled))
    assert values(estimation.fit(table, method="ls", missing_se=0, replicates=100)) != approx(values(filled), rel=0.05)


@pytest.mark.parametrize("interval", ["total", "profile"])
def test_what_the_data_do_not_bound_is_withheld_and_the_advice_uses_no_model(interval):
    result = estimation.assess(FAULTS / "barely-fished.csv", method="ls", interval=interval, replicates=100, peels=1)
    assert result.verdict == "unreliable" and "ices" not in result.advice and "catch_options" not in result.tables
    assert result.advice["recommended"]["catch"] <= 1.2 * result.series["catch"][-1]
    assert [values(result)[name] for name in ("K", "msy", "f_fmsy")] == [None] * 3 and "biomass" not in result.series
    assert "354," not in repr(result) and "no model" in first_screen(result) and "--fix" in first_screen(result)
    assert all(result.figure(name).axes for name in result.figures)
    with pytest.raises(InputError, match="unreliable"):
        estimation.simulate(result)


@pytest.mark.parametrize("name", ["barely-fished", "slow-stock", "no-contrast"])
def test_an_answer_that_the_priors_set_is_not_ok(name):
    result = estimation.fit(FAULTS / f"{name}.csv", ess=500)
    assert result.verdict != "ok" and "prior_dominated" in codes(result)


def test_an_answer_that_the_data_set_is_ok():
    assert estimation.fit(CASES / "base.csv", ess=500).verdict == "ok"


def test_a_stock_far_above_its_capacity_gets_no_advice_from_the_model():
    result = estimation.assess(FAULTS / "index-rises.csv", **BRIEF)
    assert result.verdict == "unreliable" and "above_capacity" in codes(result) and "ices" not in result.advice
    assert result.advice["recommended"]["catch"] <= 1.2 * result.series["catch"][-1]


@pytest.mark.slow
def test_indices_that_conflict_may_drift_and_each_one_s_status_is_shown(tmp_path):
    result = estimation.assess(FAULTS / "conflict.csv", peels=0, ess=1000, out=tmp_path / "run")
    assert result.verdict == "caution" and {"creep.survey", "creep.cpue"} <= result.estimates.keys()
    alone = result.frame("sensitivity").set_index("scenario").b_bmsy
    for name in ("survey", "cpue"):
        assert f"Without {name}: B/B_msy" in first_screen(result).replace("\\", "")
        assert limits(result, "b_bmsy")[0] < alone[f"Without {name}"] < limits(result, "b_bmsy")[1]
    again = estimation.fit(tmp_path / "run")
    assert again.estimates == result.estimates and "indices_conflict" in codes(again)
    assert "creep.cpue" not in estimation.fit(tmp_path / "run", index_drift="none", ess=100).estimates


def test_a_conflict_widens_least_squares_too():
    auto, none = (estimation.fit(FAULTS / "conflict.csv", method="ls", index_drift=one) for one in ("auto", "none"))
    assert "indices_conflict" in codes(auto) and auto.estimates["q.cpue"].se > none.estimates["q.cpue"].se


def test_indices_that_agree_seldom_conflict_and_a_lone_dissenter_is_doubted_alone():
    def found(table):
        return conflict_among(estimation.read(table).indices, Production(model="flexible", method="mcmc"))

    tables = [with_indices(simulate(), 3, 0.25, seed) for seed in range(100)]
    assert sum(bool(found(table).pairs) for table in tables) <= 3
    creeping = with_indices(simulate(), 3, 0.1).eval("index_s2 = index_s2 * 1.04 ** (year - 1980)")
    assert found(creeping).drifts == {"s2": approx(np.log(1.04), rel=0.25)}


@pytest.mark.slow
def test_the_headline_has_the_newest_status_and_names_a_point_that_decides():
    result = estimation.assess(FAULTS / "late-survey-drop.csv", timing=0.125, peels=0, ess=1000)
    newest = result.advice["newest"]
    assert newest["year"] == 2020 and newest["b_bmsy"]["estimate"] == approx(values(result)["b_bmsy_next"], rel=0.03)
    assert "at the start of 2020" in first_screen(result) and "rests on 'survey' in 2020" in first_screen(result)
    assert "influential_point" not in codes(estimation.assess(CASES / "base.csv", peels=0, ess=1000))


def test_effort_beside_a_survey_is_a_second_index_and_gives_the_fleet_s_q():
    result = estimation.assess(FAULTS / "effort-and-survey.csv", efforts=[76900], **BRIEF)
    assert result.input["indices"] == ("cpue", "Survey")
    assert result.frame("catch_options").query("kind == 'effort'").catch.item() == approx(80, rel=0.15)
    survey = estimation.read(FAULTS / "effort-and-survey.csv", index="Survey")
    assert "e_msy" not in estimation.fit(survey, method="ls", replicates=100).estimates
    with pytest.raises(InputError, match="survey's q"):
        estimation.assess(survey, efforts=[76900])


def test_an_index_that_is_the_catch_over_the_effort_is_fitted_once_and_in_any_unit():
    table = albacore().eval("effort = catch / cpue").rename(columns={"cpue": "index"})
    plain, scaled = (
        estimation.assess(table.eval(f"effort = effort * {unit}"), method="ls", efforts=[0.5 * unit], **BRIEF)
        for unit in (1, 1000)
    )
    assert len(scaled.input["indices"]) == 1 and values(scaled)["e_msy"] == approx(1000 * values(plain)["e_msy"])
    assert list(scaled.frame("catch_options").catch) == approx(list(plain.frame("catch_options").catch))


def test_simulate_takes_a_fit_s_draws_shocks_and_present_state(tmp_path):
    assessed = estimation.assess("example:albacore", catches=[20], interim_years=0, **BRIEF)
    result = estimation.simulate(assessed, catch=20, years=10, out=tmp_path / "run")
    risk = result.frame("policies").p_collapse[0]
    assert risk > 0.15 and risk == approx(assessed.frame("catch_options").p_collapse[0], abs=0.06)
    assert estimation.simulate(tmp_path / "run" / "run.toml").frame("policies").p_collapse[0] == risk


@pytest.mark.parametrize("options", [{"ess": 1000}, {"method": "ls"}], ids=["flexible", "ls"])
def test_the_safe_effort_is_safe_in_95_percent_of_draws(options):
    fits = [estimation.fit(FAULTS / f"mixed-{name}.csv", **options) for name in ("slow", "fast")]
    safe = estimation.mixed(*fits, collapse=0.2).frame("together").query("policy == 'safe'")
    assert safe.p_collapse.max() <= 0.05 and safe.p_collapse.sum() > 0.04  # No more careful than it need be.
    with pytest.raises(InputError, match="not fitted to a fleet's effort"):
        estimation.mixed(fits[0], estimation.fit("example:albacore", **options))


def test_a_steep_curve_does_not_collapse_an_unfished_stock():
    result = estimation.simulate(model="pella", fix={"r": 1.5, "K": 1000, "m": 6, "b1_k": 1.6}, catch=[0])
    assert "collapse" not in codes(result) and result.series["biomass"][-1] == approx(1000)


@pytest.mark.slow
def test_a_search_that_ends_at_its_cap_gives_a_result():
    assert estimation.fit(FAULTS / "long-decline.csv", preset="spict", timing=0.8, steps=2).verdict


@pytest.mark.slow
def test_with_seasons_f_msy_holds_over_the_year():
    result = estimation.assess(FAULTS / "winter-fishery.csv", preset="spict", peels=0, sensitivity=False)
    ratios = result.frame("advice_year").set_index("kind").f_fmsy
    assert ratios["f_msy"] == approx(1, abs=1e-3) and ratios["ices_over_year"] < 1 < ratios["ices"]
    assert "rule_met_at_first" in codes(result)
    assert ratios["f_msy_at_first"] == approx(1.46, abs=0.02)


@pytest.mark.slow
def test_a_limit_with_a_large_monte_carlo_error_is_withheld():
    result = estimation.fit("example:albacore", preset="spict", method="mcmc", steps=2, ess=100)
    withheld = {name: row.withheld.split() for name, row in result.estimates.items() if row.withheld}
    assert withheld and all(result.estimates[name][side] is None for name in withheld for side in withheld[name])
    assert "rough_limit" in codes(result) and "unknown" in repr(result)


@pytest.mark.slow
def test_spict_s_checks_under_its_preset():
    result = estimation.assess("example:albacore", preset="spict", peels=4, sensitivity=False)
    assert result.frame("residual_tests").set_index("index").autocorrelation["catch"] == approx(0.273, abs=0.002)
    assert result.diagnostics["mohns_rho"]["b_bmsy"] == approx(-0.362, abs=0.002)
    assert next(one["passed"] for one in result.checks if one["name"] == "precision")


@pytest.mark.slow
def test_jabba_s_shape_prior_hockey_stick_and_cap():
    priors = estimation.fit("example:albacore", preset="jabba", model="pella", free="m", ess=100).frame("priors")
    assert priors.set_index("name").prior["m"] == "lognormal(1.188, 0.3)"
    table = pd.DataFrame({"year": range(2000, 2012), "catch": 1e-6, "index": np.linspace(1, 2, 12)})
    known, options = {"r": 0.4, "K": 1e-3}, {"interval": "profile", "replicates": 100}
    low = estimation.fit(table, fix=known | {"b1_k": 0.1, "p_lim": 0.25}, **options).series["biomass"]
    assert low[1] == approx(1e-4 * (1 + 0.4 * 0.9 * 0.1 / 0.25) - 1e-6)
    high = estimation.fit(table, fix=known | {"b1_k": 1.9, "p_max": 1.1}, **options).series["biomass"]
    assert high[1] == approx(1.1e-3)


def test_cmsy_s_btype_and_force(tmp_path):
    def read(btype, force="FALSE", **options):
        row = {"Stock": ["A"], "endb.low": 0.1, "endb.hi": 0.3, "btype": btype, "e.creep": 2, "force.cmsy": force}
        pd.DataFrame(row).to_csv(tmp_path / "ids.csv", index=False)
        return estimation.read(CASES / "needs" / "cmsy-catch.csv", stocks=tmp_path / "ids.csv", **options)

    assert read("CPUE", cmsy_priors=True).options["fix"] == {"creep": approx(np.log(1.02))}
    biomass = read("biomass", cmsy_priors=True).options
    assert biomass["bounds"] == {"q": (0.9, 1.1)} and "fix" not in biomass
    assert not read("None", cmsy_priors=True).indices and not read("CPUE", "TRUE", cmsy_priors=True).indices
    with pytest.raises(InputError, match="cmsy_priors"):
        read("None")


def test_an_aspic_grid_of_one_point_fixes_the_shape(tmp_path):
    def read(line):
        lines = (CASES / "aspic" / "w11.inp").read_text(encoding="utf-8").splitlines()
        lines[2], lines[8] = line, "1d-4 12"
        (tmp_path / "a.inp").write_text("\n".join(lines), encoding="utf-8")
        return estimation.read(tmp_path / "a.inp").options

    m = read("GENGRID YLD SSE 40 40 0 8")["fix"]["m"]
    assert m ** (-1 / (m - 1)) == approx(0.4) and read("GENFIT YLD SSE 40 40 0 8")["fix"]["m"] == m
    with pytest.raises(InputError, match="write: ") as refusal:
        read("GENGRID YLD SSE 30 60 5 8")
    assert "m" in read(str(refusal.value).partition("write: ")[2].rstrip("."))["bounds"]


def test_counting_error_is_not_taken_for_density_dependence():
    unknown, exact = (estimation.mortality(FAULTS / "no-density.csv", count_cv=cv, replicates=100) for cv in (None, 0))
    assert values(unknown) == values(exact)
    assert exact.estimates["beta.0"]["p_value"] == approx(0.0005, abs=5e-5) and limits(exact, "beta.0")[0] > 0
    assert unknown.estimates["beta.0"]["p_one_sided"] > 0.05 and limits(unknown, "capacity.0")[1] is None


def test_counts_that_are_years_apart_and_show_density_dependence():
    result = estimation.mortality(FAULTS / "ages-apart.csv", replicates=100)
    assert (values(result)["M.0"], values(result)["beta.0"]) == approx((1.2053, 5.452e-5), rel=1e-3)
    assert result.estimates["beta.0"]["p_one_sided"] < 0.05
    with pytest.raises(InputError, match="years apart"):
        estimation.regulations("example:au-sable", mortality=result)


def test_the_stock_recruit_forms_are_weighed_together():
    result = estimation.recruitment(FAULTS / "beverton-holt.csv", replicates=100)
    named = estimation.recruitment(FAULTS / "beverton-holt.csv", model="beverton-holt", replicates=100)
    assert limits(result, "s_msy")[0] < 259 < limits(result, "s_msy")[1] and values(result)["a"] == values(named)["a"]
    flat = estimation.recruitment(FAULTS / "flat-recruits.csv", replicates=100)
    assert flat.frame("forms").set_index("form").aicc["constant"] == approx(6.43, abs=0.01)
    assert values(flat)["s_msy"] is None and flat.verdict == "caution"


def test_runs_of_recruits_have_their_correlation_estimated():
    options = {"model": "ricker", "replicates": 100}
    runs, plain = (
        estimation.recruitment(FAULTS / "runs-of-recruits.csv", correlation=one, **options) for one in (None, "none")
    )
    assert limits(runs, "rho")[0] < 0.82 < limits(runs, "rho")[1]
    assert np.ptp(limits(runs, "u_msy")) > 2 * np.ptp(limits(plain, "u_msy"))


def test_unlike_units_give_no_reference_point_until_they_are_linked():
    options = {"model": "ricker", "replicates": 100}
    apart, linked = (estimation.recruitment(FAULTS / "unlike-units.csv", spr0=one, **options) for one in (None, 0.05))
    assert values(apart)["u_msy"] is values(apart)["s_msy"] is None and "unlinked_units" in codes(apart)
    assert values(linked)["s_eq"] == approx(np.log(0.05 * values(linked)["a"]) / values(linked)["b"])


def test_the_scatter_of_weights_grows_with_size():
    power, normal = (
        estimation.growth(FAULTS / "growth-weights.csv", errors=kind, replicates=100) for kind in (None, "normal")
    )
    assert limits(power, "w_inf")[0] < 3000 < limits(normal, "w_inf")[0] < limits(power, "w_inf")[1]
    assert limits(power, "sigma_power")[0] > 0.8


def test_ypr_needs_the_age_of_first_capture():
    with pytest.raises(InputError, match="capture_age"):
        estimation.ypr(M=0.2, w_inf=1000, k=0.3)


def test_a_plus_group_is_the_same_as_many_more_ages():
    options = {"F": [0, 0.2], "noise": "none"}
    table = pd.read_csv(FAULTS / "life-plus-group.csv")
    older = pd.concat([table.tail(1)] * 80).assign(age=range(6, 86), **{"length (mm)": 410 + np.arange(80) / 100})
    plus, spelt_out = (
        estimation.regulations(one, **options).frame("scenarios") for one in (table, pd.concat([table[:-1], older]))
    )
    assert plus.population[1] == approx(1190, abs=5)
    for column in ("population", "catch", "return_time"):
        assert list(plus[column]) == approx(list(spelt_out[column]), rel=1e-3 if column != "return_time" else 0.2)
