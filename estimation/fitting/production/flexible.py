"""The flexible model's default priors, which were chosen to score well on assessed and on simulated stocks.

They multiply one another, and were chosen together. Alone, none is a claim about stocks: that on the mean F/F_msy is
centred high because the rest, and the room that chance gives a large stock, all pull the other way.
"""

import numpy as np

from estimation.fitting.production.kernels.stock import INDEX
from estimation.fitting.production.setup.problem import Problem
from estimation.options.fitting import Production
from estimation.parts.curves import FLEXIBLE
from estimation.parts.model import curve_named
from estimation.parts.optional.structure import IN_BIOMASS, IN_YIELD

SOURCE = "RAM Legacy and simulation"

# K is in units of the largest catch. The shape's is declared with its curve.
_ON_PARAMETERS = {
    "r": "lognormal(0.3, 1)",
    "K": "lognormal(5, 1)",
    "sigma_process": "lognormal(0.1, 0.7)",
    "rho_process": "normal(0.4, 0.3)",
}
# Log-logistic, whose tails let good data show a stock to be barely fished.
_ON_PRESSURE = {"mean_f_fmsy": "loglogistic(2.5, 0.42)", "mean_catch_msy": "loglogistic(0.6, 0.34)"}
_ON_THE_START = {"b1_balance": "lognormal(1.1, 0.55)"}

# What a user may know of a stock's size or status, and then knows better than other stocks can say.
_OF_PRESSURE = ("K", "msy", "msy_deterministic", "q", "biomass", "f", "f_fmsy", "b_bmsy", "depletion")

# The sd of structural_msy, for each unit of the sd of ln(catch / index); and its least and greatest.
_ERROR_PER_SPREAD, _ERROR_RANGE = 0.8, (0.2, 0.9)
_LEAST_CATCH = 1e-3  # Of the largest. A year of less counts as that, or a closure alone would set the spread.


def on_parameter(problem: Problem, name: str) -> str | None:
    """A parameter's prior, if it is one of these."""
    if problem.options.model != FLEXIBLE:
        return None
    if name == IN_YIELD.name:
        return f"normal(0, {_error_in_yield(problem):.2g})"
    declared = {one.name: one.prior for one in (*curve_named(FLEXIBLE).part.parameters, IN_BIOMASS)}
    return (_ON_PARAMETERS | declared).get(name)


def on_history(options: Production, first_year: int) -> dict[str, str]:
    """The priors on the fishing history, less those whose place the user's own take."""
    if options.model != FLEXIBLE:
        return {}
    known = {*options.fix, *(name for name, text in options.priors.items() if text.strip().lower() != "none")}
    at_first = {f"{name}@{first_year}" for name in ("depletion", "b_bmsy")}
    subjects = {name.partition("@")[0].partition(".")[0].strip() for name in known - at_first}
    knows_start = known & at_first or "b1_k" in {*options.fix, *options.priors}
    return ({} if subjects & set(_OF_PRESSURE) else _ON_PRESSURE) | ({} if knows_start else _ON_THE_START)


def _error_in_yield(problem: Problem) -> float:
    """The more that the harvest rate has ranged, the less does one F_msy hold for all the years."""
    observations, catch = problem.stock.observations, problem.yearly.catch[: len(problem.years)]
    log_catch = np.log(np.maximum(catch / problem.catch_scale, _LEAST_CATCH))
    usable = problem.of_series & (problem.observed_in < len(catch))
    usable[usable] = np.isfinite(log_catch[problem.observed_in[usable]])
    years, levels = problem.observed_in[usable], np.log(problem.readings["value"][usable])
    is_index = observations["kind"][usable] == INDEX
    rates = np.where(is_index, log_catch[years] - levels, levels)  # The rest are of effort.
    if len(set(years)) < 3:
        return float(np.mean(_ERROR_RANGE))
    # Each year's rate, with each series' own level taken out.
    by_year, by_series = (np.equal.outer(one, np.unique(one)) for one in (years, observations["series"][usable]))
    effects = np.linalg.lstsq(np.hstack([by_year, by_series]).astype(float), rates)[0]
    return float(np.clip(_ERROR_PER_SPREAD * effects[: by_year.shape[1]].std(), *_ERROR_RANGE))
