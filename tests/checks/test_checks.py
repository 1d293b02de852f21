import numpy as np
import pytest
from pytest import approx
from scipy import stats

import estimation
from estimation.checks.p_values import residual_tests, runs_p_value
from estimation.checks.peels import mase, mohns_rho
from estimation.checks.residuals import standardised_residuals
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from tests.helpers import Q, albacore, codes, simulate, two_way, values


def assess(source, **options):
    return estimation.assess(
        source, **{"method": "ls", "replicates": 100, "horizon": 2, "sensitivity": False} | options
    )


def outcomes(result):
    return {check["name"]: check["passed"] for check in result.checks}


def test_small_cases_worked_by_hand():
    assert mohns_rho(np.array([1.2, 0.9, 5.0]), np.array([1.0, 1.0, 0.0])) == approx((0.2 - 0.1) / 2)
    assert mase(np.array([0.1, -0.3]), np.array([0.4, 0.4])) == approx(0.5)
    # Six above and four below in three runs: 5.8 are expected, with a variance of 48 * 38 / 900.
    assert runs_p_value(np.array([1, 2, 1, -1, -2, -1, -3, 1, 1, 2])) == approx(
        stats.norm.cdf((3 - 5.8) / np.sqrt(48 * 38 / 900))
    )
    assert runs_p_value(np.resize([1, -1], 10)) > 0.99


def test_the_retrospective_and_hindcast_equal_fits_made_one_by_one():
    data, result = albacore(), assess("example:albacore", peels=3)
    ratios, errors, naive = [], [], []
    for cut in (1, 2, 3):
        peel = values(estimation.fit(data[:-cut], replicates=100))
        ratios.append(peel["b_bmsy"] / result.series["b_bmsy"][-cut - 1] - 1)
        errors.append(np.log(data.cpue.iloc[-cut] / (peel["q"] * peel["b_bmsy_next"] * peel["b_msy"])))
        naive.append(np.log(data.cpue.iloc[-cut] / data.cpue.iloc[-cut - 1]))
    assert result.diagnostics["mohns_rho"]["b_bmsy"] == approx(np.mean(ratios), abs=1e-5)
    assert result.diagnostics["mase"] == approx(np.abs(errors).sum() / np.abs(naive).sum(), rel=1e-4)


def test_a_bayesian_hindcast_is_the_peels_own_forecast(albacore_assessment):
    draws = estimation.fit(albacore()[:-1], model="schaefer", method="mcmc").draws
    forecast = np.median(draws["q"] * draws["b_bmsy_next"] * draws["b_msy"])
    assert albacore_assessment.tables["hindcast"]["forecast"][-1] == approx(forecast, rel=0.02)


def test_good_data_pass_every_check():
    result = assess(simulate(sigma=0.03))
    assert len(result.checks) == 14 and False not in outcomes(result).values()
    not_made = {name for name, passed in outcomes(result).items() if passed is None}
    assert not_made == {
        "prior_influence",
        "process_residuals",
        "predictive",
        "shape",
    }  # Of posteriors, or a free shape.
    assert result.verdict == "ok"


def broken(kind):
    data, years = simulate(sigma=0.03).drop(columns="effort"), np.arange(30)
    if kind == "creep":
        falling = simulate(rates=np.linspace(0.05, 0.3, 30), sigma=0.03)  # New gear hides the last years' decline.
        return falling.drop(columns="effort").assign(index=falling["index"] * 1.15 ** np.maximum(years - 23, 0))
    if kind == "autocorrelated":
        return data.assign(index=data["index"] * np.exp(0.35 * np.sin(years / 1.6)))
    if kind == "outlier":
        return data.assign(index=data["index"] * np.where(years == 9, 3, 1))
    if kind == "rising with the catch":
        return data.assign(index=data["index"].iloc[0] ** 2 / data["index"])
    if kind == "lopsided":
        return simulate("pella", m=0.05, r=0.02, rates=2 * two_way(), sigma=0.001)
    return simulate(rates=np.linspace(0.02, 0.4, 25), sigma=0.05)


@pytest.mark.parametrize(
    ("kind", "failing", "options"),
    [
        ("creep", ["retrospective"], {}),
        ("autocorrelated", ["residuals", "runs", "hindcast"], {}),
        ("outlier", ["residuals"], {}),
        ("rising with the catch", ["convergence", "finite_uncertainty", "precision"], {}),
        ("lopsided", ["shape"], {"model": "pella", "bounds": {"m": (0.02, 5)}}),
        ("one-way", ["contrast"], {}),
        ("one-way", ["contrast"], {"method": "mcmc", "model": "schaefer", "ess": 300, "peels": 0}),
        (
            "autocorrelated",
            ["residuals", "runs"],
            {"method": "mcmc", "model": "schaefer", "ess": 300, "peels": 0, "fix": {"sigma_process": 0.02}},
        ),
    ],
)
@pytest.mark.slow
def test_each_check_fails_on_data_made_to_break_it(kind, failing, options):
    result = assess(broken(kind), **options)
    assert [outcomes(result)[name] for name in failing] == [False] * len(failing)
    assert result.verdict != "ok"


def test_a_rival_optimum_that_changes_the_status_fails_the_starts():
    # A slow, depleted stock and a fast, full one both explain a level index at the end of a long fishery.
    found = (
        assess(
            simulate(
                sigma=0.15, seed=seed, rates=np.r_[np.full(22, 0.25), 0.1, 0.1, 0.3, 0.4, 0.3, 0.1, 0.1, 0.3]
            ).assign(index=lambda t: t["index"].mask(t.index < 20)),
            peels=0,
        )
        for seed in range(12)
    )
    pairs = {("rival_status" in codes(result), outcomes(result)["starting_values"]) for result in found}
    assert (True, False) in pairs and (True, True) not in pairs


@pytest.mark.parametrize("method", ["ls", "mcmc"])
@pytest.mark.slow
def test_residual_tests_fire_near_their_nominal_rate_on_well_specified_data(method):
    count, rates, fired = 300 if method == "ls" else 100, two_way(50), []
    known = {"r": 0.45, "K": 1000, "q": Q, "b1_k": 1, "sigma_process": 0.08}
    for seed in range(count):
        data = estimation.read(simulate(rates=rates, sigma=0.1, process=0.08 * (method == "mcmc"), seed=seed))
        options = Production(replicates=100) if method == "ls" else Production(method="mcmc", ess=100, fix=known)
        fired.append(
            {
                name: p < 0.05
                for name, p in residual_tests(standardised_residuals(fit_problem(set_up(data, options)))).items()
            }
        )
    # Fitting q by least squares leaves no bias to find, and fitting a trend makes too few runs rarer than nominal.
    for name in ("autocorrelation", "normality", *(("bias", "runs") if method == "mcmc" else ())):
        assert stats.binomtest(sum(row[name] for row in fired), count, 0.05).pvalue > 0.005, name
    assert stats.binomtest(sum(row["runs"] for row in fired), count, 0.05, "greater").pvalue > 0.05


def test_peels_go_by_calendar_year_and_failures_are_counted():
    data = simulate(sigma=0.05).iloc[:14]
    data.loc[data.index[:6], "index"] = np.nan
    result = assess(data, peels=6)
    assert result.tables["peels"]["last_year"] == tuple(range(1992, 1986, -1))
    assert result.diagnostics["failed_peels"] >= 3 and "failed_peels" in codes(result)
    assert "too few" in result.tables["peels"]["failure"][-1]


def test_prior_influence_predicts_a_refit_under_the_stronger_prior():
    result = estimation.assess(
        "example:albacore",
        model="schaefer",
        peels=0,
        sensitivity=False,
        ess=8000,
        priors={"b1_k": "lognormal(0.8, 0.3)"},
    )
    refit = estimation.fit(
        "example:albacore",
        model="schaefer",
        method="mcmc",
        ess=8000,
        priors={"b1_k": f"lognormal(0.8, {0.3 / 2**0.5})"},
    )
    shift = values(refit)["b_bmsy"] / values(result)["b_bmsy"] - 1
    assert shift < -0.04
    assert result.frame("prior_influence").set_index("name").b_bmsy_stronger["b1_k"] == approx(shift, abs=0.02)
