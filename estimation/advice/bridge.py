"""The table `bridge`: how status and advice move at each step from one assessment to the next."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from estimation.advice.sensitivity import trajectory_of
from estimation.fitting.draws import stacked
from estimation.result import Columns, Findings

ERRORS = 3.0  # A change of up to this many Monte Carlo errors may be chance.
_ESTIMATES = ("b_bmsy", "f_fmsy", "msy")
_ROUNDING = 1e-4  # Of a value: the most by which two searches differ at one optimum.
_MEDIAN = math.sqrt(math.pi / 2)  # Its standard error, over that of a mean.


class Rung(NamedTuple):
    """The assessment after one step."""

    name: str
    kind: str  # saved, version, catch, index, year or setting.
    detail: str
    result: Findings


def _mcse(result: Findings, name: str) -> float:
    """An optimum has none. Pooled draws are taken to be worth half their number."""
    row = result.estimates[name]
    if row.mcse is not None or not (result.models or row.ess):
        return row.mcse or 0.0
    worth = row.ess or (result.draws[name].size / 2 if name in result.draws else math.inf)
    return _MEDIAN * (row.se or 0.0) / math.sqrt(worth)


def _values(rung: Rung) -> dict[str, Any]:
    result = rung.result
    is_reliable = result.verdict != "unreliable" and bool(result.estimates)
    advice = result.advice.get("recommended", {}) if is_reliable or "status" not in result.advice else {}
    row: dict[str, Any] = {"step": rung.name}
    row |= {name: result.estimates[name].estimate if is_reliable else None for name in _ESTIMATES}
    row |= {"advice": advice.get("catch"), "uncapped": advice.get("uncapped", advice.get("catch"))}
    row |= {"kind": rung.kind, "detail": rung.detail, "reliable": is_reliable, "year": result.input["years"][-1]}
    row |= {"advice_year": result.advice.get("first_year"), "reason": advice.get("reason", "")}
    row |= {f"{name}_mcse": _mcse(result, name) if is_reliable else None for name in _ESTIMATES}
    return row | {"advice_mcse": advice.get("mcse")}


def _is_chance(before: dict[str, Any], after: dict[str, Any], name: str) -> bool | None:
    """None where either has no value. A run that was saved with no error is taken to have the other's."""
    if before[name] is None or after[name] is None:
        return None
    own = after[f"{name}_mcse"] or 0.0
    earlier = own if before[f"{name}_mcse"] is None else before[f"{name}_mcse"]
    return bool(abs(after[name] - before[name]) <= ERRORS * math.hypot(own, earlier) + _ROUNDING * abs(before[name]))


def _changes(before: dict[str, Any], after: dict[str, Any]) -> dict[str, Any]:
    chances = {name: _is_chance(before, after, name) for name in (*_ESTIMATES, "advice")}
    is_same_kind = before["reliable"] == after["reliable"] and before["year"] == after["year"]
    return {
        "advice_change": None if chances["advice"] is None else after["advice"] - before["advice"],
        "advice_within_error": chances["advice"],
        "within_error": is_same_kind and False not in chances.values(),
    }


def bridge_tables(rungs: Sequence[Rung]) -> dict[str, Columns]:
    """`bridge`, with each row's change from the one above; and each step's trajectory."""
    values = [_values(rung) for rung in rungs]
    rows = [values[0] | dict.fromkeys(_changes(values[0], values[0]))]
    rows += [after | _changes(before, after) for before, after in zip(values, values[1:], strict=False)]
    paths = [{"step": rung.name} | path for rung in rungs if (path := trajectory_of(rung.result))]
    return {"bridge": stacked(rows), "bridge_series": stacked(paths)}
