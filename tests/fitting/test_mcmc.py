import emcee
import numpy as np
import pytest
from arviz_stats.base import array_stats
from pytest import approx
from scipy import stats
from scipy.special import logsumexp

import estimation
from estimation import InputError
from estimation.fitting.draws import central
from estimation.fitting.mcmc import posterior, sampler, tuning
from estimation.fitting.mcmc.ensemble import Described, Target
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.priors import parse
from estimation.fitting.parameters import Quantity
from tests.helpers import MEYER_MILLAR, MODELS, albacore, codes, limits, simulate, values, with_indices


def fit(source, **options):
    return estimation.fit(source, **{"model": "schaefer", "method": "mcmc", "ess": 400} | options)


def test_without_process_error_the_posterior_and_evidence_match_quadrature():
    data, priors = albacore(), {"r": "lognormal(0.3, 0.4)", "K": "lognormal(250, 0.3)"}
    result = fit(data, process_error=False, fix={"b1_k": 1, "q": 0.26, "sigma": 0.12}, priors=priors, ess=4000)
    log_r, log_k = np.meshgrid(np.linspace(np.log(0.15), np.log(0.6), 700), np.linspace(np.log(150), np.log(400), 700))
    r, k = np.exp(log_r), np.exp(log_k)
    density, biomass = stats.norm.logpdf(log_r, np.log(0.3), 0.4) + stats.norm.logpdf(log_k, np.log(250), 0.3), k
    for catch, cpue in zip(data.catch, data.cpue, strict=True):
        density = density + stats.norm.logpdf(np.log(cpue), np.log(0.26 * biomass), 0.12)
        biomass = np.maximum(biomass + r * biomass * (1 - biomass / k) - catch, 1e-9)
    weights = np.exp(density - logsumexp(density))
    for name, grid in (("r", r), ("K", k), ("msy", r * k / 4)):
        assert result.estimates[name]["mean"] == approx(
            (weights * grid).sum(), abs=4 * array_stats.mcse(result.draws[name])
        )
    evidence = logsumexp(density) + np.log(np.log(4) * np.log(400 / 150) / 699**2)
    assert result.objective["log_evidence"] == approx(evidence, abs=4 * result.objective["log_evidence_se"])


def test_every_prior_form_is_sampled_as_written():
    laws = {
        "r": ("range(0.2, 0.8)", stats.lognorm(np.log(2) / 1.959964, scale=0.4)),
        "K": ("normal(300, 40)", stats.norm(300, 40)),
        "q": ("loguniform(0.1, 1)", stats.loguniform(0.1, 1)),
        "m": ("uniform(1, 3)", stats.uniform(1, 2)),
        "b1_k": ("beta(8, 2)", stats.beta(8, 2)),
        "sigma": ("halfnormal(0.2)", stats.halfnorm(scale=0.2)),
        "sigma_process": ("variance_invgamma(4, 0.01)", stats.invgamma(4, scale=0.01)),
    }
    result = fit(
        "example:albacore",
        model="pella",
        prior_only=True,
        priors={name: text for name, (text, _) in laws.items()},
        ess=3000,
    )
    assert "prior_only" in codes(result)
    for name, (_, law) in laws.items():
        shares = law.cdf(result.draws[name] ** (2 if name == "sigma_process" else 1))
        for point in (0.1, 0.5, 0.9):
            below = (shares < point).astype(float)
            assert below.mean() == approx(point, abs=4 * array_stats.mcse(below)), name


def test_bounds_truncate_a_prior():
    draws = fit(
        "example:albacore", prior_only=True, priors={"r": "lognormal(0.3, 0.5)"}, bounds={"r": (0.3, 1.9)}, ess=2000
    ).draws["r"]
    assert draws.min() > 0.3
    assert np.median(draws) == approx(
        0.3 * np.exp(0.5 * stats.norm.ppf(0.75)), abs=4 * array_stats.mcse(draws, method="median")
    )


def test_priors_on_r_from_resilience_and_from_a_life_table(tmp_path):
    table = fit("example:albacore", priors={"r": "resilience(Very.low)"}).frame("priors").set_index("name")
    assert (table.lower["r"], table.upper["r"]) == approx((0.015, 0.1), rel=1e-4)
    (tmp_path / "life.csv").write_text("age,M,fecundity\n0,0.5,0\n1,0.5,0\n2,0.5,6\n", encoding="utf-8")
    result = fit("example:albacore", priors={"r": f"lifetable({tmp_path / 'life.csv'}, 0.3)"})
    assert result.settings["priors"]["r"] == f"lognormal({(np.log(6) - 1) / 2:.6g}, 0.3)"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lognormal(0.3)", r"lognormal\(median, log_sd\)"),
        ("lognorml(1, 1)", "Did you mean"),
        ("0.3", "not of the form"),
        ("range(2, 1)", "0 < lo < hi"),
        ("uniform(5, 6)", "no weight"),
        ("variance_invgamma(1, 1)", "only for a sigma"),
        ("resilience(huge)", "not a resilience"),
    ],
)
def test_bad_priors_name_their_cause(text, message):
    with pytest.raises(InputError, match=message):
        fit("example:albacore", priors={"r": text})


@pytest.mark.slow
def test_medians_spread_over_seeds_as_their_reported_errors_say():
    tables = [estimation.fit("example:albacore", seed=seed, ess=1000, **MEYER_MILLAR).estimates for seed in range(20)]
    for name in ("r", "K", "q", "msy", "depletion", "sigma_process"):
        spread = np.var([table[name]["estimate"] for table in tables], ddof=1) / np.mean(
            [table[name]["mcse"] ** 2 for table in tables]
        )
        assert 0.001 < stats.chi2.cdf(19 * spread, 19) < 0.999, name


def test_the_same_seed_gives_the_same_bytes():
    first, again, other = (fit("example:albacore", seed=seed).to_json() for seed in (3, 3, 4))
    assert first == again != other


def test_reported_diagnostics_are_arvizs_own():
    result = fit("example:albacore")
    for name in ("r", "f_fmsy"):
        assert result.estimates[name]["ess"] == approx(array_stats.ess(result.draws[name], method="bulk"), rel=1e-6)
        assert result.estimates[name]["rhat"] == approx(array_stats.rhat(result.draws[name], method="rank"), rel=1e-6)


def hard_cases():
    long = simulate(rates=0.2 + 0.12 * np.sin(np.arange(150) / 9), sigma=0.15, process=0.05)
    long.loc[:134, "index"] = np.nan
    return {
        "collapsed": simulate(rates=np.linspace(0.1, 0.85, 30), sigma=0.15, process=0.05),
        "one-way": simulate(rates=np.linspace(0.02, 0.4, 25), sigma=0.15, process=0.05),
        "ten indices": with_indices(simulate(process=0.05), 10).assign(truth=simulate(process=0.05).truth),
        "150 years": long,
    }


@pytest.mark.parametrize("case", ["collapsed", "one-way", "ten indices", "150 years"])
@pytest.mark.slow
def test_hard_cases_converge_to_one_answer_from_any_seed(case):
    data = hard_cases()[case]
    first, second = (fit(data, seed=seed, ess=1000) for seed in (1, 2))
    assert first.diagnostics["converged"] and second.diagnostics["converged"]
    for name in ("r", "K", "depletion"):
        one, other = first.estimates[name], second.estimates[name]
        assert abs(one["estimate"] - other["estimate"]) < 4 * np.hypot(one["mcse"], other["mcse"])
    lower, upper = np.quantile(first.draws["depletion"], [0.001, 0.999])
    assert lower < data.truth.iloc[-1] / 1000 < upper


def test_a_run_that_meets_the_cap_says_so(monkeypatch):
    monkeypatch.setattr(tuning, "work_cap", lambda ess: 20_000)
    result = fit("example:albacore", ess=50_000)
    assert result.verdict == "unreliable" and "not_converged" in codes(result)


@pytest.mark.parametrize(
    ("model", "dynamics", "condition"),
    [
        ("schaefer", "continuous", "catch"),
        ("fox", "continuous", "effort"),
        ("pella", "discrete", "effort"),
        ("g-feedback", "discrete", "catch"),
    ],
)
@pytest.mark.slow
def test_precise_data_pin_the_truth(model, dynamics, condition):
    result = fit(
        simulate(model, dynamics, sigma=0.02, process=0.01),
        model=model,
        dynamics=dynamics,
        condition=condition,
        level=0.999,
    )
    for name, truth in MODELS[model].items():
        assert limits(result, name)[0] < truth < limits(result, name)[1]
    assert limits(result, "msy")[1] / limits(result, "msy")[0] < 1.5
    assert result.series["b_bmsy"][-1] == approx(values(result)["b_bmsy"], rel=1e-5)


def test_bayesian_compare_prefers_the_true_model():
    result = estimation.compare(simulate("fox", sigma=0.02), model=["schaefer", "fox"], method="mcmc", ess=300)
    assert result.table.weight["fox"] > 0.9


class Toy(Target):
    """One parameter with a given log likelihood."""

    def __init__(self, likelihood, noisy=False):
        self.quantity, self.likelihood, self.noisy = Quantity("x", 0, log=False), likelihood, noisy
        self.prior = JointPrior([parse("normal(0, 10)", self.quantity, "given", (-np.inf, np.inf))])

    def log_likelihood(self, coordinates, particles, rng):
        return self.likelihood(coordinates[:, 0], rng), np.zeros((len(coordinates), 1))

    def candidates(self, count, rng):
        return rng.normal(0, 10, (count, 1))

    def described(self, coordinates, latent):
        return Described({"x": coordinates[:, 0]}, {})

    def run(self, seed=1):
        run = sampler.sample(self, 1000, seed)
        return run, {one["code"] for one in posterior.caveats(run, [self.quantity], 1000)}


@pytest.mark.parametrize("seed", range(1, 9))
def test_two_peaks_get_their_right_shares_and_a_warning(seed):
    run, found = Toy(
        lambda x, rng: np.logaddexp(
            np.log(0.25) + stats.norm.logpdf(x, -5, 0.3), np.log(0.75) + stats.norm.logpdf(x, 5, 0.3)
        )
    ).run(seed)
    assert found == {"two_peaks"}
    assert np.mean(run.coordinates > 0) == approx(0.75, abs=0.055)
    assert Toy(lambda x, rng: -(x**2)).run()[1] == set()


def test_wild_weights_and_stuck_walkers_are_reported(monkeypatch):
    monkeypatch.setattr(tuning, "work_cap", lambda ess: 2e6)
    assert {"wild_weights", "stuck_walkers", "not_converged"} <= Toy(
        lambda x, rng: -(x**2) + 6 * rng.standard_normal(len(x)), noisy=True
    ).run()[1]


def test_an_interval_may_reach_infinity():
    draws = np.column_stack([np.arange(101.0), np.r_[np.arange(90.0), np.full(11, np.inf)]])
    assert central(0.9)(draws, None) == approx(np.array([[50, 50], [5, 5], [95, np.inf]]))


@pytest.mark.slow
def test_the_jabba_preset_s_added_error_turns_on_whether_errors_are_supplied(tmp_path):
    def fit(source, **options):
        return estimation.fit(source, method="mcmc", preset="jabba", ess=100, **options)

    plain, gappy = albacore(), albacore().assign(se=[np.nan] * 5 + [0.2] * 18)
    preset = fit(gappy, out=tmp_path / "run")
    added = [(one.settings["extra_sd"], one.settings["missing_se"]) for one in (fit(plain), preset)]
    assert added == [(0.1, 0), (0.001, 0.09)]
    assert values(preset) == values(fit(gappy.fillna(0.09), missing_se=0)) == values(fit(tmp_path / "run"))

    run = tmp_path / "run" / "run.toml"  # As it was saved before there was such an option.
    older = run.read_text(encoding="utf-8").replace("missing_se = 0.09", "").replace('index_drift = "auto"', "")
    run.write_text(older, encoding="utf-8")
    assert fit(run).settings["missing_se"] == 0


def test_emcees_own_loop_takes_every_step(monkeypatch):
    right, steps, visited = emcee.EnsembleSampler.sample, [], set()

    def watched(self, *arguments, **options):
        for state in right(self, *arguments, **options):
            steps.append(len(state.coords))
            visited.update(np.exp(state.coords[:, 0]).round(12))
            yield state

    monkeypatch.setattr(emcee.EnsembleSampler, "sample", watched)
    result = estimation.fit("example:albacore", model="schaefer", method="mcmc", ess=200)
    found = result.diagnostics
    assert sum(steps) >= found["ensembles"] * found["walkers"] * found["steps"] > 0
    assert set(result.draws["r"].ravel().round(12)) <= visited
