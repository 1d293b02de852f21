"""Coordinates in which a production model's posterior is simpler."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from estimation.data import Array
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.priors import NORMAL, TINY, UNIFORM, Prior, is_positive
from estimation.fitting.mcmc.proposal import Chart
from estimation.fitting.production.problem import Problem

_MANY_INDICES = 4  # With fewer, each sigma still trades off against process error, and so belongs to the core.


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
class _ProductionChart(Chart):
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


def chart_of(problem: Problem, prior: JointPrior) -> Chart:
    """Several ln q become their mean and the contrasts among them. Those, and many sigmas, are left out of the core."""
    natural = [column for column, one in enumerate(prior.priors) if _may_well_be_zero(one)]
    free, rotation = problem.free, np.eye(len(problem.free))
    of_q = [column for column, one in enumerate(free) if one.slot in problem.q_slots]
    of_sigma = [column for column, one in enumerate(free) if one.slot >= problem.first_sigma]
    if len(of_q) > 1:
        rotation[np.ix_(of_q, of_q)] = np.linalg.qr(np.ones((len(of_q), 1)), "complete")[0]
    rest = of_q[1:] + (of_sigma if len(of_sigma) >= _MANY_INDICES else [])
    order = [column for column in range(len(free)) if column not in rest]
    if not order:
        order, rest = rest, []
    return _ProductionChart(len(order), shape_column(problem), natural, rotation[:, order + rest])
