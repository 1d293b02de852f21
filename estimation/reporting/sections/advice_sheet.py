"""The two pages that a manager can read alone. They are cut from the report's own blocks."""

import re
from dataclasses import replace

from estimation.errors import listed
from estimation.reporting import labels
from estimation.reporting.document import Block, Bullets, Grid, Section, Text
from estimation.reporting.numbers import plain
from estimation.reporting.sections import advice, bridge, rules, yearly
from estimation.result import Findings

# What two pages have room for.
_MOST_OPTIONS = 12
_MOST_WARNINGS = 4
_LONGEST_WARNING = 260  # Letters.
_TERMS = (
    "MSY is the greatest catch that the stock can give year after year. B_msy is the stock size that gives it, and "
    "F_msy the rate of fishing. B/B_msy below 1 is overfished, and F/F_msy above 1 is overfishing. An interval is "
    "the range in which the true value probably lies."
)


def _advice(result: Findings) -> list[Block]:
    blocks = rules.headline(result) or [Text("This assessment gives no advice on the catch.", "lead")]
    verdict = Text(f"Verdict: {result.verdict}. {labels.VERDICTS[result.verdict]}", result.verdict)
    if labels.is_simulated(result):
        blocks.append(Text("These data are simulated. They are not observations of any stock.", "lead"))
    return [*blocks, verdict]


def _status(result: Findings) -> list[Block]:
    sentence, *rest = advice.status(result, with_a_table=True).blocks
    table = [replace(block, title="The stock's status") for block in rest if isinstance(block, Grid)]
    return [replace(sentence, style="") if isinstance(sentence, Text) else sentence, *table, *yearly.overview(result)]


def _options(result: Findings) -> list[Block]:
    """Where there are too many, the rules' rows stay, and the catches are thinned evenly."""
    grids = [block for block in advice.catch_options(result).blocks if isinstance(block, Grid)]
    if not grids or result.verdict == "unreliable":
        return []
    kinds = result.tables["catch_options"]["kind"]
    first = [row for row, kind in enumerate(kinds) if kind in ("rule", "ices", "f_msy", "f_last")][: _MOST_OPTIONS // 2]
    others = [row for row in range(len(kinds)) if row not in first]
    room = _MOST_OPTIONS - len(first)
    shown = sorted({*first, *(others[round(i * (len(others) - 1) / (room - 1))] for i in range(room))})
    cut = "" if len(shown) == len(kinds) else " The report has more options."
    rows = [grids[0].rows[row] for row in shown]
    tones = [grids[0].tones[row] for row in shown]
    return [
        replace(grids[0], rows=rows, tones=tones, caption=grids[0].caption + cut, title="What each catch would lead to")
    ]


def _shortened(message: str) -> str:
    """As many whole sentences as fit, and none that speaks of the program's options."""
    first, *rest = re.split(r"(?<=\.) ", message)
    for sentence in rest:
        if "--" in sentence or len(first) + len(sentence) > _LONGEST_WARNING:
            break
        first += f" {sentence}"
    return first if len(first) <= 2 * _LONGEST_WARNING else first[:_LONGEST_WARNING] + "…"


def _quality(result: Findings) -> list[Block]:
    warnings = [
        one for one in result.warnings if one["severity"] != "note" or one["code"] in ("fixed_model", "reported_catch")
    ]
    warnings.sort(key=lambda one: ("unreliable", "caution", "note").index(one["severity"]))
    items = list(dict.fromkeys(_shortened(one["message"]) for one in warnings))
    sentences = []
    if made := [one["passed"] for one in result.checks if one["passed"] is not None]:
        sentences.append(f"{sum(made)} of {len(made)} checks passed.")
    for name, words in (("sensitivity", "Under other assumptions"), ("grid", "Among the cells of the grid")):
        catches = [one for one in result.tables.get(name, {}).get("advice", ()) if one is not None]
        if len(catches) > 1:
            sentences.append(f"{words}, the advice runs from {plain(min(catches))} to {plain(max(catches))}.")
    if any(result.tables.get("sensitivity", {}).get("changes_quadrant", ())):
        sentences.append("Some of them change whether the stock is judged to be overfished, or fished too hard.")
    if len(items) > _MOST_WARNINGS:
        sentences.append(f"The report has {len(items) - _MOST_WARNINGS} more warnings than these.")
    blocks: list[Block] = [Text(" ".join(sentences))] if sentences else []
    return blocks + ([Bullets(items[:_MOST_WARNINGS])] if items else [])


def _basis(result: Findings) -> list[Block]:
    first, last = result.input["years"]
    indices = result.input["indices"]
    fitted = f", and {'the index' if len(indices) == 1 else 'the indices'} {listed(indices, most=4)}" if indices else ""
    return [Text(f"{labels.model_and_method(result)}, on the catch from {first} to {last}{fitted}. {_TERMS}", "small")]


def advice_sheet(result: Findings) -> list[list[Section]]:
    """The sections of each page."""
    changed = [bridge.paragraph(result)] if "bridge" in result.tables else []
    pages = [
        [Section("Advice", _advice(result)), Section("The stock", _status(result))],
        [
            Section("Catch options", _options(result)),
            Section("What has changed", changed),
            Section("How far to trust this", _quality(result)),
            Section("Basis and terms", _basis(result)),
        ],
    ]
    return [[section for section in page if section.blocks] for page in pages]
