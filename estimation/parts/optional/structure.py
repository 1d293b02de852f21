"""Structural error: what the data's years say of a stock is not quite what holds in the long run.

Its ages, its selectivity and its recruitment in those years are not a production model's. So they run under a carrying
capacity and an MSY that depart from the stock's own, to which the reference points and the projections keep.
"""

from math import exp, expm1

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part


def _departure(name: str, of: str, sd: float) -> ParameterSpec:
    label = f"ln of the data years' {of} over the long run's"
    return ParameterSpec(name, label, 0.0, (-4.0, 4.0), f"normal(0, {sd})", log=False, most=10.0, fixed=True)


IN_BIOMASS = _departure("structural_b", "B_msy", 0.2)
IN_YIELD = _departure("structural_msy", "MSY", 0.35)
# Their sds under total intervals. A fixed curve has no free shape to take up part of the error in B_msy.
OF_A_FIXED_MODEL = {IN_BIOMASS.name: 0.35, IN_YIELD.name: 0.35}


def before(values: Record, now: Record, period: Record) -> None:
    if period.fitted:
        period.log_ceiling += values.structural_b
        period.ceiling *= exp(values.structural_b)
        period.setback -= period.r * expm1(values.structural_msy - values.structural_b)


PART = Part(
    parameters=(IN_BIOMASS, IN_YIELD),
    hooks={"before": before},
    equations=("In the data's years, K is K exp(structural_b) and r is r exp(structural_msy − structural_b)",),
    assumption=(
        "The data's years may differ from the long run in B_msy and MSY. No data can show by how much, so that "
        "structural error widens every interval, probability and projection."
    ),
    needs_process_error=True,
    only_in_fits=True,
)
