"""Advice from where the saved draws of one fit or of several end, with no refit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimation.advice import saved_endings
from estimation.advice.advising import with_advice, with_projected_newest_status
from estimation.advice.ending import TerminalState, ending_at, years_fitted_on
from estimation.advice.forecast import forecast_of, is_made_at_the_mode
from estimation.advice.pooling import weighted_middle
from estimation.advice.recommendation import first_evidence
from estimation.advice.rules.evidence import Assessed
from estimation.advice.rules.notation import rules_of
from estimation.caveats import Caveat, caveat
from estimation.commands.support.scenarios import Problems
from estimation.data import CatchEffort
from estimation.fitting.production.setup.problem import Problem
from estimation.options.assessment import Assessment
from estimation.result import Findings
from estimation.splicing import with_indices_of


class Member(NamedTuple):
    """A fit, by as many of its draws as its weight calls for."""

    problem: Problem
    ending: TerminalState


def saved_members(saved: Findings, problems: Problems, chosen: Assessment) -> list[Member] | None:
    """Those of an assessment. An unreliable one has none, and None means that what is saved will not do."""
    if "status" not in saved.advice:
        return []
    members = []
    for place, (name, problem) in enumerate(problems.items()):
        draws = saved.models.get(name, saved).draws
        if saved.advice.get("weights", {}).get(name, 1) == 0:
            continue
        is_fit_changed = problem.later_years and problem.options.interim_catch != saved.settings.get("interim_catch")
        if is_fit_changed or is_made_at_the_mode(problem.options):
            return None
        if saved_endings.file_name(place) not in saved._files or not draws:
            return None
        reached = saved_endings.from_table(saved._files, place, len(problem.model.states), draws["K"].size)
        if reached.fitted_on["catch"].shape[1] != years_fitted_on(problem, chosen.interim_years, chosen.interim_f):
            return None
        members.append(Member(problem, ending_at(reached, problem, draws)))
    return members


def _differ_in_reporting(problems: Sequence[Problem]) -> bool:
    return any(one.options.catch_multiplier != problems[0].options.catch_multiplier for one in problems)


def common_data(problems: Sequence[Problem]) -> CatchEffort:
    """The first fit's. Where they multiply the catch differently, the recorded catch is all that can be managed."""
    first = problems[0].data
    return (first.as_recorded or first) if _differ_in_reporting(problems) else first


def _middle_indices(
    data: CatchEffort, members: Sequence[Member], assessed: Assessed, chosen: Assessment
) -> CatchEffort:
    """Where the fits differ in their indices, the data with the set that gives the weighted median of the advice."""
    records = {}
    draws = Counter[str]()
    for problem, ending in members:
        record = with_indices_of(data, [(problem.data, one.name, np.inf) for one in problem.data.indices])
        key = replace(record, as_recorded=None).to_csv()
        records[key] = record
        draws[key] += len(ending.b_msy)
    if len(records) == 1:
        return data
    rule = next(iter(rules_of(chosen).values()))
    catches = [rule.decide(first_evidence(one, assessed, chosen)).catch or 0.0 for one in records.values()]
    return list(records.values())[weighted_middle(catches, list(draws.values()))]


def pooling_caveats(problems: Sequence[Problem]) -> list[Caveat]:
    """What a reader should know of fits whose catches differ."""
    last_catches = [(one.data.as_recorded or one.data).catch[-1] for one in problems]
    caveats = []
    if _differ_in_reporting(problems):
        message = (
            "These fits multiply the catch differently. So the advice and the catch options are of reported catch, to "
            "which each adds its own unreported share. MSY and biomass allow for all removals."
        )
        caveats.append(caveat("reported_catch", "note", message))
    if not np.allclose(last_catches, last_catches[0], rtol=0.05, equal_nan=True):
        message = "These fits differ in their last catch. The interim years and the rule go by that of the first."
        caveats.append(caveat("last_catches_differ", "caution", message))
    return caveats


def advised_on(result: Findings, members: Sequence[Member], chosen: Assessment) -> Findings:
    """A result with the status, advice and projections of these draws together."""
    data = common_data([one.problem for one in members])
    endings = [
        ending._replace(removals_per_catch=data.reported_share / problem.data.reported_share)
        for problem, ending in members
    ]
    catches = dict(zip(data.years.tolist(), data.catch, strict=True))
    series = {**result.series, "catch": [catches.get(year) for year in result.series["year"]]}
    result = replace(result, series=series)
    forecast = forecast_of(endings, result, members[0].problem.options, chosen, chosen.horizon)
    result = with_advice(result, forecast, _middle_indices(data, members, Assessed(result, forecast), chosen), chosen)
    return result if "newest" in result.advice else with_projected_newest_status(result, forecast)
