"""The sections of several models side by side."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from estimation.parts.curves import FLEXIBLE
from estimation.reporting import labels
from estimation.reporting.columns import grid_of
from estimation.reporting.document import Block, Chart, Layer, Section, Text
from estimation.reporting.numbers import percent, plain
from estimation.reporting.sections import common, production
from estimation.result import Findings


def table(result: Findings) -> Section:
    """The models' scores and main estimates, and the test of g."""
    rows = result.tables["comparison"]
    bayesian = result.settings["method"] != "ls"

    def decimals(value: float | None) -> str:
        return plain(value) if value is None else f"{value:.2f}"

    scores = {
        "model": "Model",
        "verdict": "Verdict",
        "parameters": "Parameters",
        "neg_log_likelihood": "-ln L",
        "aicc": "AICc",
    }
    scores |= {"log_evidence": "Log evidence", "log_evidence_se": "Its error", "delta": "Gap", "weight": "Weight"}
    scores |= {"p_green": "P(green)", "ices_catch": "ICES catch"}
    gap = "The gap is in -2 log evidence, which depends on the priors." if bayesian else "The gap is in AICc."
    caption = f"{gap} Below about 2, the data do not choose between models."
    if result.command != "compare":
        how = result.settings["weights"]
        caption += f" The pooled results use these weights ({how if isinstance(how, str) else 'as given'})."
    formats: dict[str, Any] = dict.fromkeys(
        ("neg_log_likelihood", "aicc", "log_evidence", "log_evidence_se", "delta", "weight"), decimals
    )
    shown = {"model": "Model", "msy": f"MSY{labels.unit(result)}", "b_bmsy": "B/B_msy", "f_fmsy": "F/F_msy"}
    how = f"By {labels.METHODS[result.settings['method']]}, with {labels.level(result)} intervals."
    blocks: list[Block] = [
        grid_of(rows, shown | {"intervals": "Intervals"}, f"{how} Status is for {result.input['years'][-1]}."),
        grid_of(rows, scores, caption, p_green=percent, **formats),
    ]
    return Section("The models side by side", [*blocks, *_feedback(result.diagnostics.get("g_test", {}))])


def _feedback(test: Mapping[str, float]) -> Iterator[Text]:
    if "p_value" in test:
        finding = "evidence that g is above 0" if test["p_value"] < 0.05 else "no evidence that g is above 0"
        allowing = "allowing for chance variation in the stock" if "power" in test else "taking the stock as exact"
        text = f"Test of g = 0, {allowing}: p = {test['p_value']:.2g}. That is {finding}."
        if "power" in test:
            text += (
                f" Its power is about {test['power']:.0%}: it would that often find a feedback as strong as Jensen's, "
                f"which here is g = {plain(test['power_against'], 2)}."
            )
        yield Text(text)
    if "bayes_factor" in test:
        factor = plain(test["bayes_factor"], 2)
        yield Text(f"The Bayes factor for g > 0 against g = 0 is {factor}. Between 1/3 and 3 it favours neither.")


def headline(result: Findings) -> Section:
    """The flexible model's answer, where it is among those compared."""
    if result.diagnostics.get("best") != FLEXIBLE:
        return Section("", [])
    names = ("msy", "b_bmsy", "f_fmsy")
    answer = common.estimates(result.models[FLEXIBLE], "The answer", narrow=True, names=names)
    text = (
        "The flexible model allows for the curve's being wrong, so it is the one to quote. The other rows below show "
        "what each curve would say if it were exact, and their intervals are too narrow."
    )
    return Section(answer.title, [*answer.blocks, Text(text)])


def overlay(result: Findings) -> Section:
    """Every model's status by year."""
    fitted = {name: one.series for name, one in result.models.items() if {"b_bmsy", "f_fmsy"} <= one.series.keys()}

    def layers(column: str) -> list[Layer]:
        return [
            Layer("line", series["year"], series[column], labels.model_name(name), i)
            for i, (name, series) in enumerate(fitted.items())
        ]

    return Section(
        "", [Chart("models", "Status under each model.", production.status_panels(layers))] if fitted else []
    )


def members(result: Findings, sections: Callable[[Findings], list[Section]]) -> list[Section]:
    """Each model's own sections, as one folded section whose figures carry the model's name."""
    folded = []
    for name, member in result.models.items():
        blocks: list[Block] = []
        for section in sections(member):
            blocks += [Text(section.title, "heading")] if section.title and section.blocks else []
            blocks += [
                replace(block, name=f"{name}-{block.name}") if isinstance(block, Chart) else block
                for block in section.blocks
            ]
        folded.append(Section(f"The {labels.model_name(name)} model in full", blocks, "folded"))
    return folded


def shared_data(result: Findings) -> Section:
    """The data, which all the models share."""
    return production.data(next(iter(result.models.values())))


def brief(result: Findings) -> list[Section]:
    """For the terminal."""
    return [common.verdict(result), headline(result), common.account(result), table(result)]


def full(result: Findings) -> list[Section]:
    """For the page."""
    return [
        common.verdict(result),
        headline(result),
        table(result),
        overlay(result),
        shared_data(result),
        *members(result, production.details),
        common.rerun(result),
    ]
