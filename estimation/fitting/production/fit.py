"""A production model fitted by either method."""

from typing import Any

from estimation.fitting.production.problem import Problem
from estimation.fitting.production.summary import Fit


def fit_problem(problem: Problem, prior: Any = None) -> Fit:
    """Fit by the problem's method. Each method's libraries take a while to import, so only one set is."""
    if problem.options.method == "mcmc":
        from estimation.fitting.production.bayes import fit_bayesian

        return fit_bayesian(problem, prior)
    from estimation.fitting.production.least_squares import fit_least_squares

    return fit_least_squares(problem)
