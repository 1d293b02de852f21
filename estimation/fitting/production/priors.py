"""The priors of a production model: the defaults, JABBA's, and those on r from resilience or a life table."""

import math

import numpy as np

from estimation.errors import InputError, quoted, suggestion
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.priors import Prior, parse, split_call
from estimation.fitting.parameters import Quantity, spread
from estimation.fitting.production import likelihood as lk
from estimation.fitting.production.problem import Problem

# The range of r by resilience (Froese et al. 2017, Fish and Fisheries 18: 506).
RESILIENCE = {"very low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}

FULLEST_START = 1.2  # Where the default prior on b1_k ends: a stock is seldom far above its carrying capacity.

# A form, and its arguments. The first is in multiples of the parameter's unit, which follows the data's scale.
_DEFAULT = {
    "r": ("lognormal", 0.3, 0.9),
    "K": ("lognormal", 10.0, 1.25),
    "m": ("lognormal", 1.5, 0.5),
    "g": ("halfnormal", 0.25),
    "effect": ("normal", 0.0, 0.3),
    "b1_k": ("lognormal", 1.0, 0.5),
    "sigma": ("lognormal", 0.15, 1.0),
    "sigma_process": ("lognormal", 0.07, 0.8),
}
_JABBA = {
    "r": ("lognormal", 0.2, 0.5),
    "K": ("lognormal", 8.0, 0.8326),
    "b1_k": ("lognormal", 0.9, 0.2462),
    "sigma": ("variance_invgamma", 0.001, 0.001),
    "sigma_process": ("variance_invgamma", 4.0, 0.01),
}


def joint_prior(problem: Problem) -> JointPrior:
    """A prior for every free parameter."""
    given = spread(problem.options.priors, [parameter.name for parameter in problem.parameters], "--prior")
    return JointPrior(
        [_given(one, given[one.name]) if one.name in given else _default(problem, one) for one in problem.free]
    )


def _users_bounds(parameter: Quantity) -> tuple[float, float]:
    below, above = parameter.user_bounds
    # The default cap on r marks where the dynamics stop making sense, so it holds under any prior.
    return parameter.lower if below else -math.inf, parameter.upper if above or parameter.name == "r" else math.inf


def _given(parameter: Quantity, text: str) -> Prior:
    form, words = split_call(text, parameter.name)
    if form != "resilience":
        return parse(text, parameter, "given", _users_bounds(parameter))
    level = " ".join(words).lower().replace("_", " ").replace(".", " ").replace("-", " ").strip("'\"")
    if parameter.name != "r":
        raise InputError(f"--prior: resilience describes r, not {parameter.name}.")
    if level not in RESILIENCE:
        raise InputError(f"--prior: {quoted(level)} is not a resilience. {suggestion(level, RESILIENCE)}")
    return parse(f"range{RESILIENCE[level]}", parameter, f"{level} resilience", _users_bounds(parameter))


def _default(problem: Problem, parameter: Quantity) -> Prior:
    name, bounds = parameter.name.partition(".")[0], (parameter.lower, parameter.upper)
    jabba = problem.options.preset == "jabba"
    if name == "q":
        largest = float(np.nanmax(problem.series[parameter.slot - lk.FIRST_Q].values))
        if jabba:
            return parse(
                f"uniform(0, {1000 * largest / problem.catch_scale:.12g})", parameter, "jabba", _users_bounds(parameter)
            )
        if any(parameter.user_bounds):
            return parse(f"loguniform({bounds[0]:.12g}, {bounds[1]:.12g})", parameter, "default", bounds)
        # Flat in ln q, so long as the index's largest value stands for between 1% of K and 10 K. Any wider, and a stock
        # lying on the floor of 0.001 K under an enormous q would explain any level index.
        capacity = next(one for one in problem.parameters if one.name == "K")
        return parse(
            f"loguniform({largest / 10:.12g}, {largest * 100:.12g})", parameter, "default", (0, math.inf), capacity
        )
    source = "jabba" if jabba and name in _JABBA else "default"
    if name == "b1_k" and not jabba and not parameter.user_bounds[1]:
        bounds = (bounds[0], max(FULLEST_START, 1.2 * bounds[0]))
    form, *numbers = (_JABBA if source == "jabba" else _DEFAULT)[name]
    arguments = [float(str(number)) for number in numbers]
    if form == "variance_invgamma":
        arguments[1] *= parameter.unit**2
    else:
        arguments[1 if form == "normal" else 0] *= parameter.unit
    text = f"{form}({', '.join(f'{argument:.12g}' for argument in arguments)})"
    return parse(text, parameter, source, _users_bounds(parameter) if parameter.is_sigma else bounds)
