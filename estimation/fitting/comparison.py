"""Weighing fits of several models to the same data."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc, softmax

from estimation.caveats import Caveat, caveat
from estimation.errors import listed
from estimation.fitting.draws import stacked
from estimation.presets import preset_of
from estimation.result import Columns, Findings

_SHOWN = ("msy", "b_msy", "f_msy", "b_bmsy", "f_fmsy")


def aicc(nll: float, parameters: int, observations: int) -> float:
    """Akaike's criterion with the small-sample correction. NaN where there are too few observations for it."""
    spare = observations - parameters - 1
    return 2 * nll + 2 * parameters * observations / spare if spare > 0 else math.nan


def weights_of(criteria: Sequence[float]) -> list[float]:
    """Weights in proportion to exp(-criterion / 2), and NaN for a criterion that is."""
    values = np.array(criteria)
    weights = np.full(len(criteria), np.nan)
    if np.isfinite(values).any():
        weights[np.isfinite(values)] = softmax(-values[np.isfinite(values)] / 2)
    return [float(weight) for weight in weights]


def criterion(result: Findings) -> float:
    """AICc, or -2 ln(marginal likelihood). NaN if the fit did not end at an optimum or a posterior."""
    evidence = result.objective.get("log_evidence")
    value = -2 * evidence if evidence is not None else result.objective.get("aicc")
    return math.nan if value is None or not result.diagnostics.get("converged") else float(value)


def evidence_weights(results: Mapping[str, Findings]) -> dict[str, float]:
    """Akaike weights, or posterior model probabilities under equal prior odds. NaN for a fit that cannot be weighed."""
    return dict(zip(results, weights_of([criterion(result) for result in results.values()]), strict=True))


def comparison_table(
    results: Mapping[str, Findings], weights: Mapping[str, float], shown: tuple[str, ...] = _SHOWN
) -> Columns:
    """A row for each model: its verdict, criterion, weight and main estimates."""
    bayesian = any(result.settings["method"] != "ls" for result in results.values())
    keys = ("log_evidence", "log_evidence_se") if bayesian else ("parameters", "neg_log_likelihood", "aicc")
    best = np.fmin.reduce([criterion(result) for result in results.values()])
    rows = []
    for name, result in results.items():
        row: dict[str, Any] = {"model": name, **method_columns(result.settings), "verdict": result.verdict}
        row |= {key: result.objective.get(key) for key in keys}
        row |= {"delta": criterion(result) - best, "weight": weights[name]}
        rows.append(row | flat_estimates(result.estimates, shown))
    return stacked(rows)


def method_columns(settings: Mapping[str, Any]) -> dict[str, str]:
    """How a row of estimates was got, and whether its intervals allow for the model's being wrong."""
    is_total = preset_of(None, settings["model"]).has_structural_error or settings.get("interval") == "total"
    return {"method": settings["method"], "intervals": "total error" if is_total else "if the curve is exact"}


def flat_estimates(estimates: Mapping[str, Any], names: Any) -> dict[str, Any]:
    """NAME, NAME_lower and NAME_upper for each name, None where there is none."""
    ends = (("", "estimate"), ("_lower", "lower"), ("_upper", "upper"))
    return {
        name + suffix: estimates[name][key] if name in estimates else None for name in names for suffix, key in ends
    }


def classical_test(schaefer: Findings, feedback: Findings) -> dict[str, float]:
    """The likelihood-ratio test of g = 0 in a stock that is free of chance, for fits whose intervals assume so too.

    Under the null the deviance is 0 half of the time and else chi-square (Self and Liang 1987).
    """
    settings = feedback.settings
    converged = all(one.diagnostics.get("converged") for one in (schaefer, feedback))
    if settings["method"] != "ls" or settings["interval"] == "total" or not converged:
        return {}
    deviance = 2 * (schaefer.objective["neg_log_likelihood"] - feedback.objective["neg_log_likelihood"])
    return boundary_test(deviance)


def boundary_test(deviance: float) -> dict[str, float]:
    """Of one parameter that cannot be negative."""
    if deviance < 1e-6:
        return {"deviance": 0.0, "p_value_chi2": 1.0}
    return {"deviance": deviance, "p_value_chi2": 0.5 * float(chdtrc(1, deviance))}


def bayes_factor(schaefer: Findings, feedback: Findings) -> dict[str, float]:
    """For g above 0 against g = 0. Empty where the fits cannot be compared so."""
    gap = criterion(schaefer) - criterion(feedback)
    if feedback.settings["method"] == "ls" or math.isnan(gap):
        return {}
    error = math.hypot(*(one.objective["log_evidence_se"] or math.nan for one in (schaefer, feedback)))
    return {"bayes_factor": math.exp(min(gap / 2, 700)), "log_bayes_factor_se": error}


def disagreement(results: Mapping[str, Findings], weights: Mapping[str, float]) -> list[Caveat]:
    """A warning where the models with a tenth of the weight or more differ on status, or one of them is unreliable."""
    supported = {name: result for name, result in results.items() if weights[name] >= 0.1}
    sound = [one for one in supported.values() if one.verdict != "unreliable"]
    statuses = {tuple(one.estimates[name]["estimate"] > 1 for name in ("b_bmsy", "f_fmsy")) for one in sound}
    if len(supported) < 2 or (len(statuses) == 1 and len(sound) == len(supported)):
        return []
    how = "they differ on stock status" if len(statuses) > 1 else "one of them is unreliable"
    message = f"The data do not choose among {listed(supported)}, and {how}. Assess them together, not the best alone."
    return [caveat("models_disagree", "caution", message)]
