"""Weighing fits of several models to the same data."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc, softmax, stdtr

from estimation.errors import listed
from estimation.fitting.draws import stacked
from estimation.result import Caveat, Columns, Result, caveat

_SHOWN = ("msy", "b_msy", "f_msy", "b_bmsy", "f_fmsy")


def aicc(nll: float, parameters: int, observations: int) -> float:
    """Akaike's criterion with the small-sample correction. NaN where there are too few observations for it."""
    spare = observations - parameters - 1
    return 2 * nll + 2 * parameters * observations / spare if spare > 0 else math.nan


def weights_of(criteria: Sequence[float]) -> list[float]:
    """Weights in proportion to exp(-criterion / 2), and NaN for a criterion that is."""
    values, weights = np.array(criteria), np.full(len(criteria), np.nan)
    if np.isfinite(values).any():
        weights[np.isfinite(values)] = softmax(-values[np.isfinite(values)] / 2)
    return [float(weight) for weight in weights]


def criterion(result: Result) -> float:
    """AICc, or -2 ln(marginal likelihood). NaN if the fit did not end at an optimum or a posterior."""
    evidence = result.objective.get("log_evidence")
    value = -2 * evidence if evidence is not None else result.objective.get("aicc")
    return math.nan if value is None or not result.diagnostics.get("converged") else float(value)


def evidence_weights(results: Mapping[str, Result]) -> dict[str, float]:
    """Akaike weights, or posterior model probabilities under equal prior odds. NaN for a fit that cannot be weighed."""
    return dict(zip(results, weights_of([criterion(result) for result in results.values()]), strict=True))


def comparison_table(
    results: Mapping[str, Result], weights: Mapping[str, float], shown: tuple[str, ...] = _SHOWN
) -> Columns:
    """A row for each model: its verdict, criterion, weight and main estimates."""
    bayesian = any(result.settings["method"] != "ls" for result in results.values())
    keys = ("log_evidence", "log_evidence_se") if bayesian else ("parameters", "neg_log_likelihood", "aicc")
    best = np.fmin.reduce([criterion(result) for result in results.values()])
    rows = []
    for name, result in results.items():
        row = {"model": name, "verdict": result.verdict} | {key: result.objective.get(key) for key in keys}
        row |= {"delta": criterion(result) - best, "weight": weights[name]}
        rows.append(row | flat_estimates(result.estimates, shown))
    return stacked(rows)


def flat_estimates(estimates: Mapping[str, Mapping[str, Any]], names: Any) -> dict[str, Any]:
    """NAME, NAME_lower and NAME_upper for each name, None where there is none."""
    ends = (("", "estimate"), ("_lower", "lower"), ("_upper", "upper"))
    return {name + suffix: estimates.get(name, {}).get(key) for name in names for suffix, key in ends}


def boundary_test(deviance: float, count: int, dof: int) -> dict[str, float]:
    """The likelihood-ratio test of one parameter that cannot be negative.

    Under the null the deviance is 0 half of the time and else chi-square (Self and Liang 1987). `p_value` puts
    F(1, dof) in the place of chi-square, which is exact for a linear model.
    """
    if deviance < 1e-6:
        return {"deviance": 0.0, "p_value": 1.0, "p_value_chi2": 1.0}
    t = math.sqrt(dof * math.expm1(min(deviance / count, 500)))
    return {"deviance": deviance, "p_value": float(stdtr(dof, -t)), "p_value_chi2": 0.5 * float(chdtrc(1, deviance))}


def feedback_test(schaefer: Result, feedback: Result) -> dict[str, float]:
    """The evidence that g is above 0. Empty where the fits cannot be compared."""
    gap = criterion(schaefer) - criterion(feedback)
    if feedback.estimates["g"].get("fixed") or not all(
        one.diagnostics.get("converged") for one in (schaefer, feedback)
    ):
        return {}
    if feedback.settings["method"] != "ls":
        if math.isnan(gap):
            return {}
        error = math.hypot(*(one.objective["log_evidence_se"] or math.nan for one in (schaefer, feedback)))
        return {"bayes_factor": math.exp(min(gap / 2, 700)), "log_bayes_factor_se": error}
    count, size = feedback.objective["observations"], feedback.objective["parameters"]
    deviance = 2 * (schaefer.objective["neg_log_likelihood"] - feedback.objective["neg_log_likelihood"])
    return boundary_test(deviance, count, count - size + 1)


def disagreement(results: Mapping[str, Result], weights: Mapping[str, float]) -> list[Caveat]:
    """A warning where the models with a tenth of the weight or more differ on status, or one of them is unreliable."""
    supported = {name: result for name, result in results.items() if weights[name] >= 0.1}
    statuses = {
        tuple(one.estimates[name]["estimate"] > 1 for name in ("b_bmsy", "f_fmsy")) for one in supported.values()
    }
    if len(supported) < 2 or (len(statuses) == 1 and all(one.verdict != "unreliable" for one in supported.values())):
        return []
    how = "they differ on stock status" if len(statuses) > 1 else "one of them is unreliable"
    message = f"The data do not choose among {listed(supported)}, and {how}. Assess them together, not the best alone."
    return [caveat("models_disagree", "caution", message)]
