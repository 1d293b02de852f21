"""Whether 45 years of catch and effort could tell g from 0."""

from typing import Any, NamedTuple

import numpy as np

from estimation.data import CatchEffort, Index
from estimation.fitting.comparison import boundary_test
from estimation.fitting.draws import stacked
from estimation.fitting.ls.analysis import natural_values
from estimation.fitting.ls.search import search
from estimation.fitting.mcmc.posterior import log_evidence
from estimation.fitting.mcmc.sampler import importance_weights
from estimation.fitting.production.methods.bayes import ProductionTarget
from estimation.fitting.production.methods.feedback_test import feedback_test
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from estimation.result import Columns
from estimation.studies.ms4 import paper
from estimation.studies.trials import Trials, share

SUBSTANTIAL = 3.0  # The Bayes factor that counts as a detection.
_DRAWS = 2000


class Truth(NamedTuple):
    """A true g, and the log-sd of error in the recorded catch."""

    g: float
    noise: float


CELLS = [Truth(g, noise) for g in (paper.G, 0.0) for noise in (0.05, 0.1, 0.2)]


def _problem(catch: Any, effort: Any, **options: Any) -> Problem:
    years = np.arange(1, paper.YEARS + 1)
    data = CatchEffort(
        name="simulated", years=years, catch=catch, effort=effort, indices=(Index("cpue", catch / effort),)
    )
    return set_up(data, Production(condition="effort", fix={"b1_k": 1.0}, **options))


def feedback_trial(truth: Truth, rng: np.random.Generator) -> dict[str, Any]:
    """Both models by least squares, and both tests between them."""
    return least_squares_test(*paper.observed_with_noise(truth.g, truth.noise, rng))


def least_squares_test(catch: Any, effort: Any) -> dict[str, Any]:
    """The same for one series."""
    row: dict[str, Any] = {}
    nll = []
    for model in ("schaefer", "g-feedback"):
        surface = ProductionSurface(_problem(catch, effort, model=model))
        best = search(surface, surface.starts()).optima[0]
        row |= {
            f"{model}:{name}": value
            for name, value in natural_values(surface, best).items()
            if name in ("msy", "e_msy", "g")
        }
        nll.append(best.nll)
    test = feedback_test(surface.problem)
    row |= {"p_value": test.p_value if test else 1.0, "stated_power": test.power if test else np.nan}
    return row | boundary_test(2 * (nll[0] - nll[1]))


def _log_evidence(problem: Problem, rng: np.random.Generator) -> tuple[float, ...]:
    """The marginal likelihood and its error. It needs no chains, and so is quicker than `compare`."""
    weights = importance_weights(ProductionTarget(problem, joint_prior(problem)), _DRAWS, int(rng.integers(2**31)))
    return tuple(log_evidence(weights).values())


def feedback_posterior_trial(truth: Truth, rng: np.random.Generator) -> dict[str, Any]:
    """The Bayes factor for g > 0 under the default priors."""
    catch, effort = paper.observed_with_noise(truth.g, truth.noise, rng)
    return bayes_factor(catch, effort, rng)


def bayes_factor(catch: Any, effort: Any, rng: np.random.Generator, process_error: bool = False) -> dict[str, Any]:
    """The evidence for g-feedback over Schaefer's model, from B = K."""
    options = {"method": "mcmc", "process_error": process_error}
    (without, first), (with_g, second) = (
        _log_evidence(_problem(catch, effort, model=model, **options), rng) for model in ("schaefer", "g-feedback")
    )
    return {"bayes_factor": float(np.exp(with_g - without)), "converged": bool(np.hypot(first, second) < 0.15)}


def power_table(trials: Trials, series: int, posteriors: int) -> Columns:
    """For each cell, how often g is detected, and what the two models make of MSY and E_msy."""
    fits = trials.run(feedback_trial, CELLS, series)
    sampled = trials.run(feedback_posterior_trial, CELLS, posteriors)
    rows = []
    for i, truth in enumerate(CELLS):
        mine = fits[fits["cell"] == i]
        stock = paper.herring(truth.g)
        row = {"g": truth.g, "noise": truth.noise, "series": len(mine), "posteriors": posteriors}
        row |= dict(zip(("power", "power_se"), share(mine["p_value"] < 0.05), strict=True))
        row["power_chi2"] = share(mine["p_value_chi2"] < 0.05)[0]
        row["stated_power"] = mine["stated_power"].mean()
        own = sampled[sampled["cell"] == i]
        factors = own.get("bayes_factor", np.array([]))
        row |= dict(zip(("posterior_power", "posterior_power_se"), share(factors > SUBSTANTIAL), strict=True))
        row |= {
            "posterior_against": share(factors < 1 / SUBSTANTIAL)[0],
            "unconverged": len(own) - int(np.sum(own.get("converged", 0))),
        }
        for name, true in (("msy", stock.msy[0]), ("e_msy", stock.f_msy[0] / paper.Q)):
            row[f"true_{name}"] = true
            for model in ("schaefer", "g-feedback"):
                column = f"{model.replace('-', '_')}_{name}"
                row |= dict(
                    zip(
                        (column, f"{column}_lower", f"{column}_upper"),
                        np.quantile(mine[f"{model}:{name}"], [0.5, 0.025, 0.975]),
                        strict=True,
                    )
                )
        rows.append(row)
    return stacked(rows)
