"""What a life history says of a production model: F_msy, B_msy / K and r, from its age-structured equilibrium."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.errors import figure
from estimation.fitting.life_history.record import MOST_IMPOSSIBLE, Draws, LifeHistory, refused
from estimation.models.demography import Fish, Schedule, shape_at
from estimation.result import Columns

DRAWS = 512
_SHAPES = (0.2, 6.0)
_LEAST_COMPENSATION = 1.01


class Productivity(NamedTuple):
    """Of each draw in which the fish can exist. F is a catch over exploitable biomass (Winker et al. 2020)."""

    draws: Draws
    schedule: Schedule
    harvest_rate: Array  # At MSY, over the biomass as the year begins.
    mean_f: Array  # The same, over the year's mean biomass.
    peak: Array  # B_msy / K.
    left_out: float  # The share of the draws in which they cannot.

    @property
    def shape(self) -> Array:
        """Pella and Tomlinson's m."""
        return shape_at(self.peak, *_SHAPES)

    def table(self) -> Columns:
        """The inputs, and what follows from them."""
        schedule = self.schedule
        derived = {
            "r": ("growth rate of a small stock, by Euler and Lotka", schedule.intrinsic_rate),
            "generation_time": ("mean age of its mothers", schedule.generation_time),
            "R0": ("recruits that a recruit leaves there", schedule.compensation),
            "f_msy": ("harvest rate at MSY", self.harvest_rate),
            "b_msy_k": ("B_msy / K", self.peak),
        }
        return self.draws.table(derived)


def viable(fish: Fish, schedule: Schedule) -> NDArray[np.bool_]:
    """Which draws reach maturity, and can grow at low density. It is an error if most cannot."""
    matures = np.ones(len(fish.m), bool) if fish.mature_length is None else fish.mature_length < 1
    possible = matures & (schedule.compensation > _LEAST_COMPENSATION) & (schedule.unfished_offspring > 1e-12)
    if np.mean(~possible) < MOST_IMPOSSIBLE:
        return np.asarray(possible)
    if fish.yearling_daughters is None:
        raise refused(
            "at this M and this steepness, hardly any fish live to spawn and replace themselves. Check M, and the "
            "age or length of maturity."
        )
    raise refused(
        f"with these pups, M and maturity, a female leaves {figure(np.median(schedule.compensation))} daughters in her "
        "life, so the stock cannot grow even at low density. M should be that of a stock that is not crowded."
    )


@lru_cache(maxsize=64)
def productivity_of(life: LifeHistory) -> Productivity:
    """The peels and the scenarios of one run all ask for the same."""
    fish, draws = life.drawn(DRAWS).whole_fish()
    every = Schedule.of(fish)
    possible = viable(fish, every)
    schedule = every.of_draws(possible)
    best = schedule.settled(schedule.best_harvest)
    harvest_rate = best.catch / best.biomass
    mean_f = schedule.best_harvest / (1 - schedule.best_harvest / 2)
    peak = best.biomass / schedule.settled(0.0).biomass
    return Productivity(draws, schedule, harvest_rate, mean_f, peak, float(np.mean(~possible)))
