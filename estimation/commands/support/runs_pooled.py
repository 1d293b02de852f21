"""The pooled status and advice of saved runs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.kobe import kobe_probabilities
from estimation.advice.pooling import can_advise, check_weights, model_weights, pool, weighted_middle
from estimation.caveats import caveat
from estimation.commands.support.advice_options import as_settings
from estimation.commands.support.planning import Plan, plan_of
from estimation.commands.support.pooled_advice import Member, advised_on, pooling_caveats, saved_members
from estimation.commands.support.rerunning import request_of
from estimation.commands.support.saved_runs import SavedRun, as_assessment
from estimation.errors import InputError, OptionError, listed, quoted
from estimation.options.assessment import Advice, ProjectionOptions
from estimation.reporting.labels import allows_for_structure
from estimation.result import Findings
from estimation.wording import Option


def pooled_runs(side_by_side: Findings, runs: Sequence[SavedRun], how: str | tuple[float, ...]) -> Findings:
    """A comparison with the mixture of its runs' draws."""
    results = {run.name: run.result for run in runs}
    _check(side_by_side, runs, how)
    weights = model_weights(results, how)
    counted = [run for run in runs if weights[run.name] > 0]
    table = {**side_by_side.tables["comparison"], "weight": list(weights.values())}
    result = replace(
        side_by_side,
        settings={**side_by_side.settings, "weights": how},
        tables={**side_by_side.tables, "comparison": table},
    )
    if not counted:
        return _with(result, "unreliable", "No run that has any weight is reliable, so nothing is pooled.")
    picks, parts = pool(results, weights, result.settings["level"])
    parts["series"] = {name: values for name, values in parts["series"].items() if name != "effort"}
    status = kobe_probabilities(parts["draws"]["b_bmsy"].ravel(), parts["draws"]["f_fmsy"].ravel())
    later = max(run.result.input.get("later_years", 0) for run in counted)
    result = replace(
        result,
        input={**result.input, **({"later_years": later} if later else {})},
        advice={"weights": weights, "year": runs[0].data.years[-1], "status": status},
        diagnostics={"allows_for_structure": all(allows_for_structure(run.result) for run in counted)},
        **parts,
    )
    return _advised(result, counted, {name: len(rows) for name, rows in picks.items()})


def _check(side_by_side: Findings, runs: Sequence[SavedRun], how: str | tuple[float, ...]) -> None:
    check_weights(how, len(runs), "runs")
    if len(years := sorted({run.data.years[-1] for run in runs})) > 1:
        raise OptionError(
            f"{Option('weights')}: these runs end in {listed(years)}, and only one year's status can be pooled."
        )
    if how == "evidence" and set(side_by_side.tables["comparison"]["same_data"]) != {1}:
        raise OptionError(
            f"{Option('weights', 'evidence')} needs converged fits of single models to the same data, by one method. "
            f"Give {Option('weights', 'equal')}, or numbers."
        )
    if lacking := [
        quoted(run.name) for run in runs if run.result.verdict != "unreliable" and not can_advise(run.result)
    ]:
        raise InputError(f"{listed(lacking)} cannot be pooled: its draws.nc is missing.")


def _with(result: Findings, severity: Any, message: str) -> Findings:
    return replace(result, warnings=[*result.warnings, caveat("not_pooled", severity, message)])


def _plan(run: SavedRun) -> Plan | None:
    """None where the run's growth curve was the user's own, which is not saved."""
    try:
        with request_of("assess", run.result, {}) as request:
            return plan_of(as_assessment(request, run.result), run.data)
    except OptionError:
        return None


def _advised(result: Findings, runs: Sequence[SavedRun], counts: Mapping[str, int]) -> Findings:
    """The runs' rule on their draws together. That needs one rule, and where each run's draws end."""
    if lacking := [quoted(run.name) for run in runs if run.result.advice.get("recommended", {}).get("catch") is None]:
        return _with(result, "note", f"There is no pooled advice, because {listed(lacking)} has none of its own.")
    if len(years := sorted({run.result.advice["first_year"] for run in runs})) > 1:
        return _with(result, "note", f"There is no pooled advice, because the runs advise for {listed(years)}.")
    plans = [plan for run in runs if (plan := _plan(run))]
    if len({repr(_of_the_rule(plan)) for plan in plans}) > 1:
        return _with_middle_advice(result, runs, "they differ in their rule or in what it assumes")
    by_run = [saved_members(run.result, plan.problems, plan.chosen) for run, plan in zip(runs, plans, strict=False)]
    if len(plans) < len(runs) or not all(by_run):
        return _with_middle_advice(result, runs, "some were not saved with all that a projection needs")
    members = [one for run, own in zip(runs, by_run, strict=True) for one in _thinned(own or [], counts[run.name])]
    problems = [member.problem for member in members]
    result = replace(
        result,
        settings={
            **as_settings(ProjectionOptions.take(plans[0].chosen.as_dict())),
            **result.settings,
            "seed": problems[0].options.seed,
        },
        warnings=[*result.warnings, *pooling_caveats(problems)],
    )
    return advised_on(result, members, plans[0].chosen)


def _of_the_rule(plan: Plan) -> tuple[Any, ...]:
    fitted = next(iter(plan.problems.values())).options
    advice = Advice.take(plan.chosen.as_dict() | {"rule": plan.chosen.rule[:1]})
    return advice, fitted.interim_catch, fitted.conventions.manages_by_a_jump


def _thinned(members: Sequence[Member], count: int) -> list[Member]:
    """So many of a run's draws, from each of its own members in proportion."""
    sizes = np.array([len(one.ending.b_msy) for one in members])
    kept = np.round(count * sizes / sizes.sum()).astype(int)
    return [
        one._replace(ending=one.ending.rows(np.linspace(0, size - 1, some).astype(int)))
        for one, size, some in zip(members, sizes, kept, strict=True)
        if some
    ]


def _with_middle_advice(result: Findings, runs: Sequence[SavedRun], why: str) -> Findings:
    """The weighted median of the runs' own advice, and the lower where two share the middle."""
    own = [run.result.advice["recommended"] for run in runs]
    catches = [one.get("reported", one["catch"]) for one in own]
    weights = [result.advice["weights"][run.name] for run in runs]
    middle = own[weighted_middle(catches, weights)]
    catch = middle.get("reported", middle["catch"])
    reason = (
        f"It is the weighted median of the runs' own advice. Their draws cannot be projected together, because {why}."
    )
    recommended = {"rule": middle["rule"], "catch": catch, "uncapped": None, "mcse": middle["mcse"], "reason": reason}
    first_year = runs[0].result.advice["first_year"]
    return replace(result, advice={**result.advice, "first_year": first_year, "recommended": recommended})
