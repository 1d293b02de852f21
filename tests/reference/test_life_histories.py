"""Rates of increase from lhm, SPMpriors and a published life table."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

from estimation.fitting.life_history.productivity import productivity_of
from estimation.fitting.life_history.record import LifeHistory
from estimation.models.demography import Schedule


@pytest.fixture
def cases(reference):
    return json.loads((reference / "life-histories.json").read_text(encoding="utf-8"))


def schedule_of(given):
    return productivity_of(LifeHistory.of(given)).schedule


def test_lhms_hake(cases):
    case = cases["lhm_hake"]
    inputs = case["inputs"]
    given = {name: inputs[name] for name in ("M", "k", "t0", "b", "steepness")}
    given["maturity"] = inputs["maturity_from_age_1"]
    exact = schedule_of(given)
    assert exact.intrinsic_rate[0] == pytest.approx(case["r"], rel=1e-4)
    assert exact.generation_time[0] == pytest.approx(case["generation_time"], rel=1e-4)
    drawn = case["monte_carlo"]
    logs = np.log(schedule_of(given | {"steepness": f"beta({drawn['alpha']}, {drawn['beta']})"}).intrinsic_rate)
    error = drawn["sd_log"] / np.sqrt(drawn["draws"])
    assert (logs.mean(), logs.std()) == pytest.approx((drawn["mean_log"], drawn["sd_log"]), abs=3 * error)


def test_the_sevengill_shark(cases):
    case = cases["mollet_sevengill"]
    found = schedule_of({"M": np.log(100) / 45, "max_age": 45, "pups": 40, "maturity": [0] * 15 + [1]})
    assert found.intrinsic_rate[0] == pytest.approx(case["recomputed"]["r"], rel=1e-6)
    assert found.compensation[0] == pytest.approx(case["recomputed"]["R0"], rel=1e-6)


def test_spmpriors_under_its_own_conventions(cases):
    """Its fish of age 0 are a year old. Its last age is a plus group in the unfished stock, and not in its matrix."""
    case = cases["spmpriors_defaults"]
    inputs = case["inputs"]
    length = inputs["Linf"] * -np.expm1(-inputs["k"] * (np.arange(13.0)[:, None] - inputs["t0"]))
    weight = length ** inputs["b"]
    offspring = weight * expit((length - inputs["L50"]) / inputs["ogive_scale"])
    compensation = np.array([4 * inputs["steepness"] / (1 - inputs["steepness"])])
    unfished = Schedule(np.array([inputs["M"]]), weight, offspring, 0 * weight, compensation, has_plus_group=True)
    cut = replace(unfished, has_plus_group=False)
    found = replace(cut, compensation=compensation * cut.unfished_offspring / unfished.unfished_offspring)
    assert found.intrinsic_rate[0] == pytest.approx(case["r"], rel=1e-6)
