"""Simulation-based calibration of the sampler (Talts et al. 2018).

If parameters are drawn from the prior and data from the model, a right posterior puts the truth at a uniform rank.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.stats import chisquare

from estimation.data import CatchEffort, Index
from estimation.fitting.mcmc.sampler import sample
from estimation.fitting.production.methods.bayes import target_of
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.setup.set_up import set_up
from estimation.models.population import Population
from estimation.options.fitting import MODELS, Production
from estimation.parts.curves import FLEXIBLE
from estimation.parts.model import ModelSpec, model_of
from estimation.parts.random_walk import FIRST_F
from estimation.parts.stock import FLOOR

DRAWS = 99
BINS = 10
CATCH = np.interp(np.arange(20), (0, 6, 9, 12, 19), (20, 110, 110, 40, 50))
MISSING = [0, 1, 8, 9, 10]  # The years without a catch, in the case that lacks some.

# Lognormal priors, as median and log-sd. They do not depend on the data, as the defaults do.
PRIORS = {
    "r": (0.35, 0.3), "K": (1200, 0.3), "q": (0.01, 0.5), "m": (1.5, 0.3), "g": (0.001, 0.5),
    "b1_k": (0.9, 0.1), "sigma": (0.15, 0.4), "sigma_process": (0.06, 0.4),
}  # fmt: skip
FURTHER_PRIORS = {
    "sigma_f": (0.15, 0.3),
    "sigma_catch": (0.08, 0.4),
    "sigma_q": (0.06, 0.4),
    "rho_process": (0.5, 0.15),
}
STRUCTURAL = {"structural_b": 0.2, "structural_msy": 0.3}  # The sds of normal priors.
# Lognormal priors on the history, which multiply the rest. A true stock is drawn from that product by rejection.
ON_HISTORY = {"mean_f_fmsy": (0.8, 0.4), "mean_catch_msy": (0.6, 0.4), "b1_balance": (1.1, 0.15)}
FIRST_HARVEST = (0.12, 0.3)  # A prior on the first F, which narrows the walk's own.


class Case(NamedTuple):
    """What is fitted. A wrong likelihood has an `extra_sd` that the data lack."""

    name: str
    model: str
    catch_cv: float = 0.0
    extra_sd: float = 0.0
    further: tuple[str, ...] = ()  # Parameters that bring in further parts.


CASES = [
    *(Case(model, model) for model in MODELS),
    Case("catch-error", "schaefer", 0.2),
    Case("f-walk", "schaefer", further=("sigma_f", "sigma_catch")),
    Case("missing-catch", "schaefer", further=("sigma_f", "sigma_catch")),
    Case("q-walk", "schaefer", further=("sigma_q",)),
    Case("correlated-shocks", "schaefer", further=("rho_process",)),
    Case(FLEXIBLE, FLEXIBLE, further=("rho_process",)),
    Case("wrong-likelihood", "schaefer", extra_sd=0.12),
]


def _walk(sd: float, rng: np.random.Generator) -> Any:
    return np.r_[0, np.cumsum(sd * rng.standard_normal(len(CATCH) - 1))]


def _harvest_rates(sigma_f: float, rng: np.random.Generator) -> Any:
    medians, sds = np.transpose([FIRST_F, FIRST_HARVEST])
    precision = np.sum(sds**-2)
    first = np.log(medians) @ sds**-2 / precision + rng.standard_normal() / np.sqrt(precision)
    return np.exp(first + _walk(sigma_f, rng))


def _simulated(case: Case, truth: dict[str, float], rng: np.random.Generator) -> tuple[CatchEffort, dict[str, float]]:
    """Data, and what the true path was. The dynamics are written out, so as not to test the kernels on themselves."""
    r, k, m, g, rho = (truth.get(name, 0.0) for name in ("r", "K", "m", "g", "rho_process"))
    ceiling, in_msy = (np.exp(truth.get(name, 0.0)) for name in STRUCTURAL)
    r *= (m / 2 if case.model == FLEXIBLE else 1) * in_msy / ceiling
    rates = _harvest_rates(truth["sigma_f"], rng) if "sigma_f" in truth else None
    taken = CATCH * np.exp(case.catch_cv * rng.standard_normal(len(CATCH)))
    states = np.empty(len(CATCH))
    expected = truth["b1_k"]
    shock = 0.0
    for year in range(len(CATCH)):
        shock = rho * shock + np.sqrt(1 - rho**2 if year else 1) * truth["sigma_process"] * rng.standard_normal()
        x = states[year] = expected * np.exp(shock)
        if rates is not None:
            taken[year] = rates[year] * x * k
        room = -np.log(x / ceiling) if m == 1 else (1 - (x / ceiling) ** (m - 1)) / (m - 1)
        growth = max(r - g * taken[year], 0) * x * room
        expected = max(x + growth - taken[year] / k, FLOOR)
    errors = truth["sigma"] * rng.standard_normal(len(CATCH)) + _walk(truth.get("sigma_q", 0.0), rng)
    catch = CATCH
    last = {"depletion": states[-1]}
    if rates is not None:
        catch = taken * np.exp(truth["sigma_catch"] * rng.standard_normal(len(CATCH)))
        catch[MISSING if case.name == "missing-catch" else []] = np.nan
        last["f_fmsy"] = rates[-1] / (r / m)
    if case.model == FLEXIBLE:
        pressure = CATCH / (k * states) / (r / m)
        msy = r / m * k * ceiling * m ** (1 / (1 - m))
        balance = truth["b1_k"] / ceiling * np.exp(0.55 * min(pressure[:3].mean(), 3))
        last |= {"mean_f_fmsy": pressure.mean(), "mean_catch_msy": CATCH.mean() / msy, "b1_balance": balance}
    index = Index("index", truth["q"] * k * states * np.exp(errors))
    return CatchEffort(name="simulated", years=np.arange(1, len(CATCH) + 1), catch=catch, indices=(index,)), last


def rank_trial(case: Case, rng: np.random.Generator) -> dict[str, Any]:
    """The rank of each true value among nearly independent posterior draws."""
    held = model_of(ModelSpec(model=case.model)).held | ({"g": 0.0} if case.model == FLEXIBLE else {})
    priors = {name: prior for name, prior in PRIORS.items() if name not in held}
    priors |= {name: FURTHER_PRIORS[name] for name in case.further}
    structural, on_history = (STRUCTURAL, ON_HISTORY) if case.model == FLEXIBLE else ({}, {})
    while True:
        truth = {name: median * np.exp(sd * rng.standard_normal()) for name, (median, sd) in priors.items()}
        truth |= {name: sd * rng.standard_normal() for name, sd in structural.items()}
        data, last = _simulated(case, held | truth, rng)
        misfit = sum((np.log(last.pop(name) / median) / sd) ** 2 for name, (median, sd) in on_history.items())
        if not on_history or rng.random() < np.exp(-misfit / 2):
            break
    walks = "sigma_f" in truth
    priors |= on_history | ({"f@1": FIRST_HARVEST} if walks else {})
    options = Production(
        model=case.model,
        method="mcmc",
        priors={name: f"lognormal{prior}" for name, prior in priors.items()}
        | {name: f"normal(0, {sd})" for name, sd in structural.items()},
        catch_cv=case.catch_cv,
        extra_sd=case.extra_sd,
        fishing="random-walk" if walks else "given",
        q_walk=("index",) if "sigma_q" in truth else (),
    )
    problem = set_up(data, options)
    run = sample(target_of(problem, joint_prior(problem)), 300, int(rng.integers(2**31)))
    truth |= {"msy": Population.of(problem.model, truth).msy[0]} | last
    rows = np.linspace(0, len(run.coordinates) - 1, DRAWS).astype(int)  # Each from another walker.
    return {"converged": run.converged} | {
        name: int((run.quantities[name][rows] < value).sum()) for name, value in truth.items()
    }


def histogram(ranks: Any) -> tuple[Any, float]:
    """The counts in equal bins, and the chi-square p-value of their uniformity."""
    counts = np.bincount(np.asarray(ranks, int) * BINS // (DRAWS + 1), minlength=BINS)
    return counts, float(chisquare(counts).pvalue)
