"""The priors of a production model: the defaults, a preset's, and those on r from resilience or a life table."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from estimation.arrays import Array
from estimation.errors import InputError, OptionError, quoted, suggestion
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.priors import NONE, Prior, flat, parse, split_call
from estimation.fitting.parameters import Quantity, spread
from estimation.fitting.production.kernels.stock import EFFORT
from estimation.fitting.production.priors.biology import SOURCE, BiologicalPrior, biological_prior
from estimation.fitting.production.priors.further import (
    Factor,
    ProductionPrior,
    history_priors,
    ratio_priors,
    unused_priors_constant,
)
from estimation.fitting.production.priors.learnt import error_in_yield
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.setup.quantities import of_parameters
from estimation.fitting.production.setup.state_priors import is_switched_off
from estimation.options.distributions import prior as notation
from estimation.parts.optional.structure import IN_YIELD
from estimation.parts.random_walk import SIGMA_CATCH
from estimation.parts.stock import SIGMA
from estimation.wording import Option

# The range of r by resilience (Froese et al. 2017, Fish and Fisheries 18: 506).
RESILIENCE = {"very low": (0.015, 0.1), "low": (0.05, 0.5), "medium": (0.2, 0.8), "high": (0.6, 1.5)}

FULLEST_START = 1.2  # Where the default prior on b1_k ends: a stock is seldom far above its carrying capacity.
# That prior times the structural error in K. A start that is tied to the long-run K would leave status as sure as ever.
START_WITH_STRUCTURE = "lognormal(0.8, 0.5)"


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
    given = spread(
        of_parameters(options).priors, [parameter.name for parameter in problem.parameters], Option("priors")
    )
    instead_of_r = {"f_msy"} if options.combines_priors else {"f_msy", "msy", "msy_deterministic"}
    if any(one.prior.parameter.name in instead_of_r for one in problem.state_priors):
        given = {"r": NONE} | given
    biology = biological_prior(problem)
    by_biology = {name: text for name, text in biology.margins.items() if name not in given} if biology else {}
    priors = [
        parse(by_biology[one.name], one, SOURCE, _users_bounds(one))
        if one.name in by_biology
        else _prior(problem, one, given.get(one.name))
        for one in problem.free
    ]
    factors = _factors(problem, priors, biology)
    return ProductionPrior(problem, priors, ratio_priors(problem), unused_priors_constant(problem, given), factors)


def _factors(problem: Problem, priors: list[Prior], biology: BiologicalPrior | None) -> list[Factor]:
    """What links a life history's two priors; and the usual prior on K, to which the user's adds."""
    factors = []
    linked = {prior.label: prior.parameter for prior in priors if prior.source == SOURCE}
    if biology and len(linked) == 2:
        factors.append(Factor(partial(biology.log_link, linked["r"], linked["m"])))
    for own in (prior for prior in priors if prior.label == "K" and prior.source == "given" and prior.text != NONE):
        if problem.options.combines_priors:
            text = _in_units(problem.preset.priors["K"], own.parameter.unit)
            usual = parse(text, own.parameter, problem.preset.prior_source, (0.0, math.inf))
            factors.append(Factor(partial(_log_density, JointPrior([usual])), usual))
    return factors


def _log_density(prior: JointPrior, thetas: Array) -> Array:
    return prior.log_densities(prior.coordinates(thetas))[:, 0]


def _prior(problem: Problem, parameter: Quantity, text: str | None) -> Prior:
    """A parameter's prior, where the user gives `text`."""
    if text is not None and not is_switched_off(text):
        return _given(parameter, text)
    preset = problem.preset
    name = parameter.name.partition(".")[0]
    is_off = text is not None
    if preset.effort_sigma_prior and _is_sigma_of_effort(problem, parameter):
        return parse(preset.effort_sigma_prior, parameter, preset.prior_source, _users_bounds(parameter))
    if is_off and name in preset.stabilisers:
        return parse(preset.stabilisers[name], parameter, preset.prior_source, _users_bounds(parameter))
    if name in preset.flat or (is_off and preset.flat):
        if parameter.is_sigma and not parameter.user_bounds[0]:
            parameter = replace(parameter, lower=SIGMA.bounds[0])
        return flat(parameter, preset.prior_source)
    return flat(parameter, "given") if is_off else _default(problem, parameter)


def _is_sigma_of_effort(problem: Problem, parameter: Quantity) -> bool:
    observations = problem.stock.observations
    own = observations[observations["group"] == parameter.slot - problem.first_sigma]
    return parameter.slot >= problem.first_sigma and bool((own["kind"] == EFFORT).any())


def _users_bounds(parameter: Quantity) -> tuple[float, float]:
    below, above = parameter.user_bounds
    # The default cap on r marks where the dynamics stop making sense, so it holds under any prior.
    upper = parameter.upper if above or parameter.name == "r" else parameter.most
    return parameter.lower if below else -parameter.most, upper


def _given(parameter: Quantity, text: str) -> Prior:
    form, words = split_call(text, parameter.name)
    if form != "resilience":
        return parse(text, parameter, "given", _users_bounds(parameter))
    level = " ".join(words).lower().replace("_", " ").replace(".", " ").replace("-", " ").strip("'\"")
    if parameter.name != "r":
        raise OptionError(f"{Option('priors')}: resilience describes r, not {parameter.name}.")
    if level not in RESILIENCE:
        raise OptionError(f"{Option('priors')}: {quoted(level)} is not a resilience. {suggestion(level, RESILIENCE)}")
    return parse(f"range{RESILIENCE[level]}", parameter, f"{level} resilience", _users_bounds(parameter))


def _log_uniform(parameter: Quantity) -> Prior:
    bounds = (parameter.lower, parameter.upper)
    return parse(f"loguniform({bounds[0]:.12g}, {bounds[1]:.12g})", parameter, "default", bounds)


def _on_q(problem: Problem, parameter: Quantity) -> Prior:
    largest = float(np.nanmax(problem.series[problem.q_slots.tolist().index(parameter.slot)].values))
    if problem.preset.most_q:
        most = problem.preset.most_q * largest / problem.catch_scale
        return parse(f"uniform(0, {most:.12g})", parameter, problem.preset.prior_source, _users_bounds(parameter))
    if any(parameter.user_bounds):
        return _log_uniform(parameter)
    # Flat in ln q, so long as the index's largest value stands for between 1% of K and 10 K. Any wider, and a stock
    # lying on the floor of 0.001 K under an enormous q would explain any level index.
    capacity = next(one for one in problem.parameters if one.name == "K")
    text = f"loguniform({largest / 10:.12g}, {largest * 100:.12g})"
    return parse(text, parameter, "default", (0, math.inf), capacity)


def _default(problem: Problem, parameter: Quantity) -> Prior:
    preset = problem.preset
    name = parameter.name.partition(".")[0]
    bounds = _users_bounds(parameter) if parameter.is_sigma else (parameter.lower, parameter.upper)
    if name == "q":
        return _on_q(problem, parameter)
    if drift := problem.conflict.freed.get(parameter.name):
        return parse(f"normal(0, {drift:.2g})", parameter, "the indices' conflict", bounds)
    if name == "b1_k" and any(one.label == "b1_balance" for one in history_priors(problem)):
        return _log_uniform(parameter)
    if name == IN_YIELD.name and preset.has_structural_error:
        return parse(f"normal(0, {error_in_yield(problem):.2g})", parameter, preset.prior_source, bounds)
    if name in preset.priors:
        ends = bounds if preset.priors_keep_to_bounds else _users_bounds(parameter)
        return parse(_in_units(preset.priors[name], parameter.unit), parameter, preset.prior_source, ends)
    if name == "b1_k" and problem.options.interval == "total":
        return parse(START_WITH_STRUCTURE, parameter, "default", bounds)
    if name == "b1_k" and not parameter.user_bounds[1]:
        bounds = (bounds[0], max(FULLEST_START, 1.2 * bounds[0]))
    return parse(_declared_prior(problem, parameter), parameter, "default", bounds)


def _declared_prior(problem: Problem, parameter: Quantity) -> str:
    name = parameter.name.partition(".")[0]
    declared = problem.declarations.get(parameter.slot, SIGMA_CATCH if name == "sigma_catch" else SIGMA)
    if declared.prior is None:
        raise OptionError(
            f"{name} has no prior, and no finite bounds to give it a uniform one. Add {Option('priors')}."
        )
    try:
        return _in_units(notation(declared.prior), parameter.unit / declared.scale)
    except ValueError as error:
        raise InputError(f"The prior of {name}: {error}") from None


def _in_units(text: str, unit: float) -> str:
    """A declared prior, which is in multiples of the parameter's unit, in the data's units."""
    if unit == 1:
        return text
    form, words = split_call(text, "")
    arguments = (float(word) * unit**power for word, power in zip(words, _POWERS[form], strict=True))
    return f"{form}({', '.join(f'{argument:.12g}' for argument in arguments)})"
