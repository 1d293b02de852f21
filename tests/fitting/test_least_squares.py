import lmfit
import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import estimation
from estimation import InputError
from estimation.fitting.ls.bootstrap import bias_corrected
from estimation.fitting.ls.search import search
from estimation.fitting.production.methods.bayes import ProductionTarget
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from tests.helpers import MODELS, Q, albacore, codes, limits, simulate, values, with_indices


def fit(source, **options):
    return estimation.fit(source, **{"interval": "profile", "replicates": 100} | options)


@pytest.mark.parametrize("condition", ["catch", "effort"])
@pytest.mark.parametrize("dynamics", ["discrete", "continuous"])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.slow
def test_noise_free_data_give_back_their_parameters(model, dynamics, condition):
    data = simulate(model, dynamics, b1_k=0.8)
    for objective in ("log", "raw", "lav"):
        result = fit(
            data, model=model, dynamics=dynamics, condition=condition, objective=objective, free="b1_k", interval="wald"
        )
        truth = MODELS[model] | {"q": Q, "b1_k": 0.8, "depletion": data.truth.iloc[-1] / 1000}
        assert {name: values(result)[name] for name in truth} == approx(truth, rel=1e-4), objective


def test_the_wrong_dynamics_do_not_give_them_back():
    assert values(fit(simulate(dynamics="continuous")))["r"] != approx(0.45, rel=0.01)


@pytest.mark.parametrize(
    ("dynamics", "timing"),
    [("discrete", 0.5), ("discrete", 1), ("continuous", 0), ("continuous", 0.8), ("continuous", 1)],
)
@pytest.mark.slow
def test_an_index_may_be_taken_at_any_time(dynamics, timing):
    data = simulate("fox", dynamics, timing=timing)
    assert values(fit(data, model="fox", dynamics=dynamics, timing=timing))["K"] == approx(1000, rel=1e-5)


@pytest.mark.parametrize("dynamics", ["discrete", "continuous"])
@pytest.mark.parametrize(
    ("model", "fix", "same"),
    [
        ("pella", {"m": 2}, "schaefer"),
        ("pella", {"m": 1 + 1e-7}, "fox"),
        ("pella", {"m": 1}, "fox"),
        ("g-feedback", {"g": 0}, "schaefer"),
    ],
)
@pytest.mark.slow
def test_the_models_nest(model, fix, same, dynamics):
    general, special = (
        fit("example:albacore", model=model, fix=fix, dynamics=dynamics),
        fit("example:albacore", model=same, dynamics=dynamics),
    )
    assert {name: values(general)[name] for name in special.estimates} == approx(values(special), rel=1e-4)
    assert general.objective == approx(dict(special.objective), rel=1e-6)


@pytest.mark.parametrize("bounds", [None, (50, 2000), (50, 200)])
@pytest.mark.parametrize("method", ["ls", "mcmc"])
@pytest.mark.slow
def test_the_unit_of_catch_changes_nothing(bounds, method):
    results = []
    for unit in (1, 1e3, 1e6):
        limits_ = {"bounds": {"K": tuple(unit * end for end in bounds)}} if bounds else {}
        priors = {"K": f"lognormal({200 * unit}, 0.5)"}
        extra = {"model": "schaefer", "ess": 4000, "priors": priors} if method == "mcmc" else {}
        results.append(estimation.fit(albacore().eval(f"catch = catch * {unit}"), method=method, **limits_, **extra))
    for result in results[1:]:
        assert (result.verdict, codes(result)) == (results[0].verdict, codes(results[0]))
        for name in ("r", "b_bmsy", "f_fmsy"):
            row, first = result.estimates[name], results[0].estimates[name]
            if method == "ls":
                assert (row.estimate, row.lower, row.upper) == approx(
                    (first.estimate, first.lower, first.upper), rel=1e-4
                )
            else:
                assert abs(row.estimate - first.estimate) < 4 * np.hypot(row.mcse, first.mcse)
    if method == "mcmc":
        tables = [albacore().assign(catch=one.series["catch"]) for one in results]
        problems = [
            set_up(estimation.read(table), Production.take(one.settings))
            for table, one in zip(tables, results, strict=True)
        ]
        targets = [ProductionTarget(problem, joint_prior(problem)) for problem in problems]
        points = targets[0].candidates(50, np.random.default_rng(0))
        first, *others = (target.steady_log_posterior(points) for target in targets)
        assert np.isfinite(first).sum() > 25
        assert np.array(others) == approx(np.array([first, first]), rel=1e-6)


def schaefer_path(r, k, catch):
    biomass = [k]
    for taken in catch[:-1]:
        biomass.append(max(biomass[-1] * (1 + r * (1 - biomass[-1] / k)) - taken, 1e-3))
    return np.array(biomass)


def squares(r, k, data):
    errors = np.log(data.cpue / schaefer_path(r, k, data.catch.to_numpy()))
    return ((errors - errors.mean()) ** 2).sum()


@pytest.mark.parametrize("name", ["K", "msy"])
def test_profile_limits_are_where_a_plain_search_meets_the_f_cutoff(albacore_fit, name):
    data = albacore()
    for limit in limits(albacore_fit, name):

        def cost(r, limit=limit):
            return squares(r, limit if name == "K" else 4 * limit / r, data)

        grid = np.linspace(0.05, 0.8, 301)
        near = grid[np.argmin([cost(r) for r in grid])]
        least = optimize.minimize_scalar(
            cost, bounds=(near - 0.003, near + 0.003), method="bounded", options={"xatol": 1e-9}
        ).fun
        assert (least / albacore_fit.objective["value"] - 1) * 20 == approx(stats.f.ppf(0.95, 1, 20), rel=0.005)


def test_wald_errors_are_scipys():
    data, result = albacore(), fit("example:albacore", interval="wald")
    found, covariance = optimize.curve_fit(
        lambda catch, r, k, q: q + np.log(schaefer_path(np.exp(r), np.exp(k), catch)),
        data.catch.to_numpy(),
        np.log(data.cpue),
        np.log([0.32, 243, 0.26]),
    )
    for name, value, error in zip(("r", "K", "q"), found, np.sqrt(np.diag(covariance)), strict=True):
        assert np.log(limits(result, name)) == approx(value + stats.t.ppf([0.025, 0.975], 20) * error, abs=2e-3)


def test_the_bias_correction_is_efrons():
    draws = np.arange(1000.0)[:, None]
    shift = stats.norm.ppf(0.4)
    assert bias_corrected(draws, np.array([399.5]), 1.96)[0] == approx(
        999 * stats.norm.cdf(2 * shift + np.array([-1.96, 1.96])), abs=0.5
    )


def test_failed_refits_are_counted_and_left_out(monkeypatch):
    right = ProductionSurface.descend

    def failing(self, thetas, box, penalty=None, errors=None):
        ends = right(self, thetas, box, penalty, errors)
        return ends if errors is None else ends._replace(converged=np.arange(len(thetas)) % 4 > 0)

    monkeypatch.setattr(ProductionSurface, "descend", failing)
    result = fit("example:albacore", interval="bootstrap", replicates=200)
    assert (result.diagnostics["failed_replicates"], result.draws["r"].size, result.verdict) == (50, 150, "caution")


def test_several_indices_with_errors_match_a_plain_likelihood():
    data = with_indices(simulate(), 2, sigma=0.2).assign(se_s0=np.linspace(0.02, 0.2, 30))
    result = fit(data)

    def nll(r, k, q0, q1, sigma0, sigma1):
        biomass = schaefer_path(r, k, data.catch.to_numpy())
        pairs = ((data.index_s0, q0, np.hypot(sigma0, data.se_s0)), (data.index_s1, q1, sigma1))
        return -sum(np.nansum(stats.norm.logpdf(np.log(index), np.log(q * biomass), sd)) for index, q, sd in pairs)

    found = np.array([values(result)[name] for name in ("r", "K", "q.s0", "q.s1", "sigma.s0", "sigma.s1")])
    assert result.objective["neg_log_likelihood"] == approx(nll(*found), abs=1e-8)
    assert (
        optimize.minimize(lambda logs: nll(*np.exp(logs)), np.log(found), method="Nelder-Mead").fun > nll(*found) - 1e-5
    )


def test_a_bound_hit_has_no_error_and_no_limit():
    result = fit("example:albacore", bounds={"K": (50, 200)})
    assert result.verdict == "unreliable" and "at_bound" in codes(result)
    assert result.estimates["K"]["estimate"] == approx(200)
    assert (result.estimates["K"]["se"], result.estimates["K"]["upper"]) == (None, None)


@pytest.mark.parametrize("interval", ["profile", "wald", "bootstrap"])
def test_a_level_index_identifies_nothing_under_any_interval(interval):
    data = albacore().assign(cpue=np.exp(0.1 * np.random.default_rng(0).standard_normal(23)))
    result = fit(data, interval=interval)
    assert result.verdict == "unreliable" and limits(result, "K")[1] is None
    assert "NaN" not in result.to_json()


def test_a_stock_that_cannot_supply_the_catch_is_never_a_fit():
    result = fit("example:albacore", fix={"K": 30})
    assert result.verdict == "unreliable" and codes(result) == {"catch_not_supplied"}
    assert set(values(result).values()) == {None}


def test_a_last_catch_that_takes_the_whole_stock_is_reported():
    data = albacore()
    data.loc[22, "catch"] = 200
    result = fit(data, confirm="odd_value")
    assert result.verdict == "unreliable" and "1989" in next(
        one["message"] for one in result.warnings if one["code"] == "catch_not_supplied"
    )
    assert values(result)["b_bmsy_next"] > 0


def test_msy_can_be_fixed_or_bounded(albacore_fit):
    assert values(fit("example:albacore", fix={"msy": values(albacore_fit)["msy"]}))["r"] == approx(
        values(albacore_fit)["r"], rel=1e-4
    )
    bounded = fit("example:albacore", bounds={"msy": (5, 18)})
    assert values(bounded)["msy"] == approx(18, rel=1e-4) and "at_bound" in codes(bounded)


def test_persistent_residuals_and_short_intervals_are_warned_of():
    assert "autocorrelated_residuals" in codes(
        fit(simulate(process=0.15, sigma=0.02, rates=np.tile([0.1, 0.3, 0.3, 0.1], 15)))
    )
    assert "interval_too_short" in codes(fit("example:albacore", interval="wald", level=0.99))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "shaefer"}, "Did you mean 'schaefer'"),
        ({"modle": "fox"}, "Did you mean 'model'"),
        ({"fix": {"k": 1}}, "Did you mean 'K'"),
        ({"fix": {"m": 2}}, 'model="pella"'),
        ({"fix": {"r": -1}}, "above 0"),
        ({"fix": {"sigma": 0}}, "above 0"),
        ({"bounds": {"r": (2, 1)}}, "below the upper"),
        ({"bounds": {"b1_k": (0.1, 1)}}, 'free="b1_k"'),
        ({"fix": {"r": 1}, "free": ["r"]}, "both fixed and freed"),
        ({"start": {"r": 1}, "bounds": {"r": (0.1, 0.5)}}, "outside its bounds"),
        ({"priors": {"r": "lognormal(1, 1)"}}, '`priors` needs method="mcmc"'),
        ({"years": (1967, 1970)}, "too few points"),
        ({"level": 95}, "out of range"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        estimation.fit("example:albacore", **{"method": "ls"} | options)


def test_compare_weighs_by_aicc_and_tests_g():
    result = estimation.compare(simulate("g-feedback", sigma=0.005), interval="profile", replicates=100)
    table = result.table
    support = np.exp(-(table.aicc - table.aicc.min()) / 2)
    assert list(table.weight) == approx(list(support / support.sum()))
    assert table.aicc["fox"] == approx(2 * table.neg_log_likelihood["fox"] + 8 + 40 / 25)
    test = result.diagnostics["g_test"]
    assert test["p_value_chi2"] == approx(0.5 * stats.chi2.sf(test["deviance"], 1))
    assert test["p_value_chi2"] < test["p_value"] < 0.001 and result.diagnostics["best"] == "g-feedback"


def test_compare_gives_each_shape_to_the_model_that_has_it():
    result = estimation.compare("example:albacore", model=["schaefer", "pella"], fix={"m": 2}, replicates=100)
    assert list(result.table.weight) == approx([0.5, 0.5], abs=1e-6)
    assert result.verdict == "ok"


def test_compare_warns_when_models_that_fit_alike_differ_on_status():
    data = simulate("fox", rates=np.linspace(0.02, 0.3, 20), sigma=0.1)
    result = estimation.compare(data, model=["schaefer", "fox"], fix={"K": 1000}, replicates=100)
    assert result.table.b_bmsy["schaefer"] < 1 < result.table.b_bmsy["fox"] and "models_disagree" in codes(result)


@pytest.mark.slow
def test_least_absolute_residuals_converge_with_several_indices():
    for seed in range(6):
        result = fit(with_indices(simulate(), 3, seed=seed)[:-1], objective="lav", interval="wald")
        assert result.diagnostics["converged"] and result.diagnostics["starts_agreeing"] > 1, seed


@pytest.mark.parametrize("model", MODELS)
def test_lmfit_finds_the_optimum_from_a_start_and_the_compiled_descent_agrees(model, monkeypatch):
    surface = ProductionSurface(set_up(estimation.read(with_indices(simulate(model), 2)), Production(model=model)))
    right, journeys = lmfit.minimize, []

    def watched(function, parameters, *arguments, **options):
        found = right(function, parameters, *arguments, **options)
        journeys.append(max(abs(one.value - parameters[name].value) for name, one in found.params.items()))
        return found

    monkeypatch.setattr(lmfit, "minimize", watched)
    found, ends = search(surface, surface.starts()), surface.descend(surface.starts(), surface.box)
    assert found.by_lmfit and len(journeys) == 1 and journeys[0] > 0.05
    assert found.optima[0].nll == approx(ends.nll.min(), abs=1e-7)
    assert found.optima[0].values == approx(ends.values[ends.nll.argmin()], abs=1e-3)
