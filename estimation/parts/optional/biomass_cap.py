"""A cap on B/K, as JABBA's users set one."""

from math import log

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part

P_MAX = ParameterSpec(
    "p_max",
    label="greatest expected B/K",
    value=1.3,
    bounds=(1.0, 3.0),
    prior="lognormal(1.3, 0.2)",
    starts=(1.1, 1.5),
    fixed=True,
)


def step(values: Record, now: Record, period: Record, after: Record) -> None:
    after.log_biomass = min(after.log_biomass, log(values.p_max))


PART = Part(
    parameters=(P_MAX,),
    hooks={"step": step},
    equations=("Before its shock, B is at most p_max K",),
    assumption="The stock is never expected to pass p_max K, in the fit or in projections.",
)
