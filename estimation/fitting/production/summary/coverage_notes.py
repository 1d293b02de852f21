"""What a fit's intervals are worth on stocks that are not its model, to be said beside the verdict."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from estimation.caveats import Caveat, caveat
from estimation.fitting.production.setup.problem import Problem
from estimation.wording import Option

# How often Schaefer's 95% interval of B/B_msy held, in percent, on age-structured and on assessed stocks. These are
# the calibration report's figures, and a test keeps them so.
HELD = {"mcmc": (74, 67), "ls": (46, 42)}

LEAST_CHANGE = 1.25  # A stock that has ranged by less than this factor has not shown what fishing does to it.


def _has_structural_error(problem: Problem) -> bool:
    structural = [one.fixed is None for one in problem.parameters if one.name.startswith("structural_")]
    return problem.options.allows_for_structure and (problem.options.method == "ls" or any(structural))


def fixed_model_note(problem: Problem) -> Iterator[Caveat]:
    """For any fit that does not allow for structural error."""
    if _has_structural_error(problem) or problem.options.prior_only:
        return
    by_ls = problem.options.method == "ls"
    simulated, real = HELD["ls" if by_ls else "mcmc"]
    better = f"add {Option('interval', 'total')}" if by_ls else "use the flexible model"
    message = (
        f"These intervals take the model as exact. Schaefer's 95% intervals by {'least squares' if by_ls else 'MCMC'} "
        f"held the true B/B_msy in {simulated}% of simulated age-structured stocks, and the full assessment's in "
        f"{real}% of real ones. For advice, {better}."
    )
    yield caveat("fixed_model", "note", message)


def learnt_prior_caveats(problem: Problem, on_pressure: bool, biomass: Any) -> Iterator[Caveat]:
    """What the flexible model owes to other stocks. `biomass` is the estimate by year."""
    if not problem.preset.pressure_priors or problem.options.prior_only:
        return
    if on_pressure:
        switched_off = {"mean_f_fmsy": "none", "mean_catch_msy": "none"}
        message = (
            "Priors from other stocks take this one to be fished about as hard as assessed stocks usually are. If you "
            f"know better, add a prior on K or on status, or switch them off with {Option('priors', switched_off)}."
        )
        yield caveat("learnt_priors", "note", message)
    indexed = np.minimum(problem.observed_in[problem.of_series], len(problem.years) - 1)
    seen = np.asarray(biomass)[indexed.min() : indexed.max() + 1]
    if seen.max() < LEAST_CHANGE * seen.min():
        message = (
            f"The stock has changed by only {seen.max() / seen.min() - 1:.0%} in the years of its index, so the data "
            "cannot tell a large stock that is barely fished from a small one that is held level. The priors largely "
            "set the answer."
        )
        yield caveat("prior_dominated", "caution", message)
