"""A batch's summary: a row for each stock, and warnings that count them."""

from collections import Counter
from pathlib import Path
from typing import Any

from estimation.caveats import Caveat, caveat
from estimation.errors import InputError, listed, quoted
from estimation.fitting.comparison import flat_estimates, method_columns
from estimation.fitting.draws import stacked


def failed_row(name: str, error: Exception) -> dict[str, Any]:
    """The row of a stock that could not be read or fitted."""
    cause = error.cause if isinstance(error, InputError) else f"The fit broke down ({type(error).__name__}: {error})."
    return {"stock": name, "verdict": "failed", "message": cause, "estimates": {}, "warnings": ()}


def fitted_row(name: str, document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The row of a stock, from its result.json and its folder within the batch's."""
    message = " ".join(one["message"] for one in document["warnings"] if one["severity"] != "note")
    row = {"stock": name, "verdict": document["verdict"], "message": message, "estimates": document["estimates"]}
    table = document["tables"].get("fit", {})
    fitted = zip(table.get("index", ()), table.get("year", ()), strict=True)
    row |= {"warnings": document["warnings"], "model": document["settings"]["model"]}
    recommended = document.get("advice", {}).get("recommended", {})
    row |= {"advice": recommended.get("catch"), "advice_year": document.get("advice", {}).get("first_year")}
    row |= {f"advice_{name}": recommended.get(name) for name in ("mcse", "reason")}
    row |= method_columns(document["settings"])
    row |= {
        "codes": " ".join(dict.fromkeys(one["code"] for one in document["warnings"])),
        "last_year": document["input"]["years"][-1],
        "index_years": len({int(year) for name, year in fitted if name in document["input"]["indices"]}),
    }
    if document["settings"]["method"] == "mcmc":
        row |= {"ess": document["diagnostics"].get("least_ess"), "rhat": document["diagnostics"].get("largest_rhat")}
    return row | {"folder": folder.as_posix()}


def summary_table(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """The columns of summary.csv."""
    names = dict.fromkeys(name for row in rows for name in row["estimates"])
    last = [
        key
        for key in dict.fromkeys(key for row in rows for key in row)
        if key not in ("stock", "verdict", "message", "estimates", "warnings")
    ]
    return stacked(
        [
            {key: row[key] for key in ("stock", "verdict", "message")}
            | flat_estimates(row["estimates"], names)
            | {key: row.get(key) for key in last}
            for row in rows
        ]
    )


def warning_table(rows: list[dict[str, Any]]) -> dict[str, list[Any]]:
    """Every warning of every stock, notes too."""
    columns = ("code", "severity", "message")
    return stacked(
        [{"stock": row["stock"]} | {key: one[key] for key in columns} for row in rows for one in row["warnings"]]
    )


def summary_warnings(summary: dict[str, list[Any]]) -> list[Caveat]:
    """A warning for each verdict but ok."""
    counts = Counter(summary["verdict"])
    total = len(summary["stock"])
    hopeless = counts["failed"] + counts["unreliable"] == total
    warnings = []
    for verdict, phrase in (
        ("failed", "could not be fitted"),
        ("unreliable", "are unreliable"),
        ("caution", "call for caution"),
    ):
        if counts[verdict]:
            names = [
                quoted(name) for name, one in zip(summary["stock"], summary["verdict"], strict=True) if one == verdict
            ]
            message = f"{counts[verdict]} of {total} stocks {phrase}: {listed(names, most=4)}. summary.csv says why."
            warnings.append(caveat(f"stocks_{verdict}", "unreliable" if hopeless else "caution", message))
    return warnings
