"""The first managed year under the ICES rule and its usual alternatives, from the draws."""

from typing import Any, NamedTuple

import numpy as np

from estimation.advice.projector import Policy, Projector, Situation
from estimation.advice.rules import ices_multiplier
from estimation.fitting.draws import stacked
from estimation.options.assessment import Assessment
from estimation.result import Columns

OPTIONS = {
    "ices": "ICES rule",
    "f_msy": "F = F_msy",
    "f_last": "F as now",
    "zero": "No fishing",
    "ices_over_year": "ICES rule, met over the year",
    "f_msy_at_first": "SPiCT's F_msy, met as the year begins",
}


class Outcome(NamedTuple):
    """The first managed year under one option."""

    catch: float
    f_fmsy: float
    b_bmsy_after: float


class AdviceYear(NamedTuple):
    """The rule's working, and each option's outcome."""

    b_bmsy: float  # As the year begins.
    multiplier: float  # F / F_msy under the rule.
    by_rule: float  # Its catch, before any cap.
    outcomes: dict[str, Outcome]


def of_f_msy(multiple: float) -> Policy:
    """Each draw is fished at a multiple of its own F_msy."""
    return lambda now: {"f": multiple * now.f_msy}


def last_f(now: Situation) -> dict[str, Any]:
    """Each draw is fished at its F of the last data year."""
    return {"f": now.ending.draws["f"]}


def capped(catch: Any, last: Any, options: Assessment) -> Any:
    """A catch within the caps on its change from `last`. There is no share of 0, so a reopening has no cap."""
    if not options.max_change:
        return catch
    down, up = options.max_change
    return np.where(np.greater(last, 0), np.clip(catch, last * (1 - down), last * (1 + up)), catch)


def _by_a_jump(projector: Projector, multiple: float, measure: str) -> Policy:
    """As SPiCT fishes at a multiple of F_msy: all draws' F changes by the one factor that puts their median there.

    The `measure` of F is the year's mean, `f`, or as in SPiCT its value as the year begins, `first_f`.
    """
    steps = projector.first_year(lambda now: {})
    present, f_msy = (np.median(np.concatenate([getattr(one, name) for one in steps])) for name in (measure, "f_msy"))
    return lambda now: {"jump": float(np.log(multiple * f_msy / present))} if multiple else {"f": 0.0}


def from_draws(
    projector: Projector, last_advice: float, options: Assessment, as_spict: bool, seasonal: bool = False
) -> AdviceYear:
    """Medians over the draws, but for the rule's catch, which is at its percentile."""
    first = len(projector.interim)

    def at(multiple: float, measure: str) -> Policy:
        return _by_a_jump(projector, multiple, measure) if as_spict else of_f_msy(multiple)

    def outcome(policy: Policy) -> Outcome:
        outlook = projector.run(policy, 1)
        return Outcome(*(float(np.median(one[:, -1])) for one in (outlook.catch, outlook.f_fmsy, outlook.b_bmsy)))

    def by_rule(measure: str) -> float:
        return float(np.percentile(projector.run(at(multiplier, measure), 1).catch[:, first], options.percentile))

    def advised(catch: float) -> Outcome:
        catch = float(capped(catch, last_advice, options))
        return outcome(lambda now: {"catch": catch})._replace(catch=catch)

    level = float(np.median(projector.run(of_f_msy(0.0), 1).b_bmsy[:, first]))
    multiplier = float(ices_multiplier(level, options.trigger, options.limit))
    uncapped = by_rule("first_f")
    outcomes = {
        "ices": advised(uncapped),
        "f_msy": outcome(at(1.0, "f")),
        "f_last": outcome((lambda now: {}) if as_spict else last_f),
        "zero": outcome(of_f_msy(0.0)),
    }
    if seasonal:
        outcomes |= {"ices_over_year": advised(by_rule("f")), "f_msy_at_first": outcome(at(1.0, "first_f"))}
    return AdviceYear(level, multiplier, uncapped, outcomes)


def advice_table(year: AdviceYear, last_advice: float) -> Columns:
    """The table of catch scenarios that ICES advice sheets carry. Changes are shares."""
    return stacked(
        [
            {"option": OPTIONS[kind], "kind": kind, **outcome._asdict()}
            | {"biomass_change": outcome.b_bmsy_after / year.b_bmsy - 1}
            | {"advice_change": outcome.catch / last_advice - 1 if last_advice else np.nan}
            for kind, outcome in year.outcomes.items()
        ]
    )
