"""The surplus production models, as one family.

With biomass x in units of K, growth is

    G(x) = max(r - g Y, 0) x (1 - (x / k)^(m - 1)) / (m - 1)

where Y is catch and k is the year's carrying capacity relative to K. Schaefer (1954) is m = 2 and g = 0; Fox (1970)
is the limit m = 1; Pella and Tomlinson (1969) free m; and Jensen (1984) frees g at m = 2. Rates are per year.
"""

from math import ceil, exp, expm1, isnan, log, log1p
from typing import NamedTuple

import numpy as np

from estimation.models.compiled import Array, helper, inlined, kernel

# Each model is the family with some of its shape parameters held.
HELD: dict[str, dict[str, float]] = {
    "schaefer": {"m": 2.0, "g": 0.0},
    "fox": {"m": 1.0, "g": 0.0},
    "pella": {"g": 0.0},
    "g-feedback": {"m": 2.0},
}

LEAST_SURVIVAL = 0.01  # A discrete year that leaves less of the stock than this is on the edge of collapse.

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class Dynamics(NamedTuple):
    """What stays the same from year to year. `g` is per unit of K. With no `steps`, continuous time is exact."""

    m: float
    g: float
    continuous: bool
    max_f: float
    steps: int


class Year(NamedTuple):
    """One year of a stock, in units of K.

    `shortfall` is 0 where the stock supplies its catch with ease, and 1 or more where it cannot. `end` may then be
    negative: the caller decides what collapse means.
    """

    end: float
    mean: float
    f: float
    catch: float
    rate: float  # r - gY, held at 0 or more.
    shortfall: float


@inlined
def per_capita(x: float, log_x: float, k: float, m: float) -> float:
    """Growth per unit of biomass and of r."""
    if m == 2.0:
        return 1.0 - x / k
    log_p = log_x if k == 1.0 else log_x - log(k)
    return -log_p if m == 1.0 else -expm1((m - 1.0) * log_p) / (m - 1.0)


@helper
def peak(m: float) -> float:
    """B_msy / K."""
    if m == 2.0:
        return 0.5
    return exp(-1.0) if m == 1.0 else exp(-log(m) / (m - 1.0))


@helper
def f_msy(r: float, k: float, m: float, g: float) -> float:
    """MSY / B_msy, where g is per unit of k."""
    return r / (m + g * k * peak(m))


@inlined
def _relaxed(rate: float, time: float) -> float:
    """(1 - exp(-rate time)) / rate."""
    return time if abs(rate) < 1e-12 else -expm1(-rate * time) / rate


@inlined
def _flow(start: float, rate: float, k: float, m: float, f: float, time: float) -> float:
    """Biomass after `time` of dx/dt = G(x) - F x.

    The equation is Bernoulli's, and is linear in v = (1 - (x/k)^(1 - m)) / (m - 1), whose first value is `start`.
    """
    decay = rate - (m - 1.0) * f
    v = start - (f + decay * start) * _relaxed(decay, time)
    if m == 2.0:
        return k / (1.0 - v)
    return k * exp(v if m == 1.0 else -log1p(max((1.0 - m) * v, -1.0 + 1e-16)) / (m - 1.0))


@inlined
def _linearised(x: float, k: float, m: float) -> float:
    if m == 2.0:
        return 1.0 - k / x
    return log(x / k) if m == 1.0 else -expm1((1.0 - m) * log(x / k)) / (m - 1.0)


@helper
def _mean_biomass(x: float, start: float, rate: float, k: float, m: float, f: float) -> float:
    """Mean biomass over a continuous year: closed for Schaefer, and else by Gauss-Legendre quadrature."""
    if m == 2.0:
        uncrowded = x * _relaxed(f - rate, 1.0)
        crowding = rate * uncrowded / k
        return uncrowded if crowding < 1e-14 else uncrowded * log1p(crowding) / crowding
    panels = ceil(min((f + rate) / 2.0, 20.0) + 1e-9)
    total = 0.0
    for panel in range(panels):
        for node in range(6):
            total += _WEIGHTS[node] * _flow(start, rate, k, m, f, (panel + 0.5 + 0.5 * _NODES[node]) / panels)
    return 0.5 * total / panels


@helper
def _stepped(x: float, rate: float, k: float, m: float, f: float, steps: int) -> tuple[float, float]:
    """Final and mean biomass as ASPIC approximates them: a step grows from its start, and is fished at its mean."""
    total, half = 0.5 * x, 0.5 * f / steps
    for _ in range(steps):
        x = max(x * (1.0 + rate * per_capita(x, log(x), k, m) / steps - half) / (1.0 + half), 1e-6 * x)
        total += x
    return x, (total - 0.5 * x) / steps


@helper
def _continuous_year(x: float, rate: float, k: float, catch: float, f: float, dynamics: Dynamics) -> Year:
    m, max_f, steps = dynamics.m, dynamics.max_f, dynamics.steps
    start, by_catch = _linearised(x, k, m), isnan(f)
    if by_catch:
        # Catch is concave in F up to a peak above F = 1, so secants from below find the smaller root or none.
        midway = x + 0.5 * (rate * x * per_capita(x, log(x), k, m) - catch)
        f = min(catch / max(midway, 0.5 * x), 1.0, max_f)
    last_f = last_catch = shortfall = 0.0
    mean = end = x
    for _ in range(60):
        end, mean = _stepped(x, rate, k, m, f, steps) if steps else (x, _mean_biomass(x, start, rate, k, m, f))
        taken = f * mean
        if not by_catch or abs(taken - catch) <= 1e-12 * catch:
            break
        if f == max_f and taken < catch:
            shortfall = 1000.0 * log(catch / taken)
            break
        slope = (taken - last_catch) / (f - last_f) if last_f else mean * (1.0 - 0.45 * f)
        last_f, last_catch = f, taken
        f = min(max(f + (catch - taken) / slope, 0.1 * f), max_f) if slope > 0.0 else max_f
        if abs(f - last_f) <= 1e-13 * f:
            break
    return Year(end if steps else _flow(start, rate, k, m, f, 1.0), mean, f, f * mean, rate, shortfall)


@inlined
def advance(
    x: float, log_x: float, r: float, k: float, catch: float, f: float, last_catch: float, dynamics: Dynamics
) -> Year:
    """One year under the fishing rate `f`, or under `catch` where `f` is NaN.

    In discrete time F is the harvest rate C/B and the feedback is from this year's catch (Jensen 1984, equation 13).
    In continuous time F is instantaneous and the feedback is from last year's (his equation 7).
    """
    if dynamics.continuous:
        rate = max(r - dynamics.g * last_catch, 0.0)
        return _continuous_year(x, rate, k, catch, f, dynamics)
    if isnan(f):
        f = catch / x
    else:
        catch = f * x
    rate = max(r - dynamics.g * catch, 0.0)
    end = x + rate * x * per_capita(x, log_x, k, dynamics.m) - catch
    shortfall = 0.0 if end >= LEAST_SURVIVAL * x else 1.0 - end / (LEAST_SURVIVAL * x)
    return Year(end, 0.5 * (x + max(end, 0.0)), f, catch, rate, shortfall)


@helper
def within(x: float, year: Year, k: float, timing: float, dynamics: Dynamics) -> float:
    """Biomass at a fraction of the year, or its mean where `timing` is negative."""
    if timing < 0.0:
        return year.mean
    if dynamics.continuous:
        return _flow(_linearised(x, k, dynamics.m), year.rate, k, dynamics.m, year.f, timing)
    return x + timing * (max(year.end, LEAST_SURVIVAL * x) - x)


@kernel
def advance_all(stocks: Array, continuous: bool, max_f: float, steps: int) -> Array:
    """One year of many stocks, in any one unit of biomass.

    A row of `stocks` is biomass, r, K, m, g, catch, F and last year's catch. A row of the answer is a `Year`.
    """
    years = np.empty((len(stocks), 6))
    for i in range(len(stocks)):
        x, k = stocks[i, 0], stocks[i, 2]
        dynamics = Dynamics(stocks[i, 3], stocks[i, 4], continuous, max_f, steps)
        year = advance(x, log(x), stocks[i, 1], k, stocks[i, 5], stocks[i, 6], stocks[i, 7], dynamics)
        years[i, 0], years[i, 1], years[i, 2], years[i, 3], years[i, 4], years[i, 5] = year
    return years
