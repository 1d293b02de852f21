"""Whether the index both falls and rises."""

import numpy as np

from estimation.arrays import Array
from estimation.fitting.production.setup.problem import Problem

LEAST_SWING = 1.2


def contrast(problem: Problem, theta: Array) -> tuple[float, float, float]:
    """The largest fall and the largest rise as factors, and the factor that would be more than noise.

    The indices are put on one scale by their fitted q, averaged by year, and smoothed over 5 values (3 if short).
    """
    numbers = problem.stock.observations["series"][problem.of_series]
    years = problem.observed_in[problem.of_series]
    levels = np.log([problem.series[number].values[year] for number, year in zip(numbers, years, strict=True)])
    levels -= np.log(problem.scales[numbers]) + theta[problem.q_slots[numbers]]
    known = np.isfinite(levels)
    yearly = np.array([levels[known & (years == year)].mean() for year in np.unique(years[known])])
    window = 5 if len(yearly) >= 15 else 3
    if len(yearly) < window + 2:
        return np.nan, np.nan, LEAST_SWING
    smooth = np.convolve(yearly, np.ones(window) / window, "valid")
    fall = (np.maximum.accumulate(smooth) - smooth).max()
    rise = (smooth - np.minimum.accumulate(smooth)).max()
    noise = np.sqrt(np.mean(np.diff(yearly, 2) ** 2) / 6)  # Second differences are blind to a trend.
    return float(np.exp(fall)), float(np.exp(rise)), max(LEAST_SWING, float(np.exp(2.5 * noise * np.sqrt(2 / window))))
