"""Finding every optimum: a descent from each start, finished by lmfit."""

from typing import NamedTuple

import lmfit
import numpy as np

from estimation.data import Array
from estimation.fitting.ls.surface import Point, Surface

SAME = 0.03  # Optima whose quantities all differ by less than this, on the working scale, are one.
FAR_WORSE = 12.0  # An optimum whose -ln L is worse than the best by this much is no rival.
MOST_OPTIMA = 6


class Search(NamedTuple):
    """Distinct admissible optima, best first, and how many of the starts reached the best."""

    optima: list[Point]
    starts: int
    agreeing: int


def search(surface: Surface, starts: Array) -> Search:
    """Descend from every start, and keep the distinct optima."""
    ends = surface.descend(starts, surface.box)
    order = [i for i in np.argsort(ends.nll, kind="stable") if ends.admissible[i] and np.isfinite(ends.nll[i])]
    if not order:
        return Search([], len(starts), 0)
    best = _finished(surface, ends.at(order[0]))
    optima = [best]
    for point in map(ends.at, order[1:]):
        if len(optima) == MOST_OPTIMA or point.nll > best.nll + FAR_WORSE:
            break
        if point.converged and not any(_same(surface, point, known) for known in optima):
            optima.append(point)
    return Search(optima, len(starts), int((ends.nll[order] < best.nll + 1e-3).sum()))


def _same(surface: Surface, one: Point, other: Point) -> bool:
    """Whether two ends are the same optimum, or two places on one level ridge."""
    shape = [not quantity.is_sigma for quantity in surface.quantities]
    return bool(abs(one.nll - other.nll) < 1e-4 or np.abs(one.values[shape] - other.values[shape]).max() < SAME)


def _finished(surface: Surface, point: Point) -> Point:
    """Take an optimum to full precision with lmfit, under the error scales that hold there."""
    pairs = zip(surface.coordinates(point.theta), surface.free, strict=True)
    slots = [slot for slot, parameter in pairs if not parameter.is_sigma]
    if not slots:
        return point
    spreads = surface.predict(point.theta[None]).spreads[0]
    theta = point.theta.copy()
    parameters = lmfit.Parameters()
    for slot in slots:
        parameters.add(f"theta{slot}", theta[slot], min=surface.box[0, slot], max=surface.box[1, slot])

    def standardised(trial: lmfit.Parameters) -> Array:
        theta[slots] = [parameter.value for parameter in trial.values()]
        return np.asarray(np.nan_to_num(surface.predict(theta[None]).residuals[0] / spreads, nan=1e30))

    with np.errstate(all="ignore"):
        if surface.absolute:
            found = lmfit.minimize(
                lambda trial: np.abs(standardised(trial)).sum(), parameters, "nelder", max_nfev=400, calc_covar=False
            )
        else:
            found = lmfit.minimize(standardised, parameters, "least_squares", max_nfev=200, ftol=1e-13, xtol=1e-13)
    theta[slots] = [parameter.value for parameter in found.params.values()]
    end = surface.descend(theta[None], surface.box).at(0)
    return end if end.admissible and end.nll < point.nll else point
