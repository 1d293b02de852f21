"""The default rule: the ICES rule's catch, as far as the stock has shown that it can bear it.

A model whose productivity is steady takes a dwindled catch beside a level index for a recovery, and would give back the
old yield at once. So the model's catch is only ever lowered here, by ceilings that rest on the catch and the index.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from estimation.advice.forecast import Forecast
from estimation.advice.rules.by_index import TREND_VALUES, safeguard, trend
from estimation.advice.rules.by_model import Ices
from estimation.advice.rules.evidence import Decision, Evidence
from estimation.errors import figure

EASED_BELOW = 0.8  # B/B_msy, below which F falls in proportion.
MOST_EASED = 0.3  # The deepest cut that easing makes. The ICES rule's own may be deeper.
FALLEN, LEVEL, HELD = 0.75, 0.85, 0.95  # Of the index's trend, whose sd is about 0.18 by chance alone.
RISE, RISE_YEARS = 1.15, 3  # The last catch was a rise if it is this many times the least of the years before.
PROVED = 2.5  # The step after a rise that the stock has borne, in ordinary steps.
MEMORY, MOST_REGAINED = 6, 2.0  # A catch of these last years may be taken again, up to this factor at a time.
REOPENING = 0.4  # Of the model's catch.
WITHOUT_A_MODEL, WITHOUT_A_TREND = 0.9, 0.8  # Multipliers of the last advice.


class Ceiling(NamedTuple):
    """A catch that the advice may not pass, and the end of a sentence that says why."""

    catch: float
    why: str


@dataclass(frozen=True)
class Stepped(Ices):
    """The ICES rule, with rises taken in steps. Of `max_change`, only the cap on a rise holds."""

    step: float = 0.2

    def decide(self, evidence: Evidence) -> Decision:
        forecast = evidence.assess().forecast
        return self._by_the_index(evidence) if forecast is None else self.under(forecast, evidence)

    def under(self, forecast: Forecast, evidence: Evidence) -> Decision:
        ices = Ices(self.trigger, self.limit, self.percentile)
        by_ices = ices.under(forecast, evidence)
        model_catch = by_ices.catch or 0.0
        eased = replace(ices, trigger=max(self.trigger, EASED_BELOW)).under(forecast, evidence).catch or 0.0
        stock = f"the stock is expected at {forecast.first_year.b_bmsy:.2f} B_msy, so F is eased"
        easing = Ceiling(max(eased, (1 - MOST_EASED) * evidence.last_advice), stock)
        lowest = min(easing, *self._ceilings(evidence, eased), key=lambda one: one.catch)
        if lowest.catch >= model_catch:
            return by_ices
        rounded = figure(float(f"{model_catch:.3g}"))
        return Decision(lowest.catch, f"The ICES rule gives {rounded}, but {lowest.why}.", model_catch)

    def _ceilings(self, evidence: Evidence, model_catch: float) -> Iterator[Ceiling]:
        r = trend(evidence) if len(evidence.abundance.values) >= TREND_VALUES else None
        if not evidence.last_advice:
            yield _reopening(evidence, model_catch, r)
        elif r is None:
            yield Ceiling(evidence.last_advice, "there are too few recent index values to support a rise")
        else:
            yield self._by_trend(evidence, r)
        if self.max_change and evidence.last_advice:
            rise = self.max_change[1]
            yield Ceiling((1 + rise) * evidence.last_advice, f"a rise is capped at {rise:.0%}")

    def _by_trend(self, evidence: Evidence, r: float) -> Ceiling:
        is_proved = r >= HELD and _has_risen(evidence)
        step = self.step * (PROVED if is_proved else 1)
        factor = float(np.interp(r, [0, FALLEN, LEVEL], [0, FALLEN, 1 + step]))
        fall = f"the index has fallen by {1 - r:.0%}"
        if factor <= 1:
            return Ceiling(factor * evidence.last_advice, f"{fall}, so the catch falls by {1 - factor:.0%}")
        why = f"a rise is held to {factor - 1:.0%} until the stock has borne it"
        if r < LEVEL:
            return _on_what_was_taken(evidence, factor, f"{fall}, so {why}")
        why = f"the stock has borne the last rise, and the next is held to {step:.0%}" if is_proved else why
        return max(_on_what_was_taken(evidence, factor, why), _regained(evidence), key=lambda one: one.catch)

    def _by_the_index(self, evidence: Evidence) -> Decision:
        """As ICES's rb rule, with a milder multiplier and no cap on a fall."""
        last_advice = evidence.last_advice
        opening = "The fit is unreliable, so no model is used:"
        if len(evidence.abundance.values) < TREND_VALUES:
            reason = f"{opening} with too few recent index values, the last advice is cut by {1 - WITHOUT_A_TREND:.0%}."
            return Decision(WITHOUT_A_TREND * last_advice, reason)
        r = trend(evidence)
        b = safeguard(evidence)
        catch = last_advice * r * b * WITHOUT_A_MODEL
        reason = f"{opening} it is {WITHOUT_A_MODEL:g} of the last advice, times the index's trend of {r:.2f}"
        reason += f" and {b:.2f} for an index near its lowest" if b < 1 else ""
        step = min((self.step, *self.max_change[1:]))
        ceiling = _on_what_was_taken(evidence, 1 + step, f"a rise is held to {step:.0%}")
        if catch > ceiling.catch:
            return Decision(ceiling.catch, f"{reason}, but {ceiling.why}.", catch)
        return Decision(catch, f"{reason}.")


def _taken(evidence: Evidence) -> float:
    """The part of the advice in force that the data show to have been caught."""
    return min(evidence.last_advice, evidence.last_catch)


def _on_what_was_taken(evidence: Evidence, factor: float, why: str) -> Ceiling:
    if factor * _taken(evidence) < evidence.last_advice:
        return Ceiling(evidence.last_advice, "the last advice has not yet been taken, and so stands")
    return Ceiling(factor * _taken(evidence), why)


def _has_risen(evidence: Evidence) -> bool:
    *before, last = evidence.data.catch[-RISE_YEARS - 1 :]
    return any(last >= RISE * one > 0 for one in before)


def _regained(evidence: Evidence) -> Ceiling:
    """The best of the last years' catches, each reduced by any fall in the index since."""
    years = evidence.data.years[-MEMORY:]
    catches = evidence.data.catch[-MEMORY:]
    index_years, index = evidence.abundance
    smoothed = np.convolve(np.pad(index, 1, "edge"), np.ones(3) / 3, "valid")
    borne = np.nan_to_num(catches * np.minimum(1, index[-2:].mean() / np.interp(years, index_years, smoothed)))
    why = f"it may only go back towards the catch of {years[np.argmax(borne)]}, as far as the index supports"
    return Ceiling(float(min(borne.max(), MOST_REGAINED * _taken(evidence))), why)


def _reopening(evidence: Evidence, model_catch: float, r: float | None) -> Ceiling:
    if r is not None and r < FALLEN:
        return Ceiling(0.0, "the index is still falling, so the fishery stays closed")
    before_closing = float(evidence.data.catch[evidence.data.catch > 0][-RISE_YEARS:].max())
    return Ceiling(min(REOPENING * model_catch, before_closing), "a closed fishery reopens with a small catch")
