"""A stock's equations, made linear about some parameters and a path of ln B/K.

The unknowns are the free parameters other than the sigmas, and then the path. Holding the path among the unknowns keeps
every derivative moderate, even where a path that is run forward from its catches is unstable.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, toeplitz

from estimation.arrays import Array
from estimation.fitting.parameters import Quantity
from estimation.fitting.production.setup.problem import Problem

_DIFFERENCE_STEP = 1e-6
# A parameter that the data hardly fix is taken to vary by this share of the range of its bounds. A linear model would
# otherwise carry it far past them.
_SHARE_OF_RANGE = 0.3


class Linear(NamedTuple):
    """Some values, and their derivatives with a column for each unknown."""

    values: Array
    slopes: Array


class Linearised(NamedTuple):
    """What the unknowns lead to."""

    residuals: Linear  # Observed less expected.
    shocks: Linear  # Each year's ln B/K, less what growth and fishing left. The first is from b1_k.
    quantities: Linear  # The working values of the parameters, and then of the derived quantities.


def moving(problem: Problem) -> list[Quantity]:
    """The parameters among the unknowns."""
    return [one for one in problem.free if not one.is_sigma]


def moved(problem: Problem, thetas: Array, paths: Array, steps: Array) -> tuple[Array, Array]:
    """Parameter vectors and paths, after a step in the unknowns for each."""
    slots = [one.slot for one in moving(problem)]
    thetas = np.array(np.broadcast_to(thetas, (len(steps), thetas.shape[-1])))
    thetas[:, slots] += steps[:, : len(slots)]
    return thetas, paths + steps[:, len(slots) :]


def implied(problem: Problem, thetas: Array, paths: Array) -> tuple[Array, Array, Array]:
    """The residuals, shocks and quantities of `Linearised`, a row for each parameter vector and path."""
    traced = problem.trace(thetas, paths[:, None])
    parameters = thetas[:, [one.slot for one in problem.parameters]]
    derived = traced.outs[:, [one.slot for one in problem.derived]]
    return traced.residuals, paths - traced.expected[:, 0], np.hstack([parameters, derived])


def linearised(problem: Problem, theta: Array, path: Array) -> Linearised:
    """By forward differences."""
    count = len(moving(problem)) + len(path)
    steps = _DIFFERENCE_STEP * np.eye(count + 1, count, -1)
    parts = []
    for rows in implied(problem, *moved(problem, theta, path, steps)):
        with np.errstate(invalid="ignore"):  # The logarithm of a sigma of 0 is infinite.
            slopes = np.nan_to_num((rows[1:] - rows[0]) / _DIFFERENCE_STEP, posinf=0, neginf=0)
        parts.append(Linear(rows[0], slopes.T))
    return Linearised(*parts)


def restraints(problem: Problem, count: int) -> Array:
    """Rows over `count` unknowns, each a weak observation that one parameter stays where it is."""
    ranges = np.array([one.box[1] - one.box[0] for one in moving(problem)])
    return np.asarray(np.eye(len(ranges), count) / (_SHARE_OF_RANGE * ranges[:, None]))


def runs_of_shocks(persistence: float, years: int) -> Array:
    """The matrix that turns independent standard normal numbers into a stationary AR(1) series of sd 1."""
    return np.asarray(cholesky(toeplitz(persistence ** np.arange(years)), lower=True))


class Directions(NamedTuple):
    """The two ways in which the unknowns can move, as columns."""

    of_parameters: Array  # Those that change no shock, as least squares' own steps do.
    of_shocks: Array  # For each year, the shortest step that adds 1 to its shock alone.


def directions(shocks: Linear) -> Directions:
    """The null space and the pseudo-inverse of the shocks' derivatives."""
    years = len(shocks.values)
    left, singular, right = np.linalg.svd(shocks.slopes)
    return Directions(right[years:].T, (right[:years].T / singular) @ left.T)
