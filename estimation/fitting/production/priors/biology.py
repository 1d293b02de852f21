"""The joint prior on r and the shape that a life history gives."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.fitting.life_history.productivity import Productivity, productivity_of
from estimation.fitting.life_history.record import LifeHistory
from estimation.fitting.parameters import Quantity
from estimation.fitting.production.setup.problem import Problem
from estimation.parts.curves import FLEXIBLE

SOURCE = "life history"

# Log-sds that are added, for all that the equilibrium takes as known: the form of recruitment and of selectivity, one
# M at all ages, and a production curve in place of the ages.
_ERROR_IN_RATE = 0.3
_ERROR_IN_SHAPE = 0.3
# The flexible model's r and m over the equilibrium's. Some stocks overcompensate, and some fisheries spare the largest
# fish, so that the peak is further right. These, and the errors, were chosen on simulated age-structured stocks.
_OF_FLEXIBLE = (0.8, 1.4)


class BiologicalPrior(NamedTuple):
    """A bivariate lognormal, as its two margins and their correlation. It may be on r alone."""

    medians: Mapping[str, float]
    log_sds: Mapping[str, float]
    correlation: float

    @property
    def margins(self) -> dict[str, str]:
        """In the notation for priors."""
        return {name: f"lognormal({median:.6g}, {self.log_sds[name]:.6g})" for name, median in self.medians.items()}

    def log_link(self, rate: Quantity, shape: Quantity, thetas: Array) -> Array:
        """The log of the joint density over the product of its margins."""
        x, y = (
            np.log(one.natural(thetas[:, one.slot]) / self.medians[one.name]) / self.log_sds[one.name]
            for one in (rate, shape)
        )
        rho = self.correlation
        return np.asarray((2 * rho * x * y - rho**2 * (x**2 + y**2)) / (2 * (1 - rho**2)) - np.log1p(-(rho**2)) / 2)


def _rates(problem: Problem, found: Productivity) -> Array:
    """Each draw's r, in the meaning that the model gives it."""
    f_msy = found.mean_f if problem.options.dynamics == "continuous" else found.harvest_rate
    shape = next((one for one in problem.parameters if one.name == "m"), None)
    if problem.model.name == FLEXIBLE:
        return 2 * f_msy
    if shape is not None:
        return f_msy * (found.shape if shape.fixed is None else shape.fixed)
    return f_msy if problem.model.name == "fox" else found.schedule.intrinsic_rate


def biological_prior(problem: Problem) -> BiologicalPrior | None:
    """That of a problem's life history, if it has one."""
    if not problem.options.life_history:
        return None
    found = productivity_of(LifeHistory.of(problem.options.life_history))
    logs = np.log([_rates(problem, found), found.shape])
    if problem.model.name == FLEXIBLE:
        logs += np.log(_OF_FLEXIBLE)[:, None]
    errors = np.diag([_ERROR_IN_RATE**2, _ERROR_IN_SHAPE**2])
    has_shape = any(one.name == "m" for one in problem.free)
    if has_shape and problem.model.name != FLEXIBLE:  # Its r is m F_msy, and so takes the error of both.
        errors += _ERROR_IN_SHAPE**2 * np.array([[1, 1], [1, 0]])
    covariance = np.cov(logs) + errors
    sds = np.sqrt(np.diag(covariance))
    names = ("r", "m") if has_shape else ("r",)
    return BiologicalPrior(
        dict(zip(names, np.exp(logs.mean(axis=1)), strict=False)),
        dict(zip(names, sds, strict=False)),
        covariance[0, 1] / sds.prod(),
    )
