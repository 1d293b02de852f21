"""An age-structured operating model: stocks that obey no production model, and whose true status is known.

The truth is in exploitable biomass at the start of a year, and in the harvest rate on it. Reference points are those of
long-run average recruitment.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.signal import lfilter
from scipy.special import expit

from estimation.advice.loop.fishery import Year
from estimation.advice.loop.worlds import World
from estimation.arrays import Array
from estimation.data import CatchEffort, Index
from estimation.models.growth import relative_size
from estimation.models.stock_recruit import log_recruits

HISTORIES = ("light", "steady", "one-way", "two-way", "collapse")
FAULTS = ("none", "creep", "hyperstable")  # Of the indices.

_BURN_IN = 40  # Unfished years, in which recruitment leaves its mark on the ages.
_UNFISHED_BIOMASS = 100_000.0
_MOST_F = 3.0


class Design(NamedTuple):
    """A kind of stock."""

    history: str
    fault: str = "none"


class Equilibrium(NamedTuple):
    """A stock under a constant F, in units of unfished recruitment."""

    numbers: Array
    biomass: float
    catch: float


@dataclass(frozen=True, eq=False)
class Biology:
    """A life history and a fishery's selectivity, by age from 1. The last age holds all that are older."""

    m: float
    weight: Array
    spawn: Array  # Weight times maturity, scaled so that an unfished recruit leaves 1.
    selectivity: Array
    form: str
    slope: float  # Of recruitment at the origin, against that which replaces an unfished stock.
    k: float
    matures_at: float  # A share of L_inf.
    survival: float = 1.0  # Of recruits, against what it was.

    def recruits(self, spawners: float) -> float:
        """Expected recruitment. Both are 1 when unfished."""
        b = np.log(self.slope) if self.form == "ricker" else 1 / (self.slope - 1)
        a = self.slope if self.form == "ricker" else 1 + b
        return self.survival * float(np.exp(log_recruits(self.form, a, b, spawners)))

    def exploitable(self, numbers: Array) -> float:
        """The biomass that the fishery can take."""
        return float(numbers @ (self.weight * self.selectivity))

    def catch(self, numbers: Array, f: float) -> float:
        """By Baranov's equation."""
        z = self.m + f * self.selectivity
        return f * self.exploitable(numbers * -np.expm1(-z) / z)

    def a_year_on(self, numbers: Array, f: float, strength: float) -> Array:
        """The numbers at age after a year's fishing, with a year class of some strength."""
        survivors = numbers * np.exp(-self.m - f * self.selectivity)
        return np.r_[strength * self.recruits(float(numbers @ self.spawn)), survivors[:-2], survivors[-2:].sum()]

    def settled(self, f: float) -> Equilibrium:
        """Where the stock settles under a constant F."""
        per_recruit = _survivors(self.m + f * self.selectivity)
        spawn = self.survival * float(per_recruit @ self.spawn)
        if self.form == "ricker":
            recruits = np.log(self.slope * spawn) / (np.log(self.slope) * spawn)
        else:
            recruits = (self.slope * spawn - 1) / ((self.slope - 1) * spawn)
        numbers = self.survival * max(recruits, 0.0) * per_recruit
        return Equilibrium(numbers, self.exploitable(numbers), self.catch(numbers, f))

    def f_msy(self) -> float:
        """The F of greatest yield, on the fully selected ages."""
        grid = np.geomspace(0.002, _MOST_F, 40)
        best = int(np.argmax([self.settled(f).catch for f in grid]))
        bracket = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        return float(minimize_scalar(lambda f: -self.settled(f).catch, bounds=bracket, method="bounded").x)


def _survivors(z: Array) -> Array:
    numbers = np.exp(-np.r_[0.0, np.cumsum(z[:-1])])
    numbers[-1] /= -np.expm1(-z[-1])
    return numbers


def random_biology(rng: np.random.Generator) -> Biology:
    """From a rockfish to a sardine. Growth and maturity follow M, as they do among species."""
    m = float(np.exp(rng.uniform(np.log(0.06), np.log(0.8))))
    ages = np.arange(1, max(int(4.6 / m), 8) + 1)
    k = m / rng.uniform(0.9, 2.2)
    length = relative_size("von-bertalanffy", k, rng.uniform(-1, 0), ages)
    matures_at = rng.uniform(0.5, 0.72)
    caught_at = matures_at * rng.uniform(0.6, 1.15)
    selectivity = expit((length - caught_at) / (caught_at * rng.uniform(0.03, 0.12)))
    if rng.random() < 0.25:  # The largest fish escape.
        selectivity *= 1 - rng.uniform(0.2, 0.7) * expit((length - (1 + caught_at) / 2) / 0.04)
    spawn = length**3 * expit((length - matures_at) / (0.06 * matures_at))
    steepness = rng.uniform(0.45, 0.92)
    form = "ricker" if rng.random() < 0.2 else "beverton-holt"
    slope = (5 * steepness) ** 1.25 if form == "ricker" else 4 * steepness / (1 - steepness)
    unfished = _survivors(np.full(len(ages), m))
    return Biology(
        m, length**3, spawn / (unfished @ spawn), selectivity / selectivity.max(), form, slope, k, matures_at
    )


def correlated(count: int, sd: float, correlation: float, rng: np.random.Generator) -> Array:
    """A stationary AR(1) series."""
    shocks = sd * rng.standard_normal(count)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return np.asarray(lfilter([1.0], [1.0, -correlation], shocks))


def _year_classes(count: int, rng: np.random.Generator) -> Array:
    """Recruitment over what is expected, with a long-run mean of 1. One stock in five switches between two regimes."""
    sd = rng.uniform(0.2, 0.75)
    strength = np.exp(correlated(count, sd, rng.uniform(0, 0.7), rng) - sd**2 / 2)
    if rng.random() < 0.2:
        switches = np.cumsum(rng.random(count) < 1 / 18) + rng.integers(2)
        strength *= 1 + rng.uniform(0.15, 0.4) * (-1.0) ** switches
    return np.asarray(strength)


def _pressure(history: str, count: int, rng: np.random.Generator) -> Array:
    """F over F_msy by year, from the fishery's beginning."""
    turn = rng.uniform(0.35, 0.7)
    times, levels = {
        "light": ((0, turn, 1), (0.05, rng.uniform(0.1, 0.6), rng.uniform(0.1, 0.6))),
        "steady": ((0, turn / 2, 1), (0.1, rng.uniform(0.6, 1.4), rng.uniform(0.6, 1.4))),
        "one-way": ((0, 1), (0.1, rng.uniform(1.0, 2.4))),
        "two-way": ((0, turn, turn + 0.2, 1), (0.1, rng.uniform(1.4, 3), rng.uniform(0.4, 1.2), rng.uniform(0.3, 1))),
        "collapse": ((0, turn, 0.9, 1), (0.2, rng.uniform(2, 3.5), rng.uniform(2.5, 4), rng.uniform(0.7, 4))),
    }[history]
    wobble = correlated(count, rng.uniform(0.08, 0.3), 0.6, rng)
    return np.asarray(np.interp(np.linspace(0, 1, count), times, levels) * np.exp(wobble))


class Survey(NamedTuple):
    """How an index follows the stock, in the recorded years and in those to come."""

    name: str
    power: float
    factors: Array  # Creep and error, by year. NaN is a year before it began.


def _surveys(recorded: int, future: int, fault: str, rng: np.random.Generator) -> list[Survey]:
    """One to three, of which any may start late."""
    years = np.arange(recorded + future)
    surveys = []
    power = rng.uniform(0.5, 0.8) if fault == "hyperstable" else 1.0
    creep = rng.uniform(0.01, 0.025) if fault == "creep" else 0.0
    for number in range(1, rng.choice([1, 2, 3], p=[0.6, 0.25, 0.15]) + 1):
        factors = np.exp(creep * years + rng.uniform(0.1, 0.35) * rng.standard_normal(len(years)))
        if rng.random() < 0.5:
            factors[: rng.integers(recorded - 14)] = np.nan
        surveys.append(Survey(f"index_{number}", power, factors))
    return surveys


class Future(NamedTuple):
    """A stock at the end of its records, with the chance events of the years to come."""

    biology: Biology
    numbers: Array
    tonnes: float  # In a unit of biomass.
    index_unit: float
    strengths: Array
    misreporting: Array
    surveys: list[Survey]


class Simulated(NamedTuple):
    """A stock's data, and the truth in its last year."""

    data: CatchEffort
    truth: dict[str, float]
    starts_late: bool
    future: Future


def simulated_stock(design: Design, rng: np.random.Generator, future: int = 0) -> Simulated:
    """A stock of 25 to 55 recorded years. Two in five were fished for 10 to 30 years before their records start."""
    biology = random_biology(rng)
    recorded = int(rng.integers(25, 56))
    unrecorded = int(rng.integers(10, 31)) if rng.random() < 0.4 else 0
    f_msy = biology.f_msy()
    unfished = biology.settled(0.0)
    rates = np.r_[np.zeros(_BURN_IN), f_msy * _pressure(design.history, unrecorded + recorded, rng)].clip(0, _MOST_F)
    strengths = _year_classes(len(rates) + future, rng)
    numbers = unfished.numbers
    biomass = []
    catch = []
    for f, strength in zip(rates, strengths, strict=False):
        biomass.append(biology.exploitable(numbers))
        catch.append(biology.catch(numbers, f))
        numbers = biology.a_year_on(numbers, f, strength)

    best = biology.settled(f_msy)
    tonnes = _UNFISHED_BIOMASS / unfished.biomass
    truth = {
        "msy": best.catch * tonnes,
        "b_bmsy": biomass[-1] / best.biomass,
        "f_fmsy": (catch[-1] / biomass[-1]) / (best.catch / best.biomass),
    }
    misreporting = np.exp(rng.uniform(0, 0.15) * rng.standard_normal(recorded + future))
    seen = np.array(biomass[-recorded:])
    surveys = _surveys(recorded, future, design.fault, rng)
    data = CatchEffort(
        name="simulated",
        years=np.arange(1, recorded + 1),
        catch=tonnes * np.array(catch[-recorded:]) * misreporting[:recorded],
        indices=tuple(Index(one.name, (seen / seen.mean()) ** one.power * one.factors[:recorded]) for one in surveys),
    )
    to_come = [one._replace(factors=one.factors[recorded:]) for one in surveys]
    ahead = Future(biology, numbers, tonnes, seen.mean(), strengths[len(rates) :], misreporting[recorded:], to_come)
    return Simulated(data, truth, unrecorded > 0, ahead)


class AgeFishery:
    """Such a stock under a quota, in a world in which recruits may survive less well and the indices may creep."""

    def __init__(self, future: Future, world: World) -> None:
        self._future = future
        self._creep = world.creep
        self._biology = replace(future.biology, survival=world.productivity)
        self._best, self._unfished = self._biology.settled(self._biology.f_msy()), self._biology.settled(0.0)
        self._numbers = future.numbers
        self._year = 0
        self._f = 0.0

    def fish(self, quota: float | None) -> Year:
        """A year. The fleet takes its quota, but for an error that is not reported, unless F would pass its bound."""
        future = self._future
        biology = self._biology
        best = self._best
        year = self._year
        if quota is not None:
            self._f = self._f_for(quota / future.misreporting[year] / future.tonnes)
        biomass = biology.exploitable(self._numbers)
        catch = biology.catch(self._numbers, self._f)
        self._numbers = biology.a_year_on(self._numbers, self._f, future.strengths[year])
        self._year = year + 1
        left = biology.exploitable(self._numbers)
        drift = (1 + self._creep) ** year
        return Year(
            b_bmsy=left / best.biomass,
            depletion=left / self._unfished.biomass,
            f_fmsy=catch / biomass * best.biomass / best.catch,
            catch=catch * future.tonnes,
            catch_msy=catch / best.catch,
            reported=catch * future.tonnes * future.misreporting[year],
            indices={
                one.name: (biomass / future.index_unit) ** one.power * one.factors[year] * drift
                for one in future.surveys
            },
        )

    def _f_for(self, catch: float) -> float:
        def excess(f: float) -> float:
            return self._biology.catch(self._numbers, f) - catch

        return float(brentq(excess, 0.0, _MOST_F)) if excess(_MOST_F) > 0 else _MOST_F
