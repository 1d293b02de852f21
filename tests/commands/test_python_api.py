"""What Python adds to the command line."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import estimation
from estimation import InputError
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.priors import parse
from estimation.fitting.parameters import Quantity
from estimation.options.distributions import prior
from tests.helpers import albacore, limits, save_bare, values


def test_an_estimate_has_attributes_which_are_keys_too(albacore_fit):
    row = pickle.loads(pickle.dumps(albacore_fit)).estimates["msy"]
    assert isinstance(row, estimation.Estimate) and not isinstance(row, dict)
    assert row == albacore_fit.estimates["msy"] and row.to_dict() == albacore_fit.to_dict()["estimates"]["msy"]
    with pytest.raises(KeyError):
        row["median"]
    assert (row.estimate, row.se, row.lower, row.upper) == tuple(
        row[key] for key in ("estimate", "se", "lower", "upper")
    )
    assert (row.fixed, row.ess, albacore_fit.estimates["b1_k"].fixed) == (False, None, True)


@pytest.mark.parametrize(
    ("command", "source", "options", "name"),
    [
        ("fit", albacore(), {"model": "fox"}, "msy"),
        ("fit", albacore(), {"interval": "bootstrap"}, "K"),
        ("fit", albacore(), {"model": "schaefer", "method": "mcmc", "ess": 200}, "msy"),
        ("assess", albacore(), {"method": "ls", "peels": 0}, "f_fmsy"),
        ("assess", albacore(), {"method": "ls", "peels": 0, "model": ["fox", "schaefer"]}, "msy"),
        ("mortality", "example:hunt-creek", {"replicates": 100, "count_cv": 0}, "capacity.0"),
        ("mortality", "example:hunt-creek", {"replicates": 100}, "beta.0"),
    ],
)
@pytest.mark.slow
def test_an_interval_at_another_level_is_that_of_a_run_at_that_level(tmp_path, command, source, options, name):
    usual, other = (getattr(estimation, command)(source, level=level, **options) for level in (0.95, 0.8))
    loaded = estimation.load(save_bare(usual, tmp_path / "run"))
    assert loaded.interval(name, level=0.8) == approx(limits(other, name), rel=1e-6)
    assert loaded.interval(name) == limits(usual, name) != limits(other, name)


def test_the_covariance_of_a_line_is_its_closed_form():
    result = estimation.mortality("example:hunt-creek", count_cv=0, interval="wald", replicates=20_000)
    counts = result.frame("points").query("age == 0")
    design, dof = np.c_[np.ones(len(counts)), counts.abundance], len(counts) - 2
    variance = np.linalg.lstsq(design, counts.z)[1][0] / dof
    expected = variance * np.linalg.inv(design.T @ design) * dof / (dof - 2)  # The draws are from a t law.
    np.testing.assert_allclose(result.covariance(["M.0", "beta.0"]), expected, rtol=0.06)


def test_the_covariance_is_of_all_that_varies_and_bad_questions_get_answers(albacore_fit):
    logs = albacore_fit.covariance(log=True)
    assert "b1_k" not in logs and logs.loc["K", "K"] == approx(logs.loc["K", "b_msy"])
    with pytest.raises(InputError, match="Did you mean 'msy'"):
        albacore_fit.interval("mys")
    with pytest.raises(InputError, match="out of range"):
        albacore_fit.interval("msy", level=80)
    with pytest.raises(InputError, match="several models"):
        estimation.compare(albacore(), model=["fox", "schaefer"], interval="wald").covariance()


LAWS = [
    stats.norm(2, 0.3), stats.uniform(0.1, 0.9), stats.lognorm(0.5, scale=0.3), stats.loguniform(0.1, 2),
    stats.halfnorm(scale=0.4), stats.beta(2, b=5), stats.gamma(3, scale=0.1), stats.expon(0, 0.3),
    stats.invgamma(a=4, scale=0.9),
]  # fmt: skip


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.dist.name)
def test_a_scipy_prior_has_scipy_s_density(law):
    parsed = parse(prior(law), Quantity("x", 0, log=False), "given", (-np.inf, np.inf))
    points = law.ppf([0.05, 0.5, 0.9])
    assert JointPrior([parsed]).log_densities(points[:, None])[:, 0] == approx(law.logpdf(points))
    assert parsed.quantile([0.05, 0.5, 0.9]) == approx(points)


def test_a_scipy_prior_is_saved_as_text_or_refused():
    def fit(law):
        return estimation.fit(albacore(), model="schaefer", method="mcmc", ess=100, priors={"r": law})

    assert fit(stats.lognorm(0.5, scale=0.3)).to_json() == fit("lognormal(0.3, 0.5)").to_json()
    for law, message in (
        (stats.cauchy(), "must be one of"),
        (stats.lognorm, "called with"),
        (stats.gamma(2, 1), "shifted"),
    ):
        with pytest.raises(InputError, match=message):
            fit(law)


def test_a_dict_of_arrays_is_a_source(albacore_fit):
    table = albacore()
    assert values(estimation.fit({name: table[name].to_numpy() for name in table}, method="ls")) == values(albacore_fit)
    spict = {"timeC": table.year, "obsC": table.catch, "timeI": list(table.year[5:] + 0.5), "obsI": table.cpue[5:]}
    np.testing.assert_array_equal(estimation.read(spict).indices[0].values, table.cpue.mask(table.index < 5))
    with pytest.raises(InputError, match="differ in length"):
        estimation.read({"year": table.year, "catch": table.catch, "cpue": table.cpue[5:]})
