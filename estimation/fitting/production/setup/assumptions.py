"""What a problem assumes, in words; and whether it has the observations for what it is to estimate."""

import numpy as np

from estimation.errors import AmbiguousInput, InputError, OptionError, Way, listed, quoted
from estimation.fitting.production.kernels.stock import CATCH, INDEX
from estimation.fitting.production.setup.problem import LEAST_POINTS, Problem
from estimation.wording import Option

_TIMINGS = {-1.0: "the year's mean biomass", 0.0: "biomass at the start of the year", 1.0: "biomass at the year's end"}


def assumptions(problem: Problem) -> list[str]:
    """What a reader of the estimates must know and could not guess."""
    options = problem.options
    series = [index for index in problem.series if index.name]
    notes = _timings(problem) + problem.model.assumptions
    if options.method == "ls" and options.interval == "total":
        notes.append(
            "The estimates take the model as exact. The intervals allow for error in the observations, for chance "
            "variation in the stock and in its first year's size, and for the model's being wrong in B_msy and MSY."
        )
    elif "sigma_process" in problem.model.held:
        notes.append("There is no process error. If the stock does vary by chance, the intervals are too narrow.")
    notes += _on_readings(problem)
    if options.missing_se:
        notes.append(f"An index value with no standard error is given one of {options.missing_se:g}.")
    for sets, shared in ((options.share_q, "q"), (options.share_sigma, "sigma")):
        notes += [f"{listed(map(quoted, names.split(',')))} have one {shared}." for names in sets]
    if series and problem.effort_scale is None:
        notes.append(f"There is no e_msy, because {quoted(series[0].name)} is not a fleet's catch per effort.")
    elif len(series) > 1:
        notes.append(f"e_msy is in the effort units of {quoted(series[0].name)}.")
    if problem.preset.soft_limits.stiffness and options.method == "laplace":
        notes.append(
            "The preset's soft limits have no smooth curvature, so they are left out under "
            f"{Option('method', 'laplace')}."
        )
    return notes + (_on_unknown_catches(problem) if options.walks else [])


def _on_readings(problem: Problem) -> list[str]:
    """Notes on missing standard errors, on a stdevfac, and on series that outlast the catch."""
    scaled = []
    later = dict[str, list[str]]()
    filled = []
    for number, name in enumerate(problem.observed_names):
        own = problem.readings[problem.stock.observations["series"] == number]
        if problem.options.missing_se is None and 0 < np.isnan(own["se"]).sum() < len(own):
            filled.append(f"A value of {quoted(name)} with no standard error takes the median of the others.")
        if (own["stdevfac"] != 1).any():
            scaled.append(quoted(name))
        if len(newest := np.unique(own["year"][own["year"] >= len(problem.years)])):
            later.setdefault(listed(problem.years[0] + newest), []).append(quoted(name))
    notes = [f"The sd of each value of {listed(scaled)} is its stdevfac times sigma."] if scaled else []
    return (
        filled
        + notes
        + [
            f"{listed(names)} {'is' if len(names) == 1 else 'are'} fitted in {years}, after the last catch."
            for years, names in later.items()
        ]
    )


def _timings(problem: Problem) -> list[str]:
    follows: dict[str, list[str]] = {}
    observations = problem.stock.observations
    for number, index in enumerate(problem.series):
        own = problem.readings[(observations["series"] == number) & (observations["kind"] == INDEX)]
        times = np.unique(np.where(own["timing"] < 0, own["timing"], np.round(own["time"] - own["year"], 9)))
        if len(times):
            when = _TIMINGS.get(times[0], f"biomass at {times[0]:.3g} of the year")
            follows.setdefault(when if len(times) == 1 else "biomass on its dates", []).append(quoted(index.name))
    return [f"{listed(names)} {'follows' if len(names) == 1 else 'follow'} {when}." for when, names in follows.items()]


def _on_unknown_catches(problem: Problem) -> list[str]:
    catch = problem.yearly.catch[: len(problem.years)]
    notes = []
    if np.isnan(catch).any():
        notes.append(f"The catch of {listed(problem.years[np.isnan(catch)], most=6)} is missing, and is estimated.")
    if any((one.value == 0).any() for one in problem.data.observed if one.role == "catch"):
        missing = "A catch of 0 is taken as missing, as SPiCT takes it, so some fishing is estimated there."
        notes.append(missing if problem.preset.zero_catch_is_missing else "Where the catch is 0 there is no fishing.")
    return notes


def check_observations(problem: Problem) -> None:
    """Refuse a problem with too few observations, or with some that would have no error."""
    name = problem.data.name
    observations = problem.stock.observations
    for parameter in problem.parameters:
        exact = (observations["group"] == parameter.slot - problem.first_sigma) & (observations["variance"] == 0)
        if parameter.fixed == 0 and exact.any():
            remedy = (
                "Fix it at 0.01."
                if (observations["kind"][exact] == CATCH).any()
                else f"Add {Option('extra_sd', 0.01)}."
            )
            years = listed(problem.years[0] + problem.observed_in[exact])
            raise InputError(
                f"{name}: {parameter.name} cannot be 0, because {years} would have no error at all. {remedy}"
            )
    if not problem.free:
        raise InputError("Every parameter is fixed, so there is nothing to estimate.")
    has_priors = problem.options.method != "ls"
    count = int(problem.of_series.sum())
    needed = 0 if problem.options.prior_only else LEAST_POINTS if has_priors else len(problem.free) + 1
    if count < needed:
        raise OptionError(
            f"{name}: too few points. {count} observations cannot support {len(problem.free)} parameters; at least "
            f"{needed} are needed. Add years or fix parameters with {Option('fix')}."
        )
    for number, index in enumerate([] if has_priors else problem.series):
        groups = observations["group"][observations["series"] == number]
        alone = problem.stock.groups > 1 and len(groups) == np.isin(observations["group"], groups).sum()
        own_sigma = alone and any(one.slot - problem.first_sigma in groups for one in problem.free)
        if len(groups) < (LEAST_POINTS if own_sigma else 1):
            others = [one.name for one in problem.data.indices if one.name != index.name]
            raise AmbiguousInput(
                f"{name}: too few points. The index {quoted(index.name)} has {len(groups)}, and its own q and sigma "
                f"need {LEAST_POINTS}. Leave it out with {Option('index')}, or use {Option('pool_sigma', True)} or "
                f"{Option('method', 'mcmc')}.",
                *([Way({"index": others})] if others else []),
            )
