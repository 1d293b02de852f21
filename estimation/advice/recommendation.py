"""Each rule's catch with its Monte Carlo error, and the one that is recommended."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from estimation.advice.rules.by_model import ModelRule
from estimation.advice.rules.evidence import Assessed, Decision, Evidence, Rule, last_recorded
from estimation.advice.rules.own import Own
from estimation.caveats import Caveat, caveat
from estimation.data import CatchEffort
from estimation.errors import quoted
from estimation.fitting.draws import stacked
from estimation.options.assessment import Advice
from estimation.result import Columns

BATCHES = 10


def first_evidence(data: CatchEffort, assessed: Assessed, options: Advice) -> Evidence:
    """What this year's advice goes by."""
    last_catch = assessed.forecast.last_catch if assessed.forecast else last_recorded(data)
    last_advice = last_catch if options.last_advice is None else options.last_advice
    return Evidence(data, int(data.years[-1]) + options.interim_years + 1, last_advice, lambda: assessed)


def monte_carlo_error(rule: Rule, evidence: Evidence) -> float | None:
    """Of a rule's catch, from the spread of its answers over batches of the draws. A user's function is not tried."""
    result, forecast = evidence.assess()
    if isinstance(rule, Own):
        return None
    if forecast is None or not isinstance(rule, ModelRule):
        return 0.0
    batches = (replace(evidence, assess=partial(Assessed, result, batch)) for batch in forecast.batches(BATCHES))
    catches = np.array([rule.decide(batch).catch for batch in batches], float)
    return float(np.std(catches - catches[0], ddof=1) / np.sqrt(len(catches))) if len(catches) > 1 else None


def row_of(name: str, decision: Decision, error: float | None) -> dict[str, Any]:
    """What a result says of one rule."""
    error = None if decision.catch is None else error
    return {
        "rule": name,
        "catch": decision.catch,
        "uncapped": decision.uncapped,
        "mcse": error,
        "reason": decision.reason,
    }


def rules_table(rows: list[dict[str, Any]], decisions: Mapping[str, Decision], last_advice: float) -> Columns:
    """A row for each rule. The columns of a rebuilding plan are there only if one of them is one."""
    details = dict.fromkeys(name for one in decisions.values() for name in one.details)
    return stacked(
        [
            row
            | {"advice_change": one.catch / last_advice - 1 if last_advice and one.catch is not None else None}
            | details
            | dict(one.details)
            for row, one in zip(rows, decisions.values(), strict=True)
        ]
    )


def rule_caveats(decisions: Mapping[str, Decision]) -> Iterator[Caveat]:
    """A caution for each rule that gives no catch."""
    for name, decision in decisions.items():
        if decision.catch is None:
            yield caveat("no_catch_by_rule", "caution", f"The rule {quoted(name)} gives no catch. {decision.reason}")


def split_table(data: CatchEffort, catch: float) -> Columns:
    """A catch divided as that of the last years was, among the fleets and the discards that the data name."""
    return stacked(
        [
            {"part": one.name, "kind": "discards" if one.is_discarded else "landings", "share": one.share}
            | {"catch": one.share * catch}
            for one in data.shares
        ]
    )


def landings_and_discards(data: CatchEffort, catch: float) -> dict[str, float]:
    """The two totals, if the data have discards."""
    if not any(one.is_discarded for one in data.shares):
        return {}
    discarded = sum(one.share for one in data.shares if one.is_discarded)
    return {"landings": catch * (1 - discarded), "discards": catch * discarded}
