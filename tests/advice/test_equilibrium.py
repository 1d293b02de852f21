import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize
from scipy.integrate import quad

import estimation
from estimation import InputError
from tests import helpers
from tests.helpers import MODELS, Q, codes, limits, values


@pytest.mark.parametrize("dynamics", ["discrete", "continuous"])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_simulate_matches_the_plain_implementation_and_fit_reads_it(model, dynamics):
    truth = helpers.simulate(model, dynamics)
    for driver in ("effort", "catch"):
        series = estimation.simulate(
            model=model, dynamics=dynamics, fix=MODELS[model] | {"q": Q}, **{driver: list(truth[driver])}
        ).frame()
        np.testing.assert_allclose(series[["catch", "index", "biomass"]], truth[["catch", "index", "truth"]], rtol=1e-6)
    assert values(estimation.fit(series, model=model, dynamics=dynamics, interval="wald"))["r"] == approx(
        MODELS[model]["r"], rel=1e-4
    )


def test_the_reported_period_and_damping_are_those_of_a_long_run():
    result = estimation.simulate(
        fix={"r": 0.4, "K": 7e6, "q": 2e-5, "g": 2e-7}, effort=1000, effort_rule=0.012, years=400
    )
    swing = np.array(result.series["biomass"]) - values(result)["biomass_eq"]
    peaks = [year for year in range(150, 399) if swing[year - 1] < swing[year] > swing[year + 1]]
    assert np.diff(peaks).mean() == approx(values(result)["period"], abs=0.1)
    assert (swing[peaks[-1]] / swing[peaks[0]]) ** (1 / (peaks[-1] - peaks[0])) == approx(
        values(result)["damping"], abs=2e-4
    )


def test_a_catch_above_msy_has_no_equilibrium():
    assert {"collapse", "no_equilibrium"} <= codes(estimation.simulate(fix=MODELS["schaefer"], catch=150))
    assert values(estimation.simulate(fix={"r": 0.4, "K": 1000}, catch=75))["biomass_eq"] == approx(750)


def test_tracking_a_fluctuating_environment_yields_most_and_varies_most():
    def policies(sd):
        return (
            estimation.simulate(fix={"r": 0.4, "K": 1000}, environment_sd=sd, environment_rho=0.7, replicates=300)
            .frame("policies")
            .set_index("policy")
        )

    assert list(policies(1e-9).mean_yield) == approx([100] * 3, rel=1e-5)
    table = policies(0.4)
    assert table.mean_yield["tracking"] > table.mean_yield["constant_f"] > table.mean_yield["constant_catch"]
    assert table.yield_cv["tracking"] > table.yield_cv["constant_f"]
    assert table.p_collapse["constant_catch"] > 0.3 > table.p_collapse["constant_f"]


def test_conservative_rules_have_their_closed_forms():
    schaefer, fox = (
        values(estimation.tradeoff(model=model, fix={"r": 0.4, "K": 1000})) for model in ("schaefer", "fox")
    )
    assert (schaefer["b_bmsy.f_fraction"], schaefer["yield_msy.f_fraction"]) == approx((1.25, 1 - 0.0625))
    assert (schaefer["f.f_01"], schaefer["b_bmsy.msy_share"]) == approx((0.18, 1 + 0.05**0.5), rel=1e-5)
    assert fox["f.f_01"] == approx(0.4 * optimize.brentq(lambda x: (1 - x) * np.exp(-x) - 0.1, 0, 1), rel=1e-5)


def test_a_tradeoff_carries_its_fits_uncertainty_and_verdict(albacore_fit):
    result = estimation.tradeoff(albacore_fit)
    assert values(result)["msy"] == approx(values(albacore_fit)["msy"])
    assert limits(result, "msy") == approx(tuple(np.quantile(albacore_fit.draws["msy"], [0.025, 0.975])))
    doubted = estimation.fit(helpers.CASES / "numbers" / "opposed-indices.csv", replicates=100)
    assert estimation.tradeoff(doubted).verdict == doubted.verdict == "caution"
    with pytest.raises(InputError, match="unreliable, so nothing is calculated"):
        estimation.tradeoff(estimation.fit("example:albacore", bounds={"K": (50, 200)}, replicates=100))


def brute_force(stocks, efforts):
    yields, depletions = [], []
    for one in stocks.itertuples():
        ratio = one.q * efforts / one.r
        depletions.append(
            np.exp(-ratio) if one.model == "fox" else np.maximum(1 - (one.m - 1) * ratio, 0) ** (1 / (one.m - 1))
        )
        yields.append(one.q * efforts * one.K * depletions[-1])
    return np.sum(yields, axis=0), np.min(depletions, axis=0)


def test_mixed_agrees_with_brute_force_even_past_an_extinction():
    rng, extinctions = np.random.default_rng(0), 0
    for _ in range(25):
        size = rng.integers(2, 6)
        stocks = pd.DataFrame(
            {
                "stock": list("abcde")[:size],
                "r": rng.uniform(0.1, 1, size),
                "K": rng.lognormal(7, 0.7, size),
                "q": rng.lognormal(-7, 1.2, size),
            }
        )
        stocks["model"] = rng.choice(["schaefer", "fox", "pella"], size)
        stocks["m"] = stocks.model.map({"schaefer": 2, "fox": 1, "pella": 3})
        efforts = np.geomspace(1, 1e5, 400_000)
        total, least = brute_force(stocks, efforts)
        found = values(estimation.mixed(stocks, min_biomass=0.3))
        assert (found["e_opt"], found["msy"]) == approx((efforts[total.argmax()], total.max()), rel=1e-4)
        assert found["yield_safe"] == approx(total[least >= 0.3].max(), rel=1e-4)
        extinctions += least[total.argmax()] == 0
    assert extinctions >= 5


def test_mixed_carries_saved_fits_to_a_probability_of_collapse():
    table, options = helpers.albacore().eval("effort = catch / cpue"), {"interval": "profile", "unit": "1000 t"}
    albacore = estimation.fit(table, name="albacore", **options)
    bigger = table.eval("catch = catch * 30").eval("effort = effort * 1.8").drop(columns="cpue")
    result = estimation.mixed(albacore, estimation.fit(bigger, name="big", **options))
    draws = albacore.draws
    expected = np.mean(1 - draws["q"] * values(result)["e_opt"] / draws["r"] < 0.1)
    assert expected > 0 and values(result)["p_collapse.albacore"] == approx(expected)


@pytest.mark.parametrize("capture_age", [1.0, 3.5, 9.0])
def test_yield_per_recruit_is_the_integral(capture_age):
    def integral(f):
        return quad(
            lambda age: (
                f
                * np.exp(-0.2 * (age - 0.5) - f * (age - capture_age))
                * 5000
                * max(1 - np.exp(-0.3 * (age - 1.2)), 0) ** 3
            ),
            capture_age,
            np.inf,
            epsabs=1e-10,
        )[0]

    result = estimation.ypr(w_inf=5000, k=0.3, t0=1.2, M=0.2, recruit_age=0.5, capture_age=capture_age, F=0.4)
    found = values(result)
    assert found["ypr"] == approx(integral(0.4), rel=1e-7)
    assert (integral(found["f_01"] + 1e-3) - integral(found["f_01"] - 1e-3)) / 2e-3 == approx(
        0.1 * integral(1e-6) / 1e-6, rel=1e-3
    )
    if capture_age < 9:
        assert found["f_max"] == approx(
            optimize.minimize_scalar(lambda f: -integral(f), bounds=(0.01, 5), method="bounded").x, rel=1e-3
        )
    else:
        assert found["f_max"] is None and "no_f_max" in codes(result) and integral(20) > integral(10)


def test_ypr_carries_a_growth_fit():
    fit = estimation.growth("example:simulated-growth", group="sex", replicates=200)
    with pytest.raises(InputError, match="`group`"):
        estimation.ypr(fit, M=0.2)
    with pytest.raises(InputError, match="condition_factor"):
        estimation.ypr(fit, M=0.2, group="male")
    result, found = estimation.ypr(fit, M=0.2, F=0.3, capture_age=2, group="male", condition_factor=1e-5), values(fit)
    plain = estimation.ypr(
        w_inf=1e-5 * found["l_inf.male"] ** 3, k=found["k.male"], t0=found["t0.male"], M=0.2, F=0.3, capture_age=2
    )
    assert limits(result, "ypr")[0] < values(result)["ypr"] == approx(values(plain)["ypr"])
