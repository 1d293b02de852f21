"""The priors of a preset that depend on the data, or on what the user knows."""

import numpy as np

from estimation.fitting.production.kernels.stock import INDEX
from estimation.fitting.production.setup.problem import Problem
from estimation.options.fitting import Production

# What a user may know of a stock's size or status.
_OF_PRESSURE = ("K", "msy", "msy_deterministic", "q", "biomass", "f", "f_fmsy", "b_bmsy", "depletion")

# The sd of structural_msy, for each unit of the sd of ln(catch / index); and its least and greatest.
_ERROR_PER_SPREAD, _ERROR_RANGE = 0.8, (0.2, 0.9)
_LEAST_CATCH = 1e-3  # Of the largest. A year of less counts as that, or a closure alone would set the spread.

# A life history takes the place of the priors on r and m, with which the rest were chosen. These were chosen with it.
_PRESSURE_BESIDE_BIOLOGY = {"mean_f_fmsy": "loglogistic(2.6, 0.33)", "mean_catch_msy": "loglogistic(0.5, 0.32)"}
_ERROR_BESIDE_BIOLOGY = 0.75  # Times the usual sd of structural_msy.


def on_history(options: Production, first_year: int) -> dict[str, str]:
    """The priors on the fishing history. The user's own add to them, unless they are to take their place."""
    conventions = options.conventions
    switched_off = {name for name, text in options.priors.items() if text.strip().lower() == "none"}
    known = set() if options.combine_priors else {*options.fix, *options.priors} - switched_off
    at_first = {f"{name}@{first_year}" for name in ("depletion", "b_bmsy")}
    subjects = {name.partition("@")[0].partition(".")[0].strip() for name in known - at_first}
    priors: dict[str, str] = {}
    if conventions.pressure_priors and not subjects & set(_OF_PRESSURE):
        priors |= _PRESSURE_BESIDE_BIOLOGY if options.life_history else conventions.pressure_priors
    if not (known & at_first or "b1_k" in {*known, *options.fix, *switched_off}):
        priors |= conventions.start_priors
    return priors


def error_in_yield(problem: Problem) -> float:
    """The sd of structural_msy."""
    is_narrowed = problem.options.life_history and problem.options.conventions.pressure_priors
    return _by_range_of_harvest(problem) * (_ERROR_BESIDE_BIOLOGY if is_narrowed else 1)


def _by_range_of_harvest(problem: Problem) -> float:
    """The more that the harvest rate has ranged, the less does one F_msy hold throughout."""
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
