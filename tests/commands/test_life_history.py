"""The life-history record, its prior, its world, and priors that add to each other."""

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation.fitting.life_history.record import LifeHistory
from tests.helpers import CASES, codes, limits, values

TUNA = {"M": "lognormal(0.3, 0.3)", "k": "lognormal(0.15, 0.15)", "l_inf": 147, "l50": 90}
EXACT = {"M": 0.3, "k": 0.15, "l_inf": 147, "l50": 90, "steepness": 0.7}
AS_SAVED = {
    "life.toml": 'm = "lognormal(0.3, 0.3)"\nK = "lognormal(0.15, 0.15)"\nLinf = 147\nL50 = 90\n',
    "down.csv": "Albacore\n\nname,value\nM,lognormal(0.3, 0.3)\nk,lognormal(0.15, 0.15)\nL∞ (cm),147\nL50,90\n",
    "turned.csv": "value,name\nlognormal(0.3, 0.3),M\nlognormal(0.15, 0.15),k\n147,l_inf\n90,l50\n",
    "grouped.csv": "group,M\nM,lognormal(0.3, 0.3)\nk,lognormal(0.15, 0.15)\nl_inf,147\nl50,90\n",
    "across.csv": "M;K;Loo;l50\nlognormal(0.3, 0.3);lognormal(0.15, 0.15);147,0;90\n",
}


def priors_of(result):
    return result.frame("priors").set_index("name")


@pytest.mark.parametrize("name", [*AS_SAVED, "book.xlsx"])
def test_a_file_as_people_type_it_gives_the_dicts_result(name, tmp_path):
    if name in AS_SAVED:
        (tmp_path / name).write_text(AS_SAVED[name], encoding="utf-8")
    else:
        pd.Series(TUNA).to_excel(tmp_path / name)
    found, wanted = (estimation.ypr(life_history=one, capture_age=2) for one in (tmp_path / name, TUNA))
    assert found.to_dict()["estimates"] == wanted.to_dict()["estimates"]


@pytest.mark.parametrize(
    ("given", "named"),
    [
        (TUNA | {"l50": 160}, "l50, 160, is not below l_inf"),
        (TUNA | {"steepness": 0.15}, "steepness"),
        (TUNA | {"M": -1}, "for M"),
        (TUNA | {"mortality": 0.2}, "no input 'mortality'"),
        (TUNA | {"a50": 4}, "l50 or a50"),
        ({"M": 0.3, "a50": 20, "pups": 2}, "pups, M and maturity.*cannot grow even at low density"),
        ({"max_age": 10, "a50": 12}, "a50.*max_age"),
        ({"steepness": 0.7}, "M, max_age or k"),
    ],
)
def test_an_impossible_life_history_is_named(given, named):
    with pytest.raises(estimation.InputError, match=named):
        estimation.fit("example:albacore", life_history=given)


def test_a_saved_growth_fit_gives_its_three_with_their_correlation():
    growth = estimation.growth("example:simulated-fish")
    saved = estimation.ypr(life_history={"growth": growth, "M": 0.2}, capture_age=2).settings["life_history"]
    drawn = LifeHistory.of(saved).drawn(2000).values
    ours, its = ([np.log(np.ravel(one[name])) for name in ("l_inf", "k")] for one in (drawn, growth.draws))
    assert np.cov(ours) == pytest.approx(np.cov(its), rel=0.05)


def test_schaefers_r_is_that_of_euler_and_lotka():
    found = estimation.fit("example:albacore", model="schaefer", method="mcmc", life_history=EXACT, ess=200)
    rate = found.frame("life_history").set_index("name").value["r"]
    assert priors_of(found).source["r"] == "life history"
    assert priors_of(found)["median"]["r"] == pytest.approx(rate, rel=0.01)


def test_the_joint_prior_is_what_the_sampler_draws():
    from estimation.fitting.production.priors.biology import biological_prior
    from estimation.fitting.production.setup.set_up import set_up
    from estimation.options.fitting import Production

    life = EXACT | {"steepness": "uniform(0.3, 0.95)"}
    problem = set_up(
        estimation.read("example:albacore"), Production(model="flexible", method="mcmc", life_history=life)
    )
    prior = biological_prior(problem)
    rate, shape = (next(one for one in problem.free if one.name == name) for name in ("r", "m"))
    normals = np.random.default_rng(0).standard_normal((2, 200_000))
    thetas = np.zeros((200_000, len(problem.parameters)))
    for one, normal in zip((rate, shape), normals, strict=True):
        thetas[:, one.slot] = one.working(prior.medians[one.name]) + prior.log_sds[one.name] * normal
    weights = np.exp(prior.log_link(rate, shape, thetas))
    assert prior.correlation < -0.3 and weights.mean() == pytest.approx(1, abs=0.02)
    assert np.mean(weights * normals.prod(axis=0)) == pytest.approx(prior.correlation, abs=0.05)


@pytest.mark.slow
def test_a_slow_stock_is_seen_to_be_overfished_once_its_biology_is_known():
    slow = {"M": "lognormal(0.02, 0.3)", "k": 0.02, "steepness": "range(0.3, 0.6)"}
    path = CASES / "faults" / "slow-stock.csv"
    lower, upper = limits(estimation.fit(path, life_history=slow), "f_fmsy")
    assert lower < 6 < upper
    assert limits(estimation.fit(path), "f_fmsy")[1] < 6


@pytest.mark.parametrize("name", ["K", "msy", "f_fmsy"])
def test_a_vague_prior_adds_next_to_nothing_and_a_sharp_one_holds(name):
    usual = estimation.fit("example:albacore", ess=2000)
    value = 1.5 * values(usual)[name]
    vague, sharp = (
        estimation.fit("example:albacore", priors={name: f"lognormal({value}, {sd})"}, ess=ess)
        for sd, ess in ((5, 2000), (0.03, 200))
    )
    for key in ("msy", "b_bmsy", "f_fmsy"):
        error = np.hypot(usual.estimates[key]["mcse"], vague.estimates[key]["mcse"])
        assert values(vague)[key] == pytest.approx(values(usual)[key], abs=4 * error + 0.01 * values(usual)[key])
    assert values(sharp)[name] == pytest.approx(value, rel=0.03)
    assert "learnt_priors" in codes(vague)


def test_priors_can_still_replace_those_from_other_stocks():
    found = estimation.fit("example:albacore", priors={"K": "lognormal(300, 1)"}, combine_priors=False, ess=200)
    assert "mean_f_fmsy" not in priors_of(found).index


@pytest.fixture(scope="module")
def assessed():
    return estimation.assess("example:albacore", life_history=TUNA, ess=300, peels=0, sensitivity=False)


def test_the_age_structured_world_starts_at_the_assessments_status(assessed):
    worlds = ["fitted", "age-structured"]
    rule = "constant(0)"
    found = estimation.evaluate(assessed, rule=rule, world=worlds, replicates=30, horizon=40, every=40, jobs=1)
    table = found.frame("trajectories").groupby("world")
    first, last = table.first().b_bmsy, table.last().b_bmsy
    assert first["age-structured"] == pytest.approx(first["fitted"], rel=0.2)
    assert last["age-structured"] > 2 * first["age-structured"]


def test_that_world_needs_a_life_history(albacore_assessment):
    with pytest.raises(estimation.InputError, match="life_history"):
        estimation.evaluate(albacore_assessment, world="age-structured", replicates=2)
