"""A production model as a least-squares surface."""

import numpy as np

from estimation.arrays import Array
from estimation.fitting.ls.surface import Penalty, Point, Points, Prediction, Surface
from estimation.fitting.production.kernels.anchoring import WORK_ROWS, solved_slot
from estimation.fitting.production.kernels.likelihood import FIRST_RESIDUAL, OUT_OF_BOUNDS, SHORTFALL
from estimation.fitting.production.kernels.optimiser import (
    BOUND_PRECISION,
    NO_PENALTY,
    SHORTFALL_PRECISION,
    Optima,
    RowPenalty,
    Workspace,
    minimise,
)
from estimation.fitting.production.kernels.stock import ANCHOR, ANCHOR_YEAR, LAV, RATE, Stock, period_count
from estimation.fitting.production.kernels.trace import KEPT, TracedPath
from estimation.fitting.production.methods.starts import starts_for
from estimation.fitting.production.setup.problem import Problem
from estimation.wording import Option

_FINE, _COARSE = 1e-9, 1e-5  # The gain in ln L at which a search stops: for the optimum, and for a refit.
_NO_VALUES = np.empty((0, 0))


class ProductionSurface(Surface):
    """The likelihood of a deterministic stock."""

    essential = ("K", "msy")

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.parameters = problem.parameters
        self.derived = problem.derived
        self.box = problem.box()
        self.groups = problem.stock.observations["group"]
        self.absolute = problem.stock.objective == LAV
        self._workspaces: dict[bytes, Workspace] = {}
        self._slots = np.array([parameter.slot for parameter in self.parameters])
        self._rows = np.array([quantity.slot for quantity in self.derived])
        if any(parameter.name == "b1_k" and parameter.fixed == 1 for parameter in self.parameters):
            self.remedy = (
                f"If the stock was already fished in its first year, try {Option('free', 'b1_k')}. Otherwise fix a "
                f"parameter from outside knowledge with {Option('fix')}, or give priors with "
                f"{Option('method', 'mcmc')}."
            )

    def _values(self, thetas: Array, outs: Array) -> Array:
        return np.concatenate([thetas[:, self._slots], outs[:, self._rows]], axis=1)

    @staticmethod
    def _admissible(outs: Array) -> np.ndarray:
        # The penalty adds ln(1 + shortfall) for each year, and a shortfall of 1 is a catch that was not there.
        return np.asarray((outs[:, SHORTFALL] < np.log(2)) & (outs[:, OUT_OF_BOUNDS] < 1e-3))

    def coordinates(self, theta: Array) -> list[int]:
        solved = solved_slot(self.problem.stock, self.box) if theta[ANCHOR_YEAR] else None
        return [ANCHOR if parameter.slot == solved else parameter.slot for parameter in self.free]

    def settled(self, thetas: Array) -> Array:
        return self.problem.trace(thetas).thetas if thetas[:, ANCHOR_YEAR].any() else thetas

    def predict(self, thetas: Array) -> Prediction:
        traced = self.problem.trace(thetas)
        spreads = self.problem.spreads(traced.thetas)
        sigma = np.exp(traced.thetas[:, [self.problem.first_sigma]])
        of_penalties = np.tile([SHORTFALL_PRECISION**-0.5, BOUND_PRECISION**-0.5], (len(thetas), 1))
        return Prediction(
            self._values(traced.thetas, traced.outs),
            np.hstack([traced.residuals, traced.outs[:, SHORTFALL:FIRST_RESIDUAL]]),
            np.hstack([spreads, of_penalties, sigma]),
            self._admissible(traced.outs),
        )

    def descend(self, thetas: Array, box: Array, penalty: Penalty | None = None, errors: Array | None = None) -> Points:
        stock = self.problem.stock
        values = _NO_VALUES
        if errors is not None:
            residuals = self.problem.trace(thetas[0]).residuals[0]
            values = stock.observations["value"] + (errors - residuals) / stock.observations["weight"]
            stock = stock._replace(observations=stock.observations.copy())
        on_row = (
            RowPenalty(penalty.quantity.slot, float(penalty.target), float(penalty.sd) ** -2) if penalty else NO_PENALTY
        )
        tolerance = _FINE if box is self.box and errors is None and not penalty else _COARSE
        return self._minimised(thetas, stock, values, box, on_row, tolerance, self._workspace(box))

    def scored(self, theta: Array) -> Point:
        space = self._workspace(self.box)._replace(free=np.empty(0, np.int64))
        return self._minimised(theta[None], self.problem.stock, _NO_VALUES, self.box, NO_PENALTY, _FINE, space).at(0)

    def _minimised(
        self,
        thetas: Array,
        stock: Stock,
        values: Array,
        box: Array,
        penalty: RowPenalty,
        tolerance: float,
        space: Workspace,
    ) -> Points:
        thetas, count = np.array(thetas, order="C"), len(thetas)
        optima = Optima(np.empty((count, FIRST_RESIDUAL)), np.empty(count), np.empty(count, bool))
        self.problem.compiled(minimise)(thetas, stock, values, box, penalty, tolerance, space, optima)
        return Points(
            thetas, self._values(thetas, optima.outs), optima.nll, optima.converged, self._admissible(optima.outs)
        )

    def _workspace(self, box: Array) -> Workspace:
        moving = (box[0] < box[1]).tobytes()
        if moving not in self._workspaces:
            self._workspaces[moving] = self._new_workspace(box)
        return self._workspaces[moving]

    def _new_workspace(self, box: Array) -> Workspace:
        problem = self.problem
        free = RATE + np.flatnonzero(box[0, RATE : problem.first_sigma] < box[1, RATE : problem.first_sigma])
        nodes = period_count(problem.stock) + 1
        positions = FIRST_RESIDUAL + len(self.groups)
        by_state = (len(problem.model.states), nodes)
        return Workspace(
            course=TracedPath(np.empty(by_state), np.empty(by_state), np.empty(0, KEPT)),
            anchoring=np.empty((WORK_ROWS, nodes)),
            present=np.empty(nodes),
            solved=solved_slot(problem.stock, box),
            free=free,
            jacobian=np.empty((len(free), positions)),
            first_jacobian=np.empty((len(free), positions)),
            system=np.empty((len(free), len(free) + 1)),
            outs=np.zeros((2, positions)),
            precisions=np.zeros((2, positions)),
            trial=np.empty(box.shape[1]),
            step=np.empty(len(free)),
            damping=np.empty(len(free)),
        )

    def starts(self) -> Array:
        return starts_for(self.problem, self.box)
