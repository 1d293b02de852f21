"""A production model on one stock, in the unit-free form that the kernels solve."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.records import index_parameters, shared_parameters
from estimation.compiler.specialise import Compiled
from estimation.data import CatchEffort, Index
from estimation.fitting.parameters import Quantity
from estimation.fitting.production.kernels.anchoring import WORK_ROWS, solved_slot, trace_all
from estimation.fitting.production.kernels.likelihood import FIRST_RESIDUAL, SHORTFALL
from estimation.fitting.production.kernels.stock import (
    ANCHOR,
    ANCHOR_YEAR,
    CAPACITY,
    EFFORT,
    FIRST_SHARED,
    INDEX,
    NO_GROUP,
    PROCESS,
    RAW,
    Stock,
    period_count,
)
from estimation.fitting.production.kernels.trace import KEPT
from estimation.fitting.production.setup.conflict import Conflict
from estimation.fitting.production.setup.readings import periods_needed
from estimation.fitting.production.setup.state_priors import StatePrior
from estimation.models.population import Population
from estimation.options.fitting import Production
from estimation.parts.model import Model
from estimation.parts.parameter import ParameterSpec
from estimation.presets.preset import Preset

ANCHOR_RANGE = (1e-6, 100.0)  # Of B/K.
LEAST_POINTS = 3  # Of an index with its own q and sigma, under least squares.
_CHUNK = 30_000  # Periods that are traced at once, whose records then take two megabytes.


class Traced(NamedTuple):
    """What some draws lead to, a row each."""

    thetas: Array  # With a parameter solved for in those that are anchored.
    outs: Array  # See `likelihood`.
    states: Array  # By state and period.
    expected: Array  # The same before each period's shocks.
    periods: NDArray[Any]  # What `trace.KEPT` keeps of them, if they were asked for.

    @property
    def residuals(self) -> Array:
        """Of each observation."""
        return self.outs[:, FIRST_RESIDUAL:]

    @property
    def shortfall(self) -> Array:
        """Above 0 where some catch could hardly be supplied."""
        return self.outs[:, SHORTFALL]


def _unchanged(problem: "Problem") -> "Problem":
    return problem


@dataclass(frozen=True, eq=False)
class Problem:
    """A production model set up for one stock."""

    data: CatchEffort
    yearly: CatchEffort  # The same over all the years that are fitted, some of which may have no catch.
    options: Production
    compiled: Compiled
    series: list[Index]
    scales: Array  # Each series' geometric mean.
    stock: Stock
    readings: NDArray[Any]  # One for each observation.
    parameters: list[Quantity]
    derived: list[Quantity]  # Their slots are positions in `Traced.outs`.
    state_priors: list[StatePrior]
    notes: list[str]
    conflict: Conflict
    # What makes it of the problem that `data` gives, on any grid. None where that is not known.
    alteration: Callable[["Problem"], "Problem"] | None = _unchanged

    @property
    def model(self) -> Model:
        """What is fitted."""
        return self.compiled.model

    @property
    def preset(self) -> Preset:
        """The defaults and conventions in force."""
        return self.options.conventions

    @property
    def years(self) -> NDArray[np.int64]:
        """The years that are fitted, up to the last with a catch."""
        return self.yearly.years[: self.stock.years]

    @property
    def later_years(self) -> int:
        """How many more the grid has."""
        return period_count(self.stock) // self.stock.steps - self.stock.years

    @property
    def observed_in(self) -> NDArray[np.int64]:
        """Each observation's year, counted from the first."""
        return self.readings["year"]

    @property
    def observed_names(self) -> list[str]:
        """What each series of observations is called. The catch follows the indices, if it is one."""
        return [*(index.name for index in self.series), *(["catch"] if self.options.walks else [])]

    @property
    def of_series(self) -> NDArray[np.bool_]:
        """Which observations are of an index or an effort, and not of the catch or a prior."""
        return np.isin(self.stock.observations["kind"], (INDEX, EFFORT))

    @property
    def settings(self) -> dict[str, Any]:
        """The options that give this problem again. They leave out what was freed because indices conflict."""
        own = [name for name in self.options.free if name not in self.conflict.freed]
        return self.options.in_force() | {"free": tuple(own)}

    @property
    def newest(self) -> NDArray[np.bool_]:
        """Which observations are of an index or an effort, in the last year that has any."""
        return np.asarray(self.of_series & (self.observed_in == self.observed_in[self.of_series].max(initial=0)))

    @property
    def effort_scale(self) -> float | None:
        """See `CatchEffort.effort_scale`. It is that of the first series, whose q turns effort into F."""
        return self.yearly.effort_scale(self.series[0]) if self.data.indices else None

    @property
    def catch_scale(self) -> float:
        """The largest catch."""
        return float(np.nanmax(self.data.catch))

    @property
    def free(self) -> list[Quantity]:
        """The parameters that are estimated."""
        return [parameter for parameter in self.parameters if parameter.fixed is None]

    @property
    def q_slots(self) -> NDArray[np.int64]:
        """The slot of each series' ln q."""
        return self.stock.slots[:, 0]

    @cached_property
    def first_sigma(self) -> int:
        """The slot at which the sigmas of the observations begin."""
        return int(self.stock.slots.max()) + 1

    @cached_property
    def declarations(self) -> dict[int, ParameterSpec]:
        """The model's parameters by slot."""
        shared = dict(enumerate(shared_parameters(self.model), FIRST_SHARED))
        by_index = zip(index_parameters(self.model), self.stock.slots.T.tolist(), strict=True)
        return shared | {slot: one for one, slots in by_index for slot in slots}

    @property
    def has_process_error(self) -> bool:
        """Whether biomass gets shocks."""
        return any(parameter.slot == PROCESS and parameter.fixed != 0 for parameter in self.parameters)

    @property
    def is_random(self) -> bool:
        """Whether any state does."""
        return self.has_process_error or len(self.model.random_states) > 1

    @property
    def unit_constant(self) -> float:
        """What -ln L gains when the scaled, weighted residuals are put back into the data's units."""
        observations = self.stock.observations
        observations = observations[observations["series"] >= 0]
        units = self.raw_units[observations["series"]] if self.stock.objective == RAW else 1.0
        return float(np.log(units / observations["weight"]).sum())

    @property
    def raw_units(self) -> Array:
        """The unit in which each series' raw residuals are measured."""
        return np.where([index.effort is None for index in self.series], self.scales, self.catch_scale)

    def spreads(self, thetas: Array) -> Array:
        """The sd of each observation's residual, in each draw."""
        observations = self.stock.observations
        sigmas = np.where(
            observations["group"] == NO_GROUP, 0.0, np.exp(thetas[:, self.first_sigma + observations["group"]])
        )
        return np.asarray(np.sqrt(sigmas**2 + observations["variance"]))

    def population(self, values: Mapping[str, Any]) -> Population:
        """The stock of some values or draws by their reported names, with the first series' own parameters."""
        own = {*range(FIRST_SHARED, int(self.stock.slots.min())), *self.stock.slots[0].tolist()}
        given = {self.declarations[one.slot].name: values[one.name] for one in self.parameters if one.slot in own}
        return Population.of(self.model, given | {"r": values["r"]})

    def usual_theta(self) -> Array:
        """Every parameter at its declared value, or at the one where the model holds it."""
        theta = np.zeros(self.first_sigma + self.stock.groups)
        for slot, one in self.declarations.items():
            theta[slot] = Quantity(one.name, slot, one.scale, one.log).working(self.model.held.get(one.name, one.value))
        return theta

    def box(self) -> Array:
        """The lower and upper working bounds of every slot. Slots that are not among the parameters are held."""
        box = np.tile(self.usual_theta(), (2, 1))
        box[1, ANCHOR_YEAR], box[:, ANCHOR] = period_count(self.stock), np.log(ANCHOR_RANGE)
        for parameter in self.parameters:
            box[:, parameter.slot] = parameter.box
        return box

    @cached_property
    def _solved(self) -> int:
        return solved_slot(self.stock, self.box())

    def trace(self, thetas: Array, paths: Array | None = None, periods: bool = False) -> Traced:
        """Follow some draws, which are deterministic unless `paths` give their first few states by period."""
        thetas = np.array(thetas, ndmin=2, order="C")
        count = len(thetas)
        nodes = period_count(self.stock) + 1
        paths = np.empty((count, 0, nodes)) if paths is None else np.array(paths, dtype=float, order="C")
        states, expected = np.empty((2, count, len(self.model.states), nodes))
        records = np.empty((count, nodes if periods else 0), KEPT)
        outs = np.empty((count, FIRST_RESIDUAL + len(self.stock.observations)))
        work = np.zeros((WORK_ROWS, nodes))
        self.compiled(trace_all)(thetas, self.stock, self._solved, paths, states, expected, records, work, outs)
        return Traced(thetas, outs, states, expected, records)

    def trace_in_chunks(
        self, thetas: Array, paths: Array | None, periods: bool = False
    ) -> Iterator[tuple[slice, Traced]]:
        """`trace` for any number of draws in little memory: some rows, and what they lead to."""
        size = max(_CHUNK // period_count(self.stock), 1)
        for first in range(0, max(len(thetas), 1), size):
            rows = slice(first, first + size)
            yield rows, self.trace(thetas[rows], None if paths is None else paths[rows], periods)

    def with_rough_q(self, thetas: Array, box: Array) -> Array:
        """These parameters, with each q such that its series' largest value stands for K."""
        largest = np.array([np.nanmax(index.values) for index in self.series]) / self.scales
        thetas = thetas.copy()
        thetas[:, self.q_slots] = np.log(largest) - thetas[:, [CAPACITY]]
        return np.asarray(np.clip(thetas, *box))

    def with_fitted_q(self, thetas: Array, box: Array) -> Array:
        """These parameters, with each q that does not drive the stock at its closed form for the log objective."""
        observations = self.stock.observations
        traced = self.trace(thetas)
        thetas = traced.thetas
        residuals = traced.residuals / observations["weight"]
        if self.stock.objective == RAW:
            residuals = -np.log(np.maximum(1 - residuals / observations["value"], 1e-9))
        for number, index in enumerate(self.series):
            if index.effort is None and (observations["series"] == number).any():
                share = 1 / np.count_nonzero(self.q_slots == self.q_slots[number])
                thetas[:, self.q_slots[number]] += share * residuals[:, observations["series"] == number].mean(axis=1)
        return np.asarray(np.clip(thetas, *box))

    def keeping(self, keep: NDArray[np.bool_], years: int) -> "Problem":
        """The problem with some observations and the first `years` years. Its scales and bounds stay the same."""
        observations = self.stock.observations[keep]
        readings = self.readings[keep]
        steps = self.stock.steps
        needed = periods_needed(readings, observations["kind"])[observations["series"] >= 0]
        count = steps * max(years, -(-int(needed.max(initial=0)) // steps))
        periods = self.stock.periods[: count + 2].copy()
        periods["first"] = np.r_[0, np.cumsum(keep)][periods["first"]]
        effort = self.stock.effort[: count + 1].copy()
        stock = self.stock._replace(periods=periods, observations=observations, effort=effort, years=years)
        return replace(self, stock=stock, readings=readings, alteration=None)
