"""An assessment's sections, in order. The first four are for a manager."""

from estimation.reporting.document import Bullets, Section
from estimation.reporting.labels import is_a_pooled_grid
from estimation.reporting.sections import common, comparison, production, yearly
from estimation.reporting.sections.advice import advice_year, catch_options, kobe, projections, status
from estimation.reporting.sections.bridge import bridge
from estimation.reporting.sections.diagnostics import checks, influence, past_skill
from estimation.reporting.sections.grid import grid
from estimation.reporting.sections.rules import rules
from estimation.reporting.sections.sensitivity import sensitivity
from estimation.result import Findings


def _one_model(result: Findings) -> list[Section]:
    return [checks(result), *production.details(result), influence(result), past_skill(result)]


def brief(result: Findings) -> list[Section]:
    """For the terminal, on one screen. The catch options are there only if the user named some."""
    asked = any(result.settings.get(name) for name in ("catches", "catch_plan", "f_levels", "efforts"))
    return [
        common.verdict(result, severities=("unreliable", "caution")),
        status(result, with_a_table=True),
        bridge(result, narrow=True),
        grid(result, narrow=True),
        rules(result),
        *([catch_options(result)] if asked else []),
    ]


def full(result: Findings) -> list[Section]:
    """For the page."""
    notes = [one for one in result.warnings if one["severity"] == "note" and one["code"] not in common.BESIDE]
    first = [status(result), common.verdict(result, "left", ("unreliable", "caution")), kobe(result)]
    first += [
        bridge(result),
        rules(result),
        catch_options(result),
        Section("Further notes", [Bullets(common.merged(notes, bool(result.models)).items)] if notes else []),
    ]
    first += [advice_year(result), sensitivity(result), grid(result), yearly.summary(result)]
    if "model" in result.diagnostics:
        return [*first, production.data(result), *_one_model(result), projections(result), common.rerun(result)]
    if is_a_pooled_grid(result):
        mixture = [checks(result), common.estimates(result, "Pooled estimates"), production.trajectories(result)]
        return [*first, production.data(result), *mixture, projections(result), common.rerun(result)]
    pooled = [
        comparison.table(result),
        comparison.overlay(result),
        common.estimates(result, "Pooled estimates"),
        production.trajectories(result),
    ]
    members = comparison.members(result, lambda one: [status(one), catch_options(one), *_one_model(one)])
    return [*first, comparison.shared_data(result), *pooled, projections(result), *members, common.rerun(result)]


def projected_brief(result: Findings) -> list[Section]:
    """For the terminal, of new options for a saved assessment."""
    return [common.verdict(result), status(result), rules(result), catch_options(result), advice_year(result)]


def projected_full(result: Findings) -> list[Section]:
    """For the page."""
    return [
        status(result),
        common.verdict(result, "left", ("unreliable", "caution")),
        kobe(result),
        rules(result),
        catch_options(result),
        advice_year(result),
        projections(result),
        yearly.summary(result),
        common.account(result),
        common.rerun(result),
    ]
