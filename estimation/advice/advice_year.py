"""The first managed year under the ICES rule and its usual alternatives, as an ICES advice sheet has it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from estimation.advice.first_year import Outcome, OverDraws
from estimation.advice.forecast import Forecast
from estimation.advice.rules.by_model import Ices
from estimation.advice.rules.evidence import Decision, Evidence, capped
from estimation.caveats import Caveat, caveat
from estimation.errors import figure
from estimation.fitting.draws import stacked
from estimation.options.assessment import Advice
from estimation.result import Columns

OPTIONS = {
    "ices": "ICES rule",
    "f_msy": "F = F_msy",
    "f_last": "F as now",
    "zero": "No fishing",
    "ices_over_year": "ICES rule, met over the year",
    "f_msy_at_first": "SPiCT's F_msy, met as the year begins",
}
_SEASONAL_GAP = 1.1  # How far SPiCT's advice may pass the catch that meets its rule over a whole year, unremarked.


class AdviceYear(NamedTuple):
    """The ICES rule's working, and each option's outcome."""

    ices: dict[str, Any]
    outcomes: dict[str, Outcome]
    is_deterministic: bool  # Whether SPiCT's advice would use other reference points than its summary.


def advice_year(forecast: Forecast, evidence: Evidence, options: Advice, is_seasonal: bool) -> AdviceYear:
    """`is_seasonal` says that F is met as the year begins, as in SPiCT, and that seasons then move it."""
    rule = Ices(options.trigger, options.limit, options.percentile, options.max_change)
    year = forecast.first_year
    decision = rule.under(forecast, evidence)
    f_fmsy = rule.f_fmsy(year.b_bmsy)
    outcomes = {
        "ices": year.taking(decision.catch or 0.0),
        "f_msy": year.at_f_msy(over_the_year=True),
        "f_last": year.as_now(),
        "zero": year.taking(0.0),
    }
    if is_seasonal:
        over_the_year = Decision(year.catch_at(f_fmsy, rule.percentile, over_the_year=True), "")
        outcomes["ices_over_year"] = year.taking(
            capped(over_the_year, evidence.last_advice, rule.max_change).catch or 0
        )
        outcomes["f_msy_at_first"] = year.at_f_msy(over_the_year=False)

    ices = {"catch": decision.catch, "f_fmsy": f_fmsy, "b_bmsy": year.b_bmsy, "last_advice": evidence.last_advice}
    ices |= {"trigger": rule.trigger, "limit": rule.limit, "percentile": rule.percentile}
    details: dict[str, Any] = {"basis": year.basis}
    if year.basis != OverDraws.basis:
        at_known_f = replace(forecast, first_year=OverDraws(forecast.projector))
        details["catch_at_known_f"] = rule.under(at_known_f, evidence).uncapped
    if rule.max_change:
        details |= {"uncapped": decision.uncapped, "max_change": rule.max_change}
    return AdviceYear(ices | details, outcomes, getattr(year, "is_deterministic", False))


def advice_year_caveats(year: AdviceYear) -> Iterator[Caveat]:
    """What a reader of the ICES rule's catch should know."""
    advised = year.ices["catch"]
    uncapped = year.ices.get("uncapped", np.inf)
    if year.is_deterministic:
        message = (
            "With an interim catch and m at most 1, SPiCT's advice uses the deterministic reference points, and so "
            "does this."
        )
        yield caveat("deterministic_advice", "note", message)
    if (whole := year.outcomes.get("ices_over_year")) and advised > _SEASONAL_GAP * whole.catch:
        message = (
            f"SPiCT's advice of {figure(advised)} meets the rule only as the year begins. The catch that meets it over "
            f"the whole year is {figure(whole.catch)}."
        )
        yield caveat("rule_met_at_first", "caution", message)
    if advised > uncapped and year.ices["b_bmsy"] < year.ices["trigger"]:
        message = (
            f"The cap holds the ICES rule's catch at {figure(advised)}, where the rule gives {figure(uncapped)} for a "
            "stock below its trigger. Such caps are usually lifted there."
        )
        yield caveat("cap_holds_catch_up", "caution", message)


def advice_table(year: AdviceYear) -> Columns:
    """The table of catch scenarios. Changes are shares."""
    last_advice = year.ices["last_advice"]
    return stacked(
        [
            {"option": OPTIONS[kind], "kind": kind, **outcome._asdict()}
            | {"biomass_change": outcome.b_bmsy_after / year.ices["b_bmsy"] - 1}
            | {"advice_change": outcome.catch / last_advice - 1 if last_advice else np.nan}
            for kind, outcome in year.outcomes.items()
        ]
    )
