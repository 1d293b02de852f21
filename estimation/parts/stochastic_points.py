"""Reference points that allow for process error (Bordet and Rivest 2014, as Pedersen and Berg 2017 use them)."""

from estimation.parts.hooks import Record
from estimation.parts.part import Part

# The corrections are first terms in the variance, and pass 0 or infinity where it is large or F_msy is near 2.
MOST_CORRECTION = 10.0


def _held(factor: float) -> float:
    return min(max(factor, 1.0 / MOST_CORRECTION), MOST_CORRECTION)


def _reference(values: Record, period: Record) -> None:
    m = values.m
    f = period.f_msy
    variance = values.sigma_process * values.sigma_process
    relative = variance / (f * (2.0 - f) * (2.0 - f))
    period.b_msy *= _held(1.0 - relative * (1.0 + 0.5 * f * (m - 2.0)))
    period.f_msy *= _held(1.0 - relative * (m - 1.0) * (1.0 - f))
    period.msy *= _held(1.0 - 0.5 * m * relative * (2.0 - f))


STOCHASTIC_POINTS = Part(
    hooks={"reference": _reference},
    assumption="msy, b_msy and f_msy are stochastic reference points, which allow for process error.",
)
