"""The sections of several models side by side."""

from collections.abc import Callable
from dataclasses import replace

from estimation.reporting import labels
from estimation.reporting.columns import grid_of
from estimation.reporting.document import Block, Chart, Layer, Section, Text
from estimation.reporting.numbers import percent, plain
from estimation.reporting.sections import common, production
from estimation.result import Result


def table(result: Result) -> Section:
    """The models' scores and main estimates, and the test of g."""
    rows, bayesian = result.tables["comparison"], result.settings["method"] != "ls"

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
    if result.command == "assess":
        how = result.settings["weights"]
        caption += f" The pooled results use these weights ({how if isinstance(how, str) else 'as given'})."
    formats = dict.fromkeys(
        ("neg_log_likelihood", "aicc", "log_evidence", "log_evidence_se", "delta", "weight"), decimals
    )
    shown = {"model": "Model", "msy": f"MSY{labels.unit(result)}", "b_bmsy": "B/B_msy", "f_fmsy": "F/F_msy"}
    blocks: list[Block] = [
        grid_of(rows, scores, caption, p_green=percent, **formats),
        grid_of(rows, shown, f"With {labels.level(result)} intervals. Status is for {result.input['years'][-1]}."),
    ]
    test = result.diagnostics.get("g_test", {})
    if "p_value" in test:
        finding = (
            "evidence that g is above 0"
            if test["p_value"] < 0.05
            else "no evidence that g is above 0, which does not show that it is 0"
        )
        blocks.append(
            Text(
                f"Test of g = 0, allowing for the boundary: deviance {test['deviance']:.2f}, p = "
                f"{test['p_value']:.2g}. That is {finding}."
            )
        )
    elif test:
        blocks.append(
            Text(
                f"The Bayes factor for g > 0 against g = 0 is {plain(test['bayes_factor'], 2)}. Between 1/3 and 3 it "
                "favours neither."
            )
        )
    return Section("The models side by side", blocks)


def overlay(result: Result) -> Section:
    """Every model's status by year."""
    fitted = {name: one.series for name, one in result.models.items() if "b_bmsy" in one.series}

    def layers(column: str) -> list[Layer]:
        return [
            Layer("line", series["year"], series[column], labels.model_name(name), i)
            for i, (name, series) in enumerate(fitted.items())
        ]

    return Section(
        "", [Chart("models", "Status under each model.", production.status_panels(layers))] if fitted else []
    )


def members(result: Result, sections: Callable[[Result], list[Section]]) -> list[Section]:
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


def shared_data(result: Result) -> Section:
    """The data, which all the models share."""
    return production.data(next(iter(result.models.values())))


def brief(result: Result) -> list[Section]:
    """For the terminal."""
    return [common.verdict(result), common.account(result), table(result)]


def full(result: Result) -> list[Section]:
    """For the page."""
    return [
        common.verdict(result),
        table(result),
        overlay(result),
        shared_data(result),
        *members(result, production.details),
        common.rerun(result),
    ]
