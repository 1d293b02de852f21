"""The likelihood of the observations, given the stock's path. Least squares and MCMC share it."""

from math import exp, log, pi, sqrt

from estimation.arrays import Array
from estimation.compiler.records import PERIOD, layout
from estimation.compiler.stack import blank
from estimation.fitting.production.kernels.stock import (
    CATCH,
    EFFORT,
    INDEX,
    LAV,
    OF_B_BMSY,
    OF_BIOMASS,
    OF_DEPLETION,
    OF_F,
    OF_F_FMSY,
    OF_F_MSY,
    OF_MSY,
    RAW,
    Stock,
    sigma_slot,
)
from estimation.models.engine import log_catchability, log_index, set_reference_points, sustainable
from estimation.parts.hooks import Record
from estimation.parts.model import DERIVED
from estimation.parts.part import subroutine

# Positions in `out`, which holds the logarithms of the derived quantities, three penalties, and then the residuals.
R, MSY, B_MSY, F_MSY, E_MSY, B_BMSY, DEPLETION, F_FMSY, B_BMSY_NEXT = range(len(DERIVED))
SHORTFALL, OUT_OF_BOUNDS, B1_PENALTY, FIRST_RESIDUAL = range(len(DERIVED), len(DERIVED) + 4)

_NOTHING = 1e-300  # Stands in for 0 under a logarithm.


def log_expected(values: Record, index: Record, observation: Record, now: Record, period: Record) -> float:
    """The logarithm of what an observation in this period should be."""
    if layout.observes_more and observation.kind != INDEX:
        if observation.kind == CATCH:
            return float(log(max(period.caught, _NOTHING)) + values.log_K)
        if observation.kind == EFFORT:
            log_q = log_catchability(values, index, now, period)
            return log(max(period.exerted, _NOTHING)) - log_q
        return _log_subject(values, observation.kind, now.log_biomass, period.f, period.r, period.k)
    return log_index(values, index, now, period, observation.timing)


def _log_subject(values: Record, kind: int, log_biomass: float, f: float, r: float, k: float) -> float:
    """The logarithm of what a prior is on. Status is against the period's own reference points."""
    points = blank(PERIOD)
    points.r, points.k = (values.r, 1.0) if kind >= OF_F_MSY else (r, k)
    set_reference_points(values, points)
    if kind in (OF_DEPLETION, OF_B_BMSY):
        return log_biomass - log(k if kind == OF_DEPLETION else points.b_msy)
    if kind == OF_BIOMASS:
        return float(log_biomass + values.log_K)
    if kind in (OF_F, OF_F_FMSY):
        return log(max(f, _NOTHING) / (1.0 if kind == OF_F else points.f_msy))
    if kind == OF_F_MSY:
        return log(points.f_msy)
    return float(
        log(points.msy if kind == OF_MSY else sustainable(values, values.r, values.peak_growth)) + values.log_K
    )


def residual(observation: Record, log_level: float, objective: int) -> float:
    """Observed less expected, under the observation's weight."""
    expected = observation.factor * exp(log_level) if objective == RAW else log_level
    return float(observation.weight * (observation.value - expected))


def misfit(standardised: float, objective: int) -> float:
    """The part of an observation's negative log density that depends on its residual: normal, or Laplace."""
    return sqrt(2.0) * abs(standardised) if objective == LAV else 0.5 * standardised * standardised


def normaliser(variance: float, objective: int) -> float:
    """The rest of the negative log density."""
    return 0.5 * log((2.0 if objective == LAV else 2.0 * pi) * variance)


def _best_variance(stock: Stock, out: Array, group: int, least: float, most: float) -> float:
    """The sigma squared that a group's residuals call for: a closed form, or Fisher scoring where errors are given."""
    lav = stock.objective == LAV
    penalty = out[B1_PENALTY] if group == 0 else 0.0
    total = abs(penalty) if lav else penalty**2
    count = 0
    given = False
    for j in range(len(stock.observations)):
        if stock.observations[j].group == group:
            total += abs(out[FIRST_RESIDUAL + j]) if lav else out[FIRST_RESIDUAL + j] ** 2
            count += 1
            given = given or stock.observations[j].variance > 0.0
    if count == 0:
        return most
    variance = min(max(2.0 * (total / count) ** 2 if lav else total / count, least), most)
    for iteration in range(200 if given else 0):
        score = information = 0.0
        for j in range(len(stock.observations)):
            if stock.observations[j].group == group:
                whole = variance + stock.observations[j].variance
                error = out[FIRST_RESIDUAL + j]
                score += ((abs(error) * sqrt(2.0 * whole) if lav else error**2) - whole) / whole**2
                information += 1.0 / whole**2
        last = variance
        variance = min(max(variance + (1.0 if iteration < 8 else 0.5) * score / information, least), most)
        if abs(variance - last) <= 1e-8 * variance:
            break
    return variance


@subroutine
def score(theta: Array, stock: Stock, box: Array, out: Array, precision: Array) -> float:
    """The negative log likelihood of a traced path, with each sigma set in `theta` to its best value inside `box`.

    `precision` receives one over the variance of each residual.
    """
    total = 0.0
    for group in range(stock.groups):
        slot = sigma_slot(theta, stock, group)
        variance = _best_variance(stock, out, group, exp(2.0 * box[0, slot]), exp(2.0 * box[1, slot]))
        theta[slot] = 0.5 * log(variance)
        last = -1.0
        constant = 0.0
        scale = 0.0
        for j in range(len(stock.observations)):
            if stock.observations[j].group == group:
                whole = variance + stock.observations[j].variance
                if whole != last:
                    last = whole
                    constant = normaliser(whole, stock.objective)
                    scale = 1.0 / sqrt(whole)
                precision[FIRST_RESIDUAL + j] = scale**2
                total += constant + misfit(out[FIRST_RESIDUAL + j] * scale, stock.objective)
        if group == 0:
            precision[B1_PENALTY] = scale**2
            total += misfit(out[B1_PENALTY] * scale, stock.objective)
    return total
