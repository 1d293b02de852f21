"""A production model on one stock, in the unit-free form that the kernels solve."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from estimation.data import Array, CatchEffort, Index
from estimation.fitting.parameters import Quantity
from estimation.fitting.production import likelihood as lk
from estimation.fitting.production.anchoring import trace_all
from estimation.models.production import HELD
from estimation.options.fitting import Production

ANCHOR_RANGE = (1e-6, 100.0)  # Of B/K.
LEAST_POINTS = 3  # Of an index with its own q and sigma, under least squares.


@dataclass(frozen=True, eq=False)
class Problem:
    """A production model set up for one stock."""

    data: CatchEffort
    options: Production
    series: list[Index]
    scales: Array  # Each series' geometric mean.
    stock: lk.Stock
    observed_in: NDArray[np.int64]  # Each observation's year, counted from the first.
    parameters: list[Quantity]
    derived: list[Quantity]  # Their slots are rows of what `trace` writes.
    notes: list[str]

    @property
    def years(self) -> NDArray[np.int64]:
        """The years that are fitted."""
        return self.data.years[: len(self.stock.effort)]

    @property
    def catch_scale(self) -> float:
        """The largest catch."""
        return float(np.nanmax(self.data.catch))

    @property
    def free(self) -> list[Quantity]:
        """The parameters that are estimated."""
        return [parameter for parameter in self.parameters if parameter.fixed is None]

    @property
    def first_sigma(self) -> int:
        """The slot at which the sigmas begin."""
        return lk.FIRST_Q + len(self.series)

    @property
    def held(self) -> dict[str, float]:
        """The shape parameters that this model does not have, at the values that remove them."""
        return HELD[self.options.model]

    @property
    def has_process_error(self) -> bool:
        """Whether the stock's path is random."""
        return any(parameter.slot == lk.PROCESS and parameter.fixed != 0 for parameter in self.parameters)

    @property
    def unit_constant(self) -> float:
        """What -ln L gains when the scaled, weighted residuals are put back into the data's units."""
        observations = self.stock.observations
        units = self.raw_units[observations["series"]] if self.stock.objective == lk.RAW else 1.0
        return float(np.log(units / observations["weight"]).sum())

    @property
    def raw_units(self) -> Array:
        """The unit in which each series' raw residuals are measured."""
        return np.where([index.effort is None for index in self.series], self.scales, self.catch_scale)

    def box(self) -> Array:
        """The lower and upper working bounds of every slot. Slots that the model does not have are held."""
        box = np.zeros((2, self.first_sigma + self.stock.groups))
        box[:, lk.SHAPE], box[:, lk.PROCESS] = math.log(self.held.get("m", 1.0)), -math.inf
        box[1, lk.ANCHOR_YEAR], box[:, lk.ANCHOR] = len(self.years), np.log(ANCHOR_RANGE)
        for parameter in self.parameters:
            box[:, parameter.slot] = parameter.box
        return box

    def trace(self, thetas: Array, paths: Array | None = None) -> tuple[Array, Array]:
        """The outputs and yearly tables of some draws, which are deterministic unless `paths` are given."""
        return self.settle(thetas, paths)[1:]

    def settle(self, thetas: Array, paths: Array | None = None) -> tuple[Array, Array, Array]:
        """The draws, with a parameter solved for in those that are anchored; and then what `trace` gives."""
        thetas = np.array(thetas, ndmin=2, order="C")
        paths = np.empty((len(thetas), 0)) if paths is None else np.array(paths, dtype=float, order="C")
        return thetas, *trace_all(thetas, self.stock, self._box, paths)

    @cached_property
    def _box(self) -> Array:
        return self.box()

    def trace_in_chunks(self, thetas: Array, paths: Array | None) -> Iterator[tuple[slice, Array, Array]]:
        """`trace` for any number of draws in little memory: the rows, their outputs and their tables."""
        size = max(20_000 // len(self.years), 1)
        for first in range(0, max(len(thetas), 1), size):
            rows = slice(first, first + size)
            yield rows, *self.trace(thetas[rows], None if paths is None else paths[rows])

    def with_rough_q(self, thetas: Array, box: Array) -> Array:
        """These parameters, with each q such that its series' largest value stands for K."""
        largest = np.array([np.nanmax(index.values) for index in self.series]) / self.scales
        thetas = thetas.copy()
        thetas[:, lk.FIRST_Q : self.first_sigma] = np.log(largest) - thetas[:, [lk.CAPACITY]]
        return np.asarray(np.clip(thetas, *box))

    def with_fitted_q(self, thetas: Array, box: Array) -> Array:
        """These parameters, with each q that does not drive the stock at its closed form for the log objective."""
        observations, (thetas, outs, _) = self.stock.observations, self.settle(thetas)
        residuals = outs[:, lk.FIRST_RESIDUAL :] / observations["weight"]
        if self.stock.objective == lk.RAW:
            residuals = -np.log(np.maximum(1 - residuals / observations["value"], 1e-9))
        for number, index in enumerate(self.series):
            if index.effort is None and (observations["series"] == number).any():
                thetas[:, lk.FIRST_Q + number] += residuals[:, observations["series"] == number].mean(axis=1)
        return np.asarray(np.clip(thetas, *box))

    def keeping(self, keep: NDArray[np.bool_], years: int) -> "Problem":
        """The problem with some observations and the first `years` years. Its scales and bounds stay the same."""
        table = self.stock.years[: years + 2].copy()
        table["first"] = np.r_[0, np.cumsum(keep)][table["first"]]
        stock = self.stock._replace(
            years=table, observations=self.stock.observations[keep], effort=self.stock.effort[:years].copy()
        )
        return replace(self, stock=stock, observed_in=self.observed_in[keep])
