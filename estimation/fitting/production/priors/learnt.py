"""The priors of a preset that depend on the data, or on what the user knows."""

import numpy as np

from estimation.fitting.production.kernels.stock import INDEX
from estimation.fitting.production.setup.problem import Problem
from estimation.options.fitting import Production

# What a user may know of a stock's size or status, and then knows better than other stocks can say.
_OF_PRESSURE = ("K", "msy", "msy_deterministic", "q", "biomass", "f", "f_fmsy", "b_bmsy", "depletion")

# The sd of structural_msy, for each unit of the sd of ln(catch / index); and its least and greatest.
_ERROR_PER_SPREAD, _ERROR_RANGE = 0.8, (0.2, 0.9)
_LEAST_CATCH = 1e-3  # Of the largest. A year of less counts as that, or a closure alone would set the spread.


def on_history(options: Production, first_year: int) -> dict[str, str]:
    """The priors on the fishing history, less those whose place the user's own take."""
    known = {*options.fix, *(name for name, text in options.priors.items() if text.strip().lower() != "none")}
    at_first = {f"{name}@{first_year}" for name in ("depletion", "b_bmsy")}
    subjects = {name.partition("@")[0].partition(".")[0].strip() for name in known - at_first}
    knows_start = known & at_first or "b1_k" in {*options.fix, *options.priors}
    priors: dict[str, str] = {}
    if not subjects & set(_OF_PRESSURE):
        priors |= options.conventions.pressure_priors
    if not knows_start:
        priors |= options.conventions.start_priors
    return priors


def error_in_yield(problem: Problem) -> float:
    """The sd of structural_msy. The more that the harvest rate has ranged, the less does one F_msy hold throughout."""
    observations = problem.stock.observations
    catch = problem.yearly.catch[: len(problem.years)]
    log_catch = np.log(np.maximum(catch / problem.catch_scale, _LEAST_CATCH))
    usable = problem.of_series & (problem.observed_in < len(catch))
    usable[usable] = np.isfinite(log_catch[problem.observed_in[usable]])
    years = problem.observed_in[usable]
    levels = np.log(problem.readings["value"][usable])
    is_index = observations["kind"][usable] == INDEX
    rates = np.where(is_index, log_catch[years] - levels, levels)  # The rest are of effort.
    if len(set(years)) < 3:
        return float(np.mean(_ERROR_RANGE))
    # Each year's rate, with each series' own level taken out.
    by_year, by_series = (np.equal.outer(one, np.unique(one)) for one in (years, observations["series"][usable]))
    effects = np.linalg.lstsq(np.hstack([by_year, by_series]).astype(float), rates)[0]
    return float(np.clip(_ERROR_PER_SPREAD * effects[: by_year.shape[1]].std(), *_ERROR_RANGE))
