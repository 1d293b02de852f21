"""What a harvest rule goes by, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.advice.forecast import Forecast
from estimation.arrays import Array
from estimation.data import CatchEffort
from estimation.result import Findings

STALE = 3  # Years. An index whose last value is older than the last catch by more than this says nothing of now.


class Assessed(NamedTuple):
    """A fit of the data so far. An unreliable one has no forecast."""

    result: Findings
    forecast: Forecast | None


class Abundance(NamedTuple):
    """One index, in the years in which it was observed."""

    years: NDArray[np.int64]
    values: Array


def abundance_of(data: CatchEffort) -> Abundance:
    """The indices that are still taken, as one: each year's effect beside each index's, in the units of the first."""
    yearly = data.spanning(int(data.years[0]), data.index_years[1])
    logs = [np.log(np.where(one.values > 0, one.values, np.nan)) for one in yearly.indices]
    running = np.array([one for one in logs if np.isfinite(one[yearly.years >= data.years[-1] - STALE]).any()])
    if not len(running):
        return Abundance(np.empty(0, int), np.empty(0))
    series, year = np.nonzero(np.isfinite(running))
    by_year = np.equal.outer(year, np.unique(year))
    by_series = np.equal.outer(series, np.arange(1, len(running)))
    effects = np.linalg.lstsq(np.hstack([by_year, by_series]).astype(float), running[series, year])[0]
    return Abundance(yearly.years[np.unique(year)], np.exp(effects[: by_year.shape[1]]))


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that is known when a catch is set."""

    data: CatchEffort
    year: int  # The first that the catch is for.
    last_advice: float
    assess: Callable[[], Assessed]  # Called only by a rule that needs a model.
    years_managed: int = 0  # By this rule, so far.
    length_change: float = 1.0  # The catch's mean length, over what it was when the rule began.

    @cached_property
    def abundance(self) -> Abundance:
        """The index."""
        return abundance_of(self.data)

    @property
    def first_abundance(self) -> Abundance:
        """The index as far as it was known when the rule began. What a rule sets once, it sets from this."""
        years, values = self.abundance
        known = years <= max(years[-1] - self.years_managed, years[0])
        return Abundance(years[known], values[known])

    @property
    def last_catch(self) -> float:
        """The last that was recorded."""
        return last_recorded(self.data)


def last_recorded(data: CatchEffort) -> float:
    """The catch of the last year that has one."""
    return float(data.catch[np.isfinite(data.catch)][-1])


@dataclass(frozen=True)
class Decision:
    """A catch, with a sentence on what set it. A rule that lacks what it needs gives no catch."""

    catch: float | None
    reason: str
    uncapped: float | None = None  # Before any cap on its change.
    f: float | None = None  # The F that is to be held, if that and not the catch is what the rule sets.
    details: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.uncapped is None:
            object.__setattr__(self, "uncapped", self.catch)


class Rule(ABC):
    """A harvest rule."""

    every: ClassVar[int] = 2  # Years for which its catch usually stands.

    @abstractmethod
    def decide(self, evidence: Evidence) -> Decision:
        """The catch."""


def capped(decision: Decision, last_advice: float, caps: tuple[float, ...]) -> Decision:
    """A decision within caps on its fall and its rise. There is no share of 0, so a reopening has no cap."""
    if not caps or not last_advice or decision.catch is None:
        return decision
    down, up = caps
    catch = float(np.clip(decision.catch, last_advice * (1 - down), last_advice * (1 + up)))
    if catch == decision.catch:
        return decision
    held = f"its fall is capped at {down:.0%}" if catch > decision.catch else f"its rise is capped at {up:.0%}"
    return Decision(catch, f"{decision.reason.removesuffix('.')}, but {held}.", decision.catch, None, decision.details)
