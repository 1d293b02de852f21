"""One trial's estimates against the truth, and many trials' coverage."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from estimation.caveats import verdict_from
from estimation.fitting.draws import stacked
from estimation.result import Columns
from estimation.studies.trials import share

KINDS = ("profile", "wald", "bootstrap", "posterior")
RIGHT = "well specified"
VERDICTS = ("ok", "caution", "unreliable", "failed")


def scored(kind: str, estimates: Mapping[str, Any], truth: Mapping[str, float]) -> dict[str, Any]:
    """Whether each interval covers, its relative error, and whether it lacks a limit."""
    row: dict[str, Any] = {}
    for name, value in truth.items():
        estimate, lower, upper = (estimates[name][key] for key in ("estimate", "lower", "upper"))
        row[f"{kind}:{name}"] = bool((lower is None or lower <= value) and (upper is None or value <= upper))
        row[f"{kind}:{name}:error"] = None if estimate is None else float(estimate / value - 1)
        row[f"{kind}:{name}:open"] = lower is None or upper is None
    return row


def verdict_of(warnings: Sequence[Mapping[str, str]]) -> dict[str, Any]:
    """The verdict that these warnings give, and their codes."""
    codes = sorted({warning["code"] for warning in warnings if warning["severity"] != "note"})
    return {"verdict": verdict_from(warnings), "codes": " ".join(codes)}


def coverage(trials: pd.DataFrame, kind: str, name: str) -> dict[str, Any]:
    """Coverage with its Monte Carlo error, and the median relative error. A failed fit counts as not covering."""
    column = f"{kind}:{name}"
    if column not in trials:
        return {"series": 0} | dict.fromkeys(("coverage", "coverage_se", "open", "bias", "bias_se"), np.nan)
    covered, error = share(trials[column].eq(True))
    errors = trials[f"{column}:error"].dropna().to_numpy(float)
    # The distance between these two order statistics is two standard errors of a median.
    low, middle, high = (
        np.quantile(errors, np.clip(0.5 + np.array([-0.5, 0, 0.5]) / np.sqrt(len(errors)), 0, 1))
        if len(errors)
        else [np.nan] * 3
    )
    lacking = share(trials[f"{column}:open"].eq(True))[0]
    return {
        "series": len(trials),
        "coverage": covered,
        "coverage_se": error,
        "open": lacking,
        "bias": middle,
        "bias_se": (high - low) / 2,
    }


def by_cell(cells: Sequence[Any], trials: pd.DataFrame, kinds: Sequence[str], names: Sequence[str]) -> Columns:
    """A row for each cell, kind of interval and quantity, with the cell's count of each verdict."""
    rows = []
    for i, cell in enumerate(cells):
        mine = trials[trials["cell"] == i]
        counts = {verdict: int(np.sum(mine.get("verdict", "") == verdict)) for verdict in VERDICTS}
        rows += [
            cell._asdict() | {"interval": kind, "quantity": name} | coverage(mine, kind, name) | counts
            for kind in kinds
            for name in names
        ]
    return stacked(rows)


def by_verdict(trials: pd.DataFrame, data: Mapping[int, str], kind: str, names: Sequence[str]) -> list[dict[str, Any]]:
    """A row for each sort of data, verdict and quantity. `data` gives each cell's sort, and alike cells are pooled."""
    parts = dict(iter(trials.groupby([trials["cell"].map(data), "verdict"])))
    return [
        {"data": sort, "interval": kind, "verdict": verdict, "quantity": name}
        | coverage(parts[sort, verdict], kind, name)
        for sort in dict.fromkeys(data.values())
        for verdict in VERDICTS
        if (sort, verdict) in parts
        for name in names
    ]
