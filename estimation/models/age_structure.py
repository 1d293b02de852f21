"""Clark's (1984) age-structured model, censused once a year at spawning.

Stage 0 is the eggs, and stage i + 1 the fish of the i-th age. In a year N becomes N exp(-M - beta N - F p), where p
is the share of the year in which that age is killed by fishing. Catch follows Baranov's equation. The oldest fish
then die, unless they are a plus group. The eggs' survivors may be divided by 1 + gamma N too, which is Beverton and
Holt's curve.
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
    """By version and stage, so that uncertainty can be carried."""

    m: Array
    beta: Array
    eggs: Array  # Per fish of either sex.
    gamma: Array  # By version alone.
    counted: Array  # By stage alone: 1 for those that count as population.
    has_plus_group: bool = False  # Its beta must be 0.


class FishingRegime(NamedTuple):
    """One scenario, with fishing in every `pulse`-th year. A fish's year has spans between the size limits."""

    f: float
    spans: Array  # In years, by version, stage and span. In the first it is too small to be caught.
    killed: Array  # By span: the share of those caught that die.
    weight: Array  # As `spans`, of a fish that is kept. It is 0 for one that is released.
    pulse: int

    @property
    def mean_f(self) -> Array:
        """By version and stage, over the years."""
        return np.asarray(self.f * self.spans @ self.killed / self.pulse)


def equilibrium(life: LifeTable, fishing: Array) -> Array:
    """Numbers by version and stage under a yearly F by stage: 0 if extinct, and NaN if nothing limits them."""

    def stages(log_eggs: Array) -> Array:
        numbers = [np.exp(log_eggs)]
        for i in range(len(life.counted) - 1):
            survivors = numbers[-1] * np.exp(-life.m[:, i] - life.beta[:, i] * numbers[-1] - fishing[..., i])
            numbers.append(survivors if i else survivors / (1 + life.gamma * numbers[0]))
        if life.has_plus_group:
            numbers[-1] = numbers[-1] / -np.expm1(-life.m[:, -1] - fishing[..., -1])
        return np.stack(np.broadcast_arrays(*numbers), axis=-1)

    root = bisect(
        lambda log_eggs: (stages(log_eggs) * life.eggs).sum(axis=-1) - np.exp(log_eggs),
        np.full(len(life.m), -30.0),
        50.0,
    )
    return np.asarray(stages(root) * np.where(root < -29, 0.0, np.where(root > 49, np.nan, 1.0))[..., None])


@inlined
def _fate(mortality: float, f: float, fishery: FishingRegime, version: int, stage: int) -> tuple[float, float, float]:
    """The shares of a stage that survive the year and that are kept, and the weight of those for each fish."""
    if f == 0.0 or fishery.spans[version, stage, 0] == 1.0:
        return exp(-mortality), 0.0, 0.0
    alive = 1.0
    kept = 0.0
    weight = 0.0
    for span in range(len(fishery.killed)):
        years = fishery.spans[version, stage, span]
        if years > 0.0:
            z = mortality + f * fishery.killed[span]
            dying = alive * (1.0 - exp(-z * years))
            alive -= dying
            if fishery.weight[version, stage, span] > 0.0:
                kept += f / z * dying
                weight += f / z * dying * fishery.weight[version, stage, span]
    return alive, kept, weight


@kernel
def run(life: LifeTable, fishery: FishingRegime, first: Array, noisy: int, shocks: Array) -> Array:
    """Population, catch, yield and eggs by replicate and year.

    Replicate i follows version i of the table, cyclically, from row i of `first`. Each year `shocks` is added to the
    stage `noisy`, which stays at 0 or more.
    """
    replicates, years = shocks.shape
    stages = len(life.counted)
    out = np.empty((replicates, years, 4))
    numbers = np.empty(stages + 1)
    fates = np.empty((2, stages, 3))
    for i in range(replicates):
        version = i % len(life.m)
        m = life.m[version]
        beta = life.beta[version]
        grown = version % len(fishery.spans)
        for stage in range(stages):
            numbers[stage] = first[i % len(first), stage]
            for fished in range(2):
                fates[fished, stage] = _fate(m[stage], fished * fishery.f, fishery, grown, stage)
        for year in range(years):
            fished = 1 if year % fishery.pulse == 0 else 0
            if noisy > 0:
                numbers[noisy] = max(numbers[noisy] + shocks[i, year], 0.0)
            eggs = population = catch = weight = 0.0
            for stage in range(1, stages):
                eggs += life.eggs[version, stage] * numbers[stage]
                population += life.counted[stage] * numbers[stage]
            numbers[0] = eggs = max(eggs + (shocks[i, year] if noisy == 0 else 0.0), 0.0)
            for stage in range(stages - 1, -1, -1):
                survival = fates[fished, stage, 0]
                caught = fates[fished, stage, 1]
                landed = fates[fished, stage, 2]
                if beta[stage] != 0.0:
                    crowded = m[stage] + beta[stage] * numbers[stage]
                    survival, caught, landed = _fate(crowded, fished * fishery.f, fishery, grown, stage)
                catch += caught * numbers[stage]
                weight += landed * numbers[stage]
                numbers[stage + 1] = survival * numbers[stage]
            numbers[1] /= 1.0 + life.gamma[version] * eggs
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
    slopes[..., 0] /= (1 + life.gamma * numbers[..., 0]) ** 2
    return np.array([_return_time(life, *scenario) for scenario in zip(slopes, numbers, strict=True)])


def _return_time(life: LifeTable, slopes: Array, numbers: Array) -> Array:
    ages = len(life.counted) - 1
    jacobian = np.zeros((*slopes.shape[:-1], ages, ages))
    jacobian[..., 0, :] = slopes[..., :1] * life.eggs[:, 1:]
    jacobian[..., np.arange(1, ages), np.arange(ages - 1)] = slopes[..., 1:-1]
    if life.has_plus_group:
        jacobian[..., -1, -1] += slopes[..., -1]
    largest = np.abs(np.linalg.eigvals(np.nan_to_num(jacobian))).max(axis=-1)
    return np.where((largest < 1) & (numbers[..., 0] > 0), -1 / np.log(np.clip(largest, 1e-300, 1 - 1e-16)), np.inf)
