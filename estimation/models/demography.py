"""Many possible life histories of one fish, by whole ages, and what each can yield.

Recruits are counted at age 1, a year after they are spawned. Fish spawn as each year begins, and are caught in the
middle of it (Pope's approximation). The last age holds all that are older, unless the fish have a greatest age.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logsumexp

from estimation.arrays import Array
from estimation.models.growth import relative_size
from estimation.models.roots import bisect

OGIVE_WIDTH = 0.1  # The scale of a logistic ogive, as a share of its midpoint.
MOST_HARVEST = 0.95  # Of the fully selected ages.
_LAST_SURVIVORS = 6.0  # M times the age at which the plus group begins.
_AGES = (12, 150)
_GOLDEN = (5**0.5 - 1) / 2
_SEARCH_STEPS = 22


class Fish(NamedTuple):
    """A value of each trait for each draw. Lengths are shares of L_inf, and what is not known is None."""

    m: Array
    k: Array
    t0: Array
    b: Array
    mature_length: Array | None = None
    mature_age: Array | None = None
    maturity: tuple[float, ...] = ()  # By age from 1. The last holds from then on.
    capture_length: Array | None = None
    capture_age: Array | None = None
    steepness: Array | None = None
    yearling_daughters: Array | None = None  # Of a mature female in a year, where young are born and not spawned.
    last_age: float | None = None  # Of such a fish.

    def age_at(self, length: Any) -> Array:
        """The age at a share of L_inf. It is infinite at 1."""
        with np.errstate(divide="ignore"):
            return np.asarray(self.t0 - np.log1p(-np.minimum(length, 1)) / self.k)

    def length_at(self, age: Any) -> Array:
        """The share of L_inf at an age."""
        return np.asarray(np.maximum(relative_size("von-bertalanffy", self.k, self.t0, age), 0))

    @property
    def age_of_maturity(self) -> Array:
        """That at which half are mature."""
        if self.maturity:
            return np.full(len(self.m), 1.0 + np.argmax(np.array(self.maturity) >= max(self.maturity) / 2))
        return self.age_at(self.mature_length) if self.mature_age is None else self.mature_age


def ogive(value: Array, midpoint: Any) -> Array:
    """The share that has passed a stage."""
    return np.asarray(expit((value - midpoint) / (OGIVE_WIDTH * np.maximum(midpoint, 1e-9))))


class Equilibrium(NamedTuple):
    """Under a constant harvest rate, for each unfished recruit."""

    numbers: Array
    biomass: Array  # Exploitable, as the year begins.
    catch: Array


@dataclass(frozen=True, eq=False)
class Schedule:
    """Ages are the rows, and draws the columns."""

    m: Array
    weight: Array
    offspring: Array  # In any unit.
    selectivity: Array
    compensation: Array  # Recruits from a recruit's lifetime at low density: R0, or 4h / (1 - h).
    has_plus_group: bool

    @classmethod
    def of(cls, fish: Fish) -> "Schedule":
        """Those with young of their own have the compensation that their survival allows."""
        oldest = np.clip(max(_LAST_SURVIVORS / np.quantile(fish.m, 0.05), 2 * np.median(fish.age_of_maturity)), *_AGES)
        ages = np.arange(1.0, round(fish.last_age or max(oldest, len(fish.maturity))) + 1)[:, None]
        length = fish.length_at(ages)
        weight = length**fish.b
        if fish.maturity:
            mature = np.array(fish.maturity)[np.minimum(ages.astype(int), len(fish.maturity)) - 1]
        else:
            mature = ogive(length, fish.mature_length) if fish.mature_age is None else ogive(ages, fish.mature_age)
        caught = ogive(length, fish.capture_length) if fish.capture_age is None else ogive(ages, fish.capture_age)
        offspring = mature * (weight if fish.yearling_daughters is None else fish.yearling_daughters)
        schedule = cls(fish.m, weight, offspring, caught / caught.max(axis=0), fish.m, fish.last_age is None)
        if fish.steepness is None:
            return replace(schedule, compensation=schedule.unfished_offspring)
        return replace(schedule, compensation=4 * fish.steepness / (1 - fish.steepness))

    def of_draws(self, chosen: Any) -> "Schedule":
        """Some of the draws."""
        by_age = (self.weight[:, chosen], self.offspring[:, chosen], self.selectivity[:, chosen])
        return Schedule(self.m[chosen], *by_age, self.compensation[chosen], self.has_plus_group)

    def survivors(self, harvest: Any) -> Array:
        """The numbers at age for each recruit."""
        survival = np.exp(-self.m) * (1 - harvest * self.selectivity)
        numbers = np.vstack([np.ones(survival.shape[1]), np.cumprod(survival[:-1], axis=0)])
        if self.has_plus_group:
            numbers[-1] /= 1 - survival[-1]
        return numbers

    @cached_property
    def unfished_offspring(self) -> Array:
        """Of a recruit's lifetime."""
        return np.asarray((self.survivors(0.0) * self.offspring).sum(axis=0))

    def exploitable(self, numbers: Array) -> Array:
        """The biomass that the fishery can take."""
        return np.asarray((numbers * self.weight * self.selectivity).sum(axis=0))

    def recruits(self, numbers: Array) -> Array:
        """By Beverton and Holt's curve. Both they and the spawners are 1 when unfished."""
        spawners = (numbers * self.offspring).sum(axis=0) / self.unfished_offspring
        return np.asarray(self.compensation * spawners / (1 + (self.compensation - 1) * spawners))

    def a_year_on(self, numbers: Array, harvest: Any, strength: Any) -> Array:
        """The numbers after a year's fishing, with a year class of some strength."""
        alive = numbers * np.exp(-self.m) * (1 - harvest * self.selectivity)
        after = np.vstack([strength * self.recruits(numbers), alive[:-1]])
        if self.has_plus_group:
            after[-1] += alive[-1]
        return after

    def settled(self, harvest: Any) -> Equilibrium:
        """Past the harvest rate that the stock can bear, all is negative, so that a search can find its way back."""
        per_recruit = self.survivors(harvest)
        spr = (per_recruit * self.offspring).sum(axis=0) / self.unfished_offspring
        numbers = per_recruit * (self.compensation - 1 / np.maximum(spr, 1e-100)) / (self.compensation - 1)
        biomass = self.exploitable(numbers)
        return Equilibrium(numbers, biomass, harvest * np.exp(-self.m / 2) * biomass)

    @cached_property
    def best_harvest(self) -> Array:
        """The rate of greatest yield, by a golden-section search in its logarithm."""
        low = np.full(len(self.m), np.log(1e-5))
        high = np.full(len(self.m), np.log(MOST_HARVEST))
        for _ in range(_SEARCH_STEPS):
            left = high - _GOLDEN * (high - low)
            right = low + _GOLDEN * (high - low)
            at_right = self.settled(np.exp(right)).catch
            is_rising = (at_right > self.settled(np.exp(left)).catch) & (at_right > 0)
            low = np.where(is_rising, left, low)
            high = np.where(is_rising, high, right)
        return np.asarray(np.exp((low + high) / 2))

    def _log_births(self, r: Array) -> Array:
        """Each age's share of the births in a small stock that grows at r, before the shares are made to add up."""
        ages = np.arange(1.0, len(self.weight) + 1)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.log(self.compensation * self.offspring / self.unfished_offspring) - self.m * (ages - 1) - r * ages
            if self.has_plus_group:
                logs[-1] -= np.log(-np.expm1(-self.m - r))
        return np.asarray(logs)

    @cached_property
    def intrinsic_rate(self) -> Array:
        """The r of the Euler-Lotka equation at low density (McAllister et al. 2001)."""
        return bisect(lambda r: logsumexp(self._log_births(r), axis=0), np.zeros(len(self.m)), 20.0)

    @property
    def generation_time(self) -> Array:
        """The mean age of the mothers in such a stock."""
        return np.asarray(np.arange(1, len(self.weight) + 1) @ np.exp(self._log_births(self.intrinsic_rate)))


def shape_at(peak: Array, least: float, most: float) -> Array:
    """Pella and Tomlinson's m whose B_msy / K is `peak`, within some bounds."""
    shapes = np.geomspace(least, most, 200)  # None of which is exactly 1.
    return np.asarray(np.exp(np.interp(peak, shapes ** (-1 / (shapes - 1)), np.log(shapes))))
