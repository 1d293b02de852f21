"""Finding the modes of the marginal posterior: lmfit from several starts, on a coarse grid first where there is one."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.fitting.production.kernels.stock import CAPACITY, CATCH, PROCESS, RATE
from estimation.fitting.production.methods.laplace.descent import (
    GUESSED_SD,
    WIDEST_AXIS,
    Optimum,
    axes_of,
    descend,
    guessed_axes,
    steps_along,
)
from estimation.fitting.production.methods.laplace.gaussian import Gaussian
from estimation.fitting.production.methods.laplace.marginal import Marginal
from estimation.fitting.production.priors.further import ProductionPrior
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.fitting.production.summary.fit import Fit

# K over the largest catch, MSY over the mean catch, the shape, and sigma_process. The first is SPiCT's own start.
STARTS = ((4, 1.0, 2.0, 0.2), (15, 1.2, 1.2, 0.05), (6, 1.5, 4.0, 0.1), (50, 3.0, 2.0, 0.1))
USUAL_SIGMA = 0.2
AGREEING = 0.01  # Searches that end this near in the objective have found one optimum.
RIVAL = 6.0  # An optimum that is worse by more than this is no rival.
MOST_OPTIMA = 3
FLAT_SD = 100.0  # What a direction with no curvature is given.

_NARROW_PRIOR = 0.35  # A parameter whose prior has a smaller sd starts at its median.
_ROUGH, _FINE = 0.02, 0.005  # The slope at which a search stops, per standard deviation.
_SETTLED = 1e-3  # The most that Newton's method may still foresee, at an optimum that counts as found.
_AT_A_BOUND = 1e-3
_SAME_CURVATURE = 0.005  # Along a flat and curving ridge, a longer last step changes the curvature.
_MISJUDGED = 2.0  # Where an axis is this much longer than was thought, the steep ones have blurred its curvature.


class Found(NamedTuple):
    """The best optimum with its approximation, any rivals, and how the search went."""

    gaussian: Gaussian
    optima: list[Optimum]
    converged: bool
    at_bounds: list[int]  # Places among the free parameters.
    starts: int
    agreeing: int
    stalled_below: float  # How far below every optimum a search stalled, or 0.


def _starts(problem: Problem, prior: ProductionPrior) -> Array:
    """Coordinates, a row each. The user's own start, if any, comes first."""
    slots = {one.name: one.slot for one in problem.parameters}
    thetas = np.tile(problem.usual_theta(), (len(STARTS), 1))
    capacity, yields, shapes, process = np.log(STARTS).T
    log_msy = yields + np.log(np.nanmean(problem.data.catch) / problem.catch_scale)
    thetas[:, CAPACITY], thetas[:, PROCESS], thetas[:, problem.first_sigma :] = capacity, process, np.log(USUAL_SIGMA)
    if any(one.name == "m" for one in problem.free):
        thetas[:, slots["m"]] = shapes
    box = problem.box()
    thetas = np.where(box[0] == box[1], box[0], thetas)
    thetas[:, RATE] = log_msy if problem.stock.by_msy else log_msy - thetas[:, CAPACITY] + np.log(4)
    points = prior.coordinates(thetas)
    low, middle, high = prior.at_quantiles(np.full((3, len(prior.priors)), [[0.16], [0.5], [0.84]]))
    points = np.where((high - low < 2 * _NARROW_PRIOR) | (points < np.log(1e-20)), middle, points)  # As g, which is 0.
    thetas = problem.with_rough_q(prior.thetas(points, box[0]), np.where(box[0] < box[1], [[-np.inf], [np.inf]], box))
    if given := [one for one in problem.free if one.start is not None]:
        thetas = np.vstack([thetas[0], thetas])
        thetas[0, [one.slot for one in given]] = [one.working(one.start or 0.0) for one in given]
    return prior.clipped(prior.coordinates(thetas))


def _distinct(ends: list[Optimum]) -> list[Optimum]:
    """The best first. Where the path's Hessian is singular the approximation has a pit, which is never level."""
    finite = [one for one in ends if np.isfinite(one.value)]
    kept: list[Optimum] = []
    for end in sorted([one for one in finite if one.is_level] or finite, key=lambda one: one.value):
        if not kept or (end.is_level and kept[-1].value + AGREEING < end.value < kept[0].value + RIVAL):
            kept.append(end)
    return kept[:MOST_OPTIMA]


def _coarse(problem: Problem) -> Problem:
    """The same problem in as few steps as its catches allow, if that is much fewer and its data give it."""
    catches = problem.readings[problem.stock.observations["kind"] == CATCH]
    if problem.stock.steps == 1 or not len(catches) or problem.alteration is None:
        return problem
    parts = problem.stock.steps / (catches["node"] + 1 - catches["first_node"]).min()
    steps = max(round(parts), problem.options.seasons or 1, 2)
    if 2 * steps > problem.stock.steps:
        return problem
    return problem.alteration(set_up(problem.data, replace(problem.options, steps=steps)))


def _with_axes(end: Optimum) -> Optimum:
    if end.axes is not None or not np.isfinite(end.value):
        return end
    steps = steps_along(guessed_axes(end.marginal, end.point))
    return end._replace(axes=axes_of(end.marginal.curvature(end.point, steps).hessian, steps, WIDEST_AXIS))


def path_for(problem: Problem, theta: Array, other: Problem, path: Array) -> Array:
    """Another grid's path on a problem's own: its random states are interpolated, and the rest follow from them."""
    times = problem.stock.periods["time"][:-1]
    known = other.stock.periods["time"][:-1]
    random = [np.interp(times, known, state) for state in path[: len(problem.model.random_states)]]
    return np.asarray(problem.trace(theta, np.array([random])).states[0])


def _refined(problem: Problem, rough: Optimum) -> Optimum:
    """An optimum on the problem's own grid."""
    marginal = rough.marginal
    axes = np.asarray(_with_axes(rough).axes)
    if marginal.problem is not problem:
        path = path_for(problem, marginal.thetas(rough.point[None])[0], marginal.problem, marginal.at(rough.point)[2])
        marginal = Marginal(problem, marginal.prior, path)
    return descend(marginal, rough.point, axes, _FINE)._replace(axes=axes)


def _bounded(end: Optimum) -> list[int]:
    """The coordinates that are at a bound of their prior."""
    inside = end.marginal.coordinates(end.point[None])
    sides = [inside + sign * _AT_A_BOUND * np.eye(len(end.point)) for sign in (1, -1)]
    outside = [np.diag(end.marginal.prior.clipped(side) - side) != 0 for side in sides]
    return [int(column) for column in np.flatnonzero(outside[0] | outside[1])]


def _settled(end: Optimum) -> tuple[Optimum, Gaussian, bool, list[int]]:
    """Hold whatever is at a bound, find the curvature of the rest, and go on if that shows a better point."""
    marginal = end.marginal
    axes = np.asarray(end.axes)
    bounded = list[int]()
    for _ in range(3):
        if (now_bounded := _bounded(end)) != bounded:
            bounded = now_bounded
            axes = GUESSED_SD * np.delete(np.eye(len(end.point)), bounded, axis=0)
            start = marginal.points(marginal.coordinates(end.point[None]))[0]
            end = (
                descend(marginal, start, axes, _FINE) if len(axes) else Optimum(marginal.at(start)[0], start, marginal)
            )
        steps = steps_along(axes)
        found = marginal.curvature(end.point, steps)
        guessed = axes
        axes = axes_of(found.hessian, steps, FLAT_SD)
        if len(axes) and np.linalg.norm(axes @ np.linalg.pinv(guessed), 2) > _MISJUDGED:
            steps = steps_along(axes)
            found = marginal.curvature(end.point, steps)
            axes = axes_of(found.hessian, steps, FLAT_SD)
        into_steps = axes @ np.linalg.pinv(steps)
        is_minimum = (
            np.isfinite(found.hessian).all()
            and (np.linalg.eigvalsh(into_steps @ found.hessian @ into_steps.T) > -0.5).all()
        )
        converged = bool(is_minimum and 0.5 * np.sum((into_steps @ found.slopes) ** 2) < _SETTLED)
        if converged:  # One step of Newton's method squares what error is left.
            move = -(into_steps @ found.slopes) @ axes
            moved = Optimum(marginal.at(end.point + move)[0], end.point + move, marginal)
            is_far = moved.value < end.value and np.abs(move).max(initial=0) > _SAME_CURVATURE
            end = min(end, moved, key=lambda one: one.value)
            if is_far:
                continue
            break
        further = descend(marginal, end.point, axes_of(found.hessian, steps, WIDEST_AXIS), _FINE)
        if not further.value < end.value - 1e-6:
            break
        end = further
    path_slopes = np.tensordot(into_steps, np.nan_to_num(found.path_slopes), 1)
    return end, Gaussian.about(marginal, end.point, axes, path_slopes), converged, bounded


def optima(problem: Problem, prior: ProductionPrior, near: Fit | None = None) -> Found | None:
    """Search from every start, or only from a fit of much the same data. None means that no start was possible."""
    if near and near.gaussian and not _bounded(Optimum(0.0, near.gaussian.centre, near.gaussian.marginal)):
        known = near.gaussian
        marginal = Marginal(problem, prior, path_for(problem, known.theta, near.problem, known.path))
        axes = axes_of(np.eye(known.size), known.axes, WIDEST_AXIS)
        rough = ends = [descend(marginal, known.centre, axes, _FINE)._replace(axes=axes)]
    else:
        rough = []
        coarse = problem if near else _coarse(problem)
        for start in _starts(problem, prior):
            marginal = Marginal(coarse, prior)
            point = marginal.points(start[None])[0]
            end = descend(marginal, point, guessed_axes(marginal, point), _ROUGH, rough)
            rough.append(_with_axes(end) if end.is_level else end)
        ends = [_refined(problem, end) for end in _distinct(rough)]
    if not (ends := _distinct(ends)):
        return None
    best, gaussian, converged, bounded = _settled(ends[0])
    agreeing = sum(abs(end.value - _distinct(rough)[0].value) < AGREEING for end in rough)
    rivals = [end for end in ends[1:] if end.value > best.value + AGREEING]
    stalled_below = _distinct(rough)[0].value - min(end.value for end in rough if np.isfinite(end.value))
    return Found(gaussian, [best, *rivals], converged, bounded, len(rough), agreeing, stalled_below)


def gaussian_at(marginal: Marginal, known: Gaussian, same_curvature: bool) -> Gaussian:
    """The approximation of another problem, at the parameters of a known one."""
    steps = steps_along(known.axes)
    found = marginal.curvature(known.centre, steps, mixed=not same_curvature)
    axes = known.axes if same_curvature else axes_of(found.hessian, steps, FLAT_SD)
    return Gaussian.about(
        marginal, known.centre, axes, np.tensordot(axes @ np.linalg.pinv(steps), found.path_slopes, 1)
    )
