"""Catch curves, weights at length, the tests between groups, and the further stock-recruit forms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, stats

import estimation
from benchmarks import samples
from tests.helpers import CASES, codes, limits, values

# Tobin Harbor brook trout, of Quinlan (1999), as worked in the manual of Ogle's FSA.
TROUT = pd.DataFrame({"age": range(7), "catch": [39, 93, 112, 45, 58, 12, 8]})


def test_the_published_catch_curve():
    found = values(estimation.catch_curve(TROUT, ages=(2, 6)))
    assert found["Z_regression"] == pytest.approx(0.6430183, abs=1e-7)
    assert found["Z_chapman_robson"] == pytest.approx(-np.log(229 / 463) - 234 * 233 / (235 * 230 * 463))


def test_rates_that_fall_geometrically_give_their_z_in_any_unit():
    for unit in (0.37, 3700.1):
        found = values(estimation.catch_curve({"age": range(3, 9), "cpue": unit * np.exp(-0.45 * np.arange(6))}))
        assert [found[name] for name in ("Z", "Z_regression", "survival")] == pytest.approx([0.45, 0.45, np.exp(-0.45)])


def test_the_small_input_is_near_its_plain_regression():
    table = pd.read_csv(CASES / "faults" / "catch-curve.csv")
    found = estimation.catch_curve(CASES / "faults" / "catch-curve.csv")
    assert values(found)["Z"] == pytest.approx(-np.polyfit(table.age, np.log(table.cpe), 1)[0], rel=0.03)


def test_a_row_a_fish_and_a_column_an_age_give_the_same():
    by_fish = pd.DataFrame({"age": np.repeat(TROUT.age, TROUT.catch)})
    across = pd.DataFrame([TROUT.catch.tolist()], columns=[f"age {age}" for age in TROUT.age])
    assert values(estimation.catch_curve(by_fish)) == values(estimation.catch_curve(TROUT))
    assert values(estimation.catch_curve(across)) == values(estimation.catch_curve(TROUT))


def test_a_plus_group_is_no_age():
    table = {"age": [1, 2, 3, 4, "5+"], "count": [800, 400, 200, 100, 100]}
    assert values(estimation.catch_curve(table))["Z"] == pytest.approx(np.log(2))


def test_a_catch_that_rises_with_age_gives_no_z():
    found = estimation.catch_curve({"age": range(1, 6), "count": [5, 9, 20, 31, 50]}, ages=(1, 5))
    assert found.verdict == "unreliable" and values(found)["Z"] is None and "no_descending_limb" in codes(found)


def shares_held(case, count):
    return pd.DataFrame([samples.trial(case, number) for number in range(count)]).astype(float).mean()


@pytest.mark.slow
@pytest.mark.parametrize("case", ["catch curve, steady recruitment", "catch curve, year classes of log-sd 0.4"])
def test_a_catch_curves_interval_holds_its_z(case):
    assert shares_held(case, 300).between(0.9, 0.995).all()


def fish(rng, power=3.1, l_inf=600):
    ages = rng.integers(1, 13, 60)
    lengths = l_inf * -np.expm1(-0.3 * (ages + 0.5)) * (1 + 0.05 * rng.standard_normal(60))
    return pd.DataFrame({"age": ages, "length": lengths, "weight": 1e-5 * lengths**power * rng.lognormal(0, 0.1, 60)})


def two_groups(**changes):
    rng = np.random.default_rng(1)
    return pd.concat([fish(rng).assign(sex="f"), fish(rng, **changes).assign(sex="m")], ignore_index=True)


def test_weight_at_length_is_a_line_in_logarithms_and_its_test_is_that_of_an_interaction():
    table = two_groups(power=2.9)
    found = estimation.length_weight(table)
    line = stats.linregress(*np.log(table[table.sex == "f"][["length", "weight"]]).T.to_numpy())
    assert (values(found)["b.f"], values(found)["a.f"]) == pytest.approx((line.slope, np.exp(line.intercept)))
    joint = smf.ols("np.log(weight) ~ np.log(length) * sex", table).fit(cov_type="HC3", use_t=True)
    assert found.frame("group_tests").set_index("parameter").p_value["b"] == pytest.approx(joint.pvalues.iloc[-1])


def test_the_growth_test_has_kimuras_likelihood_ratio_and_finds_what_differs():
    table = two_groups(l_inf=520)
    groups = [part for _, part in table.groupby("sex")]

    def least(parameters_of, start):
        def deviance(theta):
            curves = zip(groups, parameters_of(theta), strict=True)
            misses = [part.length - 100 * size * -np.expm1(-k * (part.age - t0)) for part, (size, k, t0) in curves]
            return sum(len(one) * np.log(np.mean(one**2)) for one in misses)

        return optimize.minimize(deviance, start).fun

    apart = least(lambda theta: (theta[:3], theta[3:]), [6, 0.3, -0.5] * 2)
    one_k = least(lambda theta: (theta[:3], (theta[3], theta[1], theta[4])), [6, 0.3, -0.5, 5, -0.5])
    tests = estimation.growth(table, errors="normal", interval="wald").frame("group_tests").set_index("parameter")
    assert tests.deviance["k"] == pytest.approx(one_k - apart, abs=1e-4)
    assert tests.differs["l_inf"] and tests.differs["all three"]


@pytest.mark.parametrize("form", ["hockey-stick", "shepherd", "beverton-holt"])
def test_a_forms_own_recruits_give_back_its_parameters_and_its_greatest_surplus(form):
    median, truths = samples.FORMS[form]
    spawners = np.geomspace(150, 5000, 24)
    recruits = median(spawners) * np.exp(1e-4 * (-1) ** np.arange(24))
    found = values(estimation.recruitment({"spawners": spawners, "recruits": recruits}, model=form, spr0=1))
    assert {name: found[name] for name in truths} == pytest.approx(truths, rel=1e-3)
    grid = np.linspace(1, 4000, 40_000)
    assert found["s_msy"] == pytest.approx(grid[np.argmax(median(grid) - grid)], rel=2e-3)


def test_constant_recruitment_says_nothing_of_msy_or_steepness():
    found = estimation.recruitment("example:simulated-recruits", model="constant", spr0=1)
    assert {limits(found, name) for name in ("s_msy", "u_msy", "steepness")} == {(None, None)}
