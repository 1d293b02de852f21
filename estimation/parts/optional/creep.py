"""Catchability that rises by the same share each year, as fleets learn."""

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part

CREEP = ParameterSpec(
    "creep",
    label="yearly rise in ln q",
    value=0.0,
    bounds=(-0.2, 0.2),
    prior="normal(0, 0.02)",
    log=False,
    most=1.0,
    starts=(-0.01, 0.03),
    fixed=True,
    per_index=True,
)


def catchability(values: Record, index: Record, now: Record, period: Record, log_q: float) -> float:
    return float(log_q + index.creep * period.time)


PART = Part(
    parameters=(CREEP,),
    hooks={"catchability": catchability},
    equations=("ln q(t) = ln q + creep × (t − the first year)",),
    assumption="ln q rises by `creep` each year. q is the first year's, and e_msy uses the last year's.",
    replaces=("constant q",),
)
