"""Process shocks that persist, as runs of good and bad recruitment do.

The state `log_grown` is ln B/K as growth and fishing alone left it, so the last shock is the difference from it.
"""

from math import sqrt

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part

RHO = ParameterSpec(
    "rho_process",
    label="correlation of one year's shock with the next",
    value=0.0,
    bounds=(-0.95, 0.95),
    prior="normal(0.3, 0.4)",
    log=False,
    most=1.0,
    fixed=True,
)


def initial(values: Record, state: Record, sd: Record) -> None:
    state.log_grown = state.log_biomass
    sd.log_biomass /= sqrt(1.0 - values.rho_process**2)  # The first shock has no earlier one to follow.


def noise(values: Record, period: Record, sd: Record) -> None:
    sd.log_biomass *= sqrt(1.0 - values.rho_process**2)


def step(values: Record, now: Record, period: Record, after: Record) -> None:
    after.log_grown = after.log_biomass
    after.log_biomass += values.rho_process * (now.log_biomass - now.log_grown)


PART = Part(
    parameters=(RHO,),
    hooks={"initial": initial, "noise": noise, "step": step},
    states=("log_grown",),
    equations=("Each shock has a correlation of rho_process with the last",),
    assumption="Good and bad years come in runs, and the last year's shock carries on into the projections.",
    needs_process_error=True,
)
