"""Status and advice under other assumptions, side by side."""

from collections.abc import Sequence
from typing import Any

from estimation.advice.rules import quadrant
from estimation.fitting.comparison import flat_estimates
from estimation.fitting.draws import stacked
from estimation.result import Columns, Result

_SHOWN = ("b_bmsy", "f_fmsy", "msy")


def outcome_row(result: Result | None, failure: str = "") -> dict[str, Any]:
    """One assessment's line. Without a result, or with one that has no fit, it says why."""
    if result is None or "status" not in result.advice:
        fatal = [one["message"] for one in (result.warnings if result else ()) if one["severity"] == "unreliable"]
        return {"quadrant": "", "failure": failure or fatal[0]}
    row = {"year": result.advice["year"]} | flat_estimates(result.estimates, _SHOWN)
    row |= {
        "p_overfished": result.advice["status"]["overfished"],
        "p_overfishing": result.advice["status"]["overfishing"],
    }
    row |= {"quadrant": quadrant(row["b_bmsy"], row["f_fmsy"]), "advice": result.advice["ices"]["catch"]}
    return row | {"reliable": result.verdict != "unreliable", "failure": ""}


def sensitivity_table(own: Result, others: Sequence[dict[str, Any]]) -> Columns:
    """The assessment's own line and then the others, each with how it differs."""
    first = {"scenario": "As assessed", "kind": "base"} | outcome_row(own)
    rows = []
    for row in (first, *others):
        change = row["advice"] / first["advice"] - 1 if "advice" in row and first["advice"] else None
        moved = row["quadrant"] not in ("", first["quadrant"])
        rows.append(dict.fromkeys(first) | row | {"advice_change": change, "changes_quadrant": moved})
    return stacked(rows)
