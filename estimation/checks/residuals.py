"""Tests on each index's residuals."""

import numpy as np

from estimation.arrays import Array
from estimation.checks.p_values import residual_tests
from estimation.fitting.draws import stacked
from estimation.fitting.production.methods.bayes import ProductionTarget
from estimation.fitting.production.summary.fit import Fit, dates_of
from estimation.result import Columns


def standardised_residuals(fit: Fit) -> Array:
    """A residual for each observation that is standard normal and independent if the model is right."""
    problem = fit.problem
    theta = fit.centre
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
    innovations = np.empty(len(terms))
    first = fit.problem.stock.periods["first"]
    mean, covariance = np.zeros_like(nodes[0]["point"]), np.zeros_like(nodes[0]["slope"])  # About the point.
    for t, node in enumerate(nodes[:-1]):
        mean = mean + node["prior"] - node["point"]
        covariance = covariance + np.diag(node["sd"] ** 2)
        for j in range(first[t], first[t + 1]):
            slope = terms[j]["slope"]
            surprise = terms[j]["level"] - terms[j]["expected"] - slope @ mean
            shared = covariance @ slope
            variance = slope @ shared + 1 / terms[j]["precision"]
            innovations[j] = surprise / np.sqrt(variance)
            mean = mean + shared * surprise / variance
            covariance = covariance - np.outer(shared, shared) / variance
        mean = node["slope"] @ mean
        covariance = node["slope"] @ covariance @ node["slope"].T
    return innovations


def residual_tables(fit: Fit) -> dict[str, Columns]:
    """The standardised residuals, and their tests by index."""
    problem = fit.problem
    values = standardised_residuals(fit)
    residuals = []
    tests = []
    # A state that starts from next to no prior takes a year of data to find, and that year has no forecast.
    times = problem.readings["time"]
    informed = times >= times.min() + (1 if problem.options.walks else 0)
    for number, name in enumerate(problem.observed_names):
        mine = (problem.stock.observations["series"] == number) & informed
        residuals.append({"index": name, "year": dates_of(problem, mine), "residual": values[mine]})
        found = residual_tests(values[mine], problem.preset.checks.autocorrelation)
        tests.append({"index": name, "points": mine.sum(), **found})
    return {"residuals": stacked(residuals), "residual_tests": stacked(tests)}
