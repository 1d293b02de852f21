"""The first year's B/K under a preset that makes it a state, and not a parameter."""

import math
from dataclasses import replace

from estimation.errors import OptionError
from estimation.fitting.mcmc.priors import LOGNORMAL, parse
from estimation.fitting.parameters import Quantity
from estimation.fitting.production.setup.state_priors import is_switched_off
from estimation.options.fitting import Production
from estimation.wording import Option


def _lognormal_start(options: Production) -> tuple[float, float] | None:
    """The median and log-sd of the prior on b1_k, unless that is of another form."""
    text = options.priors.get("b1_k", "none")
    if is_switched_off(text):
        return options.conventions.first_states
    prior = parse(text, Quantity("b1_k", 0), "given", (-math.inf, math.inf))
    return (prior.a, prior.b) if prior.kind == LOGNORMAL else None


def first_depletion(options: Production) -> tuple[float, float] | None:
    """Its median and log-sd, or None where it is a parameter."""
    usual = options.conventions.first_states
    if usual is None:
        return None
    if "b1_k" in options.bounds.keys() | options.start.keys():
        raise OptionError(
            f"Under {Option('preset', options.preset)}, b1_k is a state. It can be fixed or given a prior, and nothing "
            "else."
        )
    if "b1_k" not in options.fix:
        return _lognormal_start(options) or usual
    if not 0 < options.fix["b1_k"] < 100:
        raise OptionError(f"{Option('fix')}: b1_k must be above 0 and below 100, not {options.fix['b1_k']:g}.")
    return options.fix["b1_k"], 0.0


def with_first_depletion(options: Production, first_year: int) -> Production:
    """The options with any other form of prior on b1_k as one on depletion in the first year."""
    if options.conventions.first_states is None or _lognormal_start(options):
        return options
    return replace(options, priors=options.priors | {f"depletion@{first_year}": options.priors["b1_k"]})
