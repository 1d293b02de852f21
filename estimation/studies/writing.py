"""What the studies share in writing themselves up."""

from collections.abc import Sequence
from typing import Any

from estimation.fitting.draws import stacked
from estimation.reporting.document import Grid, Section, as_narrative
from estimation.reporting.numbers import exact, plain
from estimation.result import Columns, Findings

# What, the published value, ours, and a remark.
Claim = tuple[str, float, float | None, str]


def claims(rows: Sequence[Claim], caption: str = "") -> tuple[Columns, Grid]:
    """Published numbers beside recomputed ones, as a table and as it is shown."""
    table = stacked([dict(zip(("quantity", "published", "recomputed", "remark"), row, strict=True)) for row in rows])
    cells = [
        [what, exact(published), f"{ours:,.0f}" if (ours or 0) >= 1e3 else plain(ours, 4), remark]
        for what, published, ours, remark in rows
    ]
    return table, Grid(["Quantity", "Published", "Recomputed", "Remark"], cells, "lrrl", caption)


def span(shares: list[float]) -> str:
    """The least and the greatest, in percent."""
    return " to ".join(dict.fromkeys(f"{100 * end:.1f}" for end in (min(shares), max(shares)))) + "%"


def study_result(title: str, subtitle: str, sections: Sequence[Section], **parts: Any) -> Findings:
    """A result whose text is these sections. The first is its findings."""
    described = {"notes": [], "units": {}} | parts.pop("input", {}) | {"name": title, "subtitle": subtitle}
    return Findings(command="reanalyse", settings={}, input=described, narrative=as_narrative(sections), **parts)
