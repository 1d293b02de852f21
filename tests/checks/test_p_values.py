"""The tests of residuals against their closed forms, and on residuals that should fail each."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from estimation.checks.p_values import residual_tests


@pytest.mark.parametrize("count", [6, 23, 60])
def test_p_values_are_their_closed_forms(count):
    residuals = np.random.default_rng(count).standard_normal(count)
    found = residual_tests(residuals)
    assert found["bias"] == approx(2 * stats.t.sf(abs(residuals.mean()) / stats.sem(residuals), count - 1))

    centred = residuals - residuals.mean()
    squares = np.array([centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in range(1, 5)]) ** 2
    lags = min(4, max(count // 10, 1))
    ljung_box = count * (count + 2) * (squares / (count - np.arange(1, 5)))[:lags].sum()
    assert found["autocorrelation"] == approx(stats.chi2.sf(ljung_box, lags))
    assert residual_tests(residuals, "box-pierce")["autocorrelation"] == approx(stats.chi2.sf(count * squares.sum(), 3))

    changes = np.count_nonzero(np.diff(residuals >= 0))
    expected = 2 * (residuals >= 0).sum() * (residuals < 0).sum() / count
    assert found["runs"] == approx(
        stats.norm.cdf((changes - expected) / np.sqrt(expected * (expected - 1) / (count - 1)))
    )


def test_each_test_fails_on_its_own_fault_alone():
    sound = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(40) + 0.5) / 40))
    faulty = {"bias": sound + 1, "autocorrelation": np.sort(sound), "runs": np.sort(sound), "normality": sound**3}
    for name, residuals in faulty.items():
        assert residual_tests(residuals)[name] < 0.001 < residual_tests(sound)[name], name
