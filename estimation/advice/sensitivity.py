"""Status and advice under other assumptions, side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

from estimation.advice.kobe import quadrant
from estimation.advice.pooling import can_advise
from estimation.caveats import Caveat, caveat
from estimation.errors import figure, listed, quoted
from estimation.fitting.comparison import flat_estimates
from estimation.fitting.draws import stacked
from estimation.fitting.production.setup.problem import Problem
from estimation.result import Columns, Findings

_SHOWN = ("b_bmsy", "f_fmsy", "msy")
GREAT_INFLUENCE = 1.5  # A factor in the advice.


def outcome_row(result: Findings | None, failure: str = "") -> dict[str, Any]:
    """One assessment's line. Without a result, or with an unreliable one, it says why."""
    if result is None or "status" not in result.advice:
        fatal = [one["message"] for one in (result.warnings if result else ()) if one["severity"] == "unreliable"]
        return {"quadrant": "", "reliable": False, "failure": failure or fatal[0]}
    row = {"year": result.advice["year"]} | flat_estimates(result.estimates, _SHOWN)
    row |= {
        "p_overfished": result.advice["status"]["overfished"],
        "p_overfishing": result.advice["status"]["overfishing"],
    }
    row |= {"quadrant": quadrant(row["b_bmsy"], row["f_fmsy"])}
    row |= {"advice": result.advice["recommended"]["catch"], "uncapped": result.advice["recommended"]["uncapped"]}
    return row | {"reliable": True, "failure": ""}


def trajectory_of(result: Findings | None) -> Columns:
    """A fit's biomass and status by year, with their limits. An unreliable one has none."""
    if result is None or not can_advise(result):
        return {}
    names = [name + end for name in ("biomass", "b_bmsy", "f_fmsy") for end in ("", "_lower", "_upper")]
    return {name: result.series[name] for name in ("year", *names)}


def sensitivity_table(own: Findings, others: Sequence[dict[str, Any]]) -> Columns:
    """The assessment's own line and then the others, each with how it differs."""
    first = {"scenario": "As assessed", "kind": "base"} | outcome_row(own)
    rows = []
    for row in (first, *others):
        change = row["advice"] / first["advice"] - 1 if row.get("advice") is not None and first["advice"] else None
        moved = row["quadrant"] not in ("", first["quadrant"])
        rows.append(dict.fromkeys(first) | row | {"advice_change": change, "changes_quadrant": moved})
    return stacked(rows)


def influential_points(table: Columns, problem: Problem) -> Iterator[Caveat]:
    """A caution where the advice rests on the index values of the newest year."""
    if "newest" not in table["kind"]:
        return
    row = table["kind"].index("newest")
    moved = [name for name in ("advice", "uncapped") if _differ_greatly(table[name][0], table[name][row])]
    if not moved:
        return
    numbers = dict.fromkeys(problem.stock.observations["series"][problem.newest].tolist())
    names = listed(quoted(problem.series[number].name) for number in numbers)
    subject = "The advice" if moved[0] == "advice" else "The advice before its cap"
    message = (
        f"{subject} rests on {names} in {problem.years[0] + problem.observed_in[problem.newest][0]}. Without that year "
        f"it would be {figure(table[moved[0]][row])}, and not {figure(table[moved[0]][0])}. Check it before you act on "
        "it."
    )
    yield caveat("influential_point", "caution", message)


def _differ_greatly(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and max(one, other) > GREAT_INFLUENCE * min(one, other)
