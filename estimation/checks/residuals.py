"""Tests on each index's residuals."""

import numpy as np
from scipy import stats
from scipy.special import chdtrc, ndtr

from estimation.data import Array
from estimation.fitting.draws import stacked
from estimation.fitting.production.bayes import ProductionTarget
from estimation.fitting.production.summary import Fit, dates_of
from estimation.result import Columns

LEAST_RESIDUALS = 6


def standardised_residuals(fit: Fit) -> Array:
    """A residual for each observation that is standard normal and independent if the model is right."""
    problem, theta = fit.problem, fit.centre
    assert theta is not None
    if problem.is_random:
        return _one_step_ahead(fit, theta)
    # The medians of r and K lie off their narrow ridge, so take the median of the draws' own residuals.
    residuals = problem.trace(fit.thetas[::20] if problem.options.method == "mcmc" else theta).residuals
    return np.asarray(np.median(residuals, axis=0) / problem.spreads(theta[None])[0])


def _one_step_ahead(fit: Fit, theta: Array) -> Array:
    """Innovations of a Kalman filter at the posterior medians, on the sampler's own linearisation of the model."""
    target = ProductionTarget(fit.problem, fit.prior, fit.gaussian)
    nodes, terms = target.linearised(theta)
    innovations, first = np.empty(len(terms)), fit.problem.stock.periods["first"]
    mean, covariance = (
        np.zeros(len(nodes[0]["point"])),
        np.zeros_like(nodes[0]["slope"]),
    )  # Of departures from the point.
    for t, node in enumerate(nodes[:-1]):
        mean, covariance = mean + node["prior"] - node["point"], covariance + np.diag(node["sd"] ** 2)
        for j in range(first[t], first[t + 1]):
            slope = terms[j]["slope"]
            surprise = terms[j]["level"] - terms[j]["expected"] - slope @ mean
            shared = covariance @ slope
            variance = slope @ shared + 1 / terms[j]["precision"]
            innovations[j] = surprise / np.sqrt(variance)
            mean, covariance = mean + shared * surprise / variance, covariance - np.outer(shared, shared) / variance
        mean, covariance = node["slope"] @ mean, node["slope"] @ covariance @ node["slope"].T
    return innovations


def runs_p_value(residuals: Array) -> float:
    """The chance of so few runs of one sign, by the normal approximation of Wald and Wolfowitz (1940)."""
    positive = int((residuals >= 0).sum())
    if positive in (0, len(residuals)):
        return float(0.5 ** (len(residuals) - 1))
    count, runs = len(residuals), 1 + np.count_nonzero(np.diff(residuals >= 0))
    changes = 2 * positive * (count - positive) / count
    return float(ndtr((runs - 1 - changes) / np.sqrt(changes * (changes - 1) / (count - 1))))


def _ljung_box_p_value(residuals: Array, lags: int) -> float:
    centred, count = residuals - residuals.mean(), len(residuals)
    squares = [
        (centred[lag:] @ centred[:-lag] / (centred @ centred)) ** 2 / (count - lag) for lag in range(1, lags + 1)
    ]
    return float(chdtrc(lags, count * (count + 2) * sum(squares)))


def residual_tests(residuals: Array) -> dict[str, float]:
    """P-values for bias (t), autocorrelation (Ljung-Box, up to 4 lags), non-normality (Shapiro-Wilk) and runs.

    The tests hold these to statsmodels' answers. Importing that would add a tenth to an assessment's time.
    """
    count = len(residuals)
    if count < LEAST_RESIDUALS or np.ptp(residuals) < 1e-9:
        return dict.fromkeys(("bias", "autocorrelation", "normality", "runs"), np.nan)
    return {
        "bias": stats.ttest_1samp(residuals, 0).pvalue,
        "autocorrelation": _ljung_box_p_value(residuals, min(4, max(count // 10, 1))),
        "normality": stats.shapiro(residuals).pvalue,
        "runs": runs_p_value(residuals),
    }


def residual_tables(fit: Fit) -> dict[str, Columns]:
    """The standardised residuals, and their tests by index."""
    problem, values = fit.problem, standardised_residuals(fit)
    residuals, tests = [], []
    # A state that starts from next to no prior takes a year of data to find, and that year has no forecast.
    times = problem.readings["time"]
    informed = times >= times.min() + (1 if problem.options.walks else 0)
    for number, name in enumerate(problem.observed_names):
        mine = (problem.stock.observations["series"] == number) & informed
        residuals.append({"index": name, "year": dates_of(problem, mine), "residual": values[mine]})
        tests.append({"index": name, "points": mine.sum(), **residual_tests(values[mine])})
    return {"residuals": stacked(residuals), "residual_tests": stacked(tests)}
