"""A problem with some of its observations taken away or changed, and the same scales, bounds and default priors."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from estimation.fitting.production.kernels.stock import EFFORT, RAW
from estimation.fitting.production.setup.problem import LEAST_POINTS, Problem


def restricted(problem: Problem, keep: NDArray[np.bool_], years: int) -> Problem:
    """Some observations, in the first years. Under least squares an index with too few goes, with its q and sigma."""
    if problem.options.method != "ls":
        return problem.keeping(keep, years)
    series = problem.stock.observations["series"]
    for number, index in enumerate(problem.series):
        if index.effort is None and (keep & (series == number)).sum() < LEAST_POINTS:
            keep = keep & (series != number)
    return _without_idle_parameters(problem, keep, years)


def _without_idle_parameters(problem: Problem, keep: NDArray[np.bool_], years: int) -> Problem:
    """Some observations, with the parameters that only the others needed held fixed."""
    series = problem.stock.observations["series"]
    sigmas = problem.first_sigma + problem.stock.observations["group"]
    idle = set(sigmas) - set(sigmas[keep])
    idle |= {
        slot
        for index, own in zip(problem.series, problem.stock.slots, strict=True)
        for slot in own
        if index.effort is None
    }
    idle -= set(problem.stock.slots[series[keep & problem.of_series]].flat)
    usual = problem.usual_theta()
    parameters = [
        replace(one, fixed=one.natural(usual[one.slot])) if one.slot in idle else one for one in problem.parameters
    ]
    ratios = {one.name.replace("sigma", "alpha", 1) for one in parameters if one.slot in idle and one.is_sigma}
    options = replace(
        problem.options, priors={name: text for name, text in problem.options.priors.items() if name not in ratios}
    )
    return replace(problem.keeping(keep, years), parameters=parameters, options=options)


def without_series(problem: Problem, number: int) -> Problem:
    """Without one index. A fleet's effort still drives the stock."""
    rest = _without_idle_parameters(problem, problem.stock.observations["series"] != number, len(problem.years))
    conflict = problem.conflict.without(problem.series[number].name)
    settled = problem.conflict.freed.keys() - conflict.freed.keys()  # These drifted only against that index.
    parameters = [replace(one, fixed=0.0) if one.name in settled else one for one in rest.parameters]
    return replace(rest, parameters=parameters, conflict=conflict, alteration=partial(without_series, number=number))


def without_newest(problem: Problem) -> Problem:
    """Without the index values of the last year that has any."""
    return replace(restricted(problem, ~problem.newest, len(problem.years)), alteration=without_newest)


def with_creep(problem: Problem, creep: float) -> Problem:
    """With every index and effort corrected for a yearly rise in ln q, so that the model itself stays as it is."""
    stock = problem.stock
    mine = problem.of_series
    observations = stock.observations.copy()
    rise = creep * stock.periods["time"][problem.readings["node"]] * mine
    if stock.objective == RAW:  # Its residuals stay in the units that they had.
        observations["factor"] *= np.exp(rise)
    else:
        observations["value"] += np.where(observations["kind"] == EFFORT, rise, -rise)
    effort = stock.effort * np.exp(creep * stock.periods["time"][:-1, None])
    stock = stock._replace(observations=observations, effort=effort)
    return replace(problem, stock=stock, alteration=partial(with_creep, creep=creep))
