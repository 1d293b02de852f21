from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import estimation
from estimation.advice.loop.assessor import Assessor, member_of
from estimation.advice.loop.fishery import Year, recorded
from estimation.advice.loop.fitted_fishery import FittedFishery, drawn_from
from estimation.advice.loop.performance import performance
from estimation.advice.loop.worlds import WORLDS
from estimation.advice.rules.by_model import Ices
from estimation.advice.rules.evidence import Evidence
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.methods.refit import refit, start_of
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from estimation.options.levels import Level
from estimation.studies.calibration.age_stocks import AgeFishery, Design, simulated_stock
from tests.helpers import albacore, simulate, values

FLEXIBLE = Production(model="flexible", method="mcmc", ess=500)


@pytest.fixture(scope="module")
def exact():
    """A fit of a Schaefer stock that is observed almost without error."""
    data = estimation.read(simulate(sigma=1e-5))
    return fit_problem(set_up(data, Production(interval="profile", replicates=50)))


def year_with(value):
    return Year(1, 1, 1, 1, 1, value, {"cpue": value})


def test_risk_as_ices_defines_it():
    biomass = [[0, 1, 1, 1], [1, 0, 1, 1], [1, 0, 0, 1], [1, 1, 1, 1]]
    courses = [
        {"b_bmsy": one, "catch_msy": [9, 1, 1, 0.4], "quota": [10, 10, 0, 10], "fits": 2, "failed_fits": i == 0}
        for i, one in enumerate(biomass)
    ]
    found = performance(courses, Level(0.3), 3)
    expected = {"prob1": 3 / 12, "prob2": 0.5, "prob3": 0.5, "yield_msy": 0.8, "change": 1, "closed": 0.25}
    assert {name: found[name] for name in expected} == approx(expected) and found["failed_fits"] == 1 / 8


def test_new_data_come_as_late_as_the_real_ones_do():
    frame = albacore().astype(float)
    frame.loc[len(frame)] = {"year": 1990, "cpue": 20.0}
    data = recorded(estimation.read(frame), [year_with(value) for value in (31.0, 32.0, 33.0, 34.0)], 2)
    assert data.years[-1] == 1991 and data.catch[-3:] == approx([25.3, 31, 32])
    assert data.spanning(1967, 1993).indices[0].values[-4:] == approx([20, 32, 33, np.nan], nan_ok=True)


@pytest.mark.parametrize("world", WORLDS)
def test_each_world_departs_from_the_fit_as_it_says(exact, world):
    (drawn,), truth = drawn_from(exact, np.array([0]), 0), values(exact.result)
    fishery = FittedFishery(drawn, WORLDS[world], 3, np.random.default_rng(0))
    r, taken = truth["r"] * (0.7 if world == "less-productive" else 1), 36 if world == "unreported" else 30
    last, biomass = exact.result.series["biomass"][-1], truth["b_bmsy_next"] * truth["b_msy"]
    for since in (1, 2, 3):
        year = fishery.fish(30.0)
        index = truth["q"] * last * (biomass / last) ** (0.6 if world == "hyperstable" else 1)
        biomass += r * biomass * (1 - biomass / truth["K"]) - taken
        assert list(year.indices.values()) == approx([index * (1.02**since if world == "creep" else 1)], rel=1e-3)
        assert (year.reported, year.catch_msy) == approx((30, taken / (r * truth["K"] / 4)), rel=1e-3)
        assert year.depletion == approx(biomass / truth["K"], rel=1e-3)


def test_a_refit_takes_its_priors_from_its_own_data_and_agrees_with_a_cold_fit():
    old = fit_problem(set_up(estimation.read(albacore()[:-4]), FLEXIBLE), brief=True)
    problem = set_up(estimation.read(albacore()), FLEXIBLE)
    warm, cold = refit(problem, start_of(old)), fit_problem(replace(problem, options=replace(FLEXIBLE, ess=2000)))
    assert "ess" not in warm.result.estimates["msy"].to_dict()  # No chains were needed.
    assert warm.prior.table()["prior"] == cold.prior.table()["prior"] != old.prior.table()["prior"]
    for name in ("msy", "b_bmsy", "f_fmsy"):
        error = 1.25 * np.log(cold.result.draws[name]).std() * np.sqrt(1 / 500 + 1 / 2000)
        assert np.log(values(warm.result)[name] / values(cold.result)[name]) == approx(0, abs=3 * error)


def test_a_prior_on_the_last_year_keeps_to_that_year():
    options = replace(FLEXIBLE, priors={"depletion": "lognormal(0.4, 0.2)"})
    member = member_of(fit_problem(set_up(estimation.read(albacore()), options), brief=True))
    assert member.options.priors == {"depletion@1989": "lognormal(0.4, 0.2)"}


def test_the_loop_s_assessment_advises_as_assess_does(exact):
    data = exact.problem.data
    assessed = Assessor([member_of(exact)], np.random.default_rng(0)).assess(data, [40.0])
    alone = estimation.assess(data, method="ls", interval="profile", interim_catch=40, peels=0, sensitivity=False)
    catch = Ices().decide(Evidence(data, 0, 40.0, lambda: assessed)).catch
    assert catch == approx(alone.advice["ices"]["catch"], rel=1e-3)


@pytest.mark.parametrize("world", ["fitted", "less-productive"])
def test_an_age_structured_stock_without_chance_settles_at_b_msy_under_f_msy(world):
    _, truth, _, future = simulated_stock(Design("light"), np.random.default_rng(3), future=400)
    fishery = AgeFishery(future._replace(strengths=np.ones(400), misreporting=np.ones(400)), WORLDS[world])
    year = fishery.fish(1.0)
    msy = year.catch / year.catch_msy
    for _ in range(399):
        year = fishery.fish(msy * year.b_bmsy)
    assert (year.b_bmsy, year.f_fmsy, year.catch_msy) == approx((1, 1, 1), abs=1e-3)
    assert msy == approx(truth["msy"]) if world == "fitted" else msy < 0.7 * truth["msy"]
