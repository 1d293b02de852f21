import numpy as np
import pytest
from pytest import approx

import estimation
from estimation.advice.kobe import kobe_probabilities
from estimation.advice.projector import Projector, constant
from estimation.advice.rules.by_model import Ices
from estimation.models.population import Population
from estimation.parts.model import ModelSpec, model_of
from tests.advice.known import advise, state
from tests.helpers import values


def test_kobe_quadrants():
    found = kobe_probabilities(
        np.array([1.5, 1.2, 0.5, 1.1, 0.4, 0.3, 0.2, 0.9]), np.array([0.5, 0.9, 0.5, 1.5, 2, 3, 1.1, 1.2])
    )
    assert found == {
        "green": 2 / 8,
        "yellow": 1 / 8,
        "orange": 1 / 8,
        "red": 4 / 8,
        "overfished": 5 / 8,
        "overfishing": 5 / 8,
    }


@pytest.mark.parametrize(("b_bmsy", "multiplier"), [(0.29, 0), (0.31, 0.62), (0.5, 1), (1.4, 1)])
def test_the_ices_rule(albacore_fit, b_bmsy, multiplier):
    assert Ices().f_fmsy(b_bmsy) == approx(multiplier)
    # F_msy runs evenly from 0.1 to 0.3, so its 35th percentile is 0.17.
    advice, _ = advise(state(500 * b_bmsy, np.linspace(0.2, 0.6, 101)), albacore_fit, interim_years=0)
    assert advice["ices"]["catch"] == approx(multiplier * 0.17 * 500 * b_bmsy)


def test_matrices_follow_each_path_and_keep_the_collapsed_one(albacore_fit):
    options = {"catches": (90.0,), "efforts": (25.0,), "interim_catch": 50, "horizon": 3, "b_thresholds": (0.4, 1.0)}
    _, tables = advise(state([100, 450, 800]), albacore_fit, **options)
    paths = np.array([[100.0, 450, 800]])
    for catch in (50, 90, 90):
        paths = np.vstack([paths, np.maximum(paths[-1] + 0.4 * paths[-1] * (1 - paths[-1] / 1000) - catch, 1)])
    for row, threshold in enumerate((0.4, 1.0)):
        assert [tables["kobe2_biomass"][str(year)][row] for year in (1991, 1992, 1993)] == approx(
            (paths[1:] > 500 * threshold).mean(axis=1)
        )
    assert [tables["kobe2_fishing"][str(year)][0] for year in (1991, 1992, 1993)] == approx(
        (90 / paths[1:] < 0.2).mean(axis=1)
    )
    assert tables["catch_options"]["p_collapse"][0] == approx(1 / 3)
    assert tables["catch_options"]["catch"][1] == approx(0.1 * paths[1, 1])  # Half of E_msy is half of F_msy.


def test_process_error_widens_a_projection(albacore_fit):
    _, tables = advise(state(np.full(4000, 500), sigma_process=0.1), albacore_fit, interim_catch=100)
    assert tables["projections"]["b_bmsy_upper"][1] == approx(np.exp(1.96 * 0.1), rel=0.02)


def test_a_plan_takes_each_year_s_catch_and_holds_the_last(albacore_fit):
    options = {"catch_plan": ((10.0, 50.0, 120.0),), "horizon": 5, "interim_years": 0}
    _, tables = advise(state(400), albacore_fit, **options)
    plan = np.array(tables["projections"]["kind"]) == "plan"
    biomass = [400.0]
    for catch in (10, 50, 120, 120):
        biomass.append(biomass[-1] + 0.4 * biomass[-1] * (1 - biomass[-1] / 1000) - catch)
    assert np.array(tables["projections"]["catch"])[plan] == approx([10, 50, 120, 120, 120])
    assert np.array(tables["projections"]["b_bmsy"])[plan] == approx(np.array(biomass) / 500)


def test_a_share_of_k_is_twice_that_share_of_b_msy_under_schaefer(albacore_fit):
    stocks = state(np.linspace(50, 900, 200), sigma_process=0.1)
    _, tables = advise(stocks, albacore_fit, catches=(60.0,), b_thresholds=("0.2K", 0.4, 0.2))
    matrix = tables["kobe2_biomass"]
    assert matrix["b_threshold"] == (0.2, 0.4, "0.2K")
    assert all(matrix[year][0] > matrix[year][1] == matrix[year][2] for year in ("1991", "1993"))


def test_no_risk_is_quoted_for_a_rule_that_knows_the_biomass(albacore_fit):
    stocks = state(np.linspace(200, 900, 200), np.linspace(0.1, 0.6, 200))
    advice, _ = advise(stocks, albacore_fit)
    _, tables = advise(stocks, albacore_fit, catches=(advice["ices"]["catch"],))
    risks = dict(zip(tables["catch_options"]["kind"], tables["catch_options"]["p_collapse"], strict=True))
    assert risks["ices"] == risks["catch"] > 0.1 and risks["f_msy"] is None


def test_pooled_status_is_the_weighted_mean_of_the_models():
    result = estimation.assess("example:albacore", model=["schaefer", "fox"], weights=[1, 3], ess=1000, peels=0)
    own = [member.advice["status"]["overfished"] for member in result.models.values()]
    assert own[0] - own[1] > 0.1
    assert result.advice["status"]["overfished"] == approx(0.25 * own[0] + 0.75 * own[1], abs=0.02)
    assert (
        values(result.models["schaefer"])["b_bmsy"] < values(result)["b_bmsy"] < values(result.models["fox"])["b_bmsy"]
    )
    assert result.advice["weights"] == {"schaefer": 0.25, "fox": 0.75} and len(result.checks) == 28


def test_each_year_has_a_shock_of_its_own():
    path = Projector([state(np.full(4000, 500.0), sigma_process=0.1)], [], 3, 10, 1).run(constant(f=0.2)).b_bmsy * 500
    expected = path[:, :-1] * (1 + 0.4 * (1 - path[:, :-1] / 1000) - 0.2)
    assert np.cov(np.log(path[:, 1:] / expected).T) == approx(0.01 * np.eye(3), abs=0.001)


def test_creep_goes_on_through_a_projection():
    model = model_of(ModelSpec(named=frozenset({"creep"})))
    stock = Population.of(model, {"r": 0.4, "K": 1000, "q": 0.004, "creep": 0.05})
    ending = state(500)._replace(stock=stock)
    projection = Projector([ending], [], 3, 10, 1).run(constant(effort=25.0))
    assert projection.f_fmsy[0] * 0.2 == approx(0.1 * np.exp(0.05 * np.arange(10, 13)))
