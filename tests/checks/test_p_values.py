"""Our tests of residuals against the libraries'."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from statsmodels.sandbox.stats.runs import runstest_1samp
from statsmodels.stats.diagnostic import acorr_ljungbox

from estimation.checks.p_values import residual_tests


@pytest.mark.parametrize("count", [6, 8, 11, 12, 23, 60, 900])
@pytest.mark.parametrize("dof", [1, 30])
def test_residual_tests_are_the_libraries(count, dof):
    residuals = np.random.default_rng(count).standard_t(dof, count)
    found, lags = residual_tests(residuals), min(4, max(count // 10, 1))
    assert found["bias"] == approx(stats.ttest_1samp(residuals, 0).pvalue)
    assert found["normality"] == approx(stats.shapiro(residuals).pvalue, rel=1e-5)
    assert found["autocorrelation"] == approx(acorr_ljungbox(residuals, lags=[lags])["lb_pvalue"].iloc[0])
    assert found["runs"] == approx(stats.norm.cdf(runstest_1samp(residuals, cutoff=0, correction=False)[0]))
