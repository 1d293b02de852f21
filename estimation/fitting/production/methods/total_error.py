"""The error of a least-squares fit beyond that of its observations: process error, and structural error.

About the optimum the standardised residuals are e = noise - A w - J d, for shocks w to ln B and an error d in the
parameters. That is a linear mixed model (Henderson 1975). Given w, a refit would move the parameters and the path by
T w, and leave the usual error of least squares. So the whole error is that one plus T w, where w is drawn from its
distribution given the residuals, and averaged over the sizes of shock and of noise that they allow.

The constants were chosen for their interval scores on simulated age-structured stocks and on the RAM Legacy database.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from estimation.arrays import Array
from estimation.fitting.ls.analysis import Analysis, FurtherError
from estimation.fitting.production.kernels.stock import CAPACITY, RATE
from estimation.fitting.production.methods.linearised import (
    Linearised,
    directions,
    linearised,
    moved,
    moving,
    restraints,
    runs_of_shocks,
)
from estimation.fitting.production.setup.problem import Problem
from estimation.parts.optional import structure

# The shocks' sd is lognormal, and they come in runs, as in the flexible model.
USUAL_SHOCK, SHOCK_LOG_SD, PERSISTENCE = 0.1, 0.7, 0.4
START_SD = 0.6  # Of the first year's ln B/K, where it is only assumed to be 0.
_SHOCK_SDS = np.geomspace(0.005, 0.6, 14)
_NOISE_SCALES = np.geomspace(0.1, 1.5, 12)  # The observations' sd, over the one that least squares finds.


class Shocks(NamedTuple):
    """What the residuals say of the shocks, if those have one sd."""

    sd: float
    effects: Array  # On the unknowns, of each of some independent standard normal numbers.
    log_weights: Array  # For each noise scale.
    means: Array  # Of those numbers, a row for each noise scale.
    sds: Array


@dataclass(frozen=True, eq=False)
class TotalError:
    """The distribution of the errors that least squares leaves out, as steps in the unknowns of `linearised`."""

    problem: Problem
    slopes: Array  # Of each quantity by the unknowns.
    shocks: list[Shocks]
    structure: Array  # The effect on the unknowns of each structural error, at one sd.

    @property
    def _weights(self) -> Array:
        """By the shocks' sd and the noise scale."""
        return np.asarray(softmax([one.log_weights for one in self.shocks]))

    @property
    def shock_sd(self) -> float:
        """The geometric mean of the shocks' sd."""
        return float(np.exp(self._weights.sum(axis=1) @ np.log([one.sd for one in self.shocks])))

    def of_quantities(self) -> FurtherError:
        """The mean and the variances of each quantity's error."""
        mean = np.zeros(len(self.slopes))
        square = np.zeros(len(self.slopes))
        for one, weights in zip(self.shocks, self._weights, strict=True):
            effects = (self.slopes @ one.effects).T
            means = one.means @ effects
            mean += weights @ means
            square += weights @ (means**2 + one.sds**2 @ effects**2)
        structural = np.square(self.slopes @ self.structure).sum(axis=1)
        return FurtherError(mean, {"process": np.maximum(square - mean**2, 0), "structural": structural})

    def added_to(self, thetas: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """Bootstrap draws with these errors too: their parameters, their paths, and the sd of each one's shocks."""
        weights = self._weights
        cells = rng.choice(weights.size, len(thetas), p=weights.ravel())
        sizes, scales = np.unravel_index(cells, weights.shape)
        steps = rng.standard_normal((len(thetas), self.structure.shape[1])) @ self.structure.T
        for size, one in enumerate(self.shocks):
            own = scales[sizes == size]
            steps[sizes == size] += rng.normal(one.means[own], one.sds[own]) @ one.effects.T
        paths = np.concatenate([one.states[:, 0] for _, one in self.problem.trace_in_chunks(thetas, None)])
        thetas, paths = moved(self.problem, thetas, paths, steps)
        return np.clip(thetas, *self.problem.box()), paths[:, None], _SHOCK_SDS[sizes]


def total_error(problem: Problem, fit: Analysis) -> TotalError:
    """Of a fit's optimum."""
    traced = problem.trace(fit.best.theta)
    stock = linearised(problem, traced.thetas[0], traced.states[0, 0])
    spreads = problem.spreads(traced.thetas)[0]
    sources = _sources(problem, stock, spreads)
    residuals = np.r_[stock.residuals.values / spreads, np.zeros(len(moving(problem)))]
    shocks = [_given_residuals(sources, sd, residuals, fit.surface.dof) for sd in _SHOCK_SDS]
    varies = [not one.is_zero(value) for one, value in zip(fit.surface.quantities, fit.best.values, strict=True)]
    slopes = stock.quantities.slopes * np.array(varies)[:, None]
    return TotalError(problem, slopes, shocks, _structure(problem, slopes.shape[1]))


class _Sources(NamedTuple):
    """Independent standard normal sources of error, a column each, and what a refit leaves of their effects."""

    on_unknowns: Array
    on_residuals: Array
    is_shock: NDArray[np.bool_]  # Whether a column is for shocks of sd 1, and is yet to be scaled.


def _sources(problem: Problem, stock: Linearised, spreads: Array) -> _Sources:
    ways = directions(stock.shocks)
    years = len(stock.shocks.values)
    shocks = runs_of_shocks(PERSISTENCE, years)
    start = _start_sd(problem) * np.eye(years, 1)
    by_drift = _drift_effects(problem) / spreads[:, None]
    steps = np.pad(ways.of_shocks @ np.hstack([shocks, start]), ((0, 0), (0, by_drift.shape[1])))
    slopes = np.vstack([stock.residuals.slopes / spreads[:, None], restraints(problem, len(steps))])
    misfit = slopes @ steps
    misfit[: len(spreads), years + 1 :] = by_drift
    refit = ways.of_parameters @ np.linalg.lstsq(slopes @ ways.of_parameters, -misfit)[0]
    return _Sources(steps + refit, misfit + slopes @ refit, np.arange(steps.shape[1]) < years)


def _start_sd(problem: Problem) -> float:
    is_fixed = any(one.name == "b1_k" and one.fixed is not None for one in problem.parameters)
    return START_SD if is_fixed and "b1_k" not in problem.options.fix else 0.0


def _drift_effects(problem: Problem) -> Array:
    """On the residuals, of a trend in the q of each index that is in conflict with another."""
    observations = problem.stock.observations
    drifts = problem.conflict.drifts
    effects = np.zeros((len(observations), len(drifts)))
    for column, (name, sd) in enumerate(drifts.items()):
        own = observations["series"] == problem.observed_names.index(name)
        years = problem.observed_in[own]
        relative = 1.0 if problem.options.objective != "raw" else observations["value"][own]
        effects[own, column] = sd * (years - years.mean()) * observations["weight"][own] * relative
    return effects


def _given_residuals(sources: _Sources, sd: float, residuals: Array, dof: int) -> Shocks:
    """The sources are turned so that each leaves one pattern in the residuals, of a size d.

    Along that pattern the residual y has the variance c^2 + d^2, where c is the noise scale. The source then has the
    mean -d y / (c^2 + d^2) and the variance c^2 / (c^2 + d^2).
    """
    scale = np.where(sources.is_shock, sd, 1.0)
    effects = sources.on_residuals * scale
    squares, turn = np.linalg.eigh(effects.T @ effects)
    squares = np.maximum(squares, 0)
    pull = residuals @ effects @ turn  # d y
    noise = _NOISE_SCALES[:, None] ** 2
    variances = noise + squares
    misfit = (residuals @ residuals - (pull**2 / variances).sum(axis=1)) / noise[:, 0]
    log_determinant = dof * np.log(noise[:, 0]) + np.log(variances / noise).sum(axis=1)
    log_prior = -0.5 * (np.log(sd / USUAL_SHOCK) / SHOCK_LOG_SD) ** 2 - 0.5 * np.log(_NOISE_SCALES) ** 2
    return Shocks(
        sd,
        (sources.on_unknowns * scale) @ turn,
        log_prior - 0.5 * (misfit + log_determinant),
        -pull / variances,
        np.sqrt(noise / variances),
    )


def _structure(problem: Problem, count: int) -> Array:
    """The long-run K and MSY depart from those of the data's years, while biomass in those years stays as it was."""
    slots = [one.slot for one in moving(problem)]
    by_slot = {CAPACITY: (1, 0), RATE: (0, 1) if problem.stock.by_msy else (-1, 1)}
    effects = [by_slot.get(slot, (0, 0)) for slot in slots] + [(-1, 0)] * (count - len(slots))
    return np.array(effects) * list(structure.OF_A_FIXED_MODEL.values())
