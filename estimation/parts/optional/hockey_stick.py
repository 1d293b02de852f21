"""Growth that fails in a very small stock: below `p_lim` K it falls in proportion (Winker et al. 2018)."""

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part

P_LIM = ParameterSpec(
    "p_lim",
    label="B/K below which growth is impaired",
    value=0.0,
    bounds=(0.0, 0.35),
    prior="halfnormal(0.15)",
    log=False,
    least=0.0,
    most=1.0,
    starts=(0.05, 0.3),
    fixed=True,
)


def before(values: Record, now: Record, period: Record) -> None:
    if now.biomass < values.p_lim:
        period.vigour *= now.biomass / values.p_lim


PART = Part(
    parameters=(P_LIM,),
    hooks={"before": before},
    equations=("Where B < p_lim K, G(B) is multiplied by B / (p_lim K)",),
    assumption="Growth is impaired below p_lim K. The reference points hold only if that is below B_msy.",
    only_in_fits=True,
)
