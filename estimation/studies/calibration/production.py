"""Trials of the production models' intervals."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.simulation import run_forward
from estimation.data import CatchEffort, Index
from estimation.fitting.ls.analysis import analyse
from estimation.fitting.mcmc import posterior
from estimation.fitting.mcmc.sampler import sample
from estimation.fitting.production.methods import bayes, least_squares, process_error
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.fitting.production.methods.total_error import total_error
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.set_up import set_up
from estimation.fitting.production.summary.plausibility import plausibility_caveats
from estimation.models.population import Population
from estimation.options.fitting import MODELS, Production
from estimation.parts.model import ModelSpec, model_of
from estimation.studies.calibration.scoring import KINDS, scored, verdict_of

NAMES = ("msy", "b_bmsy", "f_fmsy")
REPLICATES = 200
ESS = 300
PROCESS_SD = 0.1
CREEP = 0.02

# r is such that F_msy is 0.2 in every model, and g K is 1.4 as in Jensen's lake herring.
TRUTH = {
    "schaefer": {"r": 0.4, "K": 1000, "m": 2, "g": 0},
    "fox": {"r": 0.2, "K": 1000, "m": 1, "g": 0},
    "pella": {"r": 0.3, "K": 1000, "m": 1.5, "g": 0},
    "g-feedback": {"r": 0.54, "K": 1000, "m": 2, "g": 0.0014},
}
# F/F_msy at these shares of the series, with straight lines between.
HISTORIES = {"two-way": ((0, 0.3, 0.45, 0.6, 1), (0.2, 2, 2, 0.4, 0.4)), "one-way": ((0, 1), (0.1, 1.8))}


class Cell(NamedTuple):
    """A kind of data. `flaw` is what the data do that least squares assumes they do not."""

    model: str
    history: str
    years: int
    noise: float
    flaw: str = ""


CELLS = [
    Cell(*choice, flaw)
    for flaw in ("", "process error")
    for choice in itertools.product(MODELS, HISTORIES, (20, 45), (0.1, 0.3))
] + [Cell("schaefer", "two-way", years, 0.1, "creep") for years in (20, 45)]


def least_squares_cells() -> list[Cell]:
    """All the cells without process error, and with it those where least squares looks most precise."""
    return [cell for cell in CELLS if cell.flaw != "process error" or (cell.history, cell.noise) == ("two-way", 0.1)]


def simulated(cell: Cell, rng: np.random.Generator) -> tuple[CatchEffort, dict[str, float]]:
    """A data set, and the true MSY and last-year status."""
    sd = PROCESS_SD if cell.flaw == "process error" else 0.0
    stock = Population.of(model_of(ModelSpec(model=cell.model)), TRUTH[cell.model] | {"sigma_process": sd})
    rates = np.interp(np.linspace(0, 1, cell.years), *HISTORIES[cell.history]) * stock.f_msy
    normals = rng.standard_normal(cell.years)
    run = run_forward([stock] * cell.years, stock.first_state(), lambda year, *_: {"f": rates[year]}, normals)
    creep = (1 + CREEP * (cell.flaw == "creep")) ** np.arange(cell.years)
    index = Index("index", 0.01 * creep * run.biomass[:, 0] * np.exp(cell.noise * rng.standard_normal(cell.years)))
    data = CatchEffort(name="simulated", years=np.arange(1, cell.years + 1), catch=run.catch[:, 0], indices=(index,))
    return data, {
        "msy": stock.msy[0],
        "b_bmsy": run.biomass[-1, 0] / stock.b_msy[0],
        "f_fmsy": rates[-1] / stock.f_msy[0],
    }


def least_squares_trial(cell: Cell, rng: np.random.Generator) -> dict[str, Any]:
    """Every kind of interval from one fit, and the verdict that a fit with profile intervals would give."""
    data, truth = simulated(cell, rng)
    options = Production(model=cell.model, interval="profile", replicates=REPLICATES, seed=int(rng.integers(2**31)))
    problem = set_up(data, options)
    fit = analyse(ProductionSurface(problem), problem.options)
    if fit is None:
        return {"verdict": "failed"}
    row = verdict_of(least_squares.caveats(problem, fit, process_error.exposure(problem, fit)))
    fit.further = total_error(problem, fit).of_quantities()
    for kind in (*KINDS[:3], "total"):
        row |= scored(kind, fit.estimates(kind), truth)
    return row


def posterior_trial(cell: Cell, rng: np.random.Generator) -> dict[str, Any]:
    """The state-space model under the default priors, told as least squares is that the stock starts at K."""
    data, truth = simulated(cell, rng)
    problem = set_up(data, Production(model=cell.model, method="mcmc", ess=ESS, fix={"b1_k": 1.0}))
    target = bayes.ProductionTarget(problem, joint_prior(problem))
    run = sample(target, ESS, int(rng.integers(2**31)))
    estimates = posterior.estimates(run, [one for one in problem.derived if one.name in (*NAMES, "depletion")], 0.95)
    return verdict_of([*bayes.caveats(problem, target.prior, run), *plausibility_caveats(problem, estimates)]) | scored(
        "posterior", estimates, truth
    )
