"""Finding every optimum. A quick descent ranks the starts, and lmfit finds the reported optimum from the best."""

from contextlib import suppress
from typing import NamedTuple

import lmfit
import numpy as np
from lmfit.minimizer import AbortFitException

from estimation.arrays import Array
from estimation.fitting.ls.surface import Point, Surface

SAME = 0.03  # Optima whose quantities all differ by less than this, on the working scale, are one.
FAR_WORSE = 12.0  # An optimum whose -ln L is worse than the best by this much is no rival.
MOST_OPTIMA = 6
AGREEING = 1e-3  # Descents that end this near to the best -ln L have reached the same optimum.

_AS_GOOD = 1e-7  # In -ln L: what rounding and the searches' tolerances leave.
_STEP = 1e-6  # Of a working value, for central differences.
_MOST_REWEIGHTINGS = 5


class Search(NamedTuple):
    """Distinct admissible optima, best first, and how many of the starts reached the best."""

    optima: list[Point]
    starts: int
    agreeing: int
    by_lmfit: bool = False  # False where it could not match the quick descent, whose end is then reported.


def search(surface: Surface, starts: Array) -> Search:
    """Descend from every start, and keep the distinct optima."""
    ends = surface.descend(starts, surface.box)
    order = [i for i in np.argsort(ends.nll, kind="stable") if ends.admissible[i] and np.isfinite(ends.nll[i])]
    if not order:
        return Search([], len(starts), 0)
    leading = ends.at(order[0])
    agreeing = [i for i in order if ends.nll[i] < leading.nll + AGREEING]
    slots = surface.coordinates(leading.theta)
    nearest = min(agreeing, key=lambda i: np.abs(starts[i, slots] - leading.theta[slots]).sum())
    best = _by_lmfit(surface, starts[nearest], leading) or leading
    optima = [best]
    for point in map(ends.at, order[1:]):
        if len(optima) == MOST_OPTIMA or point.nll > best.nll + FAR_WORSE:
            break
        if point.converged and not any(_same(surface, point, known) for known in optima):
            optima.append(point)
    return Search(optima, len(starts), int((ends.nll[order] < best.nll + AGREEING).sum()), best is not leading)


def _same(surface: Surface, one: Point, other: Point) -> bool:
    """Whether two ends are the same optimum, or two places on one level ridge."""
    shape = [not quantity.is_sigma for quantity in surface.quantities]
    return bool(abs(one.nll - other.nll) < 1e-4 or np.abs(one.values[shape] - other.values[shape]).max() < SAME)


def _by_lmfit(surface: Surface, start: Array, known: Point) -> Point | None:
    """lmfit's optimum from a start, or else from where the quick descent ended, if it is as good as that end.

    Absolute residuals have corners, at which a search from afar stalls, so for them it only sets out from the end.
    """
    pairs = zip(surface.coordinates(known.theta), surface.free, strict=True)
    slots = [slot for slot, parameter in pairs if not parameter.is_sigma]
    if not slots:
        return None
    from_start = known.theta.copy()
    if surface.coordinates(start) == surface.coordinates(known.theta):
        from_start[slots] = np.clip(start, *surface.box)[slots]
    for theta in (known.theta,) if surface.absolute else (from_start, known.theta):
        end = surface.scored(_minimised(surface, theta, slots, known.theta))
        for _ in range(_MOST_REWEIGHTINGS if end.nll < known.nll - _AS_GOOD else 0):  # The sigmas have moved too.
            end = min(end, surface.scored(_minimised(surface, end.theta, slots, end.theta)), key=lambda one: one.nll)
        if end.admissible and end.nll <= known.nll + _AS_GOOD and _is_inside(surface, end):
            return end._replace(converged=known.converged or end.nll < known.nll - _AS_GOOD)
    return None


def _is_inside(surface: Surface, point: Point) -> bool:
    """A parameter that is solved for is not one that lmfit keeps within its bounds."""
    slots = [parameter.slot for parameter in surface.free]
    return bool((np.abs(np.clip(point.theta, *surface.box)[slots] - point.theta[slots]) < 1e-9).all())


def _minimised(surface: Surface, start: Array, slots: list[int], weighed_at: Array) -> Array:
    """Minimise over some slots, with each residual divided by its sd at `weighed_at`."""
    spreads = surface.predict(weighed_at[None]).spreads[0].copy()
    spreads[: len(surface.groups)] /= np.sqrt(surface.weights)
    parameters = lmfit.Parameters()
    for slot in slots:
        parameters.add(f"theta{slot}", start[slot], min=surface.box[0, slot], max=surface.box[1, slot])
    nudges = _STEP * np.eye(len(start))[slots]

    def theta_of(trial: lmfit.Parameters) -> Array:
        theta = start.copy()
        theta[slots] = [parameter.value for parameter in trial.values()]
        return theta

    def standardised(thetas: Array) -> Array:
        return np.asarray(np.nan_to_num(surface.predict(thetas).residuals / spreads, nan=1e30).clip(-1e30, 1e30))

    def residuals(trial: lmfit.Parameters) -> Array:
        return np.asarray(standardised(theta_of(trial)[None])[0])

    def jacobian(trial: lmfit.Parameters) -> Array:
        up, down = np.split(standardised(theta_of(trial) + np.vstack([nudges, -nudges])), 2)
        return np.asarray((up - down).T / (2 * _STEP))

    with np.errstate(all="ignore"), suppress(AbortFitException):  # Raised where a search ends just at its cap.
        if surface.absolute:
            found = lmfit.minimize(
                lambda trial: np.abs(residuals(trial)).sum(), parameters, "nelder", max_nfev=400, calc_covar=False
            )
        else:
            found = lmfit.minimize(
                residuals, parameters, "least_squares", jac=jacobian, max_nfev=60, ftol=1e-13, xtol=1e-13
            )
        return theta_of(found.params)
    return start
