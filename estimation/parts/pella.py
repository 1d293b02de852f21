"""The curve of Pella and Tomlinson (1969), G(B) = r/(m - 1) B (1 - (B/K)^(m - 1)).

Schaefer (1954) is m = 2, and Fox (1970) is the limit m = 1. Under a constant F it is Bernoulli's equation, so that a
continuous year has a closed form.
"""

from dataclasses import replace
from math import ceil, exp, expm1, log, log1p

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part, subroutine

SHAPE = ParameterSpec(
    "m",
    "shape of the production curve",
    2.0,
    (0.1, 10.0),
    "lognormal(1.5, 0.5)",
    open_ends=(True, True),
    starts=(0.4, 4),
    seldom_moved=True,
)

# Gauss-Legendre quadrature with six points: the positive nodes, and their weights.
_NODES = (0.2386191860831969, 0.6612093864662645, 0.9324695142031521)
_WEIGHTS = (0.4679139345726910, 0.3607615730481386, 0.1713244923791704)


def per_capita(values: Record, x: float, log_x: float) -> float:
    """(1 - x^(m - 1)) / (m - 1)."""
    m = float(values.m)
    if m == 2.0:
        return 1.0 - x
    return -log_x if m == 1.0 else -expm1((m - 1.0) * log_x) / (m - 1.0)


def peak(values: Record) -> float:
    """m^(-1/(m - 1))."""
    if values.m == 2.0:
        return 0.5
    return exp(-1.0) if values.m == 1.0 else exp(-values.log_m / (values.m - 1.0))


def pella(equation: str, m: float | None = None) -> Part:
    """The curve with its shape free, or held at `m`."""
    held = {} if m is None else {"m": m}
    return Part(parameters=(SHAPE,), hooks={"per_capita": per_capita, "peak": peak}, held=held, equations=(equation,))


def _per_capita_by_f_msy(values: Record, x: float, log_x: float) -> float:
    return 0.5 * values.m * per_capita(values, x, log_x)


# The same curve with r as 2 F_msy at every shape, so that a prior on r means what it does under Schaefer's.
BY_F_MSY = Part(
    parameters=(replace(SHAPE, bounds=(0.2, 6.0), prior="lognormal(1.4, 0.55)", seldom_moved=False),),
    hooks={"per_capita": _per_capita_by_f_msy, "peak": peak},
    equations=("G(B) = r/2 · m/(m − 1) · B (1 − (B/K)^(m − 1))",),
)


def _relaxed(rate: float, time: float) -> float:
    """(1 - exp(-rate time)) / rate."""
    return time if abs(rate) < 1e-12 else -expm1(-rate * time) / rate


def _linearised(x: float, m: float) -> float:
    """(1 - x^(1 - m)) / (m - 1), in which the equation is linear."""
    if m == 2.0:
        return 1.0 - 1.0 / x
    return log(x) if m == 1.0 else -expm1((1.0 - m) * log(x)) / (m - 1.0)


def _flow(start: float, rate: float, m: float, f: float, time: float) -> float:
    decay = rate - (m - 1.0) * f
    v = start - (f + decay * start) * _relaxed(decay, time)
    if m == 2.0:
        return 1.0 / (1.0 - v)
    return exp(v if m == 1.0 else -log1p(max((1.0 - m) * v, -1.0 + 1e-16)) / (m - 1.0))


def exact_end(values: Record, x: float, rate: float, f: float, time: float) -> float:
    """B/K after `time` of dB/dt = G(B) - F B."""
    return _flow(_linearised(x, values.m), rate, values.m, f, time)


@subroutine
def exact_mean(values: Record, x: float, rate: float, f: float) -> float:
    """Its mean over a unit of time: closed for Schaefer, and else by quadrature."""
    if values.m == 2.0:
        uncrowded = x * _relaxed(f - rate, 1.0)
        crowding = rate * uncrowded
        return uncrowded if crowding < 1e-14 else uncrowded * log1p(crowding) / crowding
    start = _linearised(x, values.m)
    panels = ceil(min((f + rate) / 2.0, 20.0) + 1e-9)
    total = 0.0
    for panel in range(panels):
        for node in range(3):
            for side in (-0.5, 0.5):
                total += _WEIGHTS[node] * _flow(start, rate, values.m, f, (panel + 0.5 + side * _NODES[node]) / panels)
    return 0.5 * total / panels
