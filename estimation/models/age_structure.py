"""Clark's (1984) age-structured model, censused once a year at spawning.

Stage 0 is the eggs, and stage i + 1 the fish of the i-th age. In a year N becomes N exp(-M - beta N - F p), where p
is the share of the year in which that age is legal. Catch follows Baranov's equation. The oldest fish then die,
unless they are a plus group.
"""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.compiler.caching import inlined, kernel
from estimation.models.roots import bisect

POPULATION, CATCH, YIELD, EGGS = range(4)
POPULATION_CV, CATCH_CV, YIELD_CV = range(4, 7)  # After those, in `means_and_cvs`.


class LifeTable(NamedTuple):
    """`m` and `beta` are by version and stage, so that their uncertainty can be carried. The rest are by stage."""

    m: Array
    beta: Array
    eggs: Array  # Per fish of either sex.
    counted: Array  # 1 for the stages that count as population.
    has_plus_group: bool = False  # Its beta must be 0.


class FishingRegime(NamedTuple):
    """One scenario. `legal` and `weight` are by stage, and fishing is in every `pulse`-th year."""

    f: float
    legal: Array
    weight: Array
    pulse: int


def equilibrium(life: LifeTable, fishing: Array) -> Array:
    """Numbers by version and stage under a yearly F by stage: 0 if extinct, and NaN if nothing limits them."""

    def stages(log_eggs: Array) -> Array:
        numbers = [np.exp(log_eggs)]
        for i in range(len(life.eggs) - 1):
            numbers.append(numbers[-1] * np.exp(-life.m[:, i] - life.beta[:, i] * numbers[-1] - fishing[..., i]))
        if life.has_plus_group:
            numbers[-1] = numbers[-1] / -np.expm1(-life.m[:, -1] - fishing[..., -1])
        return np.stack(np.broadcast_arrays(*numbers), axis=-1)

    root = bisect(lambda log_eggs: stages(log_eggs) @ life.eggs - np.exp(log_eggs), np.full(len(life.m), -30.0), 50.0)
    return np.asarray(stages(root) * np.where(root < -29, 0.0, np.where(root > 49, np.nan, 1.0))[..., None])


@inlined
def _fate(mortality: float, f: float, legal: float) -> tuple[float, float]:
    """The shares of a stage that survive the year and that are caught."""
    survival = exp(-mortality - f * legal)
    if f * legal == 0.0:
        return survival, 0.0
    return survival, f / (f + mortality) * (exp(-mortality * (1.0 - legal)) - survival)


@kernel
def run(life: LifeTable, fishery: FishingRegime, first: Array, noisy: int, shocks: Array) -> Array:
    """Population, catch, yield and eggs by replicate and year.

    Replicate i follows version i of the table, cyclically, from row i of `first`. Each year `shocks` is added to the
    stage `noisy`, which stays at 0 or more.
    """
    replicates, years = shocks.shape
    stages = len(life.eggs)
    out = np.empty((replicates, years, 4))
    numbers = np.empty(stages + 1)
    fates = np.empty((2, stages, 2))
    for i in range(replicates):
        m = life.m[i % len(life.m)]
        beta = life.beta[i % len(life.m)]
        for stage in range(stages):
            numbers[stage] = first[i % len(first), stage]
            for fished in range(2):
                fates[fished, stage, 0], fates[fished, stage, 1] = _fate(
                    m[stage], fished * fishery.f, fishery.legal[stage]
                )
        for year in range(years):
            fished = 1 if year % fishery.pulse == 0 else 0
            if noisy > 0:
                numbers[noisy] = max(numbers[noisy] + shocks[i, year], 0.0)
            eggs = population = catch = weight = 0.0
            for stage in range(1, stages):
                eggs += life.eggs[stage] * numbers[stage]
                population += life.counted[stage] * numbers[stage]
            numbers[0] = eggs = max(eggs + (shocks[i, year] if noisy == 0 else 0.0), 0.0)
            for stage in range(stages - 1, -1, -1):
                survival = fates[fished, stage, 0]
                caught = fates[fished, stage, 1]
                if beta[stage] != 0.0:
                    survival, caught = _fate(
                        m[stage] + beta[stage] * numbers[stage], fished * fishery.f, fishery.legal[stage]
                    )
                catch += caught * numbers[stage]
                weight += caught * numbers[stage] * fishery.weight[stage]
                numbers[stage + 1] = survival * numbers[stage]
            if life.has_plus_group:
                numbers[stages - 1] += numbers[stages]
            out[i, year, POPULATION] = population
            out[i, year, CATCH] = catch
            out[i, year, YIELD] = weight
            out[i, year, EGGS] = eggs
    return out


@kernel
def means_and_cvs(out: Array) -> Array:
    """Each replicate's means over its years of what `run` gives, then their coefficients of variation in percent."""
    replicates, years, columns = out.shape
    summary = np.zeros((replicates, 2 * columns))
    for i in range(replicates):
        for column in range(columns):
            total = squares = 0.0
            for year in range(years):
                total += out[i, year, column]
            for year in range(years):
                squares += (out[i, year, column] - total / years) ** 2
            summary[i, column] = total / years
            summary[i, columns + column] = 100.0 * sqrt(squares / (years - 1)) * years / total
    return summary


def return_time(life: LifeTable, fishing: Array, numbers: Array) -> Array:
    """Years for a small disturbance to shrink by a factor e, -1 / ln|lambda|. Infinite if it grows."""
    slopes = (1 - life.beta * numbers) * np.exp(-life.m - life.beta * numbers - fishing)
    ages = len(life.eggs) - 1
    jacobian = np.zeros((*slopes.shape[:-1], ages, ages))
    jacobian[..., 0, :] = slopes[..., :1] * life.eggs[1:]
    jacobian[..., np.arange(1, ages), np.arange(ages - 1)] = slopes[..., 1:-1]
    if life.has_plus_group:
        jacobian[..., -1, -1] += slopes[..., -1]
    largest = np.abs(np.linalg.eigvals(np.nan_to_num(jacobian))).max(axis=-1)
    return np.where((largest < 1) & (numbers[..., 0] > 0), -1 / np.log(np.clip(largest, 1e-300, 1 - 1e-16)), np.inf)
