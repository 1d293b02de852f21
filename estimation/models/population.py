"""Many draws of one stock, in the user's units, stepped forward together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.compiler.records import PERIOD, index_parameters, shared_parameters
from estimation.compiler.specialise import Compiled, compiled_for
from estimation.models import draw_kernels
from estimation.parts.model import Model
from estimation.parts.parameter import ParameterSpec

_RATES = 200  # Biomasses at which to look for the greatest F, which under depensation is not at the least.


class State(NamedTuple):
    """Each draw's biomass, and all its states on their working scale, a column each."""

    biomass: Array
    states: Array


class Step(NamedTuple):
    """A year of each draw."""

    after: State
    mean: Array
    f: Array
    first_f: Array  # As the year begins.
    f_msy: Array  # That year's own.
    catch: Array
    expected_index: Array  # Of biomass at the start of a discrete year, or its mean in a continuous one.
    collapsed: Any
    growth_stopped: Any  # Whether r - gY was held at 0.


@dataclass(frozen=True, eq=False)
class Population:
    """A model, with an array of one length for each of its parameters."""

    compiled: Compiled
    values: Mapping[str, Array]
    covariate: Any = 0.0  # Of each draw, about its mean.

    @classmethod
    def of(cls, model: Model, given: Mapping[str, Any]) -> "Population":
        """From values or draws by name. A parameter that is not given has its declared value."""
        values = {name: given.get(name, one.value) for name, one in model.declared.items()} | model.held
        columns = np.broadcast_arrays(*(np.ravel(column).astype(float) for column in values.values()))
        return cls(compiled_for(model), dict(zip(values, columns, strict=True)))

    def with_values(self, **changed: Any) -> "Population":
        """The same stock but for some parameters, of which there may be more draws."""
        values = {**self.values, **changed}
        return replace(self, values=dict(zip(values, np.broadcast_arrays(*values.values()), strict=True)))

    def under(self, covariate: Array) -> "Population":
        """A draw of the stock for each value of the covariate."""
        return replace(self.with_values(K=self.k * np.ones(len(covariate))), covariate=covariate)

    @property
    def model(self) -> Model:
        """What it is a population of."""
        return self.compiled.model

    @property
    def k(self) -> Array:
        """The carrying capacity."""
        return self.values["K"]

    def _working(self, parameters: list[ParameterSpec]) -> Array:
        with np.errstate(divide="ignore"):
            columns = [(np.log if one.log else np.asarray)(self.values[one.name] / one.scale) for one in parameters]
        return np.column_stack(columns)

    @cached_property
    def _loaded(self) -> draw_kernels.DrawRecords:
        count = len(self.k)
        layout = self.compiled.layout
        loaded = draw_kernels.DrawRecords(
            np.zeros(count, layout.values), np.zeros(count, layout.per_index), np.zeros(count, PERIOD)
        )
        loaded.usual["covariate"] = self.covariate
        shared = self._working(shared_parameters(self.model))
        by_index = self._working(index_parameters(self.model))
        self.compiled(draw_kernels.load)(shared, by_index, loaded)
        return loaded

    @property
    def b_msy(self) -> Array:
        """The biomass of greatest production."""
        return np.asarray(self._loaded.usual["b_msy"] * self.k)

    @property
    def msy(self) -> Array:
        """The greatest sustainable catch."""
        return np.asarray(self._loaded.usual["msy"] * self.k)

    @property
    def f_msy(self) -> Array:
        """The F that takes it."""
        return np.asarray(self._loaded.usual["f_msy"])

    def _at_equilibrium(self, kernel: Any, given: Any) -> Array:
        """Apply a kernel to an array whose last axis broadcasts against the draws."""
        whole = np.asarray(given) * np.ones(len(self.k))
        rows = whole.reshape(-1, len(self.k))
        self.compiled(kernel)(self._loaded.values, rows)
        return np.asarray(rows.reshape(whole.shape) * self.k)

    def sustainable_yield(self, biomass: Any) -> Array:
        """The catch that holds the stock at a biomass."""
        return self._at_equilibrium(draw_kernels.sustainable_yields, biomass / self.k)

    def biomass_under(self, f: Any) -> Array:
        """Where the stock settles from above under a constant F, which is 0 where F is more than it can bear."""
        return self._at_equilibrium(draw_kernels.depletions_under, f)

    def yield_under(self, f: Any) -> Array:
        """The yield there."""
        return np.asarray(f * self.biomass_under(f))

    def most_f(self, depletion: float) -> Array:
        """The greatest F under which the stock settles at this B/K or above."""
        biomass = np.linspace(depletion, 1, _RATES)[:-1, None] * self.k
        return np.asarray((self.sustainable_yield(biomass) / biomass).max(axis=0))

    @property
    def deterministic_b_msy(self) -> Array:
        """The biomass of greatest production, whatever B_msy is taken to be."""
        return np.asarray(self._loaded.values["peak"] * self.k)

    def normals(self, for_biomass: Any, rng: np.random.Generator) -> Array:
        """Standard normal numbers by year, draw, period and shock, given one for each year and draw."""
        whole = rng.standard_normal((*np.shape(for_biomass), self.model.steps, self.compiled.layout.shocks))
        whole[..., 0, 0] = for_biomass
        return whole

    def _spread(self, normals: Any) -> Array:
        """A year of those. A single number for each draw is for biomass alone."""
        if np.ndim(normals) == 3:
            return np.ascontiguousarray(normals)
        whole = np.zeros((len(self.k), self.model.steps, self.compiled.layout.shocks))
        whole[:, 0, 0] = normals
        return whole

    def first_state(self, normals: Any = 0.0, biomass: Any = None) -> State:
        """The first year's state: about `biomass`, or else about b1_k K."""
        stock = self if biomass is None else self.with_values(b1_k=biomass / self.k)
        states = np.zeros((len(stock.k), self.compiled.layout.dimension))
        self.compiled(draw_kernels.start)(stock._loaded, np.ascontiguousarray(stock._spread(normals)[:, 0]), states)
        return State(np.exp(states[:, 0]) * stock.k, states)

    def state_after(self, biomass: Any, last_catch: Any) -> State:
        """A state that is known only by its biomass and by the catch that came before."""
        now = self.first_state(biomass=biomass)
        if "last_catch" in self.model.states:
            now.states[:, self.model.states.index("last_catch")] = last_catch / self.k
        return now

    def step(
        self,
        now: State,
        year: int = 0,
        normals: Any = 0.0,
        *,
        catch: Any = None,
        f: Any = None,
        effort: Any = None,
        jump: float = 0.0,
    ) -> Step:
        """A year under a catch, an F or an effort. A stock that cannot supply it gives what it has, and collapses.

        With none of them a random walk in F goes on, after a `jump` in its logarithm. `year` is counted from the first
        of the fit, and `normals` give the shocks within it and at its end.
        """
        count = len(self.k)
        steps = self.model.steps
        plans = np.zeros(count, PERIOD)
        states = np.array(np.broadcast_to(now.states, (count, now.states.shape[1])))
        plans["time"], plans["length"], plans["covariate"] = year, 1 / steps, self.covariate
        plans["catch"], plans["f"] = 0.0 if catch is None else catch / steps, np.nan if f is None else f
        plans["managed"] = not (catch is None and f is None and effort is None)
        states[:, 0] = np.log(now.biomass / self.k)
        if jump:
            states[:, self.model.states.index("log_f")] += jump
        efforts = np.full(count, np.nan if effort is None else effort, float)
        years = np.zeros(count, draw_kernels.YEAR)
        continuous = self.model.continuous
        shocks = self._spread(normals)
        self.compiled(draw_kernels.step)(self._loaded, plans, efforts, continuous, states, shocks, years)
        return Step(
            State(np.exp(states[:, 0]) * self.k, states),
            years["mean"] * self.k,
            years["f"],
            years["first_f"],
            years["f_msy"],
            years["catch"] * self.k,
            np.exp(years["log_index"]),
            years["collapsed"],
            years["growth_stopped"],
        )
