"""Simulation-based calibration of the sampler (Talts et al. 2018).

If parameters are drawn from the prior and data from the model, a right posterior puts the truth at a uniform rank.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.stats import chisquare

from estimation.data import CatchEffort, Index
from estimation.fitting.mcmc.sampler import sample
from estimation.fitting.production.bayes import ProductionTarget
from estimation.fitting.production.priors import joint_prior
from estimation.fitting.production.set_up import set_up
from estimation.models.population import Population
from estimation.options.fitting import MODELS, Production
from estimation.parts.model import model_of
from estimation.parts.stock import FLOOR

DRAWS, BINS = 99, 10
CATCH = np.interp(np.arange(20), (0, 6, 9, 12, 19), (20, 110, 110, 40, 50))

# Lognormal priors, as median and log-sd. They do not depend on the data, as the defaults do.
PRIORS = {
    "r": (0.35, 0.3), "K": (1200, 0.3), "q": (0.01, 0.5), "m": (1.5, 0.3), "g": (0.001, 0.5),
    "b1_k": (0.9, 0.1), "sigma": (0.15, 0.4), "sigma_process": (0.06, 0.4),
}  # fmt: skip


class Case(NamedTuple):
    """What is fitted. A wrong likelihood has an `extra_sd` that the data lack."""

    name: str
    model: str
    catch_cv: float = 0.0
    extra_sd: float = 0.0


CASES = [
    *(Case(model, model) for model in MODELS),
    Case("catch-error", "schaefer", 0.2),
    Case("wrong-likelihood", "schaefer", extra_sd=0.12),
]


def rank_trial(case: Case, rng: np.random.Generator) -> dict[str, Any]:
    """The rank of each true value among nearly independent posterior draws."""
    held = model_of({"model": case.model}).held
    priors = {name: prior for name, prior in PRIORS.items() if name not in held}
    truth = {name: median * np.exp(sd * rng.standard_normal()) for name, (median, sd) in priors.items()}
    r, k, m, g = ((held | truth)[name] for name in ("r", "K", "m", "g"))
    states: list[float] = []
    expected = truth["b1_k"]
    # The dynamics are written out, so as not to test the kernels against themselves.
    for taken in CATCH * np.exp(case.catch_cv * rng.standard_normal(len(CATCH))):
        x = expected * np.exp(truth["sigma_process"] * rng.standard_normal())
        growth = max(r - g * taken, 0) * x * (-np.log(x) if m == 1 else (1 - x ** (m - 1)) / (m - 1))
        states, expected = [*states, x], max(x + growth - taken / k, FLOOR)
    index = Index("index", truth["q"] * k * np.array(states) * np.exp(truth["sigma"] * rng.standard_normal(len(CATCH))))
    data = CatchEffort(name="simulated", years=np.arange(1, len(CATCH) + 1), catch=CATCH, indices=(index,))
    texts = {name: f"lognormal{prior}" for name, prior in priors.items()}
    problem = set_up(
        data, Production(model=case.model, method="mcmc", priors=texts, catch_cv=case.catch_cv, extra_sd=case.extra_sd)
    )
    run = sample(ProductionTarget(problem, joint_prior(problem)), 300, int(rng.integers(2**31)))
    truth |= {"msy": Population.of(problem.model, truth).msy[0], "depletion": states[-1]}
    rows = np.linspace(0, len(run.coordinates) - 1, DRAWS).astype(int)  # Each from another walker.
    return {"converged": run.converged} | {
        name: int((run.quantities[name][rows] < value).sum()) for name, value in truth.items()
    }


def histogram(ranks: Any) -> tuple[Any, float]:
    """The counts in equal bins, and the chi-square p-value of their uniformity."""
    counts = np.bincount(np.asarray(ranks, int) * BINS // (DRAWS + 1), minlength=BINS)
    return counts, float(chisquare(counts).pvalue)
