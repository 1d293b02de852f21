"""Which model and method each call gets, and that the commands give one answer."""

import pandas as pd
import pytest

import estimation
from estimation.commands.support.request import request_for
from estimation.options.fitting import MODELS
from estimation.options.resolve import choice_of
from tests.helpers import CASES, albacore, codes, values

ALBACORE = "example:albacore"


@pytest.mark.parametrize(
    ("command", "options", "method", "models"),
    [
        *((command, {}, "mcmc", ["flexible"]) for command in ("fit", "batch", "assess")),
        *((command, {"method": "mcmc"}, "mcmc", ["flexible"]) for command in ("fit", "batch", "assess")),
        ("fit", {"priors": {"r": "lognormal(0.3, 0.5)"}}, "mcmc", ["flexible"]),
        ("fit", {"model": "fox"}, "ls", ["fox"]),
        ("batch", {"method": "ls"}, "ls", ["schaefer"]),
        ("fit", {"interval": "wald"}, "ls", ["schaefer"]),
        ("fit", {"replicates": 100}, "ls", ["schaefer"]),
        ("fit", {"process_error": False}, "mcmc", ["schaefer"]),
        ("fit", {"preset": "jabba"}, "mcmc", ["schaefer"]),
        ("fit", {"preset": "spict"}, "laplace", ["pella"]),
        ("assess", {"model": "fox"}, "mcmc", ["fox"]),
        ("compare", {}, "mcmc", ["flexible", *MODELS]),
        ("compare", {"method": "ls"}, "ls", MODELS),
        ("compare", {"model": ["fox", "pella"]}, "ls", ["fox", "pella"]),
        ("compare", {"model": ["fox", "flexible"]}, "mcmc", ["fox", "flexible"]),
    ],
)
def test_what_a_call_fits(command, options, method, models):
    assert choice_of(request_for(command, ALBACORE, options).asked()) == (method, tuple(models))


def test_a_table_with_no_stock_column_is_a_batch_of_one_and_needs_no_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = estimation.batch("example:albacore", model="schaefer", jobs=1).table
    assert table.msy["albacore"] == estimation.fit("example:albacore", model="schaefer").estimates["msy"].estimate
    assert "folder" not in table and not list(tmp_path.iterdir())


def test_fit_batch_and_assess_give_one_answer_and_name_it(tmp_path):
    fitted = estimation.fit(ALBACORE, ess=500)
    assessed = estimation.assess(ALBACORE, ess=500, peels=0, sensitivity=False)
    batch = estimation.batch(albacore().assign(stock="south"), ess=500, jobs=1, out=tmp_path / "batch")
    row = batch.table.loc["south"]
    assert assessed.estimates == fitted.estimates
    assert {name: row[name] for name in fitted.estimates} == values(fitted)
    assert (row.model, row.method, batch.settings["model"]) == ("flexible", "mcmc", "flexible")
    assert set(batch.frame("stock_warnings").code) == codes(fitted) == set(row.codes.split())
    for result in (fitted, assessed, batch):
        assert "Flexible model, by MCMC" in " ".join(repr(result).split())
    assert set(pd.read_csv(tmp_path / "batch" / "summary.csv").model) == {"flexible"}


@pytest.mark.slow
def test_compare_leads_with_that_answer_and_labels_the_rest():
    result = estimation.compare(ALBACORE, ess=500)
    assert result.models["flexible"].estimates == estimation.fit(ALBACORE, ess=500).estimates
    assert result.diagnostics["best"] == result.table.index[0] == "flexible"
    assert list(result.table.intervals) == ["total error", *["if the curve is exact"] * 4]
    assert {"p_value", "power", "bayes_factor"} <= result.diagnostics["g_test"].keys()
    assert repr(result).index("The answer") < repr(result).index("side by side")


def test_least_squares_has_total_intervals_but_an_aspic_file_keeps_its_own():
    assert estimation.fit(ALBACORE, method="ls", replicates=100).settings["interval"] == "total"
    assert estimation.fit(CASES / "aspic" / "w11.inp", replicates=100).settings["interval"] == "profile"
