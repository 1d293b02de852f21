"""The marginal posterior of the parameters, with its slope and its curvature."""

from typing import NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.compiler.lanes import lane_of
from estimation.fitting.production.kernels.batch import new_batch
from estimation.fitting.production.kernels.mode import Guide, marginal_likelihoods, new_newton
from estimation.fitting.production.kernels.stock import period_count
from estimation.fitting.production.methods.reparameterisation import of_shape, shape_column
from estimation.fitting.production.priors.further import ProductionPrior
from estimation.fitting.production.setup.problem import Problem

# The gain in log density at which the search for a path stops. The determinant errs by about its root.
_TOLERANCE = 1e-13
_SLOPE_STEP = 1e-4
_BOUND_SD = 0.01  # Past a prior's bound the objective is as at the bound, plus a square of this scale.


class DirectionalCurvature(NamedTuple):
    """Second derivatives along some directions, and how the likeliest path moves along each."""

    hessian: Array
    slopes: Array
    path_slopes: Array


class Marginal:
    """Minus the log posterior at some points. It remembers its best path, to start searches from.

    A point is the prior's coordinates, but with the part of ln MSY that a free shape adds taken into ln r.
    """

    def __init__(self, problem: Problem, prior: ProductionPrior, start: Array | None = None) -> None:
        self.problem = problem
        self.prior = prior
        self._template = problem.box()[0]
        self._shape = (len(problem.model.states), period_count(problem.stock) + 1)
        self._batch, self._newton = (
            new_batch(problem.stock, problem.compiled.layout, 1),
            new_newton(problem.stock, self._shape[0]),
        )
        self._kernel = problem.compiled(marginal_likelihoods)
        self._unit_constant = problem.unit_constant
        self._shape_column = shape_column(problem)
        self.path = np.empty((0, 0)) if start is None else start
        self._least = np.inf

    @property
    def guide(self) -> Guide:
        """The batch's only lane, in the same memory."""
        return Guide(lane_of(self._batch.nodes), lane_of(self._batch.terms))

    def points(self, coordinates: Array) -> Array:
        """From the prior's coordinates."""
        return coordinates - of_shape(coordinates, self._shape_column)

    def coordinates(self, points: Array) -> Array:
        """The nearest of the prior's coordinates that it allows."""
        return self.prior.clipped(points + of_shape(points, self._shape_column))

    def thetas(self, points: Array) -> Array:
        """Full parameter vectors."""
        return self.prior.thetas(self.coordinates(points), self._template)

    def of_priors(self, points: Array) -> Array:
        """The priors' part."""
        asked = points + of_shape(points, self._shape_column)
        inside = self.prior.clipped(asked)
        density = self.prior.log_densities(inside).sum(axis=1)
        density += self.prior.log_further(self.prior.thetas(inside, self._template))
        return np.asarray(0.5 * (((asked - inside) / _BOUND_SD) ** 2).sum(axis=1) - density)

    def of_data(self, points: Array, start: Array | None = None) -> tuple[Array, Array]:
        """The likelihood's part, and the likeliest paths."""
        answers = np.empty(len(points))
        modes = np.empty((len(points), *self._shape))
        start = self.path if start is None else start
        self._kernel(
            self.thetas(points),
            self.problem.stock,
            self._batch,
            self.guide,
            self._newton,
            start,
            _TOLERANCE,
            answers,
            modes,
        )
        return answers + self._unit_constant, modes

    def at(self, point: Array) -> tuple[float, float, Array]:
        """The objective, the likelihood's part of it, and the likeliest path."""
        (of_data,), (path,) = self.of_data(point[None])
        value = float(of_data + self.of_priors(point[None])[0])
        if value < self._least:
            self.path = path
            self._least = value
        return value if np.isfinite(value) else np.inf, float(of_data), path

    def slopes(self, point: Array, of_data: float, path: Array, directions: Array) -> Array:
        """The derivative along each row of `directions`. A prior may be very narrow, so its part is central."""
        steps = _SLOPE_STEP * directions
        up, down = np.split(self.of_priors(point + np.vstack([steps, -steps])), 2)
        rises = self.of_data(point + steps, start=path)[0] - of_data + (up - down) / 2
        return np.asarray(np.nan_to_num(rises / _SLOPE_STEP, posinf=0.0, neginf=0.0))

    def curvature(self, point: Array, steps: Array, mixed: bool = True) -> DirectionalCurvature:
        """Central differences, in units of the rows of `steps`. Without `mixed`, the Hessian is only its diagonal."""
        value, _, path = self.at(point)
        rows, columns = np.tril_indices(len(steps) if mixed else 0, -1)
        lines = np.vstack([steps, steps[rows] + steps[columns]])
        points = point + np.vstack([lines, -lines])
        of_data, modes = self.of_data(points, path)
        with np.errstate(invalid="ignore"):
            up, down = np.split(of_data + self.of_priors(points), 2)
            bends = up - 2 * value + down
            hessian = np.diag(bends[: len(steps)])
            hessian[rows, columns] = hessian[columns, rows] = (bends[len(steps) :] - bends[rows] - bends[columns]) / 2
            slopes = (up - down)[: len(steps)] / 2
        return DirectionalCurvature(
            hessian, slopes, (modes[: len(steps)] - modes[len(lines) : len(lines) + len(steps)]) / 2
        )
