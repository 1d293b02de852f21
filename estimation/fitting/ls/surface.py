"""What least squares needs from a model."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.fitting.parameters import Quantity
from estimation.wording import Option


class Point(NamedTuple):
    """A place on the likelihood surface."""

    theta: Array
    values: Array  # The working value of each quantity.
    nll: float
    converged: bool
    admissible: bool


class Points(NamedTuple):
    """Many places, with the fields of `Point` as arrays."""

    thetas: Array
    values: Array
    nll: Array
    converged: NDArray[np.bool_]
    admissible: NDArray[np.bool_]

    def at(self, i: int) -> Point:
        """One of them."""
        return Point(self.thetas[i], self.values[i], self.nll[i], self.converged[i], self.admissible[i])


class Prediction(NamedTuple):
    """What each of some parameter vectors implies, a row each."""

    values: Array
    residuals: Array  # The observations', then any penalties.
    spreads: Array  # The standard deviation of each residual.
    admissible: NDArray[np.bool_]


class Penalty(NamedTuple):
    """A quadratic penalty, of a given standard deviation, on a derived quantity's distance from a target."""

    quantity: Quantity
    target: float
    sd: float


class Surface(ABC):
    """A likelihood over a working parameter vector `theta`."""

    parameters: list[Quantity]
    derived: list[Quantity]
    box: Array  # Lower and upper bounds of theta.
    groups: NDArray[np.int64]  # The error group of each observation.
    absolute: bool = False  # Whether absolute residuals are minimised, not squared ones.
    essential: tuple[str, ...] = ()  # Quantities without an upper limit to which the fit says nothing.
    remedy: str = (
        f"Fix a parameter from outside knowledge with {Option('fix')}, or give priors with {Option('method', 'mcmc')}."
    )

    @property
    def quantities(self) -> list[Quantity]:
        """The parameters, then the derived quantities: the order of `values`."""
        return self.parameters + self.derived

    @property
    def free(self) -> list[Quantity]:
        """The parameters that are estimated."""
        return [parameter for parameter in self.parameters if parameter.fixed is None]

    @property
    def weights(self) -> Array:
        """How many times each observation counts."""
        return np.ones(len(self.groups))

    @property
    def count(self) -> int:
        """The number of observations."""
        return round(self.weights.sum())

    @property
    def dof(self) -> int:
        """Residual degrees of freedom. Every sigma but the first costs one."""
        return max(self.count - len(self.free) + any(parameter.is_sigma for parameter in self.free), 1)

    def coordinates(self, theta: Array) -> list[int]:
        """For each free parameter, the slot in which to move about this point."""
        return [parameter.slot for parameter in self.free]

    def settled(self, thetas: Array) -> Array:
        """Points that were moved in those slots, with whatever depends on them brought up to date."""
        return thetas

    def resampled_errors(self, point: Point, count: int, rng: np.random.Generator) -> Array:
        """Rows of errors, drawn within each error group from its standardised residuals.

        The residuals are centred, and inflated by sqrt(n / dof) because a fit shrinks them.
        """
        size = len(self.groups)
        here = self.predict(point.theta[None])
        spreads = here.spreads[0, :size]
        standardised = here.residuals[0, :size] / spreads * np.sqrt(size / self.dof)
        errors = np.empty((count, size))
        for group in np.unique(self.groups):
            members = self.groups == group
            pool = standardised[members]
            centre = np.median(pool) if self.absolute else pool.mean()
            errors[:, members] = rng.choice(pool - centre, (count, len(pool)))
        return np.asarray(errors * spreads)

    @abstractmethod
    def starts(self) -> Array:
        """Dispersed starting points, a row each."""

    @abstractmethod
    def predict(self, thetas: Array) -> Prediction:
        """The quantities and residuals at these points."""

    @abstractmethod
    def scored(self, theta: Array) -> Point:
        """A point as it stands, but with each sigma at its best value."""

    @abstractmethod
    def descend(self, thetas: Array, box: Array, penalty: Penalty | None = None, errors: Array | None = None) -> Points:
        """The optimum nearest to each start.

        With `errors`, each row's data are the values expected at its start plus that row of errors.
        """


def dispersed(count: int, dimensions: int) -> Array:
    """Evenly spread points of the unit cube, the same every time (an additive recurrence on roots of primes)."""
    primes = np.array([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37])
    return np.asarray((0.5 + np.outer(np.arange(count), np.sqrt(np.resize(primes, dimensions)))) % 1)
