"""`assess --grid`."""

import numpy as np
import pytest

import estimation
from estimation.advice.axes import variance_shares
from estimation.commands.support import grid_fits
from tests.helpers import codes, simulate, with_indices

QUICK = {"ess": 500, "peels": 0, "sensitivity": False}
STOCK = with_indices(simulate(process=0.05), 2)
AXES = {
    "r": {
        "slow": {"priors": {"r": "lognormal(0.15, 0.1)"}, "weight": 3},
        "fast": {"priors": {"r": "lognormal(0.8, 0.1)"}, "weight": 1},
    },
    "indices": {"both": {}, "first": {"index": "index_s0"}},
}
GRID_FILE = """
[r.slow]
weight = 3
priors = { r = "lognormal(0.15, 0.1)" }
[r.fast]
weight = 1
priors.r = "lognormal(0.8, 0.1)"
[indices.both]
[indices.first]
index = "index_s0"
"""


@pytest.fixture(scope="module")
def pooled():
    return estimation.assess(STOCK, grid=AXES, **QUICK)


def test_a_cell_has_the_product_of_its_weights_and_the_plain_runs_answer(pooled):
    cells = pooled.frame("grid").set_index("cell")
    assert cells["weight"].to_dict() == {
        "slow, both": 0.375, "slow, first": 0.375, "fast, both": 0.125, "fast, first": 0.125,
    }  # fmt: skip
    plain = estimation.assess(STOCK, index="index_s0", priors={"r": "lognormal(0.8, 0.1)"}, **QUICK)
    assert cells.loc["fast, first", "b_bmsy"] == plain.estimates["b_bmsy"].estimate
    assert cells.loc["fast, first", "advice"] == pytest.approx(plain.advice["recommended"]["catch"])


@pytest.mark.parametrize("name", ["msy", "b_bmsy", "f_msy"])
def test_pooled_quantiles_are_those_of_the_weighted_draws(pooled, name):
    draws = [cell.draws[name].ravel() for cell in pooled.models.values()]

    def chances(weights):
        row = pooled.estimates[name]
        return [weights @ [np.mean(own <= at) for own in draws] for at in (row.lower, row.estimate, row.upper)]

    assert chances(np.array([3, 3, 1, 1]) / 8) == pytest.approx([0.025, 0.5, 0.975], abs=0.012)
    if name == "f_msy":
        assert abs(chances(np.full(4, 0.25))[1] - 0.5) > 0.1


def test_a_grid_of_one_cell_is_the_plain_run():
    one = estimation.assess(STOCK, grid={"start": {"half": {"fix": {"b1_k": 0.9}}}}, **QUICK)
    plain = estimation.assess(STOCK, fix={"b1_k": 0.9}, **QUICK)
    assert (one.estimates, one.advice, one.series, one.warnings) == (
        plain.estimates, plain.advice, plain.series, plain.warnings,
    )  # fmt: skip


def test_the_axis_that_sets_a_quantity_has_its_variance(pooled):
    shares = pooled.frame("grid_axes").set_index("source")
    assert shares[["b_bmsy", "f_fmsy", "msy"]].sum().tolist() == pytest.approx([1, 1, 1])
    assert shares.loc["r", "msy"] > 5 * shares.loc["indices", "msy"]


def test_variance_shares_match_their_closed_form():
    """ln x is ±2 by one axis, ±1 by the other, ±0.5 by both together, and ±3 within a cell."""
    signs = [(a, b) for a in (1, -1) for b in (1, -1)]
    draws = [np.exp(2 * a + b + 0.5 * a * b + np.array([3, -3])) for a, b in signs]
    choices = {"a": [str(a) for a, _ in signs], "b": [str(b) for _, b in signs]}
    assert variance_shares(draws, np.full(4, 0.25), choices) == pytest.approx(np.array([4, 1, 0.25, 9]) / 14.25)


def test_cells_that_report_differently_are_advised_in_reported_catch():
    """A constant share of unreported catch scales the stock, and leaves the catch to be reported as it was."""
    axes = {"unreported": {"none": {}, "half": {"catch_multiplier": 2}}}
    grid = estimation.assess(STOCK, grid=axes, rule="ices", **QUICK)
    plain = estimation.assess(STOCK, rule="ices", **QUICK)
    assert grid.advice["recommended"]["catch"] == pytest.approx(plain.advice["recommended"]["catch"], rel=0.08)
    assert grid.tables["grid"]["msy"][1] == pytest.approx(2 * plain.estimates["msy"].estimate, rel=0.05)
    assert grid.series["catch"] == plain.series["catch"] and "reported_catch" in codes(grid)


@pytest.mark.parametrize(("weight", "verdict"), [(1, "caution"), (3, "unreliable")])
def test_an_unreliable_cell_is_shown_and_too_much_lost_weight_withholds_the_pool(weight, verdict):
    tiny = {"fix": {"K": 20, "r": 0.05}, "weight": weight}
    axes = {"size": {"free": {"weight": 2}, "tiny": tiny}}
    result = estimation.assess(STOCK, grid=axes, model="schaefer", method="ls", replicates=100, peels=0)
    assert result.tables["grid"]["verdict"][1] == "unreliable" and result.tables["grid"]["weight"] == (1, 0)
    assert result.verdict == verdict and "cells_left_out" in codes(result)
    assert ("status" in result.advice) == bool(result.estimates) == (verdict == "caution")
    assert "tiny has no weight" in " ".join(repr(result).split())


@pytest.mark.slow
def test_a_saved_grid_reruns_projects_and_updates(pooled, tmp_path):
    STOCK.to_csv(tmp_path / "stock.csv", index=False)
    (tmp_path / "grid.toml").write_text(GRID_FILE, encoding="utf-8")
    saved = estimation.assess(tmp_path / "stock.csv", grid=tmp_path / "grid.toml", out=tmp_path / "run", **QUICK)
    assert saved.estimates == pooled.estimates
    assert str(tmp_path) not in (tmp_path / "run" / "run.toml").read_text(encoding="utf-8")
    (tmp_path / "stock.csv").unlink()
    assert estimation.assess(tmp_path / "run" / "run.toml").estimates == pooled.estimates
    catch = pooled.advice["recommended"]["catch"]
    assert estimation.project(tmp_path / "run").advice["recommended"]["catch"] == pytest.approx(catch)
    revised = STOCK.assign(index_s1=STOCK["index_s1"] * np.where(STOCK["year"] > 2005, 0.6, 1))
    update = estimation.update(tmp_path / "run", revised)
    assert update.tables["bridge"]["step"][2:] == ("Revised s1",)
    assert update.tables["bridge"]["advice"][1] == pytest.approx(catch)
    assert update.estimates == estimation.assess(revised, grid=AXES, **QUICK).estimates
    with pytest.raises(estimation.InputError, match="grid"):
        estimation.evaluate(tmp_path / "run")


@pytest.mark.slow
def test_a_stopped_grid_resumes_to_the_same_answer(pooled, tmp_path, monkeypatch):
    fitted = []
    assessed = grid_fits._assessed

    def stopping(task):
        fitted.append(task)
        if len(fitted) == 3:
            raise KeyboardInterrupt
        return assessed(task)

    monkeypatch.setattr(grid_fits, "_assessed", stopping)
    with pytest.raises(KeyboardInterrupt):
        estimation.assess(STOCK, grid=AXES, out=tmp_path / "run", jobs=1, **QUICK)
    resumed = estimation.assess(STOCK, grid=AXES, out=tmp_path / "run", jobs=1, **QUICK)
    assert len(fitted) == 5
    assert resumed.to_json() == pooled.to_json()
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


@pytest.mark.slow
def test_workers_give_the_same_answer(pooled):
    assert estimation.assess(STOCK, grid=AXES, jobs=2, **QUICK).estimates == pooled.estimates


@pytest.mark.parametrize(
    ("grid", "cause"),
    [
        ("", "there is no axis"),
        ("r = 0.3", "the axis 'r' has no alternatives"),
        ("[shape]\nmodel = 'fox'", "'model' is not a table of options"),
        ("[shape.fox]\nmodle = 'fox'", "Did you mean 'model'"),
        ("[r.0.3]\nfix = { r = 0.3 }", "needs quotes"),
        ("[a.one]\nweight = 2\n[a.two]", "every alternative of 'a' a weight"),
        ("[a.one]\nweight = -1", "out of range"),
        ("[a.one]\nweight = 0", "all 0"),
        (
            "[a.one]\nfix = { r = 0.3 }\n[b.one]\npriors = { r = 'range(0.1, 1)' }",
            "both 'a' and 'b' set the parameter r",
        ),
        ("[a.one]\nrule = 'ices'", "outside the grid"),
        ("[a.one]\n[a.two]\nyears = ':1985'", "end in 1989 and 1985"),
        ("[a.one]\nfix = { rr = 0.3 }", "in the cell 'one'"),
        ("[a.one]\nsource = 'absent.csv'", "There is no file"),
        ("[a.one", "not valid TOML"),
        ("".join(f"[a{axis}.x{one}]\n" for axis in range(40) for one in range(2)), "the limit is 200"),
    ],
    ids=lambda value: value[:25],
)
def test_a_malformed_grid_is_refused_and_nothing_is_written(grid, cause, tmp_path, cli):
    (tmp_path / "grid.toml").write_text(grid, encoding="utf-8")
    status, _, errors = cli("assess", "example:albacore", "--grid", tmp_path / "grid.toml", "--out", tmp_path / "run")
    assert status == 2 and cause in errors
    assert [path.name for path in tmp_path.iterdir()] == ["grid.toml"]
