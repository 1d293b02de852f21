"""From data and options to a `Problem`."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.specialise import compiled_for
from estimation.data import CatchEffort, Index
from estimation.errors import InputError, OptionError, quoted
from estimation.fitting.production.kernels.stock import CATCH, EFFORT, INDEX, LAV, LOG, RAW, Stock
from estimation.fitting.production.setup.assumptions import assumptions, check_observations
from estimation.fitting.production.setup.choices import options_for
from estimation.fitting.production.setup.conflict import conflict_among
from estimation.fitting.production.setup.first_depletion import first_depletion, with_first_depletion
from estimation.fitting.production.setup.grid import new_periods, set_given_fishing, set_observed_fishing
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.setup.quantities import SigmaGroup, index_slots, quantities_of, suffix_of
from estimation.fitting.production.setup.readings import (
    FittedSeries,
    index_series,
    observations_of,
    periods_needed,
    readings_of,
    totals,
)
from estimation.fitting.production.setup.series import fitted_series, numbered, sharing
from estimation.fitting.production.setup.state_priors import StatePrior, state_priors
from estimation.options.fitting import Production
from estimation.parts.catchability import Change, Walk
from estimation.parts.model import DataFeatures, model_of
from estimation.presets.preset import SoftLimits
from estimation.wording import Option


class Ahead(NamedTuple):
    """Years to add after the last catch of a random walk in F, with a catch to be observed in the first few."""

    years: int = 0
    catches: tuple[float, ...] = ()


def set_up(data: CatchEffort, options: Production, ahead: Ahead | None = None) -> Problem:
    """Check that the options suit the data, and scale both."""
    options = options_for(data, options)
    steps = options.periods_a_year
    catch_scale = float(np.nanmax(data.catch))
    if steps > 1:
        data = data.in_shorter_steps()
    first, last = data.index_years
    yearly = data.spanning(first if options.walks else int(data.years[0]), last)
    years = yearly.years[yearly.years <= data.years[-1]]
    indices, notes = fitted_series(yearly, int(years[-1]), options)
    series = _series(indices, yearly, options)
    conflict = conflict_among(indices, options)
    if options.method == "mcmc":
        options = replace(options, free=(*options.free, *conflict.freed))
    indices = indices or [Index("", np.ones(len(yearly.years)))]  # Every model has a q, even with nothing to fit it to.
    shared_q = sharing(options.share_q, indices, Option("share_q"))
    scales = _scales(indices, series, shared_q, catch_scale)
    groups = _groups(indices, series, scales, catch_scale, options)
    if ahead and ahead.catches:
        series[-1] = _with_interim_catches(series[-1], len(years), ahead.catches, steps)
    priors = state_priors(with_first_depletion(options, int(years[0])), years, catch_scale)
    observations, readings = _observations(series, scales, groups, priors, catch_scale, options)

    needed = periods_needed(readings, observations["kind"])[observations["series"] >= 0]
    count = steps * max(len(years) + (ahead.years if ahead else 0), math.ceil(needed.max(initial=0) / steps))
    periods = new_periods(count, steps, yearly, options, notes)
    periods["first"] = np.searchsorted(readings["node"], np.arange(len(periods)))
    if options.walks:
        set_observed_fishing(periods, [one for one in series if one.kind != INDEX], catch_scale, options)
        effort = np.zeros((count + 1, len(indices)))
        if options.has_euler_steps:  # Time starts with the first observation.
            periods["length"][: readings["first_node"][observations["series"] >= 0].min()] = 0.0
    else:
        effort = set_given_fishing(periods, yearly, len(years), indices, scales / catch_scale, options, notes)

    features = _features(indices, yearly, options)._replace(
        has_catch_errors=bool(periods["catch_sd"].any()), has_state_priors=bool(priors)
    )
    compiled = compiled_for(model_of(options.model_spec, features))
    slots = index_slots(compiled.model, shared_q)
    effort_scale = yearly.effort_scale(indices[0]) if data.indices else None
    parameters, derived = quantities_of(compiled.model, data, indices, scales, slots, groups, options, effort_scale)
    follower = derived[0]
    everywhere = (-math.inf, math.inf)
    stock = Stock(
        periods=periods,
        observations=observations,
        effort=effort,
        slots=slots,
        indices=np.zeros(len(indices), compiled.layout.per_index),
        years=len(years),
        steps=steps,
        groups=len(groups),
        objective={"log": LOG, "raw": RAW, "lav": LAV}[options.objective],
        continuous=compiled.model.continuous,
        by_msy=follower.name == "r",
        derived_bounds=follower.box + everywhere if follower.name == "r" else everywhere + follower.box,
        b1_penalty=options.b1_penalty if options.method == "ls" else 0.0,
        soft_limits=_soft_limits(options),
    )
    problem = Problem(
        data, yearly, options, compiled, indices, scales, stock, readings, parameters, derived, priors, notes, conflict
    )
    check_observations(problem)
    return replace(problem, notes=notes + assumptions(problem))


def _soft_limits(options: Production) -> SoftLimits:
    is_sampled = options.method == "mcmc" and not options.prior_only
    return options.conventions.soft_limits if is_sampled else SoftLimits()


def extended(problem: Problem, ahead: Ahead) -> Problem:
    """A problem on a longer grid. It keeps its own indices and parameters, which may no longer be those of its data."""
    longer = set_up(problem.data, problem.options, ahead)
    own = problem.stock.observations["kind"] != CATCH
    catches = longer.stock.observations["kind"] == CATCH
    observations = np.concatenate([problem.stock.observations[own], longer.stock.observations[catches]])
    readings = np.concatenate([problem.readings[own], longer.readings[catches]])
    order = np.argsort(readings["node"], kind="stable")
    periods = longer.stock.periods
    periods["first"] = np.searchsorted(readings["node"][order], np.arange(len(periods)))
    stock = longer.stock._replace(observations=observations[order])
    return replace(problem, stock=stock, readings=readings[order])


def _series(indices: list[Index], yearly: CatchEffort, options: Production) -> list[FittedSeries]:
    """One for each index, and then the catch if it is an observation."""
    series = [
        totals("effort", yearly, options)
        if options.walks and one.effort is not None
        else index_series(one, yearly, options)
        for one in indices
    ]
    for index in indices:
        if not np.isfinite(index.values).any():
            raise InputError(f"{yearly.name}: {quoted(index.name)} has no observations to fit.")
    series = series or [FittedSeries("", INDEX, readings_of(np.empty(0), np.empty(0)))]
    return [*series, totals("catch", yearly, options)] if options.walks else series


def _with_interim_catches(catch: FittedSeries, years: int, interim: tuple[float, ...], steps: int) -> FittedSeries:
    more = readings_of(years + np.arange(len(interim)), interim)
    more["first_node"], more["node"] = steps * more["year"], steps * (more["year"] + 1) - 1
    return catch._replace(readings=np.concatenate([catch.readings[catch.readings["year"] < years], more]))


def _geometric_mean(values: Any) -> float:
    values = np.concatenate(values)
    return float(np.exp(np.mean(np.log(values[values > 0])))) if len(values) else 1.0


def _scales(indices: list[Index], series: list[FittedSeries], shared_q: list[list[int]], catch_scale: float) -> Array:
    """The unit of each index. That of a fitted effort is the largest catch over its geometric mean."""
    scales = np.empty(len(indices))
    for members in shared_q:
        scales[members] = _geometric_mean([indices[number].values for number in members])
        if series[members[0]].kind == EFFORT:
            scales[members] = catch_scale / _geometric_mean([series[members[0]].readings["value"]])
    return scales


def _groups(
    indices: list[Index], series: list[FittedSeries], scales: Array, catch_scale: float, options: Production
) -> list[SigmaGroup]:
    """The sets of series that have one sigma. It is fitted at their typical stdevfac, so that priors suit any scale."""
    sets = (
        [list(range(len(indices)))]
        if options.pool_sigma
        else sharing(options.share_sigma, indices, Option("share_sigma"))
    )
    groups = []
    for members in [*sets, *([number] for number in range(len(indices), len(series)))]:
        readings = np.concatenate([series[number].readings for number in members])
        factor = _geometric_mean([readings["stdevfac"]])
        unit = 1.0
        is_catch = series[members[0]].kind == CATCH
        if options.objective == "raw" and len(members) == 1 and not options.pool_sigma:
            unit = catch_scale if series[members[0]].is_fleet else scales[members[0]]
        suffix = "" if is_catch or len(sets) == 1 else suffix_of(members, indices)
        known = (readings["se"] > 0).any() or (
            not is_catch and (options.extra_sd or (options.missing_se and np.isnan(readings["se"]).any()))
        )
        groups.append(SigmaGroup(members, suffix, is_catch, unit / factor, factor, bool(known)))
    return groups


def _observations(
    series: list[FittedSeries],
    scales: Array,
    groups: list[SigmaGroup],
    priors: list[StatePrior],
    catch_scale: float,
    options: Production,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """All observations and their readings, in the order of their nodes."""
    others = [name for name in options.robust if name != "catch" or not options.walks]
    robust = numbered(others, [Index(one.name, np.empty(0)) for one in series if one.kind != CATCH], Option("robust"))
    parts = {}
    for place, group in enumerate(groups):
        for number in group.members:
            own = series[number]._replace(readings=series[number].readings[series[number].readings["value"] > 0])
            scale = (
                catch_scale
                if own.kind == CATCH
                else catch_scale / scales[number]
                if own.kind == EFFORT
                else scales[number]
            )
            part = observations_of(own, scale, group.typical_factor, catch_scale, options)
            part["series"] = number
            part["group"] = place
            part["robust"] = "catch" in options.robust if own.kind == CATCH else number in robust
            parts[number] = part, own.readings
    for number, prior in enumerate(priors, 1):
        prior.observation["series"] = -number
    ordered = [*(parts[number] for number in sorted(parts)), *((one.observation, one.reading) for one in priors)]
    observations, readings = map(np.concatenate, zip(*ordered, strict=True))
    order = np.argsort(readings["node"], kind="stable")
    return observations[order], readings[order]


def _features(indices: list[Index], yearly: CatchEffort, options: Production) -> DataFeatures:
    changes = []
    for number, years in zip(
        numbered(options.q_change, indices, Option("q_change")), options.q_change.values(), strict=True
    ):
        index = indices[number]
        dated = yearly.years[np.isfinite(indices[number].values)]
        if not np.histogram(dated + 0.999, [-np.inf, *sorted(years), np.inf])[0].all():
            raise OptionError(
                f"{Option('q_change')}: each q of {quoted(index.name)} needs some of its values, which run from "
                f"{dated[0]} to {dated[-1]}."
            )
        changes += [Change(number, index.name, year, float(year - yearly.years[0])) for year in sorted(years)]
    walking = dict.fromkeys(numbered(options.q_walk, indices, Option("q_walk")))
    walks = [
        Walk(number, indices[number].name, suffix_of([number], indices) if len(walking) > 1 else "")
        for number in walking
    ]
    features = DataFeatures(
        has_covariate=bool(yearly.covariates),
        has_effort=options.walks and indices[0].effort is not None,
        changes=tuple(changes),
        walks=tuple(walks),
    )
    if first_f := options.conventions.first_states:
        return features._replace(first_depletion=first_depletion(options), first_f=first_f)
    return features
