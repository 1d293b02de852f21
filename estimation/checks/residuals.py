"""Tests on each index's residuals."""

import numpy as np
from scipy import stats
from statsmodels.sandbox.stats.runs import runstest_1samp
from statsmodels.stats.diagnostic import acorr_ljungbox

from estimation.data import Array
from estimation.fitting.draws import stacked
from estimation.fitting.production import likelihood as lk
from estimation.fitting.production.summary import Fit
from estimation.result import Columns

LEAST_RESIDUALS = 6
_NUDGE = 1e-5


def standardised_residuals(fit: Fit) -> Array:
    """A residual for each observation that is standard normal and independent if the model is right."""
    problem, theta = fit.problem, fit.centre
    assert theta is not None
    observations = problem.stock.observations
    variances = np.exp(2 * theta[problem.first_sigma :])[observations["group"]] + observations["variance"]
    if not (problem.has_process_error or problem.stock.catch_sd):
        if fit.prior is None:
            return np.asarray(problem.trace(theta)[0][0, lk.FIRST_RESIDUAL :] / np.sqrt(variances))
        # The medians of r and K lie off their narrow ridge, so take the median of the draws' own residuals.
        return np.asarray(
            np.median(problem.trace(fit.thetas[::20])[0][:, lk.FIRST_RESIDUAL :], axis=0) / np.sqrt(variances)
        )
    return _one_step_ahead(fit, theta, variances)


def _one_step_ahead(fit: Fit, theta: Array, variances: Array) -> Array:
    """Innovations of a Kalman filter at the posterior medians, linearised about the median path."""
    problem, n = fit.problem, len(fit.problem.years)
    paths = np.zeros((4, 2 * n + 1))
    paths[:, : n + 1] = np.median(fit.states(), axis=0)
    paths[1, : n + 1 : 2] += _NUDGE  # A year depends on its own state alone, so two nudges give every derivative.
    paths[2, 1 : n + 1 : 2] += _NUDGE
    paths[3, n + 1 :] += _NUDGE
    outs, tables = problem.trace(np.tile(theta, (4, 1)), paths)
    residuals, deviations = outs[:, lk.FIRST_RESIDUAL :], tables[:, :, lk.DEVIATION]
    by_residual, by_deviation = (residuals[0] - residuals) / _NUDGE, (deviations[0] - deviations) / _NUDGE

    innovations, first = np.empty(len(variances)), problem.stock.years["first"]
    process = np.exp(2 * theta[lk.PROCESS])
    mean, variance = -deviations[0, 0], process  # Of the state's departure from the median path.
    for t in range(n + 1):
        for j in range(first[t], first[t + 1]):
            slope = by_residual[1 + t % 2, j]
            surprise, spread = residuals[0, j] - slope * mean, slope**2 * variance + variances[j]
            innovations[j] = surprise / np.sqrt(spread)
            mean, variance = mean + variance * slope * surprise / spread, variance * variances[j] / spread
        if t < n:
            slope = by_deviation[1 + t % 2, t + 1]
            mean = slope * mean - deviations[0, t + 1]
            variance = slope**2 * variance + process + (by_deviation[3, t + 1] * problem.stock.catch_sd) ** 2
    return innovations


def runs_p_value(residuals: Array) -> float:
    """The chance of so few runs of one sign, by the normal approximation of Wald and Wolfowitz (1940)."""
    positive = int((residuals >= 0).sum())
    if positive in (0, len(residuals)):
        return float(0.5 ** (len(residuals) - 1))
    return float(stats.norm.cdf(runstest_1samp(residuals, cutoff=0, correction=False)[0]))


def residual_tests(residuals: Array) -> dict[str, float]:
    """P-values for bias (t), autocorrelation (Ljung-Box, up to 4 lags), non-normality (Shapiro-Wilk) and runs."""
    if len(residuals) < LEAST_RESIDUALS or np.ptp(residuals) < 1e-9:
        return dict.fromkeys(("bias", "autocorrelation", "normality", "runs"), np.nan)
    return {
        "bias": stats.ttest_1samp(residuals, 0).pvalue,
        "autocorrelation": acorr_ljungbox(residuals, lags=[min(4, max(len(residuals) // 10, 1))])["lb_pvalue"].iloc[0],
        "normality": stats.shapiro(residuals).pvalue,
        "runs": runs_p_value(residuals),
    }


def residual_tables(fit: Fit) -> dict[str, Columns]:
    """The standardised residuals, and their tests by index."""
    problem, values = fit.problem, standardised_residuals(fit)
    residuals, tests = [], []
    for number, index in enumerate(problem.series):
        mine = problem.stock.observations["series"] == number
        residuals.append(
            {"index": index.name, "year": problem.years[problem.observed_in[mine]], "residual": values[mine]}
        )
        tests.append({"index": index.name, "points": mine.sum(), **residual_tests(values[mine])})
    return {"residuals": stacked(residuals), "residual_tests": stacked(tests)}
