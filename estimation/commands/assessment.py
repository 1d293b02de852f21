"""`assess`."""

from dataclasses import replace
from functools import partial
from typing import Any, Unpack

from estimation.advice.pooling import can_advise, check_weights, model_weights, pool
from estimation.advice.projection import advise, projected_rows
from estimation.advice.sensitivity import influential_points, outcome_row, sensitivity_table
from estimation.checks.checklist import with_checks
from estimation.commands.comparison import member_warnings, side_by_side
from estimation.commands.problems import data_of, problems_of
from estimation.commands.request import Request, request_for
from estimation.commands.saving import saving
from estimation.commands.scenarios import Problems, Scenario, own_scenarios, usual_scenarios
from estimation.cores import meanwhile
from estimation.errors import InputError, listed
from estimation.fitting.comparison import comparison_table
from estimation.fitting.production.bayes import compile_side_by_side
from estimation.fitting.production.fit import fit_problem
from estimation.fitting.production.problem import Problem
from estimation.fitting.production.summary import Fit
from estimation.fitting.withholding import withheld
from estimation.options.assessment import Assessment, Sensitivity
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
    chosen, probing = _chosen(request, next(iter(problems.values()))), Sensitivity.take(request.options)
    check_weights(chosen.weights, len(problems))
    own = own_scenarios(request, problems, probing.scenarios)
    scenarios = [*(usual_scenarios(request, problems) if probing.sensitivity else ()), *own.scenarios]
    for problem in problems.values():
        if problem.options.method == "mcmc":  # Or else each core would compile the same kernels.
            compile_side_by_side(problem)
    with meanwhile([partial(_outcome, one, chosen) for one in scenarios], "Other assumptions") as outcomes:
        result = _assessed(problems, chosen)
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


def _assessed(problems: Problems, chosen: Assessment, brief: bool = False) -> Result:
    """A `brief` assessment has no checks."""
    fits, results = {}, {}
    for model, problem in problems.items():
        fit = fits[model] = fit_problem(problem, brief=brief and chosen.weights != "evidence")
        result = fit.result if brief else with_checks(fit, chosen)
        result = replace(result, command="assess", settings={**result.settings, **chosen.as_dict()})
        if len(problems) > 1:
            result = replace(result, settings={**result.settings, "weights": "equal"})
        results[model] = _advised(result, [(fit, projected_rows(fit))], chosen) if can_advise(result) else result
        results[model] = withheld(results[model])
    return next(iter(results.values())) if len(results) == 1 else _pooled(results, fits, chosen)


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
    chosen = replace(replace(chosen, **scenario.advice), horizon=1, catches=(0.0,), f_levels=(), efforts=())
    if not isinstance(chosen.weights, str) and len(chosen.weights) != len(problems):
        chosen = replace(chosen, weights="equal")
    return _assessed(problems, chosen, brief=True)


def _chosen(request: Request, problem: Problem) -> Assessment:
    """The advice's options. SPiCT manages from the first whole year after all data, and lets F run on till then."""
    catches, given = problem.options.interim_catch, Assessment.checked(request.options)
    usual: dict[str, Any] = {"interim_years": max(problem.later_years, 1)}
    if problem.options.preset == "spict":
        ahead = int(problem.observed_in.max()) + 1 - len(problem.years)
        usual = {"interim_years": max(ahead, 0 if catches is None else 1), "interim_f": catches is None}
    if isinstance(catches, tuple):
        usual["interim_years"] = len(catches)
    if catches is not None and "interim_catch" in request.given and "interim_f" not in request.given:
        given["interim_f"] = False
    chosen = Assessment.take(usual | given)
    if isinstance(catches, tuple) and len(catches) != chosen.interim_years:
        raise InputError(f"--interim-catch has {len(catches)} catches for {chosen.interim_years} interim years.")
    if chosen.interim_f and catches is not None:
        raise InputError("Give --interim-f or --interim-catch, and not both.")
    if chosen.limit > chosen.trigger:
        raise InputError(f"--limit ({chosen.limit:g}) cannot be above --trigger ({chosen.trigger:g}).")
    if chosen.efforts and problem.effort_scale is None:
        raise InputError(
            "--efforts needs the fleet's catchability, so the first index must be its catch per effort. A survey's q "
            "says nothing of effort. Give --f-levels instead."
        )
    return chosen


def _advised(result: Result, members: list[tuple[Fit, Any]], chosen: Assessment) -> Result:
    advice, tables, warnings = advise(members, result, chosen)
    parts: dict[str, Any] = {"advice": {**result.advice, **advice}, "tables": {**result.tables, **tables}}
    return replace(result, warnings=[*result.warnings, *warnings], **parts)


def _pooled(results: dict[str, Result], fits: dict[str, Fit], chosen: Assessment) -> Result:
    weights = model_weights(results, chosen.weights)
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
    result = replace(result, settings={**result.settings, "weights": chosen.weights})
    if not counted:
        return result
    if left_out:
        message = f"The fit of {listed(left_out)} is unreliable, and has no part in the pooled status and advice."
        result = replace(result, warnings=[*result.warnings, caveat("model_left_out", "caution", message)])
    picks, parts = pool(results, weights)
    members = [(fits[name], rows) for name, rows in picks.items() if len(rows)]
    return _advised(replace(result, advice={"weights": weights}, **parts), members, chosen)
