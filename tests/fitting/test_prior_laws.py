"""The priors' distribution functions against SciPy's."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from estimation.fitting.mcmc.priors import parse
from estimation.fitting.parameters import Quantity

LAWS = {
    "lognormal(0.3, 0.5)": stats.lognorm(0.5, scale=0.3),
    "loglogistic(0.3, 0.5)": stats.fisk(2, scale=0.3),
    "normal(0.3, 0.5)": stats.norm(0.3, 0.5),
    "halfnormal(0.5)": stats.halfnorm(scale=0.5),
    "uniform(0.05, 0.6)": stats.uniform(0.05, 0.55),
    "loguniform(0.05, 0.6)": stats.loguniform(0.05, 0.6),
    "beta(2, 3)": stats.beta(2, 3),
    "gamma(2, 0.2)": stats.gamma(2, scale=0.2),
    "invgamma(2, 0.4)": stats.invgamma(2, scale=0.4),
    "variance_invgamma(2, 0.1)": stats.invgamma(2, scale=0.1),
}


@pytest.mark.parametrize("text", LAWS)
def test_a_truncated_prior_has_scipys_shares_and_quantiles(text):
    prior, values = parse(text, Quantity("sigma", 0), "given", (0.1, 0.8)), np.linspace(0.1, 0.55, 7)
    below = LAWS[text].cdf(np.r_[values, 0.8] ** (2 if text.startswith("variance") else 1))
    shares = (below[:-1] - below[0]) / (below[-1] - below[0])
    assert prior.share_below(values) == approx(shares) and prior.quantile(shares) == approx(values)
