"""Many possible versions of one stock, in the user's units, stepped forward together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from estimation.models import versions
from estimation.models.compiled import Array
from estimation.models.records import PERIOD, index_parameters, shared_parameters
from estimation.models.specialise import Compiled, compiled_for
from estimation.parts.model import Model
from estimation.parts.parameter import Declared

COLLAPSED = 0.001  # B/K of a stock that could not supply its catch.
_RATES = 200  # Biomasses at which to look for the greatest F, which under depensation is not at the least.


class State(NamedTuple):
    """Each version's biomass, and all its states on their working scale, a column each."""

    biomass: Array
    states: Array


class Step(NamedTuple):
    """A year of each version."""

    after: State
    mean: Array
    f: Array
    catch: Array
    expected_index: Array  # Of biomass at the start of a discrete year, or its mean in a continuous one.
    collapsed: Any
    growth_stopped: Any  # Whether r - gY was held at 0.


@dataclass(frozen=True, eq=False)
class Population:
    """A model, with an array of one length for each of its parameters."""

    compiled: Compiled
    values: Mapping[str, Array]
    covariate: Any = 0.0  # Of each version, about its mean.

    @classmethod
    def of(cls, model: Model, given: Mapping[str, Any]) -> "Population":
        """From values or draws by name. A parameter that is not given has its declared value."""
        values = {name: given.get(name, one.value) for name, one in model.declared.items()} | model.held
        columns = np.broadcast_arrays(*(np.ravel(column).astype(float) for column in values.values()))
        return cls(compiled_for(model), dict(zip(values, columns, strict=True)))

    def with_values(self, **changed: Any) -> "Population":
        """The same stock but for some parameters, of which there may be more versions."""
        values = {**self.values, **changed}
        return replace(self, values=dict(zip(values, np.broadcast_arrays(*values.values()), strict=True)))

    def under(self, covariate: Array) -> "Population":
        """A version of the stock for each value of the covariate."""
        return replace(self.with_values(K=self.k * np.ones(len(covariate))), covariate=covariate)

    @property
    def model(self) -> Model:
        """What it is a population of."""
        return self.compiled.model

    @property
    def k(self) -> Array:
        """The carrying capacity."""
        return self.values["K"]

    def _working(self, parameters: list[Declared]) -> Array:
        with np.errstate(divide="ignore"):
            columns = [(np.log if one.log else np.asarray)(self.values[one.name] / one.scale) for one in parameters]
        return np.column_stack(columns)

    @cached_property
    def _loaded(self) -> versions.Versions:
        count, layout = len(self.k), self.compiled.layout
        loaded = versions.Versions(
            np.zeros(count, layout.values), np.zeros(count, layout.per_index), np.zeros(count, PERIOD)
        )
        loaded.usual["covariate"] = self.covariate
        shared, by_index = self._working(shared_parameters(self.model)), self._working(index_parameters(self.model))
        self.compiled(versions.load)(shared, by_index, loaded)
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
        """Apply a kernel to an array whose last axis broadcasts against the versions."""
        whole = np.asarray(given) * np.ones(len(self.k))
        rows = whole.reshape(-1, len(self.k))
        self.compiled(kernel)(self._loaded.values, rows)
        return np.asarray(rows.reshape(whole.shape) * self.k)

    def sustainable_yield(self, biomass: Any) -> Array:
        """The catch that holds the stock at a biomass."""
        return self._at_equilibrium(versions.sustainable_yields, biomass / self.k)

    def biomass_under(self, f: Any) -> Array:
        """Where the stock settles from above under a constant F, which is 0 where F is more than it can bear."""
        return self._at_equilibrium(versions.depletions_under, f)

    def yield_under(self, f: Any) -> Array:
        """The yield there."""
        return np.asarray(f * self.biomass_under(f))

    def most_f(self, depletion: float) -> Array:
        """The greatest F under which the stock settles at this B/K or above."""
        biomass = np.linspace(depletion, 1, _RATES)[:-1, None] * self.k
        return np.asarray((self.sustainable_yield(biomass) / biomass).max(axis=0))

    def _normals(self, normals: Any) -> Array:
        """Standard normal numbers by version and random state. One for each version is for biomass alone."""
        whole = np.zeros((len(self.k), self.compiled.layout.shocks))
        if np.ndim(normals) == 2:
            whole[:] = normals
        else:
            whole[:, 0] = normals
        return whole

    def first_state(self, normals: Any = 0.0, biomass: Any = None) -> State:
        """The first year's state: about `biomass`, or else about b1_k K."""
        stock = self if biomass is None else self.with_values(b1_k=biomass / self.k)
        states = np.zeros((len(stock.k), self.compiled.layout.dimension))
        self.compiled(versions.start)(stock._loaded, stock._normals(normals), states)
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
        catch: Any = np.nan,
        f: Any = np.nan,
        effort: Any = np.nan,
    ) -> Step:
        """A year under a catch, an F or an effort. A stock that cannot supply it gives what it has, and collapses.

        `year` is counted from the first of the fit, and `normals` give the shocks that follow it.
        """
        count = len(self.k)
        periods, states = np.zeros(count, PERIOD), np.array(np.broadcast_to(now.states, (count, now.states.shape[1])))
        periods["time"], periods["length"], periods["catch"], periods["f"] = year, 1.0, catch, f
        periods["covariate"] = self.covariate
        states[:, 0] = np.log(now.biomass / self.k)
        efforts, log_indices, shocks = np.full(count, effort, float), np.empty(count), self._normals(normals)
        timing = -1.0 if self.model.continuous else 0.0
        self.compiled(versions.step)(self._loaded, periods, efforts, timing, states, shocks, log_indices)

        failed, taken = periods["shortfall"] >= 1, periods["catch"] * self.k
        if not self.model.continuous:
            taken = np.where(failed, np.minimum(taken, now.biomass), taken)
        states[failed, 1:] = self.first_state(biomass=COLLAPSED * self.k).states[failed, 1:] if failed.any() else 0.0
        states[:, 0] = np.where(failed, np.log(np.minimum(COLLAPSED, now.biomass / self.k)), states[:, 0])
        states[:, : shocks.shape[1]] += shocks
        return Step(
            State(np.exp(states[:, 0]) * self.k, states),
            periods["mean"] * self.k,
            periods["f"],
            taken,
            np.exp(log_indices),
            failed | (periods["end"] < COLLAPSED),
            periods["rate"] == 0,
        )
