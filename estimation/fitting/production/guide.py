"""A Gaussian guide to the path of a state-space stock, compiled.

For given parameters, Gauss-Newton iterations from an extended Kalman pass summarise, for each year, what the
observations from then on say about ln B/K. The guide never sees the random numbers.
"""

from math import exp, isnan, log

from estimation.fitting.production.likelihood import (
    FLOOR,
    YEAR_CATCH,
    YEAR_F,
    YEAR_K,
    YEAR_R,
    Stock,
)
from estimation.models.compiled import Array, helper, inlined
from estimation.models.production import Dynamics, Year, advance, within

# JABBA's soft limits: a penalty of 500 d^2 on the log distance d by which B/K or a sigma leaves its range.
SOFT = 500.0
LOW_STATE, HIGH_STATE, HIGH_PROCESS, HIGH_SIGMA = log(0.02), log(1.3), log(0.2), 0.0

# Columns of the guide. About POINT, next year's mean is MEAN + SLOPE (z - POINT) + BY_CATCH (catch deviation). The
# year's own observations add -OWN_PRECISION z^2 / 2 + OWN_SHIFT z to the log density, and all from then on the same
# with PRECISION and SHIFT.
POINT, MEAN, SLOPE, BY_CATCH, OWN_PRECISION, OWN_SHIFT, PRECISION, SHIFT, GUIDE_COLUMNS = range(9)

# Rows of the table by observation: the level of ln B/K that it points to, and its precision as such and as a residual.
LEVEL, LEVEL_PRECISION, INVERSE_SD = range(3)

_NUDGE = 1e-6


@inlined
def year_of(t: int, z: float, x: float, catch: float, last_catch: float, table: Array, dynamics: Dynamics) -> Year:
    """Year `t` from the state x, whose logarithm is z."""
    return advance(x, z, table[t, YEAR_R], table[t, YEAR_K], catch, table[t, YEAR_F], last_catch, dynamics)


@helper
def _linearise(
    stock: Stock,
    table: Array,
    dynamics: Dynamics,
    seen: Array,
    guide: Array,
    first: float,
    variance: float,
    filtering: bool,
) -> None:
    """Linearise every year about its POINT, which an extended Kalman filter supplies when `filtering`."""
    n = len(stock.effort)
    expected, uncertainty, last_catch = first, variance, 0.0
    for t in range(n + 1):
        begin, end = stock.years[t]["first"], stock.years[t + 1]["first"]
        z = guide[t, POINT]
        if filtering:
            precision = shift = 0.0
            for j in range(begin, end):
                precision += seen[LEVEL_PRECISION, j]
                shift += seen[LEVEL_PRECISION, j] * seen[LEVEL, j]
            shrink = 1.0 / (1.0 + uncertainty * precision)
            z, uncertainty = (expected + uncertainty * shift) * shrink, uncertainty * shrink
        row = min(t, n - 1)
        catch, k = table[row, YEAR_CATCH], table[row, YEAR_K]
        z = min(max(z, -12.0), 3.0)
        x = exp(z)
        year = year_of(row, z, x, catch, last_catch, table, dynamics)
        # Where the catch would wipe the stock out, the floor hides the way back. Use the tangent at a larger stock,
        # unless the next state is itself down at the floor.
        survival = 0.3 if filtering else 0.05
        if year.end < survival * x and t < n and isnan(table[row, YEAR_F]):
            next_first = stock.years[t + 1]["first"]
            ahead = guide[t + 1, POINT]
            if filtering:
                ahead = seen[LEVEL, next_first] if next_first < stock.years[t + 2]["first"] else 0.0
            while year.end < survival * x and x < k and ahead > log(2.0 * FLOOR):
                z += 0.5 if catch > 3.0 * x else 0.08
                x = exp(z)
                year = year_of(row, z, x, catch, last_catch, table, dynamics)
        nudged_x = x * (1.0 + _NUDGE)
        nudged = year_of(row, z + _NUDGE, nudged_x, catch, last_catch, table, dynamics)

        precision = shift = 0.0
        for j in range(begin, end):
            timing, level, slope = stock.observations[j]["timing"], z, 1.0
            if timing != 0.0:
                here = within(x, year, k, timing, dynamics)
                level, slope = log(here), (within(nudged_x, nudged, k, timing, dynamics) / here - 1.0) / _NUDGE
            precision += seen[LEVEL_PRECISION, j] * slope**2
            shift += seen[LEVEL_PRECISION, j] * slope * (seen[LEVEL, j] - level + slope * z)
        if stock.soft_limits and t < n and not filtering and not LOW_STATE < z < HIGH_STATE:
            precision += 2.0 * SOFT
            shift += 2.0 * SOFT * min(max(z, LOW_STATE), HIGH_STATE)

        mean, slope, by_catch = log(max(year.end, FLOOR)), 0.0, 0.0
        if year.end > FLOOR:
            per_nudge = 1.0 / (year.end * _NUDGE)
            slope = (nudged.end - year.end) * per_nudge
            if stock.catch_sd > 0.0:
                by_catch = (
                    year_of(row, z, x, catch * (1.0 + _NUDGE), last_catch, table, dynamics).end - year.end
                ) * per_nudge
        guide[t, POINT], guide[t, MEAN], guide[t, SLOPE], guide[t, BY_CATCH] = z, mean, slope, by_catch
        guide[t, OWN_PRECISION], guide[t, OWN_SHIFT] = precision, shift
        expected, last_catch = mean, year.catch
        uncertainty = min(slope**2 * uncertainty + variance + (by_catch * stock.catch_sd) ** 2, 4.0)


@helper
def find_guide(
    stock: Stock,
    table: Array,
    dynamics: Dynamics,
    seen: Array,
    guide: Array,
    first: float,
    variance: float,
    careful: bool,
) -> None:
    """Iterate to the mode of the path. Each pass is a backward information filter and a forward sweep."""
    n = len(stock.effort)
    tolerance = min(0.02 + 0.4 * variance**0.25, 0.1) * (1.0 if careful else 2.5)
    for iteration in range(20):
        _linearise(stock, table, dynamics, seen, guide, first, variance, iteration == 0)
        precision = shift = 0.0
        for t in range(n, -1, -1):
            slope = guide[t, SLOPE]
            carried = slope / (1.0 + (variance + (guide[t, BY_CATCH] * stock.catch_sd) ** 2) * precision)
            shift = guide[t, OWN_SHIFT] + carried * (shift - (guide[t, MEAN] - slope * guide[t, POINT]) * precision)
            precision = guide[t, OWN_PRECISION] + carried * slope * precision
            guide[t, PRECISION], guide[t, SHIFT] = precision, shift
        mean, spread, moved = first, variance, 0.0
        for t in range(n + 1):
            change = (mean + spread * guide[t, SHIFT]) / (1.0 + spread * guide[t, PRECISION]) - guide[t, POINT]
            mean = guide[t, MEAN] + guide[t, SLOPE] * change
            spread = variance + (guide[t, BY_CATCH] * stock.catch_sd) ** 2
            guide[t, MEAN], guide[t, POINT] = mean, guide[t, POINT] + change  # The same line, about the new point.
            if guide[t, PRECISION] > 0.0:
                moved = max(moved, abs(change) * max(guide[t, SLOPE], 1.0))
            if iteration > 3:  # Still moving: damp it.
                back = change - 0.5 * min(max(change, -1.0), 1.0)
                guide[t, MEAN] -= guide[t, SLOPE] * back
                guide[t, POINT] -= back
        if moved < tolerance:
            break
