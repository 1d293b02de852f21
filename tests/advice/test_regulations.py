import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation import InputError
from tests.helpers import codes, limits, values

M = [0.2516, 0.2614, 0.4943, 2.408, 1.609, 1.609, 2.303]
EGGS = 0.5 * np.array([0, 0.144, 0.778, 0.968, 1, 1, 1]) * [0, 31, 426, 790, 1124, 1440, 1726]


def year_on(numbers, f, first_age, egg_shock=0.0):
    """Clark's model, with each year cut into many short steps in place of Baranov's equation."""
    eggs, alive, catch = max(EGGS @ numbers + egg_shock, 0), numbers.copy(), 0.0
    natural = np.array(M) + np.array([0.0005 * numbers[0], 0, 0, 0, 0, 0, 0])
    for step in range(100):
        fishing = f * np.clip((np.arange(7) + (step + 1) / 100 - first_age) * 100, 0, 1)
        catch += (fishing * alive * np.exp(-(natural + fishing) / 200)).sum() / 100
        alive = alive * np.exp(-(natural + fishing) / 100)
    return np.r_[eggs * np.exp(-3.0843 - 1.37e-5 * eggs), alive[:-1]], catch


def regulations(**options):
    return estimation.regulations("example:au-sable", **options)


def test_clarks_equilibria():
    assert values(regulations(noise="none"))["population"] == approx(1000, rel=0.05)
    assert values(regulations(noise="none", F=0.7, size_limit=120))["population"] == approx(420, rel=0.05)


@pytest.mark.parametrize(("f", "limit", "pulse"), [(0.7, 120, 1), (1.0, 229, 1), (1.5, 200, 3)])
def test_a_noisy_run_matches_a_plain_loop(f, limit, pulse):
    result = regulations(F=f, size_limit=limit, pulse=pulse, noise="egg" if pulse == 1 else "none", years=12, seed=5)
    first_age, numbers = result.tables["scenarios"]["capture_age"][0], np.full(7, 100.0)
    assert first_age == approx(-np.log(1 - limit / 1033) / 0.078 - 1.254, abs=0.005)
    for year in range(120):
        numbers = year_on(numbers, f * (year % pulse == 0), first_age)[0]
    for year, shock in enumerate(0.5 * (EGGS @ numbers) * np.random.default_rng(5).standard_normal(12) * (pulse == 1)):
        assert result.series["population"][year] == approx(numbers[1:].sum(), rel=1e-3)
        numbers, catch = year_on(numbers, f * (year % pulse == 0), first_age, shock)
        assert result.series["catch"][year] == approx(catch, rel=1e-3)


def test_return_time_is_how_fast_a_small_disturbance_fades():
    result = regulations(F=1.0, size_limit=120, noise="none")
    numbers, gaps = np.full(7, 100.0), []
    for _ in range(90):
        numbers = year_on(numbers, 1.0, result.tables["scenarios"]["capture_age"][0])[0]
        gaps.append(numbers[1:].sum() - values(result)["equilibrium"])
    assert 10 / np.log(gaps[-11] / gaps[-1]) == approx(values(result)["return_time"], rel=0.02)


def test_a_scenario_is_the_same_alone_as_in_a_grid():
    grid = regulations(F=[0.3, 0.7], size_limit=[150, 250], noise="age1").frame("scenarios")
    assert grid.catch_cv.iloc[3] == values(regulations(F=0.7, size_limit=250, noise="age1"))["catch_cv"]


def test_overfishing_to_extinction_is_said():
    result = regulations(F=3, size_limit=100)
    assert "extinct" in codes(result) and values(result)["population"] == 0


def test_a_mortality_fit_brings_its_uncertainty():
    start = np.linspace(500, 3000, 12)
    counts = pd.DataFrame(
        {
            "cohort": np.arange(1970, 1982),
            "age 0": start,
            "age 1": start * np.exp(-0.2516 - 0.0005 * start + 0.05 * np.sin(start)),
        }
    )
    fit = estimation.mortality(counts, replicates=200)
    lower, upper = limits(regulations(mortality=fit, noise="none"), "population")
    assert 900 < lower < 1009 < upper < 1100
    with pytest.raises(InputError, match="`age_shift`"):
        regulations(mortality=fit, age_shift=9)
