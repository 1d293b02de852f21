"""A production model as a least-squares surface."""

from itertools import product
from typing import Any

import numpy as np

from estimation.data import Array
from estimation.fitting.ls.surface import Points, Prediction, Pull, Surface, dispersed
from estimation.fitting.production import likelihood as lk
from estimation.fitting.production.anchoring import solved_slot
from estimation.fitting.production.optimiser import NO_PIN, SHORTFALL_PRECISION, WALL_PRECISION, Pin, minimise
from estimation.fitting.production.problem import Problem

DISPERSED_STARTS = 40
DEPLETED_RATES = (0.1, 0.25, 0.5, 1.0)  # Values of r.

_NO_VALUES = np.empty((0, 0))


class ProductionSurface(Surface):
    """The likelihood of a deterministic stock."""

    essential = ("K", "msy")

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.parameters, self.derived, self.box = problem.parameters, problem.derived, problem.box()
        self.groups = problem.stock.observations["group"]
        self.absolute = problem.stock.objective == lk.LAV
        self._slots = np.array([parameter.slot for parameter in self.parameters])
        self._rows = np.array([quantity.slot for quantity in self.derived])
        if any(parameter.name == "b1_k" and parameter.fixed == 1 for parameter in self.parameters):
            self.remedy = (
                "If the stock was already fished in its first year, try --free b1_k. Otherwise fix a parameter from "
                "outside knowledge with --fix, or give priors with --method mcmc."
            )

    def _values(self, thetas: Array, outs: Array) -> Array:
        return np.concatenate([thetas[:, self._slots], outs[:, self._rows]], axis=1)

    @staticmethod
    def _admissible(outs: Array) -> np.ndarray:
        # The penalty adds ln(1 + shortfall) for each year, and a shortfall of 1 is a catch that was not there.
        return np.asarray((outs[:, lk.SHORTFALL] < np.log(2)) & (outs[:, lk.WALL] < 1e-3))

    def coordinates(self, theta: Array) -> list[int]:
        solved = solved_slot(self.problem.stock, self.box) if theta[lk.ANCHOR_YEAR] else None
        return [lk.ANCHOR if parameter.slot == solved else parameter.slot for parameter in self.free]

    def settled(self, thetas: Array) -> Array:
        return self.problem.settle(thetas)[0] if thetas[:, lk.ANCHOR_YEAR].any() else thetas

    def predict(self, thetas: Array) -> Prediction:
        thetas, outs, _ = self.problem.settle(thetas)
        sigmas = np.exp(thetas[:, self.problem.first_sigma :])
        spreads = np.sqrt(sigmas[:, self.groups] ** 2 + self.problem.stock.observations["variance"])
        stiffness = np.tile([SHORTFALL_PRECISION**-0.5, WALL_PRECISION**-0.5], (len(thetas), 1))
        return Prediction(
            self._values(thetas, outs),
            np.hstack([outs[:, lk.FIRST_RESIDUAL :], outs[:, lk.SHORTFALL : lk.FIRST_RESIDUAL]]),
            np.hstack([spreads, stiffness, sigmas[:, :1]]),
            self._admissible(outs),
        )

    def descend(self, thetas: Array, box: Array, pull: Pull | None = None, errors: Array | None = None) -> Points:
        thetas, stock, values = np.array(thetas, order="C"), self.problem.stock, _NO_VALUES
        if errors is not None:
            residuals = self.problem.trace(thetas[0])[0][0, lk.FIRST_RESIDUAL :]
            values = stock.observations["value"] + (errors - residuals) / stock.observations["weight"]
            stock = stock._replace(observations=stock.observations.copy())
        pin = Pin(pull.quantity.slot, float(pull.target), float(pull.sd) ** -2) if pull else NO_PIN
        outs = minimise(
            thetas, stock, values, box, pin, 1e-9 if box is self.box and errors is None and not pull else 1e-5
        )
        return Points(thetas, self._values(thetas, outs), outs[:, -2], outs[:, -1] > 0, self._admissible(outs))

    def starts(self) -> Array:
        """Pella and Tomlinson's (1969) start, the user's if any, dispersed others, and some of depleted stocks."""
        problem, cube = self.problem, dispersed(DISPERSED_STARTS + 2, 7)
        thetas = np.zeros((len(cube), self.box.shape[1]))
        ranges: dict[int, Any] = {
            lk.RATE: np.log([0.03, 1.6]),
            lk.CAPACITY: np.log([1.5, 60]),
            lk.SHAPE: np.log([0.4, 4]),
            lk.FEEDBACK: (-0.2, 0.4),
            lk.FIRST_STATE: np.log([0.15, 1.3]),
            lk.EFFECT_R: (-0.3, 0.3),
            lk.EFFECT_K: (-0.3, 0.3),
        }
        for column, (slot, (low, high)) in enumerate(ranges.items()):
            thetas[:, slot] = low + (high - low) * cube[:, column]

        # K = 4 times the largest catch, q = the largest CPUE / K, and r = 2 q times the mean effort.
        cpue = problem.series[0].values[: len(problem.years)]
        with np.errstate(invalid="ignore"):
            effort = problem.data.catch[: len(cpue)] / cpue
        effort = effort[np.isfinite(effort)]
        r = 2 * np.nanmax(cpue) / (4 * problem.catch_scale) * effort.mean() if effort.any() else 0.3
        thetas[:2, : lk.PROCESS] = np.log(r), np.log(4), np.log(2), 0, 0, 0, 0
        if problem.stock.by_msy:
            thetas[:, lk.RATE] += thetas[:, lk.CAPACITY] - np.log(4)
        given = [parameter for parameter in self.parameters if parameter.start is not None]
        for parameter in given:
            thetas[1, parameter.slot] = parameter.working(parameter.start or 0.0)
        walled = self.derived[0]
        if walled.start is not None:
            shift = thetas[1, lk.CAPACITY] - np.log(4)
            thetas[1, lk.RATE] = walled.working(walled.start) + (shift if problem.stock.by_msy else -shift)
        elif not given:
            thetas = np.delete(thetas, 1, axis=0)

        thetas = problem.with_rough_q(np.clip(thetas, *self.box), self.box)
        for _ in range(30):  # A larger, more lightly fished stock can supply what a small one cannot.
            failing = problem.trace(thetas)[0][:, lk.SHORTFALL] > 0
            if not failing.any():
                break
            thetas[failing, lk.CAPACITY] += 0.3
            thetas[failing, lk.FIRST_Q : problem.first_sigma] -= 0.3
            thetas = np.clip(thetas, *self.box)
        thetas = problem.with_fitted_q(np.vstack([thetas, self._depleted(thetas[0])]), self.box)
        for parameter in given:
            if parameter.slot >= lk.FIRST_Q:
                thetas[1, parameter.slot] = parameter.working(parameter.start or 0.0)
        return thetas

    def _depleted(self, usual: Array) -> Array:
        """Starts that are anchored low, at the end or where the index is least. No search over K would find them."""
        problem = self.problem
        if problem.stock.years["by_effort"].any() or solved_slot(problem.stock, self.box) < 0:
            return np.empty((0, len(usual)))
        least = max(int(problem.observed_in[np.argmin(problem.stock.observations["value"])]), 1)
        places = [(len(problem.years), 0.15), (len(problem.years), 0.4), (least, 0.15)]
        thetas = np.tile(usual, (len(DEPLETED_RATES) * len(places), 1))
        for theta, (rate, (year, depletion)) in zip(thetas, product(DEPLETED_RATES, places), strict=True):
            theta[[lk.ANCHOR_YEAR, lk.ANCHOR]] = year, np.log(depletion)
            theta[lk.CAPACITY if problem.stock.by_msy else lk.RATE] = np.log(4 / rate if problem.stock.by_msy else rate)
        return np.asarray(np.clip(thetas, *self.box))
