"""`inspect`, the yearly summary, and unreported catch."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation.checks.agreement import levels_of, noise_of
from tests.helpers import codes, save_bare, simulate, with_effort, with_indices

STOCK = with_indices(simulate(), 4, sigma=0.08)
FLEETS = pd.DataFrame(
    {
        "year": STOCK["year"],
        "catch trawl (t)": 0.75 * STOCK["catch"],
        "catch line (t)": 0.25 * STOCK["catch"],
        "cpue": STOCK["index_s0"],
    }
)
LS = {"model": "schaefer", "replicates": 100}


def test_indices_that_follow_one_stock_raise_nothing():
    result = estimation.inspect(STOCK)
    assert result.verdict == "ok" and not result.table["disagrees"].any()
    pair = result.frame("index_pairs").iloc[0]
    shared = np.log(STOCK[["index_s0", "index_s1"]].dropna())
    assert (pair["overlap"], pair["correlation"]) == (len(shared), pytest.approx(shared.corr().iloc[0, 1]))


def test_the_index_that_drifts_and_the_one_that_jumps_are_named():
    years = STOCK["year"]
    drifting = STOCK["index_s1"] * np.exp(0.06 * (years - 1980))
    result = estimation.inspect(
        STOCK.assign(index_s1=drifting, index_s3=STOCK["index_s3"] * np.where(years == 2000, 3, 1))
    )
    assert result.table["disagrees"].tolist() == [False, True, False, False]
    assert result.table["too_fast_in"].tolist() == ["", "", "", "2000"]
    assert {"indices_conflict", "index_too_fast"} <= codes(result)


def test_indices_of_different_years_are_put_on_one_scale():
    stock = np.linspace(3, 0, 12)
    logs = stock + np.array([[5.0], [-1.0], [2.0]])
    logs[0, 5:] = logs[1, :3] = logs[1, 9:] = logs[2, :8] = np.nan
    scaled = logs - levels_of(logs)[:, None]
    assert np.nanmax(np.abs(scaled - (stock - stock.mean()))) < 1e-9


def test_noise_is_the_sd_about_a_smooth_course():
    noisy = np.sin(np.arange(20_000) / 50) + 0.3 * np.random.default_rng(0).standard_normal(20_000)
    assert noise_of(noisy) == pytest.approx(0.3, rel=0.03)


def test_the_catch_alone_can_be_inspected():
    result = estimation.inspect(STOCK[["year", "catch"]])
    assert "no_index" in codes(result) and result.figure("data").axes


def test_the_summary_has_the_fleets_and_keeps_them_through_a_rerun(tmp_path):
    result = estimation.fit(FLEETS, **LS)
    summary = result.frame("summary")
    assert summary.filter(like="catch.").sum().tolist() == pytest.approx(FLEETS.filter(like="catch").sum().tolist())
    for name in ("biomass", "f_lower", "b_bmsy_upper", "f_fmsy"):
        assert result.tables["summary"][name] == result.series[name]
    assert set(summary["biomass_unit"]) == {"t"}
    assert estimation.fit(save_bare(result, tmp_path / "run")).tables["summary"] == result.tables["summary"]


@pytest.mark.parametrize(
    ("given", "factors"),
    [
        (1.5, lambda year: 1.5),
        ("1990:1999=2", lambda year: np.where(year.between(1990, 1999), 2, 1)),
        (["1.2", ":1985,1995=2"], lambda year: np.where((year <= 1985) | (year == 1995), 2, 1.2)),
    ],
)
def test_a_multiplier_is_the_same_as_a_file_of_that_catch(given, factors, tmp_path):
    stock = STOCK[["year", "catch", "index_s0"]]
    result = estimation.fit(stock, catch_multiplier=given, **LS)
    by_hand = estimation.fit(stock.assign(catch=stock["catch"] * factors(stock["year"])), **LS)
    assert result.estimates == by_hand.estimates
    assert estimation.fit(save_bare(result, tmp_path / "run")).estimates == result.estimates  # It is applied once.


def test_unreported_catch_leaves_the_catch_per_effort_alone():
    plain = estimation.fit(with_effort(), condition="effort", **LS)
    doubled = estimation.fit(with_effort(), condition="effort", catch_multiplier=2, **LS)
    assert doubled.input["indices"] == plain.input["indices"]
    assert doubled.estimates["q"].estimate == pytest.approx(plain.estimates["q"].estimate / 2, rel=1e-4)


def test_the_advice_says_how_much_is_to_be_reported_and_a_scenario_keeps_its_trajectory():
    scenarios = {"Recorded": {"catch_multiplier": 1}}
    quick = {"method": "ls", "peels": 0, "sensitivity": False, **LS}
    result = estimation.assess(FLEETS, catch_multiplier=2, scenarios=scenarios, **quick)
    plain = estimation.assess(FLEETS, **quick)
    advice = result.advice["recommended"]
    assert advice["reported"] == advice["catch"] / 2 == pytest.approx(plain.advice["recommended"]["catch"])
    assert sum(result.tables["advice_split"]["catch"]) == pytest.approx(advice["reported"])
    assert result.tables["sensitivity_series"]["biomass"] == pytest.approx(plain.series["biomass"])
    assert "scenarios-1" in result.figures


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("0", "out of range"),
        ("1800:1810=2", "no catch in"),
        (["1980:1990=2", "1990:=3"], "overlap"),
        (["2", "3"], "twice"),
    ],
)
def test_a_multiplier_that_cannot_be_meant_is_refused(given, cause):
    with pytest.raises(estimation.InputError, match=cause):
        estimation.fit(STOCK, catch_multiplier=given, **LS)
