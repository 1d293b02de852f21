"""`assess`."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Unpack

from estimation.advice.advising import with_recommendation
from estimation.advice.pooling import can_advise, check_weights, model_weights, pool
from estimation.advice.projection import projected_rows
from estimation.advice.sensitivity import influential_points, outcome_row, sensitivity_table
from estimation.checks.checklist import with_checks
from estimation.commands.comparison import member_warnings, side_by_side
from estimation.commands.support.advice_options import advice_options, as_settings
from estimation.commands.support.fitted_advice import advised, advised_alone
from estimation.commands.support.problems import data_of, problems_of
from estimation.commands.support.request import request_for
from estimation.commands.support.saving import saving
from estimation.commands.support.scenarios import Problems, Scenario, own_scenarios, usual_scenarios
from estimation.cores import meanwhile
from estimation.errors import InputError, listed
from estimation.fitting.comparison import comparison_table
from estimation.fitting.production.methods.bayes import compile_side_by_side
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.summary.fit import Fit
from estimation.fitting.withholding import withheld
from estimation.options.assessment import Advice, Assessment, Checks, Sensitivity
from estimation.options.keywords import AssessOptions
from estimation.result import Result, caveat

SCENARIO_ESS = 500  # Enough to put a median within about 3% of itself, in the widest posteriors.


@saving
def assess(source: Any, **options: Unpack[AssessOptions]) -> Result:
    """Fit (by MCMC unless told), check, project, and try other assumptions.

    Under MCMC the model is ``"flexible"`` unless named. With a list for `model`, the estimates and the advice are
    pooled.

    Parameters
    ----------
    source
        Whatever `read` takes or gives.
    **options
        The options of ``estimation assess``. With `out`, the report is written too.

    Returns
    -------
    Result
        All that `fit` gives, with `checks` and `advice`. Where models are pooled, each one's own assessment is in
        `models`.

    Examples
    --------
    >>> result = estimation.assess("example:albacore", catches=[15, 20], ess=500, peels=0, sensitivity=False)
    >>> result.frame("catch_options")["scenario"].tolist()[:2], result.advice["first_year"]
    (['Catch 15', 'Catch 20'], 1991)
    """
    request = request_for("assess", source, options)
    data = data_of(request)
    problems = problems_of(request, data)
    chosen = advice_options(Assessment, request, next(iter(problems.values())))
    probing = Sensitivity.take(request.options)
    check_weights(chosen.weights, len(problems))
    own = own_scenarios(request, problems, probing.scenarios)
    scenarios = [*(usual_scenarios(request, problems) if probing.sensitivity else ()), *own.scenarios]
    for problem in problems.values():
        if problem.options.method == "mcmc":  # Or else each core would compile the same kernels.
            compile_side_by_side(problem)
    with meanwhile([partial(_outcome, one, chosen) for one in scenarios], "Other assumptions") as outcomes:
        result = assessed(problems, chosen)
        if scenarios and "status" in result.advice:
            rows = [
                {"scenario": one.name, "kind": one.kind} | row for one, row in zip(scenarios, outcomes(), strict=True)
            ]
            table = sensitivity_table(result, rows)
            warnings = [*result.warnings, *influential_points(table, next(iter(problems.values())))]
            result = replace(result, tables={**result.tables, "sensitivity": table}, warnings=warnings)
    settings = {**result.settings, "sensitivity": probing.sensitivity} | (
        {"scenarios": own.settings} if own.settings else {}
    )
    return replace(result, settings=settings, _files={**result._files, **own.files})


class Fitted(NamedTuple):
    """The result of one model or of several pooled, and the draws that it rests on, by each model's place."""

    result: Result
    members: dict[int, tuple[Fit, Any]]  # There are none if no fit is reliable.


def assessed(problems: Problems, chosen: Assessment) -> Result:
    """The fit, its checks and its advice."""
    fits, results = {model: fit_problem(problem) for model, problem in problems.items()}, {}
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


def _with_pooled_advice(pooled: Fitted, problems: Problems, options: Advice) -> Result:
    result = replace(pooled.result, _files={"data.csv": pooled.result._files["data.csv"]})
    if pooled.members:
        return advised(result, pooled.members, options)
    return with_recommendation(result, None, next(iter(problems.values())).data, options)


def _outcome(scenario: Scenario, chosen: Assessment) -> dict[str, Any]:
    """A scenario's status and first year of advice, from fewer draws."""
    try:
        return outcome_row(_assessed_briefly(scenario, chosen))
    except InputError as error:  # One of the usual scenarios, which these data or options do not allow.
        return outcome_row(None, str(error))


def _assessed_briefly(scenario: Scenario, chosen: Assessment) -> Result:
    problems = scenario.problems()
    for model, problem in problems.items():
        ess, replicates = min(problem.options.ess, SCENARIO_ESS), min(problem.options.replicates, SCENARIO_ESS)
        problems[model] = replace(problem, options=replace(problem.options, ess=ess, replicates=replicates))
    chosen = replace(chosen, **scenario.advice)
    suit_the_models = isinstance(chosen.weights, str) or len(chosen.weights) == len(problems)
    result, members = fitted(problems, chosen.weights if suit_the_models else "equal", checks=None)
    first_rule = Advice.take(chosen.as_dict() | {"rule": chosen.rule[:1]})
    return advised(result, members, first_rule) if members else result


def _pooled(results: dict[str, Result], fits: dict[str, Fit], how: str | tuple[float, ...]) -> Fitted:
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
    picks, parts = pool(results, weights)
    members = {place: (fits[name], picks[name]) for place, name in enumerate(fits) if len(picks.get(name, ()))}
    return Fitted(replace(result, advice={"weights": weights}, **parts), members)
