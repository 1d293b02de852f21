"""Many possible versions of one stock, stepped forward together."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from estimation.data import Array
from estimation.models.equilibrium import biomass_under, peak_depletion, sustainable_yield
from estimation.models.production import advance_all

COLLAPSED = 0.001  # B/K of a stock that could not supply its catch.


class Step(NamedTuple):
    """A year of each version."""

    end: Array  # Next year's biomass, before any process error.
    mean: Array
    f: Array
    catch: Array
    collapsed: Any
    growth_stopped: Any  # Whether r - gY was held at 0.


@dataclass(frozen=True, eq=False)
class Population:
    """Parameters as arrays of one length, in the user's units."""

    r: Array
    k: Array
    m: Array
    g: Array
    continuous: bool = False
    max_f: float = 8.0
    steps: int = 0

    @classmethod
    def of(cls, values: Mapping[str, Any], settings: Mapping[str, Any]) -> "Population":
        """From values or draws named r, K, m and g, and the settings that say how time passes."""
        r, k, m, g = np.broadcast_arrays(*(np.ravel(values[name]).astype(float) for name in ("r", "K", "m", "g")))
        timing = {name: settings[name] for name in ("max_f", "steps") if name in settings}
        return cls(r, k, m, g, settings.get("dynamics") == "continuous", **timing)

    @cached_property
    def b_msy(self) -> Array:
        """The biomass of greatest production."""
        return self.k * peak_depletion(self.m)

    @cached_property
    def msy(self) -> Array:
        """The greatest sustainable catch."""
        return self.sustainable_yield(self.b_msy)

    @cached_property
    def f_msy(self) -> Array:
        """MSY / B_msy."""
        return self.msy / self.b_msy

    def sustainable_yield(self, biomass: Any) -> Array:
        """The catch that holds the stock at a biomass."""
        return sustainable_yield(biomass, self.r, self.k, self.m, self.g)

    def biomass_under(self, f: Any) -> Array:
        """Where the stock settles under a constant F."""
        return biomass_under(f, self.r, self.k, self.m, self.g)

    def yield_under(self, f: Any) -> Array:
        """The yield there."""
        return np.asarray(f * self.biomass_under(f))

    def step(self, biomass: Any, last_catch: Any, catch: Any = np.nan, f: Any = np.nan) -> Step:
        """A year under a catch or under F. A stock that cannot supply it gives what it has, and collapses."""
        columns = np.broadcast_arrays(biomass, self.r, self.k, self.m, self.g, catch, f, last_catch)
        years = advance_all(np.column_stack(columns).astype(float), self.continuous, self.max_f, self.steps)
        end, mean, f, taken, rate, shortfall = years.T
        failed = shortfall >= 1
        if not self.continuous:
            taken = np.where(failed, np.minimum(taken, biomass), taken)
        floor = np.minimum(COLLAPSED * self.k, biomass)
        return Step(
            np.where(failed, floor, np.maximum(end, 1e-30 * self.k)),
            mean,
            f,
            taken,
            failed | (end < COLLAPSED * self.k),
            rate == 0,
        )
