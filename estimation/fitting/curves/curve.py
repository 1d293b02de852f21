"""A regression with normal errors, as a least-squares surface."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.fitting.curves.condensed import Condensed
from estimation.fitting.ls.surface import Penalty, Point, Points, Prediction, Surface
from estimation.fitting.parameters import Quantity

_DIFFERENCE_STEP = 1e-6
_AT_ONCE = 100_000  # Observations in all the rows that descend together, so that a long table takes little memory.


@dataclass(frozen=True, eq=False)
class Curve:
    """A model for one set of observations. Its functions take parameter vectors as rows, on the working scale.

    `moments` gives the mean and standard deviation of each observation. It also receives the observations, a row for
    each vector, because where a regressor is measured with error some of them depend on others.
    """

    label: str  # What tells this curve from others in one result, such as an age; empty if it is alone.
    parameters: list[Quantity]
    derived: list[Quantity]
    observed: Array
    moments: Callable[[Array, Array], tuple[Array, Array]]
    derive: Callable[[Array], Array]
    starts: Array
    priors: dict[str, str]  # The defaults, by name or by the part of it before any dot.
    constant: float = 0.0  # What -ln L gains in the data's own units.
    essential: tuple[str, ...] = ()
    groups: NDArray[np.int64] | None = None  # Of errors that can be exchanged, if not all can.
    passes: int = 1  # The length of the longest chain of observations that each depend on the last.
    condensed: Condensed | None = None  # Where `observed` stands for many more observations.
    counts: Array | None = None  # The weights, where they are not those of `condensed`.

    @cached_property
    def weights(self) -> Array:
        """How many times each observation counts."""
        if self.counts is not None:
            return self.counts
        return np.ones(len(self.observed)) if self.condensed is None else self.condensed.weights

    def box(self) -> Array:
        """The lower and upper working bounds."""
        return np.array([parameter.box for parameter in self.parameters]).T

    def nll(self, thetas: Array, data: Array) -> Array:
        """The negative log likelihood of each row, infinite where the curve is undefined."""
        with np.errstate(all="ignore"):
            mean, sd = self.moments(thetas, data)
            each = 0.5 * ((data - mean) / sd) ** 2 + np.log(sd)
            total = (each * self.weights).sum(axis=1) + 0.5 * np.log(2 * np.pi) * self.weights.sum()
        return np.where(np.isfinite(total), total, np.inf)

    def values(self, thetas: Array) -> Array:
        """The parameters, then the derived quantities."""
        with np.errstate(all="ignore"):
            return np.hstack([thetas, self.derive(thetas)])


class CurveSurface(Surface):
    """Every start or bootstrap replicate descends at once, by damped Fisher scoring on arrays."""

    def __init__(self, curve: Curve) -> None:
        self.curve = curve
        self.parameters = curve.parameters
        self.derived = curve.derived
        self.box = curve.box()
        self.groups = np.zeros(len(curve.observed), int) if curve.groups is None else curve.groups
        self.essential = curve.essential

    @property
    def weights(self) -> Array:
        return self.curve.weights

    def resampled_errors(self, point: Point, count: int, rng: np.random.Generator) -> Array:
        if self.curve.condensed is None:
            return super().resampled_errors(point, count, rng)
        mean, sd = self._moments(point.theta[None], self.curve.observed[None])
        return self.curve.condensed.resampled(mean[0], sd[0], count, rng)

    def starts(self) -> Array:
        own = self.curve.starts[:1].copy()
        for parameter in self.parameters:
            if parameter.start is not None:
                own[0, parameter.slot] = parameter.working(parameter.start)
        return np.vstack([self.curve.starts, own])

    def _moments(self, thetas: Array, data: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            mean, sd = self.curve.moments(thetas, data)
        return np.broadcast_to(mean, data.shape), np.broadcast_to(sd, data.shape)

    def predict(self, thetas: Array) -> Prediction:
        data = np.tile(self.curve.observed, (len(thetas), 1))
        mean, sd = self._moments(thetas, data)
        return Prediction(self.curve.values(thetas), data - mean, sd, np.asarray(np.isfinite(mean).all(axis=1)))

    def scored(self, theta: Array) -> Point:
        box = np.where([parameter.is_sigma for parameter in self.parameters], self.box, theta)
        return self.descend(theta[None], box).at(0)

    def descend(self, thetas: Array, box: Array, penalty: Penalty | None = None, errors: Array | None = None) -> Points:
        size = max(_AT_ONCE // len(self.curve.observed), 1)
        chunks = [slice(first, first + size) for first in range(0, len(thetas), size)]
        ends = [self._descend(thetas[rows], box, penalty, None if errors is None else errors[rows]) for rows in chunks]
        return Points(*map(np.concatenate, zip(*ends, strict=True)))

    def _descend(self, thetas: Array, box: Array, penalty: Penalty | None, errors: Array | None) -> Points:
        thetas, data = np.clip(thetas, *box), np.tile(self.curve.observed, (len(thetas), 1))
        if errors is not None:
            for _ in range(self.curve.passes):
                data = self._moments(thetas, data)[0] + errors
        cost = self._cost(thetas, data, penalty)
        damping = np.full(len(thetas), 1e-3)
        moving = np.isfinite(cost)
        for _ in range(500):
            rows = np.flatnonzero(moving)
            if not len(rows):
                break
            step = self._step(thetas[rows], data[rows], box, penalty, damping[rows])
            trial = np.clip(thetas[rows] + step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1), *box)
            gain = cost[rows] - self._cost(trial, data[rows], penalty)
            better = gain > 0
            moving[rows] = np.where(better, gain > 1e-9, np.abs(trial - thetas[rows]).max(axis=1) > 1e-8)
            damping[rows] = np.where(better, damping[rows] / 5, np.maximum(8 * damping[rows], 0.1))
            thetas[rows[better]], cost[rows[better]] = trial[better], cost[rows[better]] - gain[better]
        nll = self.curve.nll(thetas, data)
        return Points(thetas, self.curve.values(thetas), nll, ~moving, np.isfinite(nll))

    def _distance(self, thetas: Array, penalty: Penalty) -> Array:
        return np.asarray(
            (self.curve.values(thetas)[:, len(self.parameters) + penalty.quantity.slot] - penalty.target) / penalty.sd
        )

    def _cost(self, thetas: Array, data: Array, penalty: Penalty | None) -> Array:
        with np.errstate(over="ignore"):
            cost = self.curve.nll(thetas, data) + (0.5 * self._distance(thetas, penalty) ** 2 if penalty else 0.0)
        return np.where(np.isfinite(cost), cost, np.inf)

    def _step(self, thetas: Array, data: Array, box: Array, penalty: Penalty | None, damping: Array) -> Array:
        count, size = thetas.shape
        nudged = (thetas[:, None] + _DIFFERENCE_STEP * np.eye(size + 1, size, -1)).reshape(-1, size)
        mean, sd = (
            part.reshape(count, size + 1, -1) for part in self._moments(nudged, np.repeat(data, size + 1, axis=0))
        )
        with np.errstate(all="ignore"):
            z = (data - mean[:, 0]) / sd[:, 0]
            slopes = [(mean[:, 1:] - mean[:, :1]) / sd[:, :1], np.sqrt(2) * np.log(sd[:, 1:] / sd[:, :1])]
            errors = [z, (z**2 - 1) / np.sqrt(2)]
            root = np.sqrt(self.weights)
            slopes = [one * root for one in slopes]
            errors = [one * root for one in errors]
            if penalty:
                distance = self._distance(nudged, penalty).reshape(count, size + 1, 1)
                slopes = [*slopes, distance[:, 1:] - distance[:, :1]]
                errors = [*errors, -distance[:, 0]]
            jacobian = np.nan_to_num(np.concatenate(slopes, axis=2) / _DIFFERENCE_STEP, posinf=0, neginf=0).clip(
                -1e12, 1e12
            )
        downhill = (jacobian @ np.concatenate(errors, axis=1)[:, :, None])[:, :, 0]
        free = ~(((thetas <= box[0]) & (downhill <= 0)) | ((thetas >= box[1]) & (downhill >= 0)))
        jacobian = jacobian * free[:, :, None]
        system = jacobian @ jacobian.transpose(0, 2, 1)
        system += (damping[:, None, None] + 1e-12 * system + 1e-12) * np.eye(size)
        return np.asarray(np.linalg.solve(system, (downhill * free)[:, :, None])[:, :, 0])
