"""A user's own growth curve."""

import json
import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import estimation
from estimation import Growth, InputError, Parameter
from estimation.compiler.specialise import compiled_for
from estimation.models.population import Population
from estimation.options.fitting import curve
from estimation.parts.model import ModelSpec, model_of
from tests.helpers import MODELS, albacore, limits, simulate, values

pytestmark = pytest.mark.slow


def pella(x, shape):
    return (1 - x ** (shape - 1)) / (shape - 1)


def own_pella(name="own", **more):
    shape = Parameter(2.5, (0.1, 10), label="<b>{shape}</b>", prior=stats.lognorm(0.5, scale=1.5))
    return Growth(name, pella, {"shape": shape}, **more)


def model(growth, **settings):
    return model_of(ModelSpec(model=curve(growth), **settings))


@pytest.fixture(scope="module")
def data():
    return simulate("pella", sigma=0.05).drop(columns="truth")


@pytest.fixture(scope="module")
def assessment(data):
    return estimation.assess(data, model=own_pella(equation="G = <i>mine</i>"), ess=2000, peels=1)


@pytest.mark.parametrize("m", [0.3, 0.9, 2, 3.7, 9])
def test_the_closed_forms_are_what_is_found_numerically(m):
    given = {"r": 0.7, "K": 50, "m": m, "shape": m}
    own, shipped = (Population.of(model(one, dynamics="continuous"), given) for one in (own_pella(), "pella"))
    assert own.b_msy == approx(50 * m ** (-1 / (m - 1)), rel=1e-8)
    assert (own.b_msy, own.msy) == (approx(shipped.b_msy, rel=1e-8), approx(shipped.msy, rel=1e-12))
    assert own.biomass_under(0.05) == approx(50 * (1 - 0.05 * (m - 1) / 0.7) ** (1 / (m - 1)), rel=1e-10)
    first, second = (stock.step(stock.first_state(biomass=20), catch=8) for stock in (own, shipped))
    assert (first.after.biomass, first.f) == (approx(second.after.biomass, rel=1e-5), approx(second.f, rel=1e-5))


def test_least_squares_gives_what_the_shipped_curve_does(data):
    own, shipped = (estimation.fit(data, model=one, replicates=100) for one in (own_pella(), "pella"))
    assert values(own)["shape"] == approx(values(shipped)["m"], rel=1e-5)
    for name in ("msy", "b_bmsy", "f_fmsy"):
        assert (values(own)[name], *limits(own, name)) == approx((values(shipped)[name], *limits(shipped, name)), 2e-3)
    assert own.interval("msy", 0.8) == approx(shipped.interval("msy", 0.8), rel=2e-3)


def test_the_posterior_and_the_advice_are_those_of_the_shipped_curve(data, assessment):
    shipped = estimation.assess(data, model="pella", ess=2000, peels=1)
    for name in ("msy", "b_bmsy", "f_fmsy"):
        error = math.hypot(*(one.estimates[name]["mcse"] for one in (assessment, shipped)))
        assert abs(values(assessment)[name] - values(shipped)[name]) < 4 * error
    assert assessment.advice["ices"]["catch"] == approx(shipped.advice["ices"]["catch"], rel=0.02)
    assert [one["name"] for one in assessment.checks] == [one["name"] for one in shipped.checks]


def test_a_saved_result_opens_and_reports_without_the_function(assessment, tmp_path):
    folder = assessment.save(tmp_path / "own")
    (folder / "report.html").unlink()
    subprocess.run([sys.executable, "-m", "estimation", "report", folder], check=True, capture_output=True)
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "G = &lt;i&gt;mine&lt;/i&gt;" in page and "&lt;b&gt;{shape}" in page
    assert json.loads((folder / "result.json").read_text(encoding="utf-8"))["settings"]["model"] == "own"
    assert not any(b"per_capita" in path.read_bytes() for path in folder.rglob("*") if path.is_file())

    for again in (lambda: estimation.fit(folder / "run.toml"), lambda: estimation.tradeoff(folder)):
        with pytest.raises(InputError, match="never saved"):
            again()
    assert estimation.fit(folder / "run.toml", model=own_pella()).estimates == assessment.estimates
    carried = estimation.tradeoff(folder, model=own_pella(), out=tmp_path / "rules")
    assert values(carried)["msy"] == approx(values(assessment)["msy"], rel=0.02)
    assert estimation.tradeoff(assessment).estimates == carried.estimates
    assert estimation.tradeoff(tmp_path / "rules" / "run.toml", model=own_pella()).estimates == carried.estimates


def test_it_is_compared_pooled_and_sent_to_workers(data, tmp_path):
    options = {"replicates": 100, "method": "ls"}
    pooled = estimation.assess(data, model=["schaefer", own_pella()], peels=0, bounds={"shape": (1.1, 6)}, **options)
    assert set(pooled.advice["weights"]) == {"schaefer", "own"}
    inline = Growth("inline", pella, {"shape": Parameter(2.5, (1.1, 6))})
    stocks = pd.concat([data.assign(stock=name) for name in "ab"])
    summary = estimation.batch(stocks, model=inline, jobs=2, out=tmp_path, **options).table
    assert list(summary["msy"]) == approx([values(pooled.models["own"])["msy"]] * 2, rel=1e-5)
    projected = estimation.project(pickle.loads(pickle.dumps(pooled)), rule="ices")  # Which needs the curve.
    assert projected.advice["ices"]["catch"] == approx(pooled.advice["ices"]["catch"])


def test_compiled_code_is_keyed_by_the_function_and_all_that_it_reads():
    def with_power(power):
        return Growth("same-name", lambda x: 1 - x**power)

    keys = [compiled_for(model(with_power(power))).copies.key for power in (1.0, 1.0, 2.0)]
    assert keys[0] == keys[1] != keys[2]
    found = [values(estimation.tradeoff(model=with_power(power), fix=MODELS["schaefer"]))["b_msy"] for power in (1, 2)]
    assert found == approx([500, 1000 / np.sqrt(3)])


def uses_a_table(x):
    return pd.Series([1 - x]).sum()


@pytest.mark.parametrize(
    ("growth", "cause"),
    [
        (lambda: Growth("bad", uses_a_table), "bad cannot be compiled"),
        (lambda: Growth("bad", lambda x: x), "has no peak"),
        (lambda: Growth("bad", lambda x: x - 1), "has no peak"),
        (lambda: Growth("bad", lambda x: 1.2 - x), "must be 0 there"),
        (lambda: Growth("bad", lambda x: math.log(0.5 - x)), "fails at x = 0.5: ValueError"),
        (lambda: Growth("bad", lambda x, d: 1 - x), "takes 'd', which parameters does not declare"),
        (lambda: Growth("bad", lambda x: 1 - x, {"d": Parameter(1)}), "declares 'd'"),
        (lambda: Growth("bad", lambda x, r: 1 - x, {"r": Parameter(1)}), "the name is taken"),
        (lambda: Growth("bad", lambda x, d: 1 - x, {"d": 0.1}), "must be a dict such as"),
        (lambda: Growth("bad", lambda x, d: 1 - x, {"d": Parameter(2, (0, 1))}), "outside its bounds"),
        (lambda: Growth("bad", lambda x, d: 1 - x, {"d": Parameter(1)}), "d has no prior"),
        (lambda: Growth("../bad", lambda x: 1 - x), "must begin with a letter"),
        (lambda: Growth("Fox", lambda x: 1 - x), "name of a shipped model"),
        (lambda: pella, "must be wrapped"),
    ],
)
def test_a_curve_that_will_not_do_is_refused_by_its_fault(growth, cause):
    with pytest.raises(InputError, match=cause):
        estimation.fit(albacore(), model=growth(), method="mcmc")
