"""A seasonal pattern in F: a cyclic spline in its logarithm, whose last coefficient is 0."""

from math import exp, floor

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part


def _distance(time: float, centre: float) -> float:
    """Between two times of year, the shorter way round."""
    ahead = time - centre - floor(time - centre)
    return min(ahead, 1.0 - ahead)


def _quadratic(time: float, centre: float) -> float:
    """The quadratic B-spline on quarters."""
    u = 4.0 * _distance(time, centre)
    return 0.75 - u * u if u < 0.5 else 0.5 * max(1.5 - u, 0.0) ** 2


def _four(values: Record, now: Record, period: Record) -> None:
    if not period.managed:
        level = values.log_season_1 * _quadratic(period.time, 0.125) + values.log_season_2 * _quadratic(
            period.time, 0.375
        )
        period.f *= exp(level + values.log_season_3 * _quadratic(period.time, 0.625))


def _two(values: Record, now: Record, period: Record) -> None:
    if not period.managed:
        period.f *= exp(values.log_season_1 * (1.0 - 2.0 * _distance(period.time, 0.25)))


def seasons(count: int) -> Part:
    """Four seasons by a quadratic spline, or two by a linear one."""
    parameters = tuple(
        ParameterSpec(f"season_{number}", f"F in season {number} against the last", 1.0, (1e-4, 1e4), "lognormal(1, 2)")
        for number in range(1, count)
    )
    return Part(
        parameters=parameters,
        hooks={"before": _four if count == 4 else _two},
        equations=(f"F is multiplied by a cyclic spline in {count} seasons",),
        assumption="F has the same seasonal pattern in every year. Yearly values are means over the year.",
    )
