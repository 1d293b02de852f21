"""A production model fitted by either method."""

from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.summary.fit import Fit


def fit_problem(problem: Problem, near: Fit | None = None, brief: bool = False) -> Fit:
    """Fit by the problem's method. It takes the priors of `near`, a fit of much the same data, and starts there.

    A `brief` fit leaves out what a refit has no use for. Each method's libraries take a while to import, so only one
    set is.
    """
    fit = _by_its_method(problem, near, brief)
    if brief or not problem.options.life_history:
        return fit
    from estimation.fitting.production.methods.biology_tables import with_biology

    return with_biology(fit)


def _by_its_method(problem: Problem, near: Fit | None, brief: bool) -> Fit:
    if problem.options.method == "mcmc":
        from estimation.fitting.production.methods.bayes import fit_bayesian

        return fit_bayesian(problem, near.prior if near else None, near, brief)
    if problem.options.method == "laplace":
        from estimation.fitting.production.methods.laplace.fit import fit_laplace

        return fit_laplace(problem, near)
    from estimation.fitting.production.methods.least_squares import fit_least_squares

    return fit_least_squares(problem)
