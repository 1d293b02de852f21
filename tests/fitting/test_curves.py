import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import optimize, stats
from scipy.integrate import solve_ivp

import estimation
from estimation import InputError
from estimation.fitting.curves.mortality import density_tests
from estimation.fitting.curves.mortality_curve import Pairs
from tests.helpers import codes, limits, values


def counts(start, end, **more):
    return pd.DataFrame({"cohort": 1950 + np.arange(len(start)), "age 0": start, "age 1": end, **more})


def test_hunt_creek_is_the_published_regression_with_a_profiled_capacity():
    result = estimation.mortality("example:hunt-creek", count_cv=0)
    points = result.frame("points").query("age == 0")
    line = sm.OLS(points.z, sm.add_constant(points.abundance)).fit()
    assert (values(result)["M.0"], values(result)["beta.0"]) == approx((2.16566, 1.66181e-5), rel=1e-5)
    assert limits(result, "beta.0") == approx(tuple(line.conf_int().iloc[1]), rel=2e-3)
    assert values(result)["capacity.0"] == approx(np.exp(-2.16566 - 1) / 1.66181e-5, rel=1e-4)
    for capacity in limits(result, "capacity.0"):
        least = optimize.minimize_scalar(
            lambda m, c=capacity: ((points.z - m - np.exp(-m - 1) / c * points.abundance) ** 2).sum(), (2, 2.5)
        ).fun
        assert (least / line.ssr - 1) * 9 == approx(stats.f.ppf(0.95, 1, 9), rel=0.005)
    assert limits(result, "capacity.1")[1] is None
    assert {"count_error", "unbounded_limit"} <= codes(result)


@pytest.mark.parametrize(
    "options", [{}, {"interval": "wald"}, {"interval": "bootstrap"}, {"method": "mcmc", "ess": 300}]
)
def test_a_negative_beta_never_gives_a_negative_capacity(options):
    start = np.linspace(500, 2000, 12)
    result = estimation.mortality(counts(start, start * np.exp(-1 + 2e-4 * start + 0.1 * np.sin(start))), **options)
    assert values(result)["beta.0"] < 0 and "no_capacity" in codes(result)
    assert [result.estimates["capacity.0"][key] for key in ("estimate", "upper")] == [None, None]
    assert (result.draws["capacity.0"] > 0).all()


def test_the_beverton_holt_form_solves_clarks_equation_with_a_covariate():
    start, flow = np.geomspace(200, 5000, 12), np.resize([1.0, 3, 2], 12)
    end = [
        solve_ivp(lambda t, n, x=x: -(0.4 + 0.1 * (x - 2) + 0.001 * n) * n, (0, 1), [n], rtol=1e-10).y[0, -1]
        for n, x in zip(start, flow, strict=True)
    ]
    result = estimation.mortality(
        counts(start, end, flow=flow), model="beverton-holt", covariate="flow", replicates=100
    )
    huge = solve_ivp(lambda t, n: -(0.4 + 0.001 * n) * n, (0, 1), [1e11], rtol=1e-10).y[0, -1]
    assert [values(result)[name] for name in ("M.0", "beta.0", "effect.flow.0", "capacity.0")] == approx(
        [0.4, 0.001, 0.1, huge], rel=1e-4
    )
    assert result.frame("forms").set_index("form").weight["beverton-holt"] > 0.99


def test_all_four_layouts_give_the_same_regression():
    wide = counts([900, 1500, 700, 1200, 2000, 1100], [400, 450, 380, np.nan, 410, 470])
    long = wide.melt("cohort", var_name="age", value_name="abundance").assign(
        age=lambda table: table.age.str[-1].astype(int)
    )
    by_year = long.assign(year=long.cohort + long.age).drop(columns="cohort")
    layouts = (wide, long, by_year, by_year.pivot(index="year", columns="age", values="abundance").reset_index())
    assert len({estimation.mortality(table, replicates=100).input["sha256"] for table in layouts}) == 1


@pytest.mark.slow
def test_with_counting_error_the_plain_test_fires_too_often_and_the_corrected_one_does_not():
    rng, sd, fired = np.random.default_rng(0), np.full(11, np.sqrt(np.log1p(0.2**2))), []
    for seed in range(1000):
        true = 1000 * np.exp(0.2 * rng.standard_normal(11))
        start, end = (size * np.exp(sd * rng.standard_normal(11)) for size in (true, 0.4 * true))
        test = density_tests(Pairs(0, np.arange(11), start, end, {}, (sd, sd)), seed)
        fired.append((test["p_one_sided_uncorrected"] <= 0.05, test["p_one_sided"] <= 0.05))
    plain, corrected = np.mean(fired, axis=0)
    assert plain > 0.35
    assert 0.03 <= corrected <= 0.07


@pytest.mark.parametrize("options", [{"replicates": 100}, {"method": "mcmc", "ess": 300}])
def test_errors_in_variables_remove_the_bias(options):
    rng = np.random.default_rng(0)
    true = 1000 * np.exp(0.35 * rng.standard_normal(300))
    data = counts(
        *(size * np.exp(0.246 * rng.standard_normal(300)) for size in (true, true * np.exp(-0.5 - 3e-4 * true)))
    )
    assert limits(estimation.mortality(data, count_cv=0, level=0.99, **options), "beta.0")[0] > 3e-4
    result = estimation.mortality(data.assign(cv=0.25), level=0.99, **options)
    assert 0 < limits(result, "beta.0")[0] < 3e-4 < limits(result, "beta.0")[1]
    assert result.estimates["beta.0"]["p_one_sided"] < 0.01


@pytest.mark.parametrize(
    ("model", "curve"),
    [("ricker", lambda s, a, b: a * s * np.exp(-b * s)), ("beverton-holt", lambda s, a, b: a * s / (b + s))],
)
def test_reference_points_are_the_numerical_ones_on_both_curves(model, curve):
    found = values(estimation.recruitment("example:simulated-recruits", model=model, replicates=100))
    assert found["a_mean"] == approx(found["a"] * np.exp(found["sigma"] ** 2 / 2))
    for suffix in ("", "_mean"):

        def surplus(stock, a=found[f"a{suffix}"]):
            return curve(stock, a, found["b"]) - stock

        best = optimize.minimize_scalar(
            lambda stock: -surplus(stock), bounds=(1, 5000), method="bounded", options={"xatol": 1e-7}
        ).x
        expected = (best, surplus(best) / (surplus(best) + best), optimize.brentq(surplus, best, 1e5))
        assert [found[name + suffix] for name in ("s_msy", "u_msy", "s_eq")] == approx(expected, rel=1e-6)


def test_a_lag_and_a_covariate_are_recovered():
    rng = np.random.default_rng(0)
    stock, warmth = rng.uniform(100, 3000, (2, 25))
    recruits = 3 * stock * np.exp(-0.001 * stock + 2e-4 * (warmth - warmth[:-2].mean()))
    data = pd.DataFrame(
        {"year": 1990 + np.arange(25), "ssb": stock, "recruits": np.r_[np.nan, np.nan, recruits[:-2]], "sst": warmth}
    )
    found = values(estimation.recruitment(data.sample(frac=1, random_state=0), lag=2, covariate="sst", replicates=100))
    assert [found[name] for name in ("a", "b", "effect.sst")] == approx([3, 0.001, 2e-4], rel=1e-5)


def test_a_stock_below_replacement_has_no_s_msy():
    stock = np.linspace(100, 2000, 15)
    result = estimation.recruitment(
        pd.DataFrame({"spawners": stock, "recruits": 0.3 * stock * np.exp(-0.001 * stock + 0.05 * np.sin(stock))})
    )
    assert values(result)["s_msy"] is None and "no_surplus" in codes(result)


def test_recruitment_by_mcmc_agrees_with_least_squares():
    plain, bayesian = (
        estimation.recruitment("example:simulated-recruits", model="ricker", method=method) for method in ("ls", "mcmc")
    )
    assert limits(bayesian, "s_msy") == approx(limits(plain, "s_msy"), rel=0.03)


@pytest.mark.parametrize("errors", ["normal", "lognormal"])
@pytest.mark.parametrize("measure", ["length", "weight"])
@pytest.mark.parametrize("model", ["von-bertalanffy", "gompertz"])
def test_growth_needs_no_starting_values(model, measure, errors):
    truth, rows = {"slow": (9000, 0.04, -2.0, 80), "=fast": (0.3, 1.5, 0.1, 3)}, []
    for group, (top, k, t0, oldest) in truth.items():
        for age in np.linspace(oldest / 6, oldest, 8):
            decay = np.exp(-k * (age - t0))
            rows.append(
                (
                    group,
                    age,
                    top * (np.exp(-decay) if model == "gompertz" else (1 - decay) ** (3 if measure == "weight" else 1)),
                )
            )
    found = values(
        estimation.growth(
            pd.DataFrame(rows, columns=["sex", "age", measure]), model=model, group="sex", errors=errors, replicates=100
        )
    )
    for group, expected in truth.items():
        assert [found[f"{name}.{group}"] for name in (f"{measure[0]}_inf", "k", "t0")] == approx(expected[:3], rel=1e-3)


def test_growth_that_has_not_levelled_off_is_unreliable():
    ages = np.resize(np.arange(1.0, 6), 30)
    result = estimation.growth(
        pd.DataFrame({"age": ages, "length": 50 * ages + np.sin(np.arange(30) ** 2)}), replicates=100
    )
    assert result.verdict == "unreliable" and "extrapolated" in codes(result)


@pytest.mark.parametrize(
    ("command", "table", "message"),
    [
        ("mortality", counts([1, 2, 3], [1, 1, 1]), "too few points"),
        ("mortality", counts([5, 6, -7, 8], [1, 1, 1, 1]), "row 3, column 2.*negative"),
        ("recruitment", pd.DataFrame({"spawners": [1, 2, 0, 4], "recruits": [1, 2, 3, 4]}), "row 3, column 1.*above 0"),
        ("recruitment", pd.DataFrame({"x": [1, 2], "recruits": [1, 2]}), "`spawners`"),
        ("growth", pd.DataFrame({"age": [1, 2, 3], "length": [1, "long", 3]}), "row 2, column 2.*not a number"),
    ],
)
def test_bad_tables_name_their_cause(command, table, message):
    with pytest.raises(InputError, match=message):
        getattr(estimation, command)(table)


def test_a_totals_row_and_a_capital_letter_do_not_change_a_growth_fit():
    fish = pd.DataFrame({"sex": "male", "age": np.arange(1.0, 9), "length": [20, 34, 43, 50, 54, 58, 60, 61]})
    untidy = pd.concat(
        [fish.assign(sex=["Male", *["male"] * 7]), pd.DataFrame([("Total", 36, 380)], columns=fish.columns)]
    )
    for group in ("sex", None):
        clean, found = (estimation.growth(table, group=group, replicates=100) for table in (fish, untidy))
        assert found.estimates == clean.estimates


@pytest.mark.parametrize(("count_cv", "severity"), [(None, "caution"), (0, "note"), (0.1, "note")])
def test_counting_error_is_a_caution_until_it_is_stated(count_cv, severity):
    warnings = estimation.mortality("example:hunt-creek", count_cv=count_cv, replicates=100).warnings
    assert [one["severity"] for one in warnings if one["code"] == "count_error"] == [severity]
