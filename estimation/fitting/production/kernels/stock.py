"""A stock's data as the kernels take them, and where each parameter lies in the vector `theta`.

Everything is free of units: catch is relative to the largest catch, each index to its geometric mean, and biomass to K.
"""

from math import exp, nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.records import layout
from estimation.compiler.stack import assign
from estimation.models.engine import begin, load_values, log_catchability, set_index_value, sustainable
from estimation.parts.hooks import Record
from estimation.parts.stock import FLOOR
from estimation.presets.preset import SoftLimits

# The first slots of `theta`. ANCHOR_YEAR is 0 unless the path is tied to ANCHOR, a value of ln B/K in that year: see
# `anchoring`. The model's shared parameters follow, of which every model has these four; then those of each index; and
# last one ln sigma for each group of observations. RATE is ln r, or ln MSY where `Stock.by_msy`.
ANCHOR_YEAR, ANCHOR, RATE, CAPACITY, FIRST_STATE, PROCESS = range(6)
FIRST_SHARED = RATE

LOG, RAW, LAV = range(3)

# What an observation is of. All but the first three are priors, which enter as if they were observations.
INDEX, CATCH, EFFORT, OF_DEPLETION, OF_BIOMASS, OF_B_BMSY, OF_F, OF_F_FMSY, OF_F_MSY, OF_MSY, OF_PEAK_YIELD = range(11)
NO_GROUP = -1

OBSERVATION = np.dtype(
    [
        ("kind", "i8"),
        ("series", "i8"),  # The catch follows the indices, and priors count down from -1.
        ("group", "i8"),  # Whose sigma it has.
        ("robust", "i8"),  # Whether its error has heavy tails.
        ("timing", "f8"),  # A fraction of its period, or negative for the period's mean.
        ("value", "f8"),  # Its logarithm, except under the raw objective.
        ("factor", "f8"),  # Under the raw objective, the effort that turns an expected CPUE into a catch.
        ("variance", "f8"),  # What is known of its error, to which sigma squared is added.
        ("weight", "f8"),  # Multiplies its residual.
    ]
)


class Stock(NamedTuple):
    """The data and the fit's fixed choices."""

    # There are two more than catches: one begins with the state that follows the last catch, and one closes the list.
    periods: NDArray[Any]
    observations: NDArray[Any]
    effort: Array  # By period and series.
    slots: NDArray[np.int64]  # Of each index's parameters, by series.
    indices: NDArray[Any]  # Their values, which `load` writes.
    years: int  # Up to the last with a catch. There are periods beyond it if an index is.
    steps: int  # Periods in a year.
    groups: int
    objective: int
    continuous: bool
    by_msy: bool
    derived_bounds: tuple[float, float, float, float]  # Of ln r and ln MSY, for the one that has no slot.
    b1_penalty: float
    soft_limits: SoftLimits


def period_count(stock: Stock) -> int:
    """The number of periods that are fitted. There is one more state."""
    return len(stock.periods) - 2


def sigma_slot(theta: Array, stock: Stock, group: int) -> int:
    """Where a group's ln sigma is."""
    return len(theta) - stock.groups + group


def load(theta: Array, stock: Stock, values: Record) -> None:
    """Fill `values` and `stock.indices` from `theta`."""
    load_values(theta[FIRST_SHARED:], values)
    if stock.by_msy:
        values.r /= values.K * sustainable(values, 1.0, values.peak_growth)
    if values.sigma_process > 0.0:
        values.floor = FLOOR
    for series in range(len(stock.indices)):
        stock.indices[series].series = series
        for position in range(len(layout.index_is_log)):
            set_index_value(stock.indices[series], position, theta[stock.slots[series, position]])


def series_of(stock: Stock, observation: Record) -> int:
    """The place of the index whose parameters an observation has. A catch or a prior has none, and gets any."""
    return int(min(max(observation.series, 0), len(stock.indices) - 1))


def fleet_f(values: Record, index: Record, effort: float, now: Record, period: Record) -> float:
    """The F of one fleet's effort."""
    return effort * exp(log_catchability(values, index, now, period))


def drive(values: Record, stock: Stock, t: int, now: Record, period: Record) -> None:
    """Fill `period` with what the data say of period `t`: its catch, or the F of its fleets' effort."""
    assign(period, stock.periods[t])
    begin(values, period)
    period.f = nan
    if period.by_effort:
        period.f = 0.0
        for series in range(stock.effort.shape[1]):
            if stock.effort[t, series] > 0.0:
                period.f += fleet_f(values, stock.indices[series], stock.effort[t, series], now, period)
