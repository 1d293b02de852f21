"""A report's methods, with their references."""

from collections.abc import Callable, Iterator, Sequence

from estimation.reporting.document import Block, Section, Text
from estimation.reporting.methods import advice, others, production
from estimation.reporting.references import Citations
from estimation.result import Findings

Paragraph = Callable[[Findings, Citations], Iterator[str]]  # Its sentences, of which there may be none.

_FIT = (production.data, production.model, others.life_history, production.estimation)
_ASSESSMENT = (*_FIT, advice.pooling, advice.checks, advice.advice)
_PARAGRAPHS: dict[str, Sequence[Paragraph]] = {
    "inspect": (production.data, advice.inspection),
    "fit": _FIT,
    "compare": _FIT,
    "runs": (advice.runs, advice.pooling, advice.advice),
    "assess": _ASSESSMENT,
    "project": _ASSESSMENT,
    "update": (*_ASSESSMENT, advice.bridge),
    "evaluate": (*_FIT, advice.closed_loop),
    "batch": (*_FIT, advice.advice),
    "mortality": (others.mortality, production.estimation),
    "recruitment": (others.recruitment, production.estimation),
    "growth": (others.growth, production.estimation),
    "catch-curve": (others.catch_curve,),
    "length-weight": (others.length_weight,),
    "standardise": (others.standardise,),
    "ypr": (others.ypr, others.life_history, others.carried),
    "regulations": (others.regulations, others.life_history),
    "simulate": (others.simulate,),
    "tradeoff": (others.tradeoff, others.carried),
    "mixed": (others.mixed, others.carried),
}


def methods(result: Findings, kind: str) -> Section:
    """Those of a kind of report. A study has its own."""
    cite = Citations()
    paragraphs = [" ".join(paragraph(result, cite)) for paragraph in _PARAGRAPHS.get(kind, ())]
    blocks: list[Block] = [Text(text) for text in paragraphs if text]
    if blocks:
        seed = f", with the random seed {result.settings['seed']}" if "seed" in result.settings else ""
        blocks.append(Text(f"The work was done with estimation {result.version}{seed}."))
    if references := cite.listed():
        blocks += [Text("References", "heading"), *(Text(entry, "reference") for entry in references)]
    return Section("Methods", blocks)
