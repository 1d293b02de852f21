"""Rival settings of the flexible model's priors, among which a cross-validation chooses.

Each rival moves the centre of every prior that came from other stocks, and the size of the structural errors. Its
intervals come from reweighting one fit's draws.
"""

import numpy as np
from scipy.special import softmax
from scipy.stats import qmc

from estimation.arrays import Array
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.production.priors.history import pressures_of
from estimation.fitting.production.summary.fit import Fit
from estimation.presets.flexible import PRESET
from estimation.studies.calibration.production import NAMES

RIVALS = 64
REACH = 0.35  # The most that a rival moves anything, in its logarithm.

_MOVED = ("r", "K", "m", "sigma_process", "mean_f_fmsy", "mean_catch_msy", "b1_balance")
_SCALED = ("structural_b", "structural_msy")


def _log_ratio(prior: JointPrior, coordinates: Array, moves: dict[str, float]) -> Array:
    """Of a rival's density to the shipped one's, but for a constant."""
    moved = coordinates.copy()
    for column, one in enumerate(prior.priors):
        if one.source == PRESET.source and one.label in moves:
            move = moves[one.label]
            moved[:, column] = moved[:, column] * np.exp(-move) if one.label in _SCALED else moved[:, column] - move
    return np.asarray((prior.log_densities(moved) - prior.log_densities(coordinates)).sum(axis=1))


def limits_under_rivals(fit: Fit) -> list[list[list[float]]]:
    """The 95% limits by rival and quantity."""
    prior = fit.prior
    names = (*_MOVED, *_SCALED)
    coordinates = prior.coordinates(fit.thetas)
    history = prior.history_levels(
        fit.problem, fit.thetas, pressures_of(fit.problem.trace(fit.thetas, fit.paths, periods=True))
    )
    draws = [fit.result.draws[name].ravel() for name in NAMES]
    orders = [np.argsort(values) for values in draws]
    limits = []
    for point in qmc.Sobol(len(names), seed=0).random(RIVALS):
        moves = dict(zip(names, REACH * (2 * point - 1), strict=True))
        weights = softmax(_log_ratio(prior, coordinates, moves) + _log_ratio(prior.on_history, history, moves))
        limits.append(
            [
                np.interp([0.025, 0.975], np.cumsum(weights[order]), values[order]).tolist()
                for values, order in zip(draws, orders, strict=True)
            ]
        )
    return limits
