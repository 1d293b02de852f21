"""Which sections each command's result has, on the terminal and on the page."""

from collections.abc import Callable
from typing import NamedTuple

from estimation.reporting import labels
from estimation.reporting.document import Chart, Section, from_narrative
from estimation.reporting.methods.section import methods
from estimation.reporting.sections import (
    age_structured,
    assessment,
    calculations,
    common,
    comparison,
    evaluation,
    inspection,
    lists,
    logbooks,
    production,
    regressions,
    runs,
    samples,
)
from estimation.result import Findings

Sections = Callable[[Findings], list[Section]]


class Outline(NamedTuple):
    """A kind of document."""

    title: str
    subtitle: Callable[[Findings], str]
    brief: Sections
    full: Sections
    is_one_screen: bool = False  # On the terminal, where what was read then takes a line for each table.


def _nothing(result: Findings) -> str:
    return ""


def _around(body: Sections) -> tuple[Sections, Sections]:
    """The terminal's and the page's sections around a calculation's own. The terminal passes over its charts."""
    return (
        lambda result: [common.verdict(result), common.account(result), *body(result)],
        lambda result: [common.verdict(result), *body(result), common.account(result), common.rerun(result)],
    )


def _study(result: Findings) -> list[Section]:
    """A study carries its own text, and opens with its findings."""
    findings, *rest = from_narrative(result.narrative)
    return [findings, common.verdict(result) if result.warnings else Section("", []), *rest, common.rerun(result)]


_LAYOUTS = {
    "fit": Outline("Production model fit", production.subtitle, production.brief, production.full),
    "compare": Outline("Model comparison", production.subtitle, comparison.brief, comparison.full),
    "assess": Outline("Stock assessment", production.subtitle, assessment.brief, assessment.full, is_one_screen=True),
    "update": Outline("Assessment update", production.subtitle, assessment.brief, assessment.full, is_one_screen=True),
    "inspect": Outline("The data", inspection.subtitle, inspection.brief, inspection.full),
    "runs": Outline("Runs compared", runs.subtitle, runs.brief, runs.full),
    "project": Outline("Projections", production.subtitle, assessment.projected_brief, assessment.projected_full),
    "evaluate": Outline("Harvest rules in closed loop", evaluation.subtitle, evaluation.brief, evaluation.full),
    "batch": Outline("Batch", lists.batch_subtitle, lists.batch_brief, lists.batch_full),
    "mortality": Outline("Mortality regressions", regressions.subtitle, regressions.brief, regressions.full),
    "recruitment": Outline("Stock and recruitment", regressions.subtitle, regressions.brief, regressions.full),
    "growth": Outline("Growth", regressions.subtitle, regressions.brief, regressions.full),
    "catch-curve": Outline("Catch curve", _nothing, *_around(samples.catch_curve)),
    "length-weight": Outline("Length and weight", _nothing, *_around(samples.length_weight)),
    "standardise": Outline("Standardised index", _nothing, *_around(logbooks.standardise)),
    "simulate": Outline("Simulation", calculations.parameters, *_around(calculations.simulate)),
    "tradeoff": Outline("Yield against biomass", _nothing, *_around(calculations.tradeoff)),
    "mixed": Outline("Mixed fishery", _nothing, *_around(calculations.mixed)),
    "ypr": Outline("Yield per recruit", _nothing, *_around(age_structured.ypr)),
    "regulations": Outline("Simulated regulations", _nothing, *_around(age_structured.regulations)),
    "reanalyse": Outline("", lambda result: result.input["subtitle"], lambda result: _study(result)[:2], _study),
    "examples": Outline("Examples", _nothing, lists.examples, lists.examples),
}


def _kind(result: Findings) -> str:
    return "runs" if labels.is_of_runs(result) else result.command


def heading(result: Findings) -> tuple[str, str]:
    """A result's title and subtitle."""
    layout = _LAYOUTS[_kind(result)]
    name = result.input["name"]
    mark = " (simulated data)" if labels.is_simulated(result) and "simulat" not in (layout.title + name).lower() else ""
    return f"{layout.title}: {name}{mark}" if layout.title else name, layout.subtitle(result)


def sections_of(result: Findings, brief: bool = False) -> list[Section]:
    """The sections that have anything in them. What was read comes first, since all else rests on it."""
    layout = _LAYOUTS[_kind(result)]
    read = common.reading_in_short if brief and layout.is_one_screen else common.reading
    sections = [read(result), *(layout.brief if brief else layout.full)(result)]
    if not brief:  # Before the last, which says how to run it again.
        sections.insert(-1, methods(result, _kind(result)))
    return [section for section in sections if section.blocks]


def charts_of(result: Findings) -> dict[str, Chart]:
    """The page's figures by name."""
    return {
        block.name: block for section in sections_of(result) for block in section.blocks if isinstance(block, Chart)
    }
