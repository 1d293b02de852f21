"""The normal distribution of parameters and states about a mode: its draws, and the delta method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.fitting.production.methods.laplace.marginal import Marginal
from estimation.fitting.production.setup.problem import Traced

_DIFFERENCE_STEP = 1e-5  # Of a standard deviation.


@dataclass(frozen=True, eq=False)
class Gaussian:
    """Parameters are `centre` plus normal multiples of the rows of `axes`, and the likeliest path moves with them."""

    marginal: Marginal
    centre: Array
    axes: Array
    path: Array
    path_slopes: Array  # Along each axis.
    nodes: NDArray[Any]  # The guide's, with the exact derivatives at the mode.

    @classmethod
    def about(cls, marginal: Marginal, centre: Array, axes: Array, path_slopes: Array) -> "Gaussian":
        """The distribution at a point whose curvature is known."""
        path = marginal.at(centre)[2]
        return cls(marginal, centre, axes, path, path_slopes, marginal.guide.nodes[:-1].copy())

    @property
    def size(self) -> int:
        """The number of axes."""
        return len(self.axes)

    @property
    def theta(self) -> Array:
        """The mode's full parameter vector."""
        return np.asarray(self.marginal.thetas(self.centre[None])[0])

    @cached_property
    def _by_year(self) -> tuple[Array, Array]:
        """How each year's states follow from those it inherits and from its own shocks; and what it hands on.

        The first is by year, period, state and cause, and the second by year, state and cause.
        """
        steps = self.marginal.problem.stock.steps
        dimension = len(self.path)
        shocks = len(self.marginal.problem.model.random_states)
        nodes = np.concatenate([self.nodes, np.zeros(steps - 1, self.nodes.dtype)]).reshape(-1, steps)
        departure = np.tile(np.eye(dimension, dimension + steps * shocks), (len(nodes), 1, 1))
        within = []
        for step, node in enumerate(nodes.T):
            for shock in range(shocks):
                sd = node["sd"][:, shock]
                shrink = node["shrink"][:, shock]
                pull = np.einsum("yi,yic->yc", node["shock_precision"][:, shock], departure)
                departure[:, shock] -= (sd**2 * shrink)[:, None] * pull
                departure[:, shock, dimension + step * shocks + shock] += sd * np.sqrt(shrink)
            within.append(departure)
            departure = node["slope"] @ departure
        return np.stack(within, axis=1), departure

    def _as_paths(self, causes: Array) -> Array:
        """Departures by draw, state and node, from causes by year, cause and draw."""
        within = self._by_year[0]
        years, steps, dimension, _ = within.shape
        departures = (within.reshape(years, steps * dimension, -1) @ causes).reshape(years * steps, dimension, -1)
        return np.asarray(departures[: self.path.shape[1]].transpose(2, 1, 0))

    def _yearly_axes(self) -> Array:
        """Departures whose squares add up to the covariance of the states within any one year, but not across years."""
        handed_on = self._by_year[1]
        dimension = len(self.path)
        causes = np.tile(np.eye(handed_on.shape[2]), (len(handed_on), 1, 1))
        inherited = np.zeros((dimension, dimension))
        for year, onward in enumerate(handed_on):
            variances, directions = np.linalg.eigh(inherited)
            causes[year, :dimension, :dimension] = directions * np.sqrt(np.maximum(variances, 0))
            inherited = (onward @ causes[year]) @ (onward @ causes[year]).T
        return self._as_paths(causes)

    def delta(self, function: Callable[[Traced], Mapping[str, Array]]) -> dict[str, tuple[Array, Array]]:
        """The value at the mode and the sd of a function's answers, each of which must depend on one year alone."""
        own = self._yearly_axes()
        points = self.centre + _DIFFERENCE_STEP * np.vstack([np.zeros((1 + len(own), len(self.centre))), self.axes])
        paths = self.path + _DIFFERENCE_STEP * np.concatenate([np.zeros((1, *self.path.shape)), own, self.path_slopes])
        with np.errstate(all="ignore"):
            answers = function(self.marginal.problem.trace(self.marginal.thetas(points), paths, periods=True))
            return {
                name: (one[0], np.linalg.norm(one[1:] - one[0], axis=0) / _DIFFERENCE_STEP)
                for name, one in answers.items()
            }

    def coordinates(self, normals: Array) -> Array:
        """The prior's coordinates at some multiples of the axes."""
        return self.marginal.coordinates(self.centre + normals @ self.axes)

    def likeliest_paths(self, coordinates: Array) -> Array:
        """The likeliest path under each row of coordinates, to first order."""
        normals = (self.marginal.points(coordinates) - self.centre) @ np.linalg.pinv(self.axes)
        return np.asarray(self.path + np.tensordot(normals, self.path_slopes, 1))

    def draws(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Coordinates and their paths. They come in opposite pairs, so that their middle is the mode."""
        handed_on = self._by_year[1]
        dimension = len(self.path)
        half = -(-count // 2)
        normals = rng.standard_normal((half, self.size))
        causes = rng.standard_normal((len(handed_on), handed_on.shape[2], half))
        inherited = np.zeros((dimension, half))
        for year, onward in enumerate(handed_on):
            causes[year, :dimension] = inherited
            inherited = onward @ causes[year]
        departures = self._as_paths(causes) + np.tensordot(normals, self.path_slopes, 1)
        paths = self.path + np.concatenate([departures, -departures])[:count]
        return self.coordinates(np.vstack([normals, -normals])[:count]), paths
