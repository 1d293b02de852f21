"""SPiCT 1.3.9's default priors (Pedersen and Berg 2017). All are normal in the logarithm, and the rest are flat."""

import math
from dataclasses import replace

from estimation.errors import InputError
from estimation.fitting.parameters import Quantity
from estimation.fitting.production.setup.state_priors import is_switched_off
from estimation.options.fitting import Production

STABILISED_START = (math.exp(-0.2234), 10.0)  # The median and log-sd of the first B/K, and of the first F.
UNUSED_SIGMA = 0.2  # Where it leaves the sd of an index or an effort that the data do not have.

DEFAULTS = {
    "m": "lognormal(2, 2)",
    "alpha": "lognormal(1, 2)",
    "beta": "lognormal(1, 2)",
    "sigma_productivity": "lognormal(0.2, 2)",
    "reversion": "lognormal(0.01, 2)",
}
# What takes the place of a prior that is switched off, or that has no default.
STABILISERS = {"m": "lognormal(2, 10)", "alpha": "lognormal(1, 10)", "beta": "lognormal(1, 10)"}
EFFORT_STABILISER = "lognormal(0.4, 10)"
FLAT = ("r", "K", "q", "sigma", "sigma_process", "sigma_f", "sigma_catch", "outlier_odds", "outlier_excess")

# It has no bounds. These are wide enough not to matter to a mode, and close its flat priors for the sampler.
BOUNDS = {"r": (0.001, 20.0), "m": (0.005, 200.0)}


def _given_start(options: Production) -> tuple[float, float] | None:
    """The median and log-sd of a lognormal prior on b1_k."""
    from estimation.fitting.mcmc.priors import LOGNORMAL, parse

    text = options.priors.get("b1_k", "none")
    if is_switched_off(text):
        return STABILISED_START
    prior = parse(text, Quantity("b1_k", 0), "given", (-math.inf, math.inf))
    return (prior.a, prior.b) if prior.kind == LOGNORMAL else None


def first_depletion(options: Production) -> tuple[float, float]:
    """The median and log-sd of the first B/K, which is a state."""
    if "b1_k" in options.bounds.keys() | options.start.keys():
        raise InputError("Under --preset spict, b1_k is a state. It can be fixed or given a prior, and nothing else.")
    if "b1_k" not in options.fix:
        return _given_start(options) or STABILISED_START
    if not 0 < options.fix["b1_k"] < 100:
        raise InputError(f"--fix: b1_k must be above 0 and below 100, not {options.fix['b1_k']:g}.")
    return options.fix["b1_k"], 0.0


def with_first_depletion(options: Production, first_year: int) -> Production:
    """The options with any other form of prior on b1_k as one on depletion in the first year."""
    if options.preset != "spict" or _given_start(options):
        return options
    return replace(options, priors=options.priors | {f"depletion@{first_year}": options.priors["b1_k"]})
