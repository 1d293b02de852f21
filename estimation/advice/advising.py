"""From a fit and its forecast to a result with advice."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.advice_year import advice_table, advice_year, advice_year_caveats
from estimation.advice.ending import ending_of, joined
from estimation.advice.forecast import Forecast
from estimation.advice.kobe import kobe_probabilities
from estimation.advice.projection import MATRICES, chances_now, projection_tables
from estimation.advice.projector import constant
from estimation.advice.recommendation import (
    first_evidence,
    landings_and_discards,
    monte_carlo_error,
    row_of,
    rule_caveats,
    rules_table,
    split_table,
)
from estimation.advice.rules.evidence import Assessed, Decision, Evidence
from estimation.advice.rules.notation import rules_of
from estimation.arrays import Array
from estimation.data import CatchEffort
from estimation.fitting.draws import central, evenly
from estimation.fitting.production.summary.fit import Fit
from estimation.options.assessment import Advice, ProjectionOptions
from estimation.presets import preset_of
from estimation.result import Findings

_TABLES = ("rules", "advice_split", "catch_options", "projections", "kobe_draws", "advice_year", *MATRICES)
_WARNINGS = ("no_catch_by_rule", "deterministic_advice", "rule_met_at_first", "cap_holds_catch_up")
_KOBE_DRAWS = 600


def with_recommendation(fit: Findings, forecast: Forecast | None, data: CatchEffort, options: Advice) -> Findings:
    """The result with its status and each rule's catch. An unreliable fit has no forecast, and no status."""
    return _with_rules(fit, first_evidence(data, Assessed(fit, forecast), options), options)[0]


def with_advice(fit: Findings, forecast: Forecast | None, data: CatchEffort, options: ProjectionOptions) -> Findings:
    """The same with the catch options and the projections."""
    evidence = first_evidence(data, Assessed(fit, forecast), options)
    result, decisions = _with_rules(fit, evidence, options)
    if forecast is None:
        return result
    is_seasonal = preset_of(fit.settings.get("preset")).manages_by_a_jump and (fit.settings.get("seasons") or 1) > 1
    year = advice_year(forecast, evidence, options, is_seasonal)
    endings = forecast.projector.endings
    interim = forecast.projector.interim
    now = chances_now(fit, options)
    count = len(joined(endings, "K"))
    advice = {
        "interim": {
            "years": evidence.year + np.arange(-len(interim), 0),
            "catches": interim,
        },
        "final_year": evidence.year + options.horizon - 1,
        "final_stock_year": evidence.year + options.horizon,
        "thresholds": [
            {"b_threshold": threshold, "f_threshold": options.f_threshold}
            | {"p_biomass": now["kobe2_biomass", threshold], "p_fishing": now["kobe2_fishing", None]}
            | {"p_both": now["kobe2_both", threshold]}
            for threshold in options.b_thresholds
        ],
        "ices": year.ices,
        "draws": count,
    }
    tables = projection_tables(fit, forecast, decisions, year, options)
    tables["kobe_draws"] = {name: joined(endings, name)[evenly(count, _KOBE_DRAWS)] for name in ("b_bmsy", "f_fmsy")}
    tables["advice_year"] = advice_table(year)
    return _adding(result, advice, tables, list(advice_year_caveats(year)))


def _with_rules(fit: Findings, evidence: Evidence, options: Advice) -> tuple[Findings, dict[str, Decision]]:
    rules = rules_of(options)
    decisions = {name: rule.decide(evidence) for name, rule in rules.items()}
    has_status = evidence.assess().forecast is not None
    if not has_status and all(one.catch is None for one in decisions.values()):
        return fit, decisions
    rows = [row_of(name, decisions[name], monte_carlo_error(rule, evidence)) for name, rule in rules.items()]
    advice: dict[str, Any] = {"year": evidence.data.years[-1], "first_year": evidence.year, "recommended": {**rows[0]}}
    tables = {"rules": rules_table(rows, decisions, evidence.last_advice)}
    if has_status:
        advice["status"] = kobe_probabilities(fit.draws["b_bmsy"].ravel(), fit.draws["f_fmsy"].ravel())
    if rows[0]["catch"] is not None:
        reported = rows[0]["catch"] * evidence.data.reported_share
        if evidence.data.reported_share != 1:
            advice["recommended"]["reported"] = reported
        if evidence.data.shares:
            advice["recommended"] |= landings_and_discards(evidence.data, reported)
            tables["advice_split"] = split_table(evidence.data, reported)
    return _adding(fit, advice, tables, list(rule_caveats(decisions))), decisions


def _adding(
    result: Findings, advice: Mapping[str, Any], tables: Mapping[str, Any], warnings: Sequence[Any]
) -> Findings:
    parts: dict[str, Any] = {"advice": {**result.advice, **advice}, "tables": {**result.tables, **tables}}
    return replace(result, warnings=[*result.warnings, *warnings], **parts)


def without_advice(result: Findings) -> Findings:
    """An assessment less all that depends on the rules and the projections."""
    return replace(
        result,
        advice={name: value for name, value in result.advice.items() if name in ("weights", "newest")},
        tables={name: table for name, table in result.tables.items() if name not in _TABLES},
        warnings=[one for one in result.warnings if one["code"] not in _WARNINGS],
    )


def with_newest_status(result: Findings, members: Sequence[tuple[Fit, Any]]) -> Findings:
    """Add B/B_msy at the start of the last year with an index value, where that is after the last catch."""
    later = result.input.get("later_years")
    if not later:
        return result
    endings = [ending_of(member, rows, later - 1) for member, rows in members]
    return _with_newest(result, np.concatenate([one.state.biomass / one.b_msy for one in endings]))


def with_projected_newest_status(result: Findings, forecast: Forecast) -> Findings:
    """The same from a forecast, if its interim years reach that far."""
    later = result.input.get("later_years", 0)
    if not 0 < later <= len(forecast.projector.interim) + 1:
        return result
    return _with_newest(result, forecast.projector.run(constant(f=0.0), 1).b_bmsy[:, later - 1])


def _with_newest(result: Findings, b_bmsy: Array) -> Findings:
    estimate, lower, upper = central(result.settings["level"])(b_bmsy[:, None], None)[:, 0]
    newest = {
        "year": result.series["year"][-1] + result.input["later_years"],
        "b_bmsy": {"estimate": estimate, "lower": lower, "upper": upper},
        "overfished": np.mean(b_bmsy <= 1),
    }
    return _adding(result, {"newest": newest}, {}, ())
