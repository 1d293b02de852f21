"""W = a L^b, as a line in logarithms, by group."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import statsmodels.api as sm
from scipy.linalg import block_diag
from scipy.special import fdtrc, stdtrit

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.data import Rows
from estimation.errors import InputError, listed, quoted
from estimation.fitting.curves.between_groups import SIGNIFICANT
from estimation.fitting.draws import banded, evenly, stacked
from estimation.options.curves import LengthWeight
from estimation.result import Columns, Findings

LEAST_FISH = 5
_LEAST_LENGTHS = 3
_MOST_DRAWN = 2000
_DRAWS = 1000
_USUAL_POWERS = (2.5, 3.5)
_CURVED = (0.001, 0.1)  # A p-value, and the gap in ln weight between the line and the curve that matters.


def _line(lengths: Array, weights: Array, degree: int = 1) -> Any:
    """Small fish are weighed less well, so the errors are HC3's."""
    design = np.vander(np.log(lengths), degree + 1, increasing=True)
    return sm.OLS(np.log(weights), design).fit(cov_type="HC3", use_t=True)


def _rows(line: Any, level: float) -> dict[str, dict[str, Any]]:
    (log_a, b), (of_a, of_b) = line.params, line.conf_int(1 - level)
    rows = {}
    for name, factor in (("a", 1.0), ("a_mean", np.mean(np.exp(line.resid)))):
        lower, upper = factor * np.exp(of_a)
        rows[name] = {
            "estimate": factor * np.exp(log_a),
            "se": factor * np.exp(log_a) * line.bse[0],
            "lower": lower,
            "upper": upper,
        }
    isometry = float(line.t_test(([0, 1], 3)).pvalue)
    return {"b": {"estimate": b, "se": line.bse[1], "lower": of_b[0], "upper": of_b[1], "p_value": isometry}} | rows


def _caveats(line: Any, lengths: Array, weights: Array, row: dict[str, Any]) -> Iterator[Caveat]:
    if row["upper"] < _USUAL_POWERS[0] or row["lower"] > _USUAL_POWERS[1]:
        message = (
            f"b is {row['estimate']:.2f}, and nearly all fish have 2.5 to 3.5. Check the columns, and that each keeps "
            "to one unit."
        )
        yield caveat("unusual_power", "caution", message)
    if row["upper"] - row["lower"] > 1:
        yield caveat("imprecise", "caution", "The lengths span too little to set b. Weigh smaller and larger fish.")
    if len(set(lengths)) > 2 * _LEAST_LENGTHS:
        curve = _line(lengths, weights, 2)
        if curve.pvalues[2] < _CURVED[0] and np.abs(curve.fittedvalues - line.fittedvalues).max() > _CURVED[1]:
            message = "One power does not suit all these lengths. Fit the young and the adults apart."
            yield caveat("curved_line", "caution", message)


def _band(line: Any, lengths: Array, level: float) -> Columns:
    grid = np.geomspace(lengths.min(), lengths.max(), 61)
    design = np.vander(np.log(grid), 2, increasing=True)
    reach = stdtrit(line.df_resid, (1 + level) / 2) * np.sqrt(((design @ line.cov_params()) * design).sum(axis=1))
    return {"length": grid} | banded("weight", np.exp(design @ line.params + np.outer([0, -1, 1], reach)))


def _group_tests(lines: list[Any], middle: float) -> Columns:
    """Wald's F tests. The weights are compared at the sample's middle length, and not at a length of 1."""
    at_middle = np.array([[1, np.log(middle)], [0, 1]])
    values = np.concatenate([at_middle @ line.params for line in lines])
    covariance = block_diag(*(at_middle @ line.cov_params() @ at_middle.T for line in lines))
    df_error = round(sum(line.df_resid for line in lines))
    rows = []
    for name, which in {"the whole line": [0, 1], "b": [1], f"weight at length {middle:.3g}": [0]}.items():
        contrasts = np.kron(np.diff(np.eye(len(lines)), axis=0), np.eye(2)[which])
        gaps = contrasts @ values
        statistic = gaps @ np.linalg.pinv(contrasts @ covariance @ contrasts.T) @ gaps / len(gaps)
        p_value = float(fdtrc(len(gaps), df_error, statistic))
        row = {"parameter": name, "statistic": statistic, "df": len(gaps), "df_error": df_error, "p_value": p_value}
        rows.append(row | {"differs": p_value < SIGNIFICANT})
    return stacked(rows)


def fit_length_weight(data: Rows, options: LengthWeight) -> Findings:
    """A line for each group."""
    lengths = data.values["length"]
    weights = data.values["weight"]
    groups = data.values.get("group", np.full(len(lengths), ""))
    members = {str(name): groups == name for name in sorted(set(groups))}
    thin = [name for name, own in members.items() if own.sum() < LEAST_FISH or len(set(lengths[own])) < _LEAST_LENGTHS]
    if len(thin) == len(members):
        raise InputError(
            f"{data.name}: too few points. A line needs {LEAST_FISH} fish of {_LEAST_LENGTHS} lengths or more."
        )
    lines = {name: _line(lengths[own], weights[own]) for name, own in members.items() if name not in thin}
    rng = np.random.default_rng(0)
    estimates: dict[str, Any] = {}
    draws: dict[str, Array] = {}
    warnings = []
    points = []
    curves = []
    for name, line in lines.items():
        own = members[name]
        suffix = name and f".{name}"
        rows = _rows(line, options.level)
        estimates |= {key + suffix: row for key, row in rows.items()}
        errors = rng.multivariate_normal([0, 0], line.cov_params(), _DRAWS // 2, check_valid="ignore")
        of_a, of_b = np.vstack([errors, -errors]).T[:, None]
        draws |= {key + suffix: rows[key]["estimate"] * np.exp(of_a) for key in ("a", "a_mean")}
        draws[f"b{suffix}"] = rows["b"]["estimate"] + of_b
        found = _caveats(line, lengths[own], weights[own], rows["b"])
        warnings += [one | {"message": (name and f"{name}: ") + one["message"]} for one in found]
        shown = np.argsort(lengths[own], kind="stable")[evenly(own.sum(), _MOST_DRAWN)]
        points.append(
            {"group": name, "length": lengths[own][shown], "weight": weights[own][shown], "residual": line.resid[shown]}
        )
        curves.append({"group": name} | _band(line, lengths[own], options.level))
    notes = ["a is in the table's own units. The p-value of b tests that it is 3, as in a fish that keeps its shape."]
    if thin:
        notes.append(f"Left out {listed(map(quoted, thin))}, with under {LEAST_FISH} fish or {_LEAST_LENGTHS} lengths.")
    tables = {"points": stacked(points), "curves": stacked(curves)}
    if len(lines) > 1:
        tables["group_tests"] = _group_tests(list(lines.values()), float(np.exp(np.log(lengths).mean())))
    return Findings(
        command="length-weight",
        settings=options.as_dict(),
        input=data.describe() | {"assumptions": notes},
        warnings=[*data.caveats(), *warnings],
        estimates=estimates,
        tables=tables,
        draws=draws,
        _files={"data.csv": data.to_csv()},
    )
