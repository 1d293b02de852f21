"""A continuous year: dB/dt = G(B) - F B, with an instantaneous F that is constant within it."""

from collections.abc import Callable
from math import ceil, exp, isnan, log

from estimation.parts import hooks
from estimation.parts.hooks import Record
from estimation.parts.parameter import setting
from estimation.parts.part import Part, subroutine
from estimation.parts.pella import exact_end, exact_mean
from estimation.wording import Option

_LEAST_STEPS = 8  # Of Runge-Kutta in a year, and as many again for each unit of r or four of F.
_MOST_STEPS = 200
_UNTAKEN = 1000.0  # The shortfall for each unit of ln(catch / the most that max_f takes): 1 where it misses by 0.1%.


def _slope(values: Record, log_x: float, rate: float, f: float) -> tuple[float, float]:
    """The rate of change of ln B, and B/K."""
    x = exp(log_x)
    return rate * hooks.per_capita(values, x, log_x) - f, x


@subroutine
def _integrated(values: Record, x: float, rate: float, f: float, time: float) -> tuple[float, float]:
    """B/K after `time`, and its integral, by the classical Runge-Kutta method in ln B."""
    steps = _LEAST_STEPS * ceil(min(max(rate + 0.25 * f, 1.0), _MOST_STEPS / _LEAST_STEPS))
    log_x = log(x)
    total = 0.0
    h = time / steps
    for _ in range(steps):
        first, x1 = _slope(values, log_x, rate, f)
        second, x2 = _slope(values, log_x + 0.5 * h * first, rate, f)
        third, x3 = _slope(values, log_x + 0.5 * h * second, rate, f)
        fourth, x4 = _slope(values, log_x + h * third, rate, f)
        log_x += h / 6.0 * (first + 2.0 * (second + third) + fourth)
        total += h / 6.0 * (x1 + 2.0 * (x2 + x3) + x4)
    return exp(log_x), total


def _numerical_end(values: Record, x: float, rate: float, f: float, time: float) -> float:
    return _integrated(values, x, rate, f, time)[0]


def _numerical_mean(values: Record, x: float, rate: float, f: float) -> float:
    return _integrated(values, x, rate, f, 1.0)[1]


def _stepped(values: Record, x: float, rate: float, f: float) -> tuple[float, float]:
    """Final and mean B/K as ASPIC approximates them: a step grows from its start, and is fished at its mean."""
    steps = int(values.steps)
    total = 0.5 * x
    half = 0.5 * f / steps
    for _ in range(steps):
        x = max(x * (1.0 + rate * hooks.per_capita(values, x, log(x)) / steps - half) / (1.0 + half), 1e-6 * x)
        total += x
    return x, (total - 0.5 * x) / steps


def _hooks(end_of: Callable[..., float], mean_of: Callable[..., float]) -> dict[str, Callable[..., object]]:
    """The year, given B/K after a time and its mean over a year."""

    @subroutine
    def fish(values: Record, now: Record, period: Record, after: Record) -> None:
        x = now.biomass / period.ceiling
        catch = period.catch / period.ceiling
        rate = period.rate
        f = period.f
        by_catch = isnan(f)
        if by_catch:
            # Catch is concave in F up to a peak above F = 1, so secants from below find the smaller root or none.
            midway = x + 0.5 * (rate * x * hooks.per_capita(values, x, now.log_biomass - period.log_ceiling) - catch)
            f = min(catch / max(midway, 0.5 * x), min(1.0, values.max_f))
        last_f = last_catch = period.shortfall = 0.0
        mean = end = x
        for _ in range(60):
            end, mean = _stepped(values, x, rate, f) if values.steps else (x, mean_of(values, x, rate, f))
            taken = f * mean
            if not by_catch or abs(taken - catch) <= 1e-12 * catch:
                break
            if f == values.max_f and taken < catch:
                period.shortfall = _UNTAKEN * log(catch / taken)
                break
            slope = (taken - last_catch) / (f - last_f) if last_f else mean * (1.0 - 0.45 * f)
            last_f = f
            last_catch = taken
            f = min(max(f + (catch - taken) / slope, 0.1 * f), values.max_f) if slope > 0.0 else values.max_f
            if abs(f - last_f) <= 1e-13 * f:
                break
        period.end = period.ceiling * (end if values.steps else end_of(values, x, rate, f, 1.0))
        period.f, period.mean, period.catch = f, period.ceiling * mean, f * period.ceiling * mean
        after.biomass = max(period.end, values.floor)
        after.log_biomass = log(after.biomass)

    def within(values: Record, now: Record, period: Record, timing: float) -> float:
        return float(period.ceiling * end_of(values, now.biomass / period.ceiling, period.rate, period.f, timing))

    return {"fish": fish, "within": within}


_EXACT = _hooks(exact_end, exact_mean)
_NUMERICAL = _hooks(_numerical_end, _numerical_mean)


def continuous_year(by_effort: bool, max_f: float, steps: int, closed_form: bool) -> Part:
    """The part that fishes. With no `steps` the equation is solved, in closed form if the curve has one."""
    assumption = "F is instantaneous."
    if steps:
        assumption += (
            f" Each year is approximated in {steps} steps, as in ASPIC; {Option('steps', 0)} solves it exactly."
        )
    return Part(
        parameters=(setting("max_f"), setting("steps")),
        held={"max_f": max_f, "steps": steps},
        hooks=_EXACT if closed_form else _NUMERICAL,
        equations=(
            "dB/dt = G(B) − F B, with F constant within a year",
            "C(t) = F × mean B, F = qE" if by_effort else "C(t) = F × mean B",
        ),
        assumption=assumption,
    )
