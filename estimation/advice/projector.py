"""Taking every draw forward through the interim years, and then under a policy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.ending import TerminalState
from estimation.arrays import Array
from estimation.models.population import State, Step
from estimation.options.levels import K


class Situation(NamedTuple):
    """What a policy may go by."""

    year: int  # Counted from the first that is managed.
    ending: TerminalState
    state: State
    time: int  # Counted from the first of the fit.

    @property
    def f_msy(self) -> Array:
        """This year's own."""
        stock = self.ending.stock
        return stock.step(self.state, self.time, f=0.0).f_msy if "productivity" in stock.model.states else stock.f_msy


Policy = Callable[[Situation], dict[str, Any]]  # To the removal of `Population.step`.


class Projection(NamedTuple):
    """Draws (rows) by year, from the first year after the data. Biomass has one year more."""

    b_bmsy: Array
    f_fmsy: Array
    catch: Array
    collapsed: Array
    b_msy_k: Array  # B_msy over K.

    def biomass_in(self, reference: str) -> Array:
        """Biomass as a share of K or of B_msy."""
        return self.b_bmsy * self.b_msy_k[:, None] if reference == K else self.b_bmsy


def constant(**removal: Any) -> Policy:
    """The same catch or F in every year and draw."""
    return lambda now: removal


def of_f_msy(multiple: float) -> Policy:
    """Each draw is fished at a multiple of its own F_msy."""
    return lambda now: {"f": multiple * now.f_msy}


def last_f(now: Situation) -> dict[str, Any]:
    """Each draw is fished at its F of the last data year."""
    return {"f": now.ending.draws["f"]}


def as_now(now: Situation) -> dict[str, Any]:
    """F as it last was. A random walk in it goes on."""
    return {} if "log_f" in now.ending.stock.model.states else {"f": now.ending.draws["f"]}


@dataclass(frozen=True)
class Projector:
    """Projects the draws of one model or of several. Every policy meets the same shocks."""

    endings: Sequence[TerminalState]
    interim: Sequence[float | None]  # Each year's catch, or None for F as it is.
    horizon: int
    years_fitted: int
    seed: int

    @cached_property
    def _normals(self) -> list[Array]:
        counts = np.cumsum([len(one.stock.k) for one in self.endings])
        years = len(self.interim) + self.horizon
        rng = np.random.default_rng([self.seed, 2])
        for_biomass = np.split(rng.standard_normal((years, counts[-1])), counts[:-1], axis=1)
        return [ending.stock.normals(own, rng) for ending, own in zip(self.endings, for_biomass, strict=True)]

    @cached_property
    def _interims(self) -> list[list[Step]]:
        def interim(now: Situation) -> dict[str, Any]:
            return as_now(now) if self.interim[now.year] is None else {"catch": self.interim[now.year]}

        return [self._onward(member, [], len(self.interim), interim) for member in range(len(self.endings))]

    def _onward(self, member: int, steps: list[Step], until: int, policy: Policy) -> list[Step]:
        """`steps`, and more up to a year that is counted from the first after the data."""
        ending = self.endings[member]
        steps = list(steps)
        fitted = ending.fitted_on["catch"]
        for year in range(fitted.shape[1] + len(steps), until):
            state = steps[-1].after if steps else ending.state
            now = Situation(year - len(self.interim), ending, state, self.years_fitted + year)
            removal = policy(now)
            if "catch" in removal:
                removal = removal | {"catch": removal["catch"] * ending.removals_per_catch}
            steps.append(ending.stock.step(state, now.time, self._normals[member][year], **removal))
        return steps

    def first_year(self, policy: Policy) -> list[Step]:
        """Each model's first managed year."""
        return [self._onward(i, steps, len(self.interim) + 1, policy)[-1] for i, steps in enumerate(self._interims)]

    def run(self, policy: Policy, years: int | None = None) -> Projection:
        """The interim years, and then the policy for the whole horizon or for fewer years."""
        parts = []
        for member, (ending, interim) in enumerate(zip(self.endings, self._interims, strict=True)):
            steps = self._onward(member, interim, len(self.interim) + (years or self.horizon), policy)
            fitted = ending.fitted_on
            biomass = np.array([ending.state.biomass, *(step.after.biomass for step in steps)])
            parts.append(
                Projection(
                    np.vstack([fitted["b_bmsy"].T, biomass / ending.b_msy]).T,
                    np.vstack([fitted["f_fmsy"].T, *(step.f / step.f_msy for step in steps)]).T,
                    np.vstack([fitted["catch"].T, *(step.catch for step in steps)]).T / ending.removals_per_catch,
                    np.any([step.collapsed for step in steps], axis=0).astype(float),
                    ending.b_msy / ending.stock.k,
                )
            )
        return Projection(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]
