"""Priors on what is not a parameter: the stock's state in a year, and its reference points.

Each enters the likelihood as an observation with a lognormal error, so that the guide leads paths towards it. One of
another form gets a wider lognormal, and the sampler's weights make up the difference.
"""

import math
import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.errors import OptionError, listed, quoted
from estimation.fitting.mcmc.priors import LOGNORMAL, Prior, parse
from estimation.fitting.parameters import Quantity
from estimation.fitting.production.kernels import stock
from estimation.fitting.production.setup.readings import readings_of
from estimation.options.fitting import Production
from estimation.wording import Option

_STATES = {
    "depletion": stock.OF_DEPLETION,
    "b_bmsy": stock.OF_B_BMSY,
    "f_fmsy": stock.OF_F_FMSY,
    "biomass": stock.OF_BIOMASS,
    "f": stock.OF_F,
}
_POINTS = {"f_msy": stock.OF_F_MSY, "msy": stock.OF_MSY, "msy_deterministic": stock.OF_PEAK_YIELD}
_IN_CATCH_UNITS = ("biomass", "msy", "msy_deterministic")
_WIDER = 1.5  # Than a prior of another form, so that its tails get small weights and not large ones.


class StatePrior(NamedTuple):
    """One such prior, and the observation that stands for it."""

    prior: Prior
    observation: NDArray[Any]
    reading: NDArray[Any]
    is_exact: bool  # Whether that observation is the prior itself.


def is_on_a_state(name: str) -> bool:
    """Whether a prior is on the stock in some year."""
    return name.partition("@")[0].strip() in _STATES


def is_switched_off(text: str) -> bool:
    """Whether a prior is `none`."""
    return bool(re.fullmatch(r"(?i)\s*none\s*", text))


def is_state_prior(name: str, options: Production) -> bool:
    """Whether a prior is one of these. A deterministic msy is a parameter, unless its prior adds to the others."""
    as_parameter = (
        name == "msy" and options.reference_points != "stochastic" and not options.conventions.has_stochastic_points
    )
    if options.combines_priors and "msy" not in {*options.fix, *options.bounds, *options.start}:
        as_parameter = False  # Then r keeps its own prior.
    return "@" in name or name in _STATES or (name in _POINTS and not as_parameter)


def _time(name: str, years: NDArray[np.int64], steps: int) -> float:
    """The year that a prior names, counted from the first."""
    subject, dated, when = (word.strip() for word in name.partition("@"))
    if dated and subject not in _STATES:
        raise OptionError(
            f"{Option('priors')}: {quoted(subject)} cannot be given a year. Those that can are {listed(_STATES)}."
        )
    try:
        time = float(when) if dated else float(years[-1])
    except ValueError:
        raise OptionError(f"{Option('priors')}: in {quoted(name)}, {quoted(when)} is not a year.") from None
    last = years[-1] + (1 - 1 / steps if subject in ("f", "f_fmsy") else 1)
    if not years[0] <= time <= last or (steps == 1 and time % 1):
        raise OptionError(f"{Option('priors')}: {quoted(name)} must name a year from {years[0]} to {math.floor(last)}.")
    return float(time - years[0]) if subject in _STATES else 0.0


def state_priors(options: Production, years: NDArray[np.int64], catch_scale: float) -> list[StatePrior]:
    """Those among the options' priors."""
    given = {name: text for name, text in options.priors.items() if is_state_prior(name, options)}
    given = {name: text for name, text in given.items() if not is_switched_off(text)}
    return [_state_prior(name, text, options, years, catch_scale) for name, text in given.items()]


def _state_prior(name: str, text: str, options: Production, years: NDArray[np.int64], catch_scale: float) -> StatePrior:

    subject = name.partition("@")[0].strip()
    steps = options.periods_a_year
    time = _time(name, years, steps)
    unit = catch_scale if subject in _IN_CATCH_UNITS else 1.0
    label = f"{subject}@{years[0] + time:g}" if subject in _STATES else subject
    prior = parse(text, Quantity(label, 0, unit), "given", (-math.inf, math.inf))
    if options.objective != "log":
        raise OptionError(f"{Option('priors')}: one on {name} cannot go with {Option('objective', options.objective)}.")
    if prior.kind != LOGNORMAL and options.method == "laplace":
        raise OptionError(
            f"{Option('priors')}: under {Option('method', 'laplace')}, that on {name} must be lognormal or a range."
        )
    low, middle, high = np.log(prior.quantile([0.158655, 0.5, 0.841345]) / unit)
    is_exact = prior.kind == LOGNORMAL
    observation = np.zeros(1, stock.OBSERVATION)
    observation["kind"], observation["group"] = (_STATES | _POINTS)[subject], stock.NO_GROUP
    observation["value"] = middle
    observation["factor"] = 1.0
    observation["weight"] = 1.0
    observation["variance"] = (prior.b if is_exact else _WIDER * max(middle - low, high - middle)) ** 2
    reading = readings_of(np.array([time]), [unit * np.exp(middle)])
    reading["node"] = reading["first_node"] = round(time * steps)
    return StatePrior(prior, observation, reading, is_exact)
