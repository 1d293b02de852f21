"""An assessment's sections, in order. The first three are for a manager."""

from estimation.reporting.document import Bullets, Section
from estimation.reporting.sections import common, comparison, production
from estimation.reporting.sections.advice import advice_year, catch_options, projections, status
from estimation.reporting.sections.diagnostics import checks, influence, past_skill
from estimation.reporting.sections.sensitivity import sensitivity
from estimation.result import Result


def _one_model(result: Result) -> list[Section]:
    return [checks(result), *production.details(result), influence(result), past_skill(result)]


def brief(result: Result) -> list[Section]:
    """For the terminal."""
    middle = [comparison.table(result)] if result.models else [common.priors(result), checks(result, narrow=True)]
    return [
        common.verdict(result),
        common.account(result),
        *middle,
        common.estimates(result, narrow=True),
        status(result),
        catch_options(result),
        advice_year(result),
        sensitivity(result, narrow=True),
    ]


def full(result: Result) -> list[Section]:
    """For the page."""
    notes = [
        one["message"] for one in result.warnings if one["severity"] == "note" and one["code"] not in common.BESIDE
    ]
    first = [status(result), common.verdict(result, "left", ("unreliable", "caution")), catch_options(result)]
    first += [Section("Further notes", [Bullets(notes)] if notes else []), advice_year(result), sensitivity(result)]
    if not result.models:
        return [*first, production.data(result), *_one_model(result), projections(result), common.rerun(result)]
    pooled = [
        comparison.table(result),
        comparison.overlay(result),
        common.estimates(result, "Pooled estimates"),
        production.trajectories(result),
    ]
    members = comparison.members(result, lambda one: [status(one), catch_options(one), *_one_model(one)])
    return [*first, comparison.shared_data(result), *pooled, projections(result), *members, common.rerun(result)]
