"""The priors of a production model: the defaults, JABBA's, and those on r from resilience or a life table."""

import math
from dataclasses import replace

import numpy as np

from estimation.errors import InputError, quoted, suggestion
from estimation.fitting.mcmc.priors import NONE, Prior, flat, parse, split_call
from estimation.fitting.parameters import Quantity, spread
from estimation.fitting.production import flexible, spict
from estimation.fitting.production.kernels.stock import EFFORT
from estimation.fitting.production.priors.further import ProductionPrior, history_priors, ratio_priors, spict_constant
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.setup.quantities import JABBA_SHAPE, of_parameters
from estimation.fitting.production.setup.state_priors import is_switched_off
from estimation.options.distributions import prior as notation
from estimation.parts.random_walk import SIGMA_CATCH
from estimation.parts.stock import SIGMA

# The range of r by resilience (Froese et al. 2017, Fish and Fisheries 18: 506).
RESILIENCE = {"very low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}

FULLEST_START = 1.2  # Where the default prior on b1_k ends: a stock is seldom far above its carrying capacity.
# That prior times the structural error in K. A start that is tied to the long-run K would leave status as sure as ever.
START_WITH_STRUCTURE = "lognormal(0.8, 0.5)"

_JABBA = {
    "r": "lognormal(0.2, 0.5)",
    "K": "lognormal(8, 0.8326)",
    "b1_k": "lognormal(0.9, 0.2462)",
    "m": f"lognormal({JABBA_SHAPE}, 0.3)",
    "sigma": "variance_invgamma(0.001, 0.001)",
    "sigma_process": "variance_invgamma(4, 0.01)",
}

# The power of a parameter's unit that each argument of a form carries.
_POWERS = {
    "lognormal": (1, 0),
    "loglogistic": (1, 0),
    "normal": (1, 1),
    "halfnormal": (1,),
    "variance_invgamma": (0, 2),
}


def joint_prior(problem: Problem) -> ProductionPrior:
    """A prior for every free parameter, and any on what follows from them."""
    options = problem.options
    given = spread(of_parameters(options).priors, [parameter.name for parameter in problem.parameters], "--prior")
    if any(one.prior.parameter.name in ("f_msy", "msy", "msy_deterministic") for one in problem.state_priors):
        given = {"r": NONE} | given  # That prior takes the place of the one on r.
    if options.preset == "spict":
        priors = [_under_spict(problem, one, given.get(one.name)) for one in problem.free]
    else:
        priors = [_given(one, given[one.name]) if one.name in given else _default(problem, one) for one in problem.free]
    return ProductionPrior(problem, priors, ratio_priors(problem), spict_constant(problem, given))


def _under_spict(problem: Problem, parameter: Quantity, text: str | None) -> Prior:
    name = parameter.name.partition(".")[0]
    if text is not None and not is_switched_off(text):
        return _given(parameter, text)
    observations = problem.stock.observations
    of_effort = (observations["kind"][observations["group"] == parameter.slot - problem.first_sigma] == EFFORT).any()
    usual = (spict.DEFAULTS if text is None else spict.STABILISERS).get(name)
    if parameter.slot >= problem.first_sigma and of_effort:
        usual = spict.EFFORT_STABILISER
    if usual:
        return parse(usual, parameter, "spict", _users_bounds(parameter))
    if text is None and name not in spict.FLAT and not name.startswith("season_"):
        return _default(problem, parameter)
    return flat(
        replace(parameter, lower=SIGMA.bounds[0]) if parameter.is_sigma and not parameter.user_bounds[0] else parameter,
        "spict",
    )


def _users_bounds(parameter: Quantity) -> tuple[float, float]:
    below, above = parameter.user_bounds
    # The default cap on r marks where the dynamics stop making sense, so it holds under any prior.
    upper = parameter.upper if above or parameter.name == "r" else parameter.most
    return parameter.lower if below else -parameter.most, upper


def _given(parameter: Quantity, text: str) -> Prior:
    if is_switched_off(text):
        return flat(parameter, "given")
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
        largest = float(np.nanmax(problem.series[problem.q_slots.tolist().index(parameter.slot)].values))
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
    if drift := problem.conflict.freed.get(parameter.name):
        return parse(f"normal(0, {drift:.2g})", parameter, "the indices' conflict", bounds)
    if name == "b1_k" and any(one.label == "b1_balance" for one in history_priors(problem)):
        return parse(f"loguniform({bounds[0]:.12g}, {bounds[1]:.12g})", parameter, "default", bounds)
    if (learnt := flexible.on_parameter(problem, name)) is not None:
        ends = _users_bounds(parameter) if parameter.is_sigma else bounds
        return parse(_in_units(learnt, parameter.unit), parameter, flexible.SOURCE, ends)
    source = "jabba" if jabba and name in _JABBA else "default"
    if name == "b1_k" and not jabba and problem.options.interval == "total":
        return parse(START_WITH_STRUCTURE, parameter, source, bounds)
    if name == "b1_k" and not jabba and not parameter.user_bounds[1]:
        bounds = (bounds[0], max(FULLEST_START, 1.2 * bounds[0]))
    declared = problem.declarations.get(parameter.slot, SIGMA_CATCH if name == "sigma_catch" else SIGMA)
    if declared.prior is None:
        raise InputError(f"{name} has no prior, and no finite bounds to give it a uniform one. Add --prior.")
    try:
        text = _in_units(
            _JABBA[name] if source == "jabba" else notation(declared.prior), parameter.unit / declared.scale
        )
    except ValueError as error:
        raise InputError(f"The prior of {name}: {error}") from None
    return parse(text, parameter, source, _users_bounds(parameter) if parameter.is_sigma else bounds)


def _in_units(text: str, unit: float) -> str:
    """A declared prior, which is in multiples of the parameter's unit, in the data's units."""
    if unit == 1:
        return text
    form, words = split_call(text, "")
    arguments = (float(word) * unit**power for word, power in zip(words, _POWERS[form], strict=True))
    return f"{form}({', '.join(f'{argument:.12g}' for argument in arguments)})"
