"""One model or several, fitted, checked, pooled and advised on."""

from dataclasses import replace
from typing import Any, NamedTuple

from estimation.advice.advising import with_recommendation
from estimation.advice.pooling import can_advise, model_weights, pool
from estimation.advice.projection import projected_rows
from estimation.caveats import caveat
from estimation.checks.checklist import with_checks
from estimation.commands.support.advice_options import as_settings
from estimation.commands.support.fitted_advice import advised, advised_alone
from estimation.commands.support.scenarios import Problems
from estimation.commands.support.side_by_side import member_warnings, side_by_side
from estimation.errors import listed
from estimation.fitting.comparison import comparison_table
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.summary.fit import Fit
from estimation.fitting.withholding import withheld
from estimation.options.assessment import Advice, Assessment, Checks
from estimation.result import Findings


class Fitted(NamedTuple):
    """The result of one model or of several pooled, and the draws that it rests on, by each model's place."""

    result: Findings
    members: dict[int, tuple[Fit, Any]]  # There are none if no fit is reliable.


def assessed(problems: Problems, chosen: Assessment) -> Findings:
    """The fit, its checks and its advice."""
    fits = {model: fit_problem(problem) for model, problem in problems.items()}
    results = {}
    for model, fit in fits.items():
        result = with_checks(fit, chosen)
        own = as_settings(chosen) | ({"weights": "equal"} if len(fits) > 1 else {})
        result = replace(result, command="assess", settings={**result.settings, **own})
        results[model] = withheld(advised_alone(result, fit, chosen))
    if len(fits) == 1:
        return next(iter(results.values()))
    return _with_pooled_advice(_pooled(results, fits, chosen.weights), problems, chosen)


def fitted(problems: Problems, weights: str | tuple[float, ...], checks: Checks | None) -> Fitted:
    """The fit without its advice. With no checks it is a brief one."""
    is_brief = checks is None and weights != "evidence"
    fits = {model: fit_problem(problem, brief=is_brief) for model, problem in problems.items()}
    results = {model: withheld(with_checks(fit, checks) if checks else fit.result) for model, fit in fits.items()}
    if len(fits) > 1:
        return _pooled(results, fits, weights)
    (fit,), (result,) = fits.values(), results.values()
    return Fitted(result, {0: (fit, projected_rows(fit))} if can_advise(result) else {})


def _with_pooled_advice(pooled: Fitted, problems: Problems, options: Advice) -> Findings:
    result = replace(pooled.result, _files={"data.csv": pooled.result._files["data.csv"]})
    if pooled.members:
        return advised(result, pooled.members, options)
    return with_recommendation(result, None, next(iter(problems.values())).data, options)


def _pooled(results: dict[str, Findings], fits: dict[str, Fit], how: str | tuple[float, ...]) -> Fitted:
    weights = model_weights(results, how)
    counted = [name for name, weight in weights.items() if weight > 0]
    left_out = [name for name, one in results.items() if not can_advise(one)]
    table = comparison_table(results, weights)
    table["p_green"] = [one.advice.get("status", {}).get("green") for one in results.values()]
    table["ices_catch"] = [one.advice.get("ices", {}).get("catch") for one in results.values()]
    result = side_by_side(
        "assess",
        results,
        warnings=member_warnings(results, counted or list(results)),
        checks=[{**check, "model": name} for name, one in results.items() for check in one.checks],
        tables={"comparison": table},
    )
    result = replace(result, settings={**result.settings, "weights": how})
    if not counted:
        return Fitted(result, {})
    if left_out:
        message = f"The fit of {listed(left_out)} is unreliable, and has no part in the pooled status and advice."
        result = replace(result, warnings=[*result.warnings, caveat("model_left_out", "caution", message)])
    picks, parts = pool(results, weights, result.settings["level"])
    members = {place: (fits[name], picks[name]) for place, name in enumerate(fits) if len(picks.get(name, ()))}
    return Fitted(replace(result, advice={"weights": weights}, **parts), members)
