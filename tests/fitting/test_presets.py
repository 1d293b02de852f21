"""Presets, and the summaries of a path on which the flexible model has priors."""

import numpy as np
import pytest
from pytest import approx

import estimation
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.priors.history import log_history, pressures_of
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from tests.helpers import simulate


def problem_of(source, **options):
    return set_up(estimation.read(source), Production(method="mcmc", **options))


def test_jabbas_default_priors():
    """Those on K and b1_k have CVs of 1 and 0.25."""
    problem = problem_of("example:albacore", preset="jabba", model="pella", free=("m",))
    priors = {one.label: (one.a, one.b) for one in joint_prior(problem).priors}
    assert priors["r"] == approx((0.2, 0.5))
    assert priors["K"] == approx((8 * problem.catch_scale, np.sqrt(np.log(1 + 1.0**2))), rel=1e-4)
    assert priors["b1_k"] == approx((0.9, np.sqrt(np.log(1 + 0.25**2))), rel=1e-3)
    assert priors["m"] == approx((1.188, 0.3))
    assert priors["sigma_process"] == approx((4, 0.01))


@pytest.mark.parametrize(("in_b", "in_msy"), [(0, 0), (0.3, -0.4)])
def test_a_history_is_against_the_reference_points_of_its_own_years(in_b, in_msy):
    frame = simulate()  # Schaefer's, with r = 0.45 and K = 1000 in the data's years.
    problem = problem_of(frame, model="flexible")
    values = {"r": 0.45 * np.exp(in_b - in_msy), "K": 1000 * np.exp(-in_b), "m": 2, "b1_k": np.exp(in_b)}
    values |= {"structural_b": in_b, "structural_msy": in_msy, "rho_process": 0}
    theta = problem.usual_theta()
    for one in problem.parameters:
        if one.name in values:
            theta[one.slot] = one.working(values[one.name])
    history = log_history(problem, theta[None], pressures_of(problem.trace(theta, periods=True)))
    f_fmsy = frame["catch"] / frame["truth"] / 0.225
    assert np.exp(history["mean_f_fmsy"]) == approx([f_fmsy.mean()])
    assert np.exp(history["mean_catch_msy"]) == approx([frame["catch"].mean() / 112.5])
    assert history["b1_balance"] == approx([0.55 * f_fmsy[:3].mean()])
