"""One search for a mode, by lmfit, along axes that are scaled to the posterior's spread."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import lmfit
import numpy as np
from lmfit.minimizer import AbortFitException

from estimation.arrays import Array
from estimation.fitting.production.kernels.stock import CAPACITY, RATE
from estimation.fitting.production.methods.laplace.marginal import Marginal

GUESSED_SD = 0.3  # Of every coordinate, before anything is known of the curvature.
WIDEST_AXIS = 3.0  # For a search, a flatter direction is taken to have this sd.

_CURVATURE_STEP = 0.01  # In standard deviations.
_LONGEST_STEP = 0.1  # In a coordinate's own units.
_FURTHEST = (
    2.5  # From the best point so far. A trial beyond that is turned back unseen, since it would be slow to find.
)
_LEVEL = 0.1  # A search that stalls on a steeper slope, per standard deviation, has found no optimum.
_MOST_TRIALS = 120

# A search has entered a known optimum's basin once it is within 2 sd, and a parabola gives its height this well.
_BASIN, _PARABOLIC = 2.0, 0.25


class Optimum(NamedTuple):
    """Where a search ended."""

    value: float
    point: Array
    marginal: Marginal
    is_level: bool = True  # Whether the slope there is next to none.
    axes: Array | None = None  # Of one standard deviation each, once they are known.


def axes_of(hessian: Array, steps: Array, widest: float) -> Array:
    """Directions of one standard deviation, none longer than `widest`, from a Hessian in units of some steps."""
    curvatures, directions = np.linalg.eigh(np.nan_to_num(hessian, posinf=0, neginf=0))
    lines = directions.T @ steps
    lengths = np.linalg.norm(lines, axis=1)
    return np.asarray(lines / np.sqrt(np.maximum(np.abs(curvatures), (lengths / widest) ** 2))[:, None])


def steps_along(axes: Array) -> Array:
    """Steps for second differences."""
    return np.asarray(axes * np.minimum(_CURVATURE_STEP, _LONGEST_STEP / np.linalg.norm(axes, axis=1, keepdims=True)))


def guessed_axes(marginal: Marginal, point: Array) -> Array:
    """Directions of about one standard deviation, from the priors and from what the data usually determine."""
    problem = marginal.problem
    size = len(point)
    slots = np.array([one.slot for one in problem.free])
    known = np.eye(size)  # The data see qK and rK sooner than q and r.
    with_capacity = np.isin(slots, problem.q_slots) | ((slots == RATE) & (not problem.stock.by_msy))
    known[np.ix_(with_capacity, slots == CAPACITY)] = 1.0
    unit = _CURVATURE_STEP * np.eye(size)
    pairs = (unit[:, None] + unit[None]).reshape(-1, size)
    rises = marginal.of_priors(point + pairs) + marginal.of_priors(point - pairs) - 2 * marginal.of_priors(point[None])
    rises = np.nan_to_num(rises.reshape(size, size), posinf=0, neginf=0)
    of_priors = (rises - np.diag(rises)[:, None] / 4 - np.diag(rises) / 4) / (2 * _CURVATURE_STEP**2)
    return axes_of(known.T @ known / GUESSED_SD**2 + of_priors, np.eye(size), WIDEST_AXIS)


class _Search:
    """The objective and its slopes, as lmfit asks for them."""

    def __init__(self, marginal: Marginal, start: Array, axes: Array, known: Sequence[Optimum]) -> None:
        self.marginal = marginal
        self.start = start
        self.axes = axes
        self.known = [(one, np.linalg.inv(one.axes)) for one in known if one.axes is not None]
        self.joined: Optimum | None = None
        self.best = Optimum(np.inf, start, marginal)
        self.slope = np.inf
        self._last: tuple[Array, float, float, Array] | None = None

    def _at(self, trial: lmfit.Parameters) -> tuple[Array, float, float, Array]:
        point = self.start + np.array([one.value for one in trial.values()]) @ self.axes
        if self._last is None or not np.array_equal(self._last[0], point):
            is_near = np.abs(point - self.best.point).max() < _FURTHEST
            self._last = (point, *self.marginal.at(point)) if is_near else (point, np.inf, np.inf, np.empty(0))
        return self._last

    def value(self, trial: lmfit.Parameters) -> float:
        point, value, _, _ = self._at(trial)
        if value < self.best.value:
            self.best = Optimum(value, point, self.marginal)
            self.slope = np.inf
            for one, into_sds in self.known:
                distance = np.linalg.norm((point - one.point) @ into_sds)
                if distance < _BASIN and abs(value - one.value - distance**2 / 2) < _PARABOLIC:
                    self.joined = one
        # A line search cannot interpolate to infinity.
        return min(value, min(self.best.value, 1e10) + 10 * (1 + float(np.sum((point - self.best.point) ** 2))) ** 2)

    def slopes(self, trial: lmfit.Parameters) -> Array:
        point, value, of_data, path = self._at(trial)
        if self.joined or not np.isfinite(value):
            return np.zeros(len(self.axes))
        slopes = self.marginal.slopes(point, of_data, path, self.axes)
        if value <= self.best.value:
            self.slope = float(np.abs(slopes).max())
        return slopes


def descend(marginal: Marginal, start: Array, axes: Array, tolerance: float, known: Sequence[Optimum] = ()) -> Optimum:
    """BFGS over multiples of `axes`. If it comes to one of the `known` optima, it stops and returns that."""
    search = _Search(marginal, start, axes, known)
    parameters = lmfit.create_params(**{f"axis{i}": 0.0 for i in range(len(axes))})
    options = {"gtol": tolerance}
    with suppress(AbortFitException):  # lmfit raises this where a search ends just at its cap. The best is kept here.
        lmfit.minimize(
            search.value,
            parameters,
            "bfgs",
            jac=search.slopes,
            max_nfev=_MOST_TRIALS,
            calc_covar=False,
            options=options,
        )
    return search.joined or search.best._replace(is_level=search.slope < _LEVEL)
