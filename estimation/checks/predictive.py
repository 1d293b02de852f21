"""Two checks of a model with random states: of its shocks, and of data that it would simulate."""

import numpy as np

from estimation.arrays import Array
from estimation.checks.p_values import residual_tests
from estimation.fitting.draws import evenly, stacked
from estimation.fitting.production.kernels.stock import LAV
from estimation.fitting.production.methods.bayes import ProductionTarget
from estimation.fitting.production.summary.fit import Fit
from estimation.result import Columns

_DRAWS = 1000
_SHOCKED = {"log_biomass": "biomass", "log_f": "F", "catch_error": "catch error"}


def process_tables(fit: Fit) -> dict[str, Columns]:
    """Each year's standardised shocks, and their tests.

    They are those of one draw of the path. If the model is right, that is a sample of standard normal numbers, as the
    likeliest path, which is smoothed, is not (Thygesen et al. 2017).
    """
    problem = fit.problem
    steps = fit.problem.stock.steps
    if not problem.is_random or fit.centre is None:
        return {}
    target = ProductionTarget(problem, fit.prior, fit.gaussian)
    theta = fit.thetas[0] if problem.options.method == "mcmc" else fit.centre
    traced = problem.trace(theta, target.drawn_path(theta, np.random.default_rng([problem.options.seed, 4]))[None])
    nodes = slice(1, 1 + steps * (len(problem.years) - 1))
    sds = target.linearised(theta)[0]["sd"][nodes].T
    shocks = (traced.states - traced.expected)[0, :, nodes]
    residuals = []
    tests = []
    names = _SHOCKED | {state: name for state, (name, _) in problem.model.series.items()}
    for row, state in enumerate(problem.model.random_states):
        variances, totals = (one.reshape(-1, steps).sum(axis=1) for one in (sds[row] ** 2, shocks[row]))
        random = variances > 0
        name = names.get(state, state)
        values = totals[random] / np.sqrt(variances[random])
        if random.any():
            residuals.append({"state": name, "year": problem.years[1:][random], "residual": values})
            found = residual_tests(values, problem.preset.checks.autocorrelation)
            tests.append({"state": name, "points": len(values), **found})
    return {"process_residuals": stacked(residuals), "process_tests": stacked(tests)}


def _errors(fit: Fit, rows: slice, rng: np.random.Generator) -> Array:
    """Standardised errors such as the model says that the observations have."""
    observations = fit.problem.stock.observations
    shape = (len(fit.thetas[rows]), len(observations))
    if fit.problem.stock.objective == LAV:
        return rng.laplace(0, np.sqrt(0.5), shape)
    errors = rng.standard_normal(shape)
    if observations["robust"].any():
        odds, excess = (fit.result.draws[name].reshape(-1, 1)[rows] for name in ("outlier_odds", "outlier_excess"))
        errors *= 1 + excess * ((rng.random(shape) < odds / (1 + odds)) & (observations["robust"] > 0))
    return errors


def predictive_table(fit: Fit) -> Columns:
    """For each series, how often simulated errors are larger than its own, in their sum of squares and at their worst.

    Each draw of the parameters and the path has its own simulation (Gelman, Meng and Stern 1996).
    """
    if fit.paths is None or fit.problem.options.method != "mcmc":
        return {}
    problem = fit.problem
    rows = evenly(len(fit.thetas), _DRAWS)
    chunks = problem.trace_in_chunks(fit.thetas[rows], fit.paths[rows])
    own = np.concatenate([traced.residuals for _, traced in chunks]) / problem.spreads(fit.thetas[rows])
    simulated = _errors(fit, rows, np.random.default_rng([problem.options.seed, 5]))
    table = []
    for number, name in enumerate(problem.observed_names):
        mine = problem.stock.observations["series"] == number
        ours = own[:, mine] ** 2
        theirs = simulated[:, mine] ** 2
        chances = {
            "p_spread": np.mean(theirs.sum(axis=1) >= ours.sum(axis=1)),
            "p_outlier": np.mean(theirs.max(axis=1, initial=0) >= ours.max(axis=1, initial=0)),
        }
        table.append({"index": name, "points": mine.sum(), **chances})
    return stacked(table)
