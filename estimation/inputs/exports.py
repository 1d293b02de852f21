"""What the readers of agencies' exports share."""

import re
from collections.abc import Iterable

from estimation.errors import quoted
from estimation.inputs.cells import spelling
from estimation.inputs.headers import Header
from estimation.inputs.table import Table
from estimation.notes import CodedNote, Remark
from estimation.options.reading import Picks

_OBSERVED = re.compile(r"(?i)index|survey|[cl]pue|uwtv|swept")
OF_OTHERS = "of other stocks or assessments"
_MODELLED = re.compile(r"(?i)\bmodel|msy")


def column_named(table: Table, *names: str) -> int | None:
    """The first column with one of these headers, however it is typed."""
    headers = [spelling(one.text) for one in table.headers]
    return next((headers.index(spelling(name)) for name in names if spelling(name) in headers), None)


def read_as(role: str, name: str, unit: str = "", level: float | None = None) -> Header:
    """A header that leaves nothing to guess."""
    return Header(name, name, unit, (), role, explicit=True, level=level)


def other_picks(picks: Picks) -> Iterable[str]:
    """The picks that name neither the catch nor an index."""
    return [pick for pick in (picks.effort, picks.covariate, *picks.se) if pick and pick.lower() != "none"]


def on_model_output(name: str, description: str) -> list[Remark]:
    """A caution, unless an index is described as observations. No option confirms it away."""
    if _OBSERVED.search(description) and not _MODELLED.search(description):
        return []
    what = (
        f"is described as {quoted(description)}, and so is"
        if description
        else "is not described as a survey, and may be"
    )
    message = (
        f"The index {quoted(name)} {what} another assessment's output. This fit is not independent of that model, "
        "and the index's errors are not noise, so the intervals are too narrow."
    )
    return [CodedNote("model_output", message, is_caution=True)]
