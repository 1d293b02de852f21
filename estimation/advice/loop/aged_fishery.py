"""An age-structured stock that stands for one of an assessment's draws.

It has the draw of the life history whose F_msy and B_msy / K are nearest to that draw's own. It is then given the
size at which the recorded catches leave it at that draw's B/B_msy. Of several histories of recruitment, it keeps the
one under which it gets there with an MSY nearest to the draw's.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from estimation.advice.loop.fishery import Year
from estimation.advice.loop.fitted_fishery import Drawn, History, Surveys
from estimation.advice.loop.worlds import World
from estimation.arrays import Array
from estimation.fitting.life_history.productivity import productivity_of
from estimation.models.demography import MOST_HARVEST, Schedule
from estimation.models.roots import bisect

USUAL_SIGMA_R = 0.5
RUNS = 0.4  # The correlation of one year class with the next.
_HISTORIES = 24
_SIZES = np.log([0.05, 50.0])  # The MSYs that are searched, over the draw's.
_BISECTIONS = 16
_STATUS_OVER_MSY = 10  # How much more a miss in status counts.


class Past(NamedTuple):
    """The recorded years of some stocks, a column each."""

    numbers: Array  # At their end, for each unfished recruit.
    biomass: Array  # By year, with one more.
    harvest: Array  # In the last.
    shortfall: Array  # The greatest share of a year's catch that could not be taken.


def _harvest(schedule: Schedule, numbers: Array, catch: Array) -> Array:
    """The rate that would take a catch, however great."""
    return np.asarray(catch / np.maximum(schedule.exploitable(numbers) * np.exp(-schedule.m / 2), 1e-300))


def _fished(schedule: Schedule, first: Array, catches: Array, strengths: Array) -> Past:
    numbers = first
    biomass = [schedule.exploitable(numbers)]
    most = np.zeros(len(schedule.m))
    for catch, strength in zip(catches, strengths, strict=False):
        harvest = _harvest(schedule, numbers, catch)
        most = np.maximum(most, harvest)
        numbers = schedule.a_year_on(numbers, np.minimum(harvest, MOST_HARVEST), strength)
        biomass.append(schedule.exploitable(numbers))
    return Past(
        numbers,
        np.array(biomass),
        np.minimum(harvest, MOST_HARVEST),
        np.maximum(1 - MOST_HARVEST / np.maximum(most, 1e-300), 0),
    )


def _at_first(schedule: Schedule, depletion: float) -> Array:
    """The equilibrium at some share of the unfished biomass, or above it an unfished stock's ages."""
    wanted = depletion * schedule.settled(0.0).biomass
    harvest = bisect(lambda rate: schedule.settled(rate).biomass - wanted, np.zeros(1), MOST_HARVEST)
    return np.asarray(schedule.settled(harvest).numbers * max(depletion, 1.0))


def _nearest_biology(drawn: Drawn, history: History) -> tuple[Schedule, float]:
    found = productivity_of(history.life)
    own = np.log([drawn.ending.draws["f_msy"], drawn.ending.draws["b_msy"] / drawn.ending.draws["K"]])
    every = np.log([found.harvest_rate, found.peak])
    nearest = int(np.argmin((((every - own) / np.array([[0.2], [0.1]])) ** 2).sum(axis=0)))
    return found.schedule.of_draws([nearest]), float(np.median(found.draws.values.get("sigma_r", USUAL_SIGMA_R)))


class AgedFishery:
    """Such a stock under a quota. Its truth is in exploitable biomass, and in the harvest rate on that."""

    def __init__(self, drawn: Drawn, world: World, years: int, rng: np.random.Generator) -> None:
        history = drawn.history
        assert history is not None
        self._schedule, sigma_r = _nearest_biology(drawn, history)
        self._best = self._schedule.settled(self._schedule.best_harvest)
        self._unfished = float(self._schedule.settled(0.0).biomass[0])
        shocks = sigma_r * rng.standard_normal((len(history.catches) + years, _HISTORIES))
        shocks[1:] *= np.sqrt(1 - RUNS**2)
        strengths = np.exp(lfilter([1.0], [1.0, -RUNS], shocks, axis=0) - sigma_r**2 / 2)
        past, sizes, kept = self._conditioned(history, float(drawn.ending.draws["msy"][0]), strengths)
        self._size = float(sizes[kept])
        self._numbers = past.numbers[:, [kept]]
        self._harvest = past.harvest[[kept]]
        self._strengths = strengths[len(history.catches) :, kept]
        self._misreporting = np.exp(drawn.catch_sd * rng.standard_normal(years))
        biomass = self._size * past.biomass[:, kept]
        gauges = [
            one._replace(biomass=np.interp(one.year + one.timing, range(len(biomass)), biomass)) for one in drawn.gauges
        ]
        self._surveys = Surveys(drawn._replace(gauges=gauges), world, years, rng)
        self._year = 0

    def _conditioned(self, history: History, msy: float, strengths: Array) -> tuple[Past, Array, int]:
        """Each history's stock, its biomass for each unit of the model's, and which is kept."""
        schedule = self._schedule.of_draws(np.zeros(_HISTORIES, int))
        first = np.tile(_at_first(self._schedule, history.first_depletion), _HISTORIES)
        unit = msy / self._best.catch

        def past_at(log_sizes: Array) -> Past:
            return _fished(schedule, first, history.catches[:, None] / (unit * np.exp(log_sizes)), strengths)

        def misses(past: Past) -> Array:
            return np.asarray(np.log(np.maximum(past.biomass[-1], 1e-300) / (history.b_bmsy * self._best.biomass)))

        def is_too_small(log_sizes: Array) -> Array:
            past = past_at(log_sizes)
            return np.asarray((misses(past) < 0) | (past.shortfall > 0), float)

        found = bisect(is_too_small, np.full(_HISTORIES, _SIZES[0]), _SIZES[1], _BISECTIONS)
        past = past_at(found)
        return past, unit * np.exp(found), int(np.argmin(_STATUS_OVER_MSY * np.abs(misses(past)) + np.abs(found)))

    @property
    def b_bmsy(self) -> float:
        """As it now is."""
        return float((self._schedule.exploitable(self._numbers) / self._best.biomass)[0])

    def fish(self, quota: float | None) -> Year:
        """A year. The fleet takes its quota, unless that is nearly all the fish that it can reach."""
        schedule = self._schedule
        year = self._year
        self._year += 1
        if quota is not None:
            self._harvest = np.minimum(_harvest(schedule, self._numbers, np.array(quota / self._size)), MOST_HARVEST)
        start = float(schedule.exploitable(self._numbers)[0])
        catch = float((self._harvest * np.exp(-schedule.m / 2))[0]) * start
        self._numbers = schedule.a_year_on(self._numbers, self._harvest, self._strengths[year])
        end = float(schedule.exploitable(self._numbers)[0])
        reported = self._size * catch * float(self._misreporting[year])
        msy = float(self._best.catch[0])
        return Year(
            self.b_bmsy,
            end / self._unfished,
            catch / start * float(self._best.biomass[0]) / msy,
            self._size * catch,
            catch / msy,
            reported,
            *self._surveys.observed(year, self._size * start, self._size * end, reported),
        )
