"""From data and options to a `Problem`."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.data import Array, CatchEffort, Index
from estimation.errors import InputError, listed, quoted
from estimation.fitting.parameters import Quantity
from estimation.fitting.production.problem import LEAST_POINTS, Problem
from estimation.fitting.production.quantities import index_slots, quantities_of
from estimation.fitting.production.series import fitted_series, typical_sd_factors
from estimation.fitting.production.stock import LAV, LOG, OBSERVATION, RAW, Stock
from estimation.models.records import PERIOD
from estimation.models.specialise import compiled_for
from estimation.options.fitting import Production
from estimation.parts.model import Model, model_of, named_in

# JABBA 2.3.5's defaults (Winker, Carvalho and Kapur 2018). It squares the 0.3 with which it fills a missing error.
JABBA_CATCH_CV = 0.1
JABBA_EXTRA_SD = 0.1
JABBA_EXTRA_SD_BESIDE_ERRORS = 0.001
JABBA_MISSING_SE = 0.09


def _with_defaults(options: Production, data: CatchEffort) -> Production:
    """The options with the errors that the preset adds, which turn on whether the data have errors of their own."""
    jabba = options.preset == "jabba"
    has_errors = any(index.se is not None and np.isfinite(index.se).any() for index in data.indices)
    preset = {
        "catch_cv": JABBA_CATCH_CV,
        "extra_sd": JABBA_EXTRA_SD_BESIDE_ERRORS if has_errors else JABBA_EXTRA_SD,
        "missing_se": JABBA_MISSING_SE if has_errors else 0.0,
    }
    unset: dict[str, Any] = {
        name: value if jabba else 0.0 for name, value in preset.items() if getattr(options, name) is None
    }
    return replace(options, **unset)


def set_up(data: CatchEffort, options: Production) -> Problem:
    """Check that the options suit the data, and scale both."""
    options = _with_defaults(options, data)
    compiled = compiled_for(model_of(options.as_dict(), bool(data.covariates)))
    series, notes = fitted_series(data, options)
    for index in series:
        if not np.isfinite(index.values).any():
            raise InputError(f"{data.name}: {quoted(index.name)} has no observations to fit.")
    scales = np.array([np.exp(np.nanmean(np.log(index.values))) for index in series])
    catch_scale = float(np.nanmax(data.catch))
    observations, observed_in, states = _observations(series, scales, catch_scale, options)
    effort, by_effort = _effort(data, series, scales / catch_scale, notes)
    notes += _assumptions(series, options, compiled.model)

    periods = np.zeros(len(data.years) + 2, PERIOD)
    periods["time"], periods["length"] = np.arange(len(periods)), 1.0
    periods["catch"][:-2] = _tidy(np.nan_to_num(data.catch) / catch_scale)
    periods["catch_sd"][:-2], periods["by_effort"][:-2] = options.catch_cv, by_effort
    periods["first"] = np.searchsorted(states, np.arange(len(periods)))
    for name, values in data.covariates.items():
        periods["covariate"][:-1] = _tidy((np.r_[values, values[-1]] - values.mean()) / values.std())
        notes.append(
            f"ln {options.covariate_on} changes by `effect` for each unit of {quoted(name)}. Parameters and reference "
            f"points are at its mean, {values.mean():.4g}; status is against each year's own reference points."
        )
    slots = index_slots(compiled.model, len(series))
    parameters, derived = quantities_of(compiled.model, data, series, scales, observations, slots, options)
    follower, everywhere = derived[0], (-math.inf, math.inf)
    stock = Stock(
        periods=periods,
        observations=observations,
        effort=np.pad(effort, ((0, 1), (0, 0))),
        slots=slots,
        indices=np.zeros(len(series), compiled.layout.per_index),
        groups=1 if options.pool_sigma else len(series),
        objective={"log": LOG, "raw": RAW, "lav": LAV}[options.objective],
        continuous=compiled.model.continuous,
        by_msy=follower.name == "r",
        derived_bounds=follower.box + everywhere if follower.name == "r" else everywhere + follower.box,
        b1_penalty=options.b1_penalty if options.method == "ls" else 0.0,
        soft_limits=options.preset == "jabba" and not options.prior_only,
    )
    problem = Problem(data, options, compiled, series, scales, stock, observed_in, parameters, derived, notes)
    _check_observations(problem)
    return problem


def _assumptions(series: list[Index], options: Production, model: Model) -> list[str]:
    """What a reader of the estimates must know and could not guess."""
    words = {-1.0: "the year's mean biomass", 0.0: "biomass at the start of the year", 1.0: "biomass at the year's end"}
    follows: dict[str, list[str]] = {}
    for index in series:
        times = np.unique(np.asarray(index.timing)[np.isfinite(index.values)])
        when = (
            words.get(times[0], f"biomass at {times[0]:.3g} of the year") if len(times) == 1 else "biomass on its dates"
        )
        follows.setdefault(when, []).append(quoted(index.name))
    notes = [f"{listed(names)} {'follows' if len(names) == 1 else 'follow'} {when}." for when, names in follows.items()]
    notes += model.assumptions
    if "sigma_process" in model.held:
        notes.append("There is no process error. If the stock does vary by chance, the intervals are too narrow.")
    if factored := [quoted(index.name) for index in series if index.stdevfac is not None]:
        notes.append(f"The sd of each value of {listed(factored)} is its stdevfac times sigma.")
    if options.missing_se:
        notes.append(f"An index value with no standard error is given one of {options.missing_se:g}.")
    if len(series) > 1:
        notes.append(f"e_msy is in the effort units of {quoted(series[0].name)}.")
    return notes


def _tidy(values: Any) -> Array:
    """Drop the last bits, in which the same data in other units would differ."""
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa * 2.0**40) / 2.0**40, exponent))


def _observations(
    series: list[Index], scales: Array, catch_scale: float, options: Production
) -> tuple[NDArray[Any], NDArray[np.int64], NDArray[np.int64]]:
    """All observations in the order of the states they observe, with their years and those states."""
    parts, years, typical_factors = [], [], typical_sd_factors(series, options.pool_sigma)
    for number, (index, scale) in enumerate(zip(series, scales, strict=True)):
        weight = np.ones(len(index.values)) if index.weight is None else index.weight
        relative_sd = (1.0 if index.stdevfac is None else np.nan_to_num(index.stdevfac, nan=1.0)) / typical_factors[
            number
        ]
        weight = weight / (relative_sd if options.objective == "lav" else relative_sd**2)
        rows = np.flatnonzero(np.isfinite(index.values) & (weight > 0))
        part = np.zeros(len(rows), OBSERVATION)
        part["series"], part["group"] = number, 0 if options.pool_sigma else number
        part["timing"] = np.asarray(index.timing)[rows]
        part["weight"] = weight[rows] if options.objective == "lav" else np.sqrt(weight[rows])
        part["factor"] = 1.0
        given = np.full(len(rows), np.nan) if index.se is None else index.se[rows]
        part["variance"] = (options.extra_sd or 0.0) ** 2 + np.nan_to_num(given, nan=options.missing_se or 0.0) ** 2
        relative = _tidy(index.values[rows] / scale)
        if options.objective == "raw":
            if index.effort is not None:
                part["factor"] = _tidy(index.effort[rows] * scale / catch_scale)
            part["value"] = relative * part["factor"]
            part["variance"] *= part["value"] ** 2
        else:
            part["value"] = np.log(relative)
        parts.append(part)
        years.append(rows)
    observations, observed_in = np.concatenate(parts), np.concatenate(years)
    at_end = observations["timing"] == 1.0  # The end of one year is the start of the next.
    observations["timing"][at_end] = 0.0
    order = np.argsort(observed_in + at_end, kind="stable")
    return observations[order], observed_in[order], (observed_in + at_end)[order]


def _effort(data: CatchEffort, series: list[Index], units: Array, notes: list[str]) -> tuple[Array, NDArray[np.bool_]]:
    """Scaled effort by year and series, and the years that it drives."""
    effort = np.zeros((len(data.years), len(series)))
    fleets = [(number, index.effort) for number, index in enumerate(series) if index.effort is not None]
    for number, values in fleets:
        effort[:, number] = _tidy(values * units[number])
    by_effort = np.isfinite(effort).all(axis=1) & bool(fleets) & ~((effort.sum(axis=1) == 0) & (data.catch > 0))
    if fleets and not by_effort.all():
        neither = data.years[~by_effort & np.isnan(data.catch)]
        if len(neither):
            raise InputError(f"{data.name}: both catch and effort are missing in {listed(neither)}.")
        notes.append(f"Effort is unknown in {listed(data.years[~by_effort])}, so the recorded catch is removed there.")
    return np.nan_to_num(effort), by_effort


def _check_observations(problem: Problem) -> None:
    name, observations = problem.data.name, problem.stock.observations
    for parameter in problem.parameters:
        exact = (observations["group"] == parameter.slot - problem.first_sigma) & (observations["variance"] == 0)
        if parameter.fixed == 0 and exact.any():
            raise InputError(
                f"{name}: {parameter.name} cannot be 0, because {listed(problem.years[problem.observed_in[exact]])} "
                "would have no error at all. Add --extra-sd 0.01."
            )
    if not problem.free:
        raise InputError("Every parameter is fixed, so there is nothing to estimate.")
    bayesian = problem.options.method == "mcmc"
    needed = 0 if problem.options.prior_only else LEAST_POINTS if bayesian else len(problem.free) + 1
    if len(observations) < needed:
        raise InputError(
            f"{name}: too few points. {len(observations)} observations cannot support {len(problem.free)} "
            f"parameters; at least {needed} are needed. Add years or fix parameters with --fix."
        )
    sigmas = {parameter.slot - problem.first_sigma for parameter in problem.free}
    for number, index in enumerate(problem.series):
        count = int((observations["series"] == number).sum())
        if not bayesian and count < (LEAST_POINTS if number in sigmas and problem.stock.groups > 1 else 1):
            raise InputError(
                f"{name}: too few points. The index {quoted(index.name)} has {count}, and its own q and sigma need "
                f"{LEAST_POINTS}. Leave it out with --index, or use --pool-sigma or --method mcmc."
            )


def without_chance(problem: Problem) -> Problem:
    """The same observations and bounds under the model as least squares would have it, with no shocks of any kind."""
    options = problem.options
    of_shocks = {
        "sigma_process",
        *(one.name for part in problem.model.parts if part.needs_process_error for one in part.parameters),
    }
    named = [name for name in named_in(options.as_dict()) if name not in of_shocks]
    settings = options.as_dict() | {"process_error": False, "catch_cv": 0, "fix": named, "free": (), "priors": ()}
    compiled = compiled_for(model_of(settings, bool(problem.data.covariates)))
    slots = index_slots(compiled.model, len(problem.series))
    stock = problem.stock._replace(slots=slots, indices=np.zeros(len(slots), compiled.layout.per_index))
    plain = replace(problem, compiled=compiled, stock=stock)
    moved = dict(zip(problem.stock.slots.ravel().tolist(), slots.ravel().tolist(), strict=True))
    shared = {one.name: slot for slot, one in plain.declarations.items()}

    def slot_of(parameter: Quantity) -> int:
        if parameter.slot >= problem.first_sigma:
            return parameter.slot - problem.first_sigma + plain.first_sigma
        return moved.get(parameter.slot) or shared[problem.declarations[parameter.slot].name]

    kept = [replace(one, slot=slot_of(one)) for one in problem.parameters if one.name not in of_shocks]
    return replace(plain, parameters=kept)
