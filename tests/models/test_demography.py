"""The age-structured equilibrium, against matrices, projections and published answers."""

import numpy as np
import pytest
from scipy.optimize import brentq

from estimation.fitting.life_history.productivity import productivity_of
from estimation.fitting.life_history.record import LifeHistory
from estimation.models.demography import Schedule, shape_at

COD = {"M": 0.2, "k": 0.15, "l_inf": 120, "t0": -0.3, "l50": 60, "capture_length": 45, "steepness": 0.75}


def schedule_of(given):
    return Schedule.of(LifeHistory.of(given).drawn(0).whole_fish()[0])


def test_r_is_the_log_of_the_leslie_matrixs_first_eigenvalue():
    schedule = schedule_of(COD)
    count = len(schedule.weight)
    matrix = np.exp(-0.2) * np.eye(count, k=-1)
    matrix[-1, -1] = np.exp(-0.2)
    matrix[0] = 4 * 0.75 / 0.25 * schedule.offspring[:, 0] / schedule.unfished_offspring
    assert schedule.intrinsic_rate[0] == pytest.approx(np.log(np.abs(np.linalg.eigvals(matrix)).max()), rel=1e-8)


def test_a_sharks_r_solves_lotkas_equation():
    shark = {"M": 0.1, "max_age": 30, "pups": 6, "pup_survival": 0.5, "maturity": [0] * 9 + [1]}
    ages = np.arange(10, 31)
    daughters = 3 * 0.5 * np.exp(-0.1 * (ages - 1))
    schedule = schedule_of(shark)
    assert schedule.compensation[0] == pytest.approx(daughters.sum())
    assert schedule.intrinsic_rate[0] == pytest.approx(brentq(lambda r: daughters @ np.exp(-r * ages) - 1, 0, 1))


def test_the_equilibrium_is_where_a_projection_ends_and_msy_is_its_peak():
    schedule = schedule_of(COD)
    best = schedule.best_harvest
    numbers = schedule.survivors(0.0)
    for _ in range(600):
        numbers = schedule.a_year_on(numbers, best, 1.0)
    assert numbers == pytest.approx(schedule.settled(best).numbers, rel=1e-8)
    assert all(schedule.settled(by * best).catch < schedule.settled(best).catch for by in (0.99, 1.01))


def test_steepness_is_the_recruitment_at_a_fifth_of_the_spawners():
    schedule = schedule_of(COD)
    assert schedule.recruits(0.2 * schedule.survivors(0.0)) == pytest.approx(0.75)


def test_the_shapes_of_schaefer_and_fox():
    assert shape_at(np.array([0.5, 1 / np.e]), 0.2, 6) == pytest.approx([2, 1], rel=1e-3)


@pytest.mark.parametrize(
    ("given", "median", "log_sd"), [({"max_age": 27}, 0.2, 0.31), ({"k": 0.2}, 0.31, 0.85), ({"M": 0.3}, 0.3, 0)]
)
def test_an_m_that_is_not_given_has_its_relations_error(given, median, log_sd):
    m = productivity_of(LifeHistory.of(given)).draws.values["M"]
    assert (m[0], np.log(m).std()) == pytest.approx((median, log_sd), abs=0.01)
