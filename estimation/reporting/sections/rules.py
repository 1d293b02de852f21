"""The advised catch, what set it, and the other rules beside it."""

from collections.abc import Mapping
from typing import Any

from estimation.reporting import labels
from estimation.reporting.columns import grid_of, rows_of
from estimation.reporting.document import Block, Grid, Section, Text
from estimation.reporting.numbers import BLANK, percent, plain, to_its_error
from estimation.result import Findings


def recommended(result: Findings) -> Mapping[str, Any]:
    """The first rule's advice."""
    advice: Mapping[str, Any] = result.advice.get("recommended", {"catch": None})
    return advice


def rule_name(result: Findings) -> str:
    """As a sentence has it."""
    name = recommended(result)["rule"]
    return "the ICES rule" if name.lower() == "ices" else f"the rule {name}"


def headline(result: Findings) -> list[Block]:
    """The catch, and a sentence on what set it."""
    advice = recommended(result)
    if advice["catch"] is None or (result.verdict == "unreliable" and "status" in result.advice):
        return []
    unit = result.input.get("units", {}).get("catch", "")
    amount = to_its_error(advice["catch"], advice["mcse"]) + (f" {unit}" if unit.isalpha() else labels.unit(result))
    text = f"The advice for {result.advice['first_year']} is a catch of {amount}, by {rule_name(result)}."
    if "discards" in advice and "reported" not in advice:
        text += f" That is {plain(advice['landings'])} of landings and {plain(advice['discards'])} of discards."
    text = f"{text} {advice['reason']}".rstrip()
    if "reported" in advice:
        text += (
            " The advice includes unreported catch. If it goes on, the reported catch should be "
            f"{plain(advice['reported'])}."
        )
    return [Text(text, "lead")]


def _split(result: Findings) -> list[Block]:
    if "advice_split" not in result.tables:
        return []
    headings = {"part": "Part", "kind": "Kind", "share": "Share", "catch": f"Catch{labels.unit(result)}"}
    caption = "The advice, divided as the catch of the last three years of fishing was."
    if "reported" in recommended(result):
        caption += " It leaves out the unreported catch."
    return [grid_of(result.tables["advice_split"], headings, caption, "The advice in parts", share=percent)]


def rules(result: Findings) -> Section:
    """Each rule's catch where there are several, and the advice in its parts."""
    rows = rows_of(result.tables.get("rules", {}))
    if len(rows) < 2:
        return Section("The advice in parts", _split(result))
    cells = [
        [
            row["rule"],
            to_its_error(row["catch"], row["mcse"]),
            plain(row["mcse"], 2) if row["mcse"] else BLANK,
            BLANK if row["advice_change"] is None else f"{row['advice_change']:+z.0%}",
            row["reason"],
        ]
        for row in rows
    ]
    headers = [
        "Rule",
        f"Catch in {result.advice['first_year']}{labels.unit(result)}",
        "Monte Carlo error",
        "Change",
        "What set it",
    ]
    caption = "The first is recommended. The command evaluate gives the risk of following each."
    return Section("Harvest rules", [Grid(headers, cells, "lrrrl", caption), *_split(result)])
