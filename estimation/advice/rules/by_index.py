"""Rules that need no model. rfb, rb and chr are ICES's for stocks of its category 3."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from estimation.advice.rules.evidence import STALE, Decision, Evidence, Rule, capped
from estimation.errors import figure, listed

CAPS = (0.3, 0.2)  # ICES's, on the fall and the rise.
TREND_VALUES = 5
_RECENT = 5  # Years.


def trend(evidence: Evidence) -> float:
    """The mean of the last two index values over that of the three before."""
    values = evidence.abundance.values
    return float(values[-2:].mean() / values[-TREND_VALUES:-2].mean())


def safeguard(evidence: Evidence, w: float = 1.4, i_trigger: float | None = None, span: int = 1) -> float:
    """The last index value over its trigger, if that is less than 1. The trigger is w times the lowest, set once."""
    trigger = i_trigger or w * evidence.first_abundance.values.min()
    return float(min(1.0, evidence.abundance.values[-span:].mean() / trigger))


def _as_ices_caps(decision: Decision, evidence: Evidence, b: float) -> Decision:
    """The caps hold only while the index is above its trigger."""
    return capped(decision, evidence.last_advice, CAPS if b == 1 else ())


class IndexRule(Rule):
    """A rule that needs an index which is still taken."""

    least_values: ClassVar[int] = TREND_VALUES

    def decide(self, evidence: Evidence) -> Decision:
        count = len(evidence.abundance.values)
        if not count:
            return Decision(None, f"This rule needs an index value from {evidence.data.years[-1] - STALE} or later.")
        if count < self.least_values:
            return Decision(None, f"This rule needs {self.least_values} index values, and there are {count}.")
        return self.by_index(evidence)

    @abstractmethod
    def by_index(self, evidence: Evidence) -> Decision:
        """The catch, given enough values."""


@dataclass(frozen=True)
class Rb(IndexRule):
    """The last advice, times the index's trend, a safeguard and a multiplier."""

    m: float = 0.5
    w: float = 1.4
    i_trigger: float | None = None

    def by_index(self, evidence: Evidence) -> Decision:
        r = trend(evidence)
        b = safeguard(evidence, self.w, self.i_trigger)
        reason = f"It is the last advice times r = {r:.2f}, b = {b:.2f} and m = {self.m:g}."
        return _as_ices_caps(Decision(evidence.last_advice * r * b * self.m, reason), evidence, b)


@dataclass(frozen=True)
class Rfb(IndexRule):
    """As rb, with the catch's mean length over that at F = M as a further factor."""

    f: float | None = None
    m: float | None = None
    k: float | None = None  # von Bertalanffy's, which sets m.
    w: float = 1.4
    i_trigger: float | None = None

    def __post_init__(self) -> None:
        if self.m is None and (self.k or 0) >= 0.32:
            raise ValueError("it is for a k below 0.32. Use chr, or give m.")

    def by_index(self, evidence: Evidence) -> Decision:
        r = trend(evidence)
        b = safeguard(evidence, self.w, self.i_trigger)
        f = (self.f or 1.0) * evidence.length_change
        m = self.m or (0.9 if (self.k or 0) >= 0.2 else 0.95)
        lengths = f"f = {f:.2f}" if self.f else f"f = {f:.2f} (assumed, for want of lengths)"
        reason = f"It is the last advice times r = {r:.2f}, {lengths}, b = {b:.2f} and m = {m:g}."
        return _as_ices_caps(Decision(evidence.last_advice * r * f * b * m, reason), evidence, b)


@dataclass(frozen=True)
class Chr(IndexRule):
    """A constant harvest rate: the index, times a rate that the stock has borne, a safeguard and a multiplier."""

    every = 1
    least_values = 1

    h: float | None = None
    years: tuple[int, ...] = ()  # Those whose mean catch / index is the rate.
    m: float = 0.5
    w: float = 1.4
    i_trigger: float | None = None
    span: int = 1  # The number of last index values that are averaged.
    discard_rate: float = 0.0  # Where some discards live, the rate is of the dead catch.
    discard_survival: float = 0.0

    def __post_init__(self) -> None:
        if self.h and self.years:
            raise ValueError("give H or the years that set it, and not both.")

    def by_index(self, evidence: Evidence) -> Decision:
        rates = _rates(evidence)
        if lacking := [year for year in self.years if year not in rates]:
            return Decision(None, f"H needs a catch and an index value in {listed(lacking)}.")
        if not (self.h or rates):
            return Decision(None, "H needs a year with both a catch and an index value.")
        h, source = self._rate(rates)
        index = evidence.abundance.values[-self.span :].mean()
        b = safeguard(evidence, self.w, self.i_trigger, self.span)
        dying = 1 - self.discard_rate * self.discard_survival
        reason = f"It is the index of {figure(index)} times H = {figure(h)}{source}, b = {b:.2f} and m = {self.m:g}."
        decision = Decision(float(index * h * b * self.m / dying), reason)
        if dying < 1:
            decision = replace(decision, reason=f"{reason[:-1]}, over the {dying:.0%} of the catch that dies.")
        return _as_ices_caps(decision, evidence, b)

    def _rate(self, rates: dict[int, float]) -> tuple[float, str]:
        if self.h or self.years:
            return self.h or float(np.mean([rates[year] for year in self.years])), ""
        every = list(rates.values())
        return float(min(np.mean(every), np.mean(every[-_RECENT:]))), " (a past mean, for want of lengths)"


def _rates(evidence: Evidence) -> dict[int, float]:
    """Catch over index, by year, as known when the rule began."""
    catches = dict(zip(evidence.data.years.tolist(), evidence.data.catch, strict=True))
    rates = {
        int(year): catches.get(year, np.nan) / value for year, value in zip(*evidence.first_abundance, strict=True)
    }
    return {year: rate for year, rate in rates.items() if np.isfinite(rate)}


@dataclass(frozen=True)
class TwoOverThree(IndexRule):
    """The last advice, times the index's trend."""

    cap: float = 0.2

    def by_index(self, evidence: Evidence) -> Decision:
        r = trend(evidence)
        reason = f"It is the last advice times {r:.2f}, the last two index values over the three before."
        return capped(Decision(evidence.last_advice * r, reason), evidence.last_advice, (self.cap, self.cap))


@dataclass(frozen=True)
class Constant(Rule):
    """The same catch, whatever happens."""

    catch: float | None = None

    def decide(self, evidence: Evidence) -> Decision:
        if self.catch is None:
            return Decision(evidence.last_advice, "It is the last advice again.")
        return Decision(self.catch, "It is the catch that was given.")
