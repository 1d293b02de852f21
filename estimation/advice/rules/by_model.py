"""Rules that set the catch from an assessment."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from estimation.advice.ending import joined
from estimation.advice.forecast import Forecast
from estimation.advice.projector import Projection, Situation, constant
from estimation.advice.rules.evidence import Decision, Evidence, Rule, capped
from estimation.options.levels import B_MSY, F_MSY, K, Level

LONGEST_RECOVERY = 100  # Years.
_PRECISION = 1e-4  # Of a catch or an F that is searched for.
_DOUBLINGS = 30


class ModelRule(Rule):
    """A rule that needs a reliable fit."""

    def decide(self, evidence: Evidence) -> Decision:
        forecast = evidence.assess().forecast
        if forecast is None:
            return Decision(None, "The fit is unreliable, and this rule needs a model.")
        return self.under(forecast, evidence)

    @abstractmethod
    def under(self, forecast: Forecast, evidence: Evidence) -> Decision:
        """The catch, given a forecast."""


@dataclass(frozen=True)
class Ices(ModelRule):
    """A percentile of the catch at F_msy, with less F below a trigger and none below a limit."""

    trigger: float = 0.5
    limit: float = 0.3
    percentile: float = 35.0
    max_change: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.limit > self.trigger:
            raise ValueError(f"the limit ({self.limit:g}) cannot be above the trigger ({self.trigger:g}).")

    def f_fmsy(self, b_bmsy: float) -> float:
        """The F that the rule allows a stock of this size."""
        return 0.0 if b_bmsy < self.limit else min(1.0, b_bmsy / self.trigger)

    def under(self, forecast: Forecast, evidence: Evidence) -> Decision:
        b_bmsy = forecast.first_year.b_bmsy
        f_fmsy = self.f_fmsy(b_bmsy)
        catch = forecast.first_year.catch_at(f_fmsy, self.percentile)
        stock = f"the stock is expected at {b_bmsy:.2f} B_msy"
        if not f_fmsy:
            reason = f"The fishery is closed, since {stock}, below the limit of {self.limit:g}."
        elif f_fmsy < 1:
            reason = f"It is percentile {self.percentile:g} of the catch at {f_fmsy:.2f} F_msy, since {stock}."
        else:
            reason = f"It is percentile {self.percentile:g} of the catch at F_msy."
        return capped(Decision(catch, reason), evidence.last_advice, self.max_change)


@dataclass(frozen=True)
class HockeyStick(ModelRule):
    """F is 0 below the limit, and rises to its target at the trigger. The defaults are Australia's."""

    limit: Level = Level(0.2, K)
    trigger: Level = Level(0.35, K)
    target: Level = Level(0.48, K)  # An F, or the biomass at which F would hold the stock.
    percentile: float = 50.0
    max_change: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.limit.of == self.trigger.of and self.limit.share > self.trigger.share:
            raise ValueError(f"the limit ({self.limit}) cannot be above the trigger ({self.trigger}).")
        if not self.target.share and self.target.of != F_MSY:
            raise ValueError("the target cannot be a stock of 0.")

    def under(self, forecast: Forecast, evidence: Evidence) -> Decision:
        share = self._share_of_target(forecast.projector.run(constant(f=0.0), 1))
        outlook = forecast.projector.run(lambda now: {"f": share * self._target_f(now)}, 1)
        catch = float(np.percentile(outlook.catch[:, -1], self.percentile))
        target = self.target.in_words if self.target.of == F_MSY else f"the F that gives {self.target.in_words}"
        if not share:
            reason = f"The fishery is closed, since the stock is expected below the limit of {self.limit.in_words}."
        elif share < 1:
            reason = f"It is the catch at {share:.0%} of {target}, since the stock is below {self.trigger.in_words}."
        else:
            reason = f"It is the catch at {target}."
        return capped(Decision(catch, reason), evidence.last_advice, self.max_change)

    def _share_of_target(self, outlook: Projection) -> float:
        """The median draw's place between the limit and the trigger."""
        in_b_msy: dict[str, Any] = {K: 1 / outlook.b_msy_k, B_MSY: 1.0}
        limit, trigger = (one.share * in_b_msy[one.of] for one in (self.limit, self.trigger))
        ramp = (outlook.b_bmsy[:, -2] - limit) / np.maximum(trigger - limit, 1e-9)
        return float(np.median(ramp.clip(0, 1)))

    def _target_f(self, now: Situation) -> Any:
        if self.target.of == F_MSY:
            return self.target.share * now.f_msy
        stock = now.ending.stock
        biomass = self.target.share * (stock.k if self.target.of == K else stock.b_msy)
        return stock.sustainable_yield(biomass) / biomass


@dataclass(frozen=True)
class PStar(ModelRule):
    """The catch with a given chance of overfishing."""

    chance: float = 0.4
    max_change: tuple[float, ...] = ()

    def under(self, forecast: Forecast, evidence: Evidence) -> Decision:
        catch = forecast.first_year.catch_at(1.0, 100 * self.chance, over_the_year=True)
        reason = f"It is the catch with a chance of {_percent(self.chance)} of overfishing."
        return capped(Decision(catch, reason), evidence.last_advice, self.max_change)


@dataclass(frozen=True)
class Risk(ModelRule):
    """The largest constant catch with at most a given chance of ever leaving the stock below a level."""

    chance: float = 0.05
    below: Level = Level(0.2, K)
    years: int = 10

    def __post_init__(self) -> None:
        if not self.below.share:
            raise ValueError("no stock is ever below 0.")

    def under(self, forecast: Forecast, evidence: Evidence) -> Decision:
        projector = forecast.over(self.years)

        def lowest(catch: float) -> Any:
            return projector.run(constant(catch=catch)).biomass_in(self.below.of)[:, -self.years :].min(axis=1)

        def margin(catch: float) -> float:
            return float(np.quantile(lowest(catch), self.chance, method="lower")) - self.below.share

        event = f"being below {self.below.in_words} within {self.years} years"
        if margin(0.0) < 0:
            unfished = np.mean(lowest(0.0) < self.below.share)
            return Decision(0.0, f"The fishery is closed, since even so the chance of {event} is {unfished:.0%}.")
        catch = _largest(margin, float(np.median(joined(projector.endings, "msy"))))
        reason = f"It is the largest constant catch with a chance of at most {_percent(self.chance)} of {event}."
        return Decision(catch, reason)


@dataclass(frozen=True)
class Rebuild(ModelRule):
    """The largest constant F, up to F_msy, with a given chance of bringing the stock to a level in time."""

    chance: float = 0.5
    to: Level = Level(1.0)
    years: int = 10

    def under(self, forecast: Forecast, evidence: Evidence) -> Decision:
        left = self.years - evidence.years_managed % self.years  # A plan keeps its date, and then a new one begins.
        projector = forecast.over(left)

        def margin(f: float) -> float:
            final = projector.run(constant(f=f)).biomass_in(self.to.of)[:, -1]
            return float(np.quantile(final, 1 - self.chance, method="lower")) - self.to.share

        def catch_at(f: float) -> float:
            return float(np.median(projector.run(constant(f=f), 1).catch[:, -1]))

        unfished = self._years_unfished(forecast)
        aim = f"a chance of {_percent(self.chance)} of {self.to.in_words} by {evidence.year + left}"
        wait = f"more than {LONGEST_RECOVERY}" if unfished is None else str(unfished)
        beside = f"with no fishing it takes {wait} {'year' if unfished == 1 else 'years'}"

        def planned(f: float, reason: str) -> Decision:
            return Decision(
                catch_at(f), f"{reason}; {beside}.", f=f, details={"f": f, "years_without_fishing": unfished}
            )

        if margin(0.0) < 0:
            return planned(0.0, f"The fishery is closed, since no F gives {aim}")
        f_msy = float(np.median(joined(projector.endings, "f_msy")))
        if margin(f_msy) >= 0:
            return planned(f_msy, f"It is the catch at F_msy, which is enough for {aim}")
        f = _largest(margin, f_msy)
        return planned(f, f"It is the catch at F = {f:.3g}, the largest with {aim}")

    def _years_unfished(self, forecast: Forecast) -> int | None:
        for horizon in (self.years, LONGEST_RECOVERY):
            biomass = forecast.over(horizon).run(constant(f=0.0)).biomass_in(self.to.of)[:, -horizon - 1 :]
            if (there := np.mean(biomass >= self.to.share, axis=0) >= self.chance).any():
                return int(np.argmax(there))
        return None


def _largest(margin: Callable[[float], float], guess: float) -> float:
    """The greatest amount at which a falling margin is not yet negative."""
    for _ in range(_DOUBLINGS):
        if margin(guess) < 0:
            tolerance = _PRECISION * guess
            return max(float(brentq(margin, 0.0, guess, xtol=tolerance)) - tolerance, 0.0)
        guess *= 2
    return 0.0  # A level so low that even a collapsed stock is above it sets no catch.


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
