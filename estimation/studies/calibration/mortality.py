"""Trials of the mortality regression's intervals and test."""

from typing import Any, NamedTuple

import numpy as np

from estimation.caveats import Caveat
from estimation.fitting.curves.bayes import by_mcmc
from estimation.fitting.curves.curve import CurveSurface
from estimation.fitting.curves.fit import caveats
from estimation.fitting.curves.mortality import age_caveats, count_caveat, density_tests
from estimation.fitting.curves.mortality_curve import Pairs, mortality_curve
from estimation.fitting.curves.unknown_count_error import with_greatest_error
from estimation.fitting.ls.analysis import analyse
from estimation.options.fitting import Inference
from estimation.studies.calibration.scoring import KINDS, scored, verdict_of

M = 0.5
ABUNDANCE = 1000.0
SCATTER = 0.15
NAMES = ("M.0", "beta.0", "capacity.0")


class CohortCounts(NamedTuple):
    """Cohorts that differ by a log-sd of `spread`, counted with a CV that the fit is `told` or not."""

    cohorts: int
    cv: float
    told: bool
    beta: float = 0.001
    spread: float = 0.4
    scatter: float = SCATTER


SURVEYS = [
    CohortCounts(11, 0.0, False),
    CohortCounts(25, 0.0, False),
    CohortCounts(11, 0.2, False),
    CohortCounts(11, 0.2, True),
]
NULLS = [CohortCounts(cohorts, 0.2, True, 0.0, 0.2, scatter) for cohorts in (11, 25) for scatter in (0.0, SCATTER)]


def counted(survey: CohortCounts, rng: np.random.Generator) -> Pairs:
    """Simulated counts at two ages."""
    sd = np.full(survey.cohorts, np.sqrt(np.log1p(survey.cv**2)))
    size, chance, first, second = rng.standard_normal((4, survey.cohorts))
    start = ABUNDANCE * np.exp(survey.spread * size)
    end = start * np.exp(-M - survey.beta * start - survey.scatter * chance)
    return Pairs(
        0,
        np.arange(survey.cohorts),
        start * np.exp(sd * first),
        end * np.exp(sd * second),
        {},
        (sd, sd) if survey.told else None,
    )


def _truth(survey: CohortCounts) -> dict[str, float]:
    """The fit works with the inverse of capacity, and an interval covers the one exactly when it covers the other."""
    return dict(zip(NAMES, (M, survey.beta, survey.beta * np.exp(M + 1)), strict=True))


def _verdict(survey: CohortCounts, warnings: list[Caveat], estimates: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """What `mortality` would say. Exact counts are declared as such, by a CV of 0."""
    return verdict_of([*warnings, *age_caveats(estimates, 0), count_caveat(survey.told or not survey.cv)])


def regression_trial(survey: CohortCounts, rng: np.random.Generator) -> dict[str, Any]:
    """All three kinds of least-squares interval."""
    surface = CurveSurface(mortality_curve(counted(survey, rng), "ricker"))
    fit = analyse(surface, Inference(replicates=300, seed=int(rng.integers(2**31))))
    if fit is None:
        return {"verdict": "failed"}
    row = _verdict(survey, caveats(fit), fit.estimates())
    for kind in KINDS[:3]:
        row |= scored(kind, fit.estimates(kind), _truth(survey))
    return row


def regression_posterior_trial(survey: CohortCounts, rng: np.random.Generator) -> dict[str, Any]:
    """The posterior under the default priors."""
    curve = mortality_curve(counted(survey, rng), "ricker")
    outcome = by_mcmc(curve, Inference(ess=300, seed=int(rng.integers(2**31))), {})
    return _verdict(survey, outcome.warnings, outcome.estimates) | scored(
        "posterior", outcome.estimates, _truth(survey)
    )


def size_trial(survey: CohortCounts, rng: np.random.Generator) -> dict[str, Any]:
    """Whether each one-sided 5% test fires."""
    pairs = counted(survey, rng)
    seed = int(rng.integers(2**31))
    test = density_tests(pairs, seed)
    return {
        "plain": bool(test["p_one_sided_uncorrected"] <= 0.05),
        "corrected": bool(test["p_one_sided"] <= 0.05),
        "untold": bool(density_tests(with_greatest_error(pairs), seed, is_known=False)["p_one_sided"] <= 0.05),
    }
