"""Four tests of a series of residuals."""

import numpy as np
from scipy import stats
from statsmodels.sandbox.stats.runs import runstest_1samp
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.stats.weightstats import DescrStatsW

from estimation.arrays import Array

LEAST_RESIDUALS = 6


def runs_p_value(residuals: Array) -> float:
    """The chance of so few runs of one sign, by the normal approximation of Wald and Wolfowitz (1940)."""
    if (residuals >= 0).all() or (residuals < 0).all():
        return float(0.5 ** (len(residuals) - 1))
    z, _ = runstest_1samp(residuals, cutoff=0, correction=False)
    return float(stats.norm.cdf(z))


def _ljung_box_p_value(residuals: Array) -> float:
    """With a lag for each 10 points, up to 4."""
    lags = min(4, max(len(residuals) // 10, 1))
    return float(acorr_ljungbox(residuals, [lags])["lb_pvalue"].item())


def _box_pierce_p_value(residuals: Array) -> float:
    """What SPiCT labels Ljung-Box: Box and Pierce's statistic of 4 lags, on 3 degrees of freedom."""
    return float(acorr_ljungbox(residuals, [4], boxpierce=True, model_df=1)["bp_pvalue"].item())


AUTOCORRELATION_TESTS = {"ljung-box": _ljung_box_p_value, "box-pierce": _box_pierce_p_value}


def residual_tests(residuals: Array, autocorrelation: str = "ljung-box") -> dict[str, float]:
    """P-values for bias (t), autocorrelation, non-normality (Shapiro-Wilk) and runs."""
    if len(residuals) < LEAST_RESIDUALS or not np.ptp(residuals) >= 1e-9:
        return dict.fromkeys(("bias", "autocorrelation", "normality", "runs"), np.nan)
    _, bias, _ = DescrStatsW(residuals).ttest_mean(0)
    return {
        "bias": float(bias),
        "autocorrelation": AUTOCORRELATION_TESTS[autocorrelation](residuals),
        "normality": float(stats.shapiro(residuals).pvalue),
        "runs": runs_p_value(residuals),
    }
