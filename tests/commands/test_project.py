from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation import InputError
from tests.helpers import CASES, albacore, simulate

BRIEF = {"ess": 500, "peels": 0, "sensitivity": False}
NEW = {"rule": ["p-star(0.3)", "stepped"], "catch_plan": [12, 14], "b_thresholds": "0.2K", "horizon": 4}


def same_advice(one, other):
    for name in ("rules", "catch_options", "kobe2_biomass"):
        pd.testing.assert_frame_equal(one.frame(name), other.frame(name), rtol=1e-4)
    assert one.advice.keys() == other.advice.keys()


def with_a_later_index():
    frame = albacore().astype(float)
    frame.loc[len(frame)] = {"year": 1990, "cpue": 25.0}
    return frame


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (albacore(), {}),
        pytest.param(with_a_later_index(), {"timing": 0.5}, marks=pytest.mark.slow),
        pytest.param(albacore(), {"model": ["schaefer", "g-feedback"], "weights": [1, 2]}, marks=pytest.mark.slow),
    ],
)
def test_a_projection_is_what_assess_would_give_and_fits_nothing(tmp_path, monkeypatch, source, options):
    estimation.assess(source, out=tmp_path / "run", **BRIEF | options)
    expected = estimation.assess(source, **BRIEF | options | NEW)
    monkeypatch.setattr("estimation.commands.support.assessing.fit_problem", None)
    result = estimation.project(tmp_path / "run", out=tmp_path / "new", **NEW)
    same_advice(result, expected)
    same_advice(estimation.project(tmp_path / "new" / "run.toml"), expected)
    assert result.command == "project" and result.advice["recommended"]["rule"] == "p-star(0.3)"


def test_another_interim_catch_needs_no_refit(albacore_assessment, monkeypatch):
    monkeypatch.setattr("estimation.commands.support.assessing.fit_problem", None)
    lighter = estimation.project(albacore_assessment, interim_catch=[5, 5])
    assert lighter.advice["first_year"] == 1992
    assert lighter.advice["ices"]["catch"] > 1.3 * albacore_assessment.advice["ices"]["catch"]


@pytest.mark.slow
def test_what_the_fit_itself_rests_on_is_fitted_again():
    options = BRIEF | {"timing": 0.5}
    result = estimation.project(estimation.assess(with_a_later_index(), **options), interim_catch=10)
    same_advice(result, estimation.assess(with_a_later_index(), interim_catch=10, **options))


def test_refusals(tmp_path, albacore_fit, albacore_assessment):
    with pytest.raises(InputError, match="saved assessment"):
        estimation.project(albacore_fit)
    with pytest.raises(InputError, match="horizon=3"):
        estimation.project(albacore_assessment, catch_plan="1,2,3", horizon=2)
    damaged = albacore_assessment._files | {"ending-1.csv": "draw\n1e9,2,3\n"}
    with pytest.raises(InputError, match="damaged"):
        estimation.project(replace(albacore_assessment, _files=damaged))


def in_parts():
    frame = simulate(sigma=0.1)
    trawl = pd.Series(0.2, frame.index).mask(frame.index >= len(frame) - 3, 0.6)
    parts = {"landings trawl": trawl, "landings gillnet": 0.9 - trawl, "discards": 0.1}
    return frame.assign(**{name: share * frame["catch"] for name, share in parts.items()})


@pytest.mark.parametrize("has_total", [False, True])
def test_advice_is_split_as_the_last_years_catch_was(tmp_path, has_total):
    frame = in_parts().rename(columns={"catch": "total catch"})
    options = {} if has_total else {"catch": ["landings trawl", "landings gillnet", "discards"]}
    source = frame if has_total else frame.drop(columns="total catch")
    result = estimation.assess(source, rule="constant(100)", out=tmp_path / "run", **BRIEF | options)
    advice = result.advice["recommended"]
    assert (advice["landings"], advice["discards"]) == approx((90, 10))
    assert result.tables["advice_split"]["catch"] == approx((60, 30, 10))
    assert estimation.project(tmp_path / "run", rule="constant(50)").tables["advice_split"]["catch"] == approx(
        (30, 15, 5)
    )


def test_a_batch_advises_as_assess_does(tmp_path):
    stocks = {name: pd.read_csv(CASES / path) for name, path in (("a", "base.csv"), ("b", "faults/dwindled.csv"))}
    stocks = {name: one.set_axis(["year", "catch", "index"], axis=1) for name, one in stocks.items()}
    table = pd.concat([one.assign(stock=name) for name, one in stocks.items()])
    summary = estimation.batch(table, ess=500, jobs=1, out=tmp_path / "run").table
    for name, one in stocks.items():
        assert summary["advice"][name] == approx(estimation.assess(one, **BRIEF).advice["recommended"]["catch"])
    again = estimation.batch(table, ess=500, jobs=1, out=tmp_path / "run", rule="constant(3)")
    assert again.table["advice"].tolist() == [3, 3]


def test_the_sensitivity_table_shows_what_a_cap_hides():
    scenarios = {"slow": {"priors": {"r": "range(0.05, 0.1)"}}}
    options = BRIEF | {"rule": "ices", "max_change": (0.1, 0.1), "scenarios": scenarios}
    table = estimation.assess("example:albacore", **options).frame("sensitivity")
    assert table["advice"].tolist() == approx([0.9 * 25.3] * 2)
    assert table["uncapped"][1] < 0.9 * table["uncapped"][0] < 0.9 * 25.3


def test_a_users_rule_gets_a_whole_result(albacore_assessment):
    def lower_quartile(known):
        return known.fit().interval("msy", level=0.5)[0]

    advice = estimation.project(albacore_assessment, rule=lower_quartile).advice["recommended"]
    assert (advice["rule"], advice["catch"]) == ("lower_quartile", albacore_assessment.interval("msy", level=0.5)[0])
