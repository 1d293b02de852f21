"""Coordinates in which a production model's posterior is simpler."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.special import exprel

from estimation.arrays import Array
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.priors import NORMAL, TINY, UNIFORM, Prior, is_positive
from estimation.fitting.mcmc.proposal import Reparameterisation
from estimation.fitting.production.setup.problem import Problem

_MANY_INDICES = 4  # With fewer, each sigma still trades off against process error, and so belongs to the core.
_WALK = 0.5  # A usual process error, over a usual observation error.
_VAGUE = 1e-3  # The precision that stands in for a prior, against one observation's.
_LOOSE, _MOST_LOOSE = 2.0, 2  # How much a loose contrast's variance grows, and how many of them join the core.


def shape_column(problem: Problem) -> int | None:
    """The place of m among the free parameters, if r is the first and the curve is Pella and Tomlinson's."""
    names = [one.name for one in problem.free]
    return names.index("m") if names[0] == "r" and problem.model.name == "pella" and "m" in names else None


def of_shape(coordinates: Array, column: int | None) -> Array:
    """What ln r has beyond ln(MSY / K) under that curve, m ln m / (m - 1), as a first column.

    The data determine MSY, and without this part the ridge along which they do is straight.
    """
    shift = np.zeros_like(coordinates)
    if column is not None:
        shift[:, 0] = 1 / exprel(-np.clip(coordinates[:, column], -50, 50))
    return shift


@dataclass(frozen=True, eq=False)
class _ProductionReparameterisation(Reparameterisation):
    shape: int | None
    natural: list[int]  # The columns that are taken out of logarithms.
    rotation: Array

    def forward(self, coordinates: Array) -> Array:
        straight = coordinates - of_shape(coordinates, self.shape)
        straight[:, self.natural] = np.exp(np.minimum(straight[:, self.natural], 50))
        return straight @ self.rotation

    def back(self, points: Array) -> Array:
        straight = points @ self.rotation.T
        straight[:, self.natural] = np.log(np.maximum(straight[:, self.natural], TINY**2))  # Which no prior allows.
        return straight + of_shape(straight, self.shape)

    def log_stretch(self, coordinates: Array) -> Array:
        return np.asarray(coordinates[:, self.natural].sum(axis=1))


def _may_well_be_zero(prior: Prior) -> bool:
    """As g may. In its logarithm the posterior would have a long, thin tail, at an angle to the rest."""
    return is_positive(prior.parameter) and not prior.parameter.log and prior.kind in (NORMAL, UNIFORM)


def _axes_of_q(problem: Problem, slots: list[int]) -> tuple[Array, int]:
    """Orthonormal columns for some ln q: their mean, and then their contrasts. And how many of those lead, as loose.

    Indices of the same years fix the contrast of their q. Between an early and a late index it rests on the stock's
    path, so its spread turns on the process error, and it can have a lobe of its own. Such a contrast is told by how
    much its variance grows when a level stock becomes a random walk.
    """
    series = problem.stock.observations["series"][problem.of_series]
    years = problem.observed_in[problem.of_series]
    counts = np.zeros((years.max(initial=0) + 1, len(slots)))  # Of observations, by year and q.
    np.add.at(counts, years, problem.q_slots[series, None] == slots)
    changes = np.diff(np.eye(len(counts)), axis=0)
    path_precision = np.diag(counts.sum(axis=1) + _VAGUE) + changes.T @ changes / _WALK**2
    if_level = np.diag(counts.sum(axis=0) + _VAGUE)
    if_walking = if_level - counts.T @ np.linalg.solve(path_precision, counts)
    mean, contrasts = np.hsplit(np.linalg.qr(np.ones((len(slots), 1)), "complete")[0], [1])
    growths, directions = eigh(*(contrasts.T @ np.linalg.solve(one, contrasts) for one in (if_walking, if_level)))
    if loose := min(int((growths > _LOOSE).sum()), _MOST_LOOSE):
        contrasts = contrasts @ np.linalg.qr(directions[:, ::-1][:, :loose], "complete")[0]
    return np.hstack([mean, contrasts]), loose


def reparameterisation_of(problem: Problem, prior: JointPrior) -> Reparameterisation:
    """Several ln q become their mean and their contrasts. The tight ones, and many sigmas, are left out of the core."""
    natural = [column for column, one in enumerate(prior.priors) if _may_well_be_zero(one)]
    free = problem.free
    rotation = np.eye(len(problem.free))
    loose = 0
    of_q = [column for column, one in enumerate(free) if one.slot in problem.q_slots]
    of_sigma = [column for column, one in enumerate(free) if one.slot >= problem.first_sigma]
    if len(of_q) > 1:
        rotation[np.ix_(of_q, of_q)], loose = _axes_of_q(problem, [free[column].slot for column in of_q])
    rest = of_q[1 + loose :] + (of_sigma if len(of_sigma) >= _MANY_INDICES else [])
    order = [column for column in range(len(free)) if column not in rest]
    if not order:
        order = rest
        rest = []
    return _ProductionReparameterisation(len(order), shape_column(problem), natural, rotation[:, order + rest])
