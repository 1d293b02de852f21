"""`compare` of saved runs."""

from pathlib import Path

import numpy as np
import pytest

import estimation
from tests.helpers import albacore, codes, save_bare, simulate

QUICK = {"ess": 500, "peels": 0, "sensitivity": False, "rule": "ices"}
OLD_RUNS = Path(__file__).parents[1] / "reporting"
REVISED = albacore().assign(cpue=lambda table: table["cpue"] * np.where(table["year"] > 1985, 0.8, 1))


@pytest.fixture(scope="module")
def runs():
    return {
        "base": estimation.assess(albacore(), **QUICK),
        "slow": estimation.assess(albacore(), priors={"r": "lognormal(0.1, 0.2)"}, **QUICK),
        "revised": estimation.assess(REVISED, **QUICK),
    }


@pytest.fixture(autouse=True)
def no_refit(runs, monkeypatch):
    monkeypatch.setattr("estimation.fitting.production.methods.bayes.fit_bayesian", None)


def test_runs_keep_their_own_numbers_and_what_differs_is_listed(runs, tmp_path):
    result = estimation.compare(*(save_bare(run, tmp_path / name) for name, run in runs.items()))
    assert result.table["b_bmsy"].to_dict() == {name: run.estimates["b_bmsy"].estimate for name, run in runs.items()}
    assert result.table["advice"].tolist() == [run.advice["recommended"]["catch"] for run in runs.values()]
    differences = result.frame("differences").pivot(index="item", columns="run", values="value")
    assert set(differences.index) == {"Index cpue", "priors: r"}
    assert differences.loc["Index cpue", "revised"] == "1967 to 1989, revised in 4 years, by up to -20%"
    assert not result.advice and not result.estimates
    assert str(tmp_path) not in result.to_json()


def test_criteria_stand_only_beside_the_same_data(runs):
    gaps = estimation.compare(runs).table["delta"]
    evidence = [runs[name].objective["log_evidence"] for name in ("base", "slow")]
    assert abs(gaps["base"] - gaps["slow"]) == pytest.approx(2 * abs(evidence[0] - evidence[1]))
    assert np.isnan(gaps["revised"])
    with pytest.raises(estimation.InputError, match="same data"):
        estimation.compare(runs, weights="evidence")


def test_the_pool_is_the_weighted_mixture(runs):
    result = estimation.compare(runs, weights=[1, 3, 0])
    draws = [runs[name].draws["f_msy"].ravel() for name in ("base", "slow")]
    below = [np.mean(own <= result.estimates["f_msy"].estimate) for own in draws]
    assert np.average(below, weights=[1, 3]) == pytest.approx(0.5, abs=0.02)
    chances = [runs[name].advice["status"]["overfishing"] for name in ("base", "slow")]
    assert result.advice["status"]["overfishing"] == pytest.approx(np.average(chances, weights=[1, 3]), abs=0.02)
    own = sorted(runs[name].advice["recommended"]["catch"] for name in ("base", "slow"))
    assert own[0] < result.advice["recommended"]["catch"] < own[1]


def test_all_the_weight_on_one_run_gives_that_run(runs):
    result = estimation.compare(runs, weights=[0, 0, 1])
    assert result.estimates["msy"].estimate == pytest.approx(runs["revised"].estimates["msy"].estimate)
    assert result.advice["recommended"]["catch"] == pytest.approx(runs["revised"].advice["recommended"]["catch"])


def test_runs_of_each_release_are_compared_and_pooled(runs):
    old = [OLD_RUNS / "format_1" / "assess", OLD_RUNS / "saved_by_1a63ed5" / "assess"]
    result = estimation.compare([*old, runs["base"]])
    assert result.table.index.tolist() == ["format_1/assess", "saved_by_1a63ed5/assess", "Run 3"]
    assert result.table["advice"].tolist()[:2] == [estimation.load(one).advice["ices"]["catch"] for one in old]
    pooled = estimation.compare(old[1], runs["base"], weights=[2, 1])
    assert pooled.advice["recommended"]["catch"] == result.table["advice"].iloc[1]
    assert "weighted median" in pooled.advice["recommended"]["reason"]
    fits = estimation.compare(OLD_RUNS / "saved_by_1a63ed5" / "fit-ls", runs["base"], weights="equal")
    assert "status" in fits.advice and "recommended" not in fits.advice and "not_pooled" in codes(fits)
    assert all(one.figure("kobe-runs").axes and "Pooled" in repr(one) for one in (pooled, fits))


def test_an_unreliable_run_has_no_status_and_no_weight(runs):
    failed = estimation.fit(albacore(), model="schaefer", fix={"K": 20, "r": 0.05})
    result = estimation.compare(runs["base"], failed, weights="equal")
    assert result.tables["comparison"]["weight"] == (1, 0) and result.tables["comparison"]["b_bmsy"][1] is None
    assert "run_unreliable" in codes(result)


def fitted(data, **options):
    return estimation.fit(data, model="schaefer", interval="wald", replicates=100, **options)


def test_other_stocks_units_and_years_are_refused(runs):
    in_kg = fitted(albacore().assign(catch=lambda table: table["catch"] * 1000))
    other = fitted(simulate(sigma=0.1)[["year", "catch", "index"]].assign(year=lambda table: table["year"] - 15))
    for pair, options, cause in [
        ((runs["base"], in_kg), {}, "1,?000 times"),
        ((fitted(albacore(), unit="t"), fitted(albacore(), unit="lb")), {}, "'t' and in 'lb'"),
        ((runs["base"], other), {}, "different stocks"),
        ((runs["base"], fitted(albacore()[:-1])), {"weights": "equal"}, "end in 1988 and 1989"),
        ((runs["base"], runs["slow"]), {"weights": [1, 2, 3]}, "each of the 2 runs"),
        ((runs["base"], runs["slow"]), {"model": "fox"}, "no refit"),
        ((runs["base"], estimation.growth("example:simulated-growth")), {}, "is a `growth`"),
        ((runs["base"],), {}, "two saved runs"),
    ]:
        with pytest.raises(estimation.InputError, match=cause):
            estimation.compare(*pair, **options)
    assert len(estimation.compare(runs["base"], other, same_stock=True).table) == 2
    assert len(estimation.compare(fitted(albacore(), unit="t"), fitted(albacore(), unit="Tonnes")).table) == 2


def test_a_folder_that_is_no_run_is_refused_and_no_run_is_written_over(runs, tmp_path, cli):
    one, other = (save_bare(runs[name], tmp_path / name) for name in ("base", "slow"))
    (tmp_path / "empty").mkdir()
    status, _, errors = cli("compare", one, tmp_path / "empty", "--out", tmp_path / "out")
    assert status == 2 and "is not a saved result" in errors and not (tmp_path / "out").exists()
    before = sorted(one.iterdir())
    assert cli("compare", one, other, "--out", one)[0] == cli("compare", one, other, "--out", one / "inside")[0] == 2
    assert sorted(one.iterdir()) == before
