"""`update`, on made-up revisions whose cause is known."""

from pathlib import Path

import numpy as np
import pytest

import estimation
from tests.helpers import codes, save_bare, simulate, two_way, with_indices

QUICK = {"peels": 0, "sensitivity": False, "rule": "ices"}
WHOLE = with_indices(simulate(process=0.05), 2)
OLD = WHOLE[:-1]
OLD_RUNS = Path(__file__).parents[1] / "reporting"


def scaled(frame, column, factor, since):
    return frame.assign(**{column: frame[column] * np.where(frame["year"] >= since, factor, 1)})


@pytest.fixture(scope="module")
def saved():
    return estimation.assess(OLD, **QUICK)


@pytest.mark.parametrize(
    ("data", "options", "step"),
    [
        (scaled(OLD, "catch", 1.4, 1980), {}, "Revised catches"),
        (OLD.assign(index_s1=OLD["index_s1"] * np.exp(-0.03 * (OLD["year"] - 1992).clip(0))), {}, "Revised s1"),
        (scaled(scaled(WHOLE, "index_s0", 0.5, 2009), "index_s1", 0.5, 2009), {}, "New year, 2009"),
        (OLD, {"priors": {"r": "lognormal(0.1, 0.1)"}}, "Prior r: lognormal(0.1, 0.1)"),
    ],
    ids=["catch", "index", "year", "prior"],
)
def test_the_bridge_puts_the_change_on_its_cause(saved, data, options, step):
    """The other series get changes too slight to matter, so that each has a step to which the change could go."""
    result = estimation.update(saved, scaled(scaled(data, "catch", 1.001, 1990), "index_s0", 1.001, 1990), **options)
    bridge = result.frame("bridge").set_index("step")
    assert {"Revised catches", "Revised s0"} <= set(bridge.index)
    assert bridge.loc[step, "advice_change"] / (bridge["advice"].iloc[-1] - bridge["advice"].iloc[0]) >= 0.8
    assert bridge.index[bridge["advice_within_error"].eq(False)].tolist() == [step]
    assert f"The greatest step is “{step}”" in " ".join(repr(result).split())


def test_with_nothing_changed_it_finds_nothing(saved):
    result = estimation.update(saved, OLD, seed=1, rule="ices", horizon=5)
    bridge = result.frame("bridge")
    assert bridge["step"].tolist() == ["As saved", "This version of the program"]
    assert bridge[["b_bmsy", "f_fmsy", "msy", "advice"]].nunique().max() == 1
    assert "Nothing has moved" in repr(result)


def test_another_seed_is_within_monte_carlo_error(saved):
    bridge = estimation.update(saved, OLD, seed=2).frame("bridge")
    assert bridge["advice_change"].iloc[-1] != 0 and bridge["within_error"].iloc[-1]


def test_each_step_is_the_plain_run_of_its_own_data(saved):
    new = scaled(scaled(WHOLE, "catch", 1.2, 2000), "index_s1", 0.8, 2003)
    result = estimation.update(saved, new)
    between = estimation.assess(OLD.assign(catch=new["catch"][:-1]), **QUICK)
    assert result.tables["bridge"]["kind"] == ("saved", "version", "catch", "index", "year")
    assert result.tables["bridge"]["msy"][2] == between.estimates["msy"].estimate
    plain = estimation.assess(new, **QUICK)
    assert (result.estimates, result.advice) == (plain.estimates, plain.advice)


def test_a_new_value_is_set_against_its_forecast_on_any_scale(saved):
    rescaled = estimation.update(saved, WHOLE.assign(index_s0=WHOLE["index_s0"] * 100))
    assert rescaled.tables["forecast"]["inside"] == (True, True) and "outside_forecast" not in codes(rescaled)
    crashed = estimation.update(saved, scaled(WHOLE, "index_s1", 0.35, 2009))
    assert crashed.tables["forecast"]["inside"] == (True, False) and "outside_forecast" in codes(crashed)


@pytest.mark.slow
def test_the_forecast_holds_its_share_of_new_values():
    chances = []
    for seed in range(40):
        whole = with_indices(simulate(rates=two_way(26), process=0.08, seed=seed), 2, sigma=0.15, seed=100 + seed)
        old = estimation.assess(whole[:-1], **QUICK | {"ess": 400})
        chances += estimation.update(old, whole).tables["forecast"]["p_below"]
    assert np.mean(np.abs(np.array(chances) - 0.5) < 0.475) >= 0.9
    assert 0.35 < np.mean(np.abs(np.array(chances) - 0.5) < 0.25) < 0.65


def test_last_years_picks_are_kept_and_its_end_is_not(tmp_path):
    WHOLE.assign(Landed=WHOLE["catch"] / 2).to_csv(tmp_path / "stock.csv", index=False)
    picks = {"catch": "Landed", "index": "index_s1", "years": "1983:2008"}
    old = estimation.assess(tmp_path / "stock.csv", last_advice=11, interim_catch=5, **picks, **QUICK)
    result = estimation.update(save_bare(old, tmp_path / "run"), tmp_path / "stock.csv")
    assert result.tables["bridge"]["step"][2:] == ("New year, 2009",)
    assert (result.input["years"], result.input["indices"]) == ((1983, 2009), ("s1",))
    assert result.settings["last_advice"] == old.advice["recommended"]["catch"]
    assert result.advice["interim"]["catches"] == (WHOLE["catch"].iloc[-1] / 2,)


def test_an_index_that_is_new_lost_or_renamed(saved):
    extra = OLD.assign(index_new=OLD["index_s0"].interpolate(limit_direction="both")[::-1].to_numpy())
    unasked = estimation.update(saved, extra)
    assert len(unasked.tables["bridge"]["step"]) == 2 and "index_left_out" in codes(unasked)
    picked = estimation.update(saved, extra, index=["index_s0", "index_new"])
    assert picked.tables["bridge"]["step"][2:] == ("Without s1", "With new added")
    assert "index_lost" in codes(estimation.update(saved, OLD.drop(columns="index_s1")))
    renamed = estimation.update(saved, OLD.rename(columns={"index_s1": "survey"}))
    assert renamed.estimates == saved.estimates


def test_catch_per_effort_moves_with_the_catch():
    stock = simulate(sigma=0.1).eval("effort = catch / index")[["year", "catch", "effort"]]
    old = estimation.fit(stock, model="schaefer", replicates=100)
    result = estimation.update(old, scaled(stock, "catch", 1.2, 2005), peels=0, sensitivity=False)
    assert result.tables["bridge"]["step"][2:] == ("Revised catches",)


@pytest.mark.slow
@pytest.mark.parametrize(
    "run", ["format_1/assess", "format_1/mcmc", "saved_by_1a63ed5/assess", "saved_by_1a63ed5/fit-ls"]
)
def test_a_run_of_each_release_can_be_updated(run, tmp_path):
    data = estimation.read(OLD_RUNS / run / "data.csv")
    table = {"year": [*data.years, data.years[-1] + 1], "catch": [*data.catch, data.catch[-1]]}
    table |= {f"index:{one.name}": [*one.values, 1.1 * one.values[-1]] for one in data.indices}
    result = estimation.update(OLD_RUNS / run, table, peels=0, sensitivity=False, out=tmp_path / "new")
    bridge = result.frame("bridge")
    assert bridge["kind"].tolist()[:3] == ["saved", "version", "year"]
    assert bridge["within_error"][1]
    assert estimation.assess(tmp_path / "new" / "run.toml").estimates == result.estimates
    assert estimation.project(tmp_path / "new").advice["recommended"]["catch"] == pytest.approx(
        bridge["advice"].iloc[-1]
    )


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (WHOLE.assign(catch=WHOLE["catch"] * 1000), "different units"),
        (with_indices(simulate(rates=two_way()[::-1], seed=3), 2, seed=5), "different stocks"),
        (OLD[:-2], "ends in 2006"),
    ],
    ids=["unit", "stock", "shorter"],
)
def test_other_data_are_refused(saved, data, cause):
    with pytest.raises(estimation.InputError, match=cause):
        estimation.update(saved, data)


def test_the_saved_run_is_never_written_over(saved, tmp_path, cli):
    run = save_bare(estimation.update(saved, OLD), tmp_path / "run")
    WHOLE.to_csv(tmp_path / "new.csv", index=False)
    before = (run / "result.json").read_bytes()
    status, _, errors = cli("update", run, tmp_path / "new.csv", "--out", run)
    assert status == 2 and "which is kept" in errors and (run / "result.json").read_bytes() == before
    assert "is not a saved result" in cli("update", tmp_path, tmp_path / "new.csv")[2]
    assert "RUN SOURCE" in cli("update", run)[2]
