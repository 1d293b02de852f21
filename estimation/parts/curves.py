"""The growth curves that a user can name."""

from typing import NamedTuple

from estimation.parts.growth import Growth, growth_part
from estimation.parts.parameter import Parameter
from estimation.parts.part import Part
from estimation.parts.pella import BY_F_MSY, pella

FLEXIBLE = "flexible"


class ProductionCurve(NamedTuple):
    """A named curve."""

    title: str
    part: Part
    feedback: bool = False  # Whether catch lowers r.
    frees: tuple[str, ...] = ()  # Parameters of optional parts that a fit of it estimates unless they are fixed.


def curve_of(growth: Growth) -> ProductionCurve:
    """The curve of a plain function."""
    return ProductionCurve(growth.name, growth_part(growth))


def _depensatory(x: float, d: float) -> float:
    return (1 - x) * x / (x + d)


_DEPENSATION = Growth(
    "depensation",
    _depensatory,
    parameters={"d": Parameter(0.1, bounds=(0, 1), prior="halfnormal(0.2)", label="B/K at which growth is halved")},
    equation="G(B) = r B (1 − B/K) · B/(B + dK)",
)

CURVES = {
    "schaefer": ProductionCurve("Schaefer", pella("G(B) = r B (1 − B/K)", m=2.0)),
    "fox": ProductionCurve("Fox", pella("G(B) = r B ln(K/B)", m=1.0)),
    "pella": ProductionCurve("Pella-Tomlinson", pella("G(B) = r/(m − 1) · B (1 − (B/K)^(m − 1))")),
    "g-feedback": ProductionCurve(
        "Jensen's g-feedback", pella("G(B) = max(r − gY, 0) B (1 − B/K)", m=2.0), feedback=True
    ),
    "depensation": curve_of(_DEPENSATION),
    FLEXIBLE: ProductionCurve("Flexible", BY_F_MSY, frees=("rho_process", "structural_b", "structural_msy")),
}
