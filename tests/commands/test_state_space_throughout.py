"""The random walk, Laplace's method and the further parts go through checks, advice, batches, saving and the report."""

import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation import InputError
from tests.helpers import simulate, values, with_indices

STOCK = with_indices(simulate(process=0.05), 2)
EVERYTHING = {
    "fishing": "random-walk",
    "q_walk": "s0",
    "q_change": {"s1": 1995},
    "robust": ["s1", "catch"],
    "free": ["sigma_productivity", "rho_process", "creep.s0"],
    "priors": {"b_bmsy@1990": "range(0.3, 2)"},
}


@pytest.mark.parametrize(
    "options",
    [
        {"preset": "spict", "steps": 4},
        {"preset": "spict", "steps": 2, "method": "mcmc", "ess": 200, "sensitivity": False},
        {"method": "laplace", "model": "pella"},
        {"method": "laplace", "sensitivity": False, **EVERYTHING},
    ],
    ids=["spict", "spict by mcmc", "laplace", "everything"],
)
@pytest.mark.slow
def test_an_assessment_is_saved_and_reruns(options, tmp_path):
    result = estimation.assess(STOCK, peels=1, horizon=3, out=tmp_path / "out", **options)
    checks = {one["name"]: one["passed"] for one in result.checks}
    assert all(checks[name] is not None for name in ("residuals", "retrospective", "hindcast", "process_residuals"))
    assert result.estimates["msy"].estimate == approx(112.5, rel=0.2)
    assert estimation.load(tmp_path / "out").to_json() == result.to_json()
    again = estimation.assess(tmp_path / "out" / "run.toml")
    assert values(again) == approx(values(result)) and again.advice["ices"] == result.advice["ices"]
    text = (tmp_path / "out" / "README.md").read_text(encoding="utf-8")
    assert "The advice year" in text and ("ln F is a random walk" in text) == (result.settings["fishing"] != "given")


@pytest.mark.slow
def test_laplace_is_near_the_posterior_where_the_process_error_is_known():
    known = {"sigma_process": 0.05, "b1_k": 1}  # A free b1_k ends at its bound, where there is no evidence.
    mode, exact = (estimation.fit(STOCK, model="schaefer", method=method, fix=known) for method in ("laplace", "mcmc"))
    for name in ("msy", "b_bmsy", "f_fmsy"):
        width = exact.estimates[name].upper - exact.estimates[name].lower
        assert mode.interval(name) == approx(exact.interval(name), abs=0.15 * width)
    assert mode.objective["log_evidence"] == approx(exact.objective["log_evidence"], abs=0.3)


@pytest.mark.slow
def test_a_batch_a_comparison_and_a_pool(tmp_path):
    options = {"preset": "spict", "steps": 4}
    alone = estimation.fit(STOCK, **options)
    stocks = pd.concat([STOCK.assign(stock="a"), STOCK.assign(stock="b", catch=2 * STOCK.catch)])
    summary = estimation.batch(stocks, out=tmp_path / "batch", jobs=1, **options).table
    assert list(summary.msy) == approx([values(alone)["msy"], 2 * values(alone)["msy"]], rel=1e-3)
    compared = estimation.compare(STOCK, **options)
    assert list(compared.models) == ["schaefer", "fox", "pella"] and compared.table.weight.sum() == approx(1)
    pooled = estimation.assess(STOCK, model=["schaefer", "fox"], peels=0, horizon=2, **options)
    low, high = sorted(values(one)["msy"] for one in pooled.models.values())
    assert 0.99 * low < values(pooled)["msy"] < 1.01 * high


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"preset": "spict", "fishing": "given"}, "random-walk"),
        ({"preset": "spict", "model": "g-feedback"}, "g-feedback"),
        ({"preset": "spict", "free": "rho_process"}, "rho_process"),
        ({"preset": "spict", "catch_cv": 0.1}, "sigma_catch"),
        ({"preset": "jabba", "method": "mcmc", "fishing": "random-walk"}, "jabba"),
        ({"model": "schaefer", "fishing": "random-walk"}, "method"),
        ({"method": "laplace", "objective": "lav"}, "lav"),
        ({"method": "laplace", "robust": "catch"}, "random-walk"),
        ({"method": "laplace", "q_walk": "s9"}, "s9"),
        ({"method": "laplace", "priors": {"depletion@1900": "range(0.2, 0.4)"}}, "1980"),
        ({"method": "laplace", "priors": {"depletion": "uniform(0.2, 0.4)"}}, "lognormal"),
        ({"method": "laplace", "model": "depensation", "reference_points": "stochastic"}, "stochastic"),
        ({"q_change": {"s0": 1950}}, "each q"),
    ],
)
def test_what_cannot_work_is_refused_by_name(options, named):
    with pytest.raises(InputError, match=named):
        estimation.fit(STOCK, **options)
