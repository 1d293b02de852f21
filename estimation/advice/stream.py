"""A population for Clark's (1984) model, from a life table or from a life history, and its fisheries."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.interpolate import PchipInterpolator

from estimation.arrays import Array
from estimation.data import Rows
from estimation.errors import InputError, OptionError, listed
from estimation.fitting.life_history.productivity import viable
from estimation.fitting.life_history.record import Draws
from estimation.models import age_structure
from estimation.models.age_structure import FishingRegime, LifeTable
from estimation.models.demography import Fish, Schedule
from estimation.options.simulation import Regulations
from estimation.options.size_limits import Release
from estimation.wording import Option

RECRUITS = 1000.0  # Of an unfished population that has no row of eggs.


class Sizes(Protocol):
    """How the fish grow. Arrays are by version first."""

    def age_at(self, length: float) -> Array:
        """The age at which they reach a length."""

    def weight_at(self, ages: Array) -> Array:
        """Their weight at some ages."""


@dataclass(frozen=True, eq=False)
class TabledSizes:
    """A life table's one version."""

    ages: Array  # And one more.
    lengths: Array
    weights: Array | None  # Of all but that one, where the table has them.
    length_weight: tuple[float, ...]

    @cached_property
    def _age_by_length(self) -> PchipInterpolator:
        return PchipInterpolator(self.lengths, self.ages)

    def age_at(self, length: float) -> Array:
        """By smooth interpolation."""
        return np.array([self._age_by_length(np.clip(length, self.lengths[0], self.lengths[-1]))])

    def weight_at(self, ages: Array) -> Array:
        """Between two of the table's ages, weight goes as length to the power b."""
        a, b = self.length_weight
        length = np.interp(ages, self.ages, self.lengths)
        known = self.lengths[:-1]
        return np.asarray(
            (a if self.weights is None else np.interp(length, known, self.weights / known**b)) * length**b
        )


@dataclass(frozen=True, eq=False)
class GrownSizes:
    """A von Bertalanffy curve for each version."""

    fish: Fish
    l_inf: Array
    w_inf: Array

    def age_at(self, length: float) -> Array:
        """No fish is caught before age 1."""
        return np.asarray(np.maximum(self.fish.age_at(length / self.l_inf), 1.0))

    def weight_at(self, ages: Array) -> Array:
        return np.asarray((self.w_inf * self.fish.length_at(ages.T) ** self.fish.b).T)


def _with_recruitment(
    m: Array, offspring: Array, compensation: Array, counted: Array, has_plus_group: bool
) -> LifeTable:
    """A table of fish, with a stage before them whose survivors follow Beverton and Holt's curve.

    Its eggs are scaled so that there is one for each recruit of the unfished population.
    """
    alive = np.exp(-np.cumsum(np.pad(m[:, :-1], ((0, 0), (1, 0))), axis=1))
    if has_plus_group:
        alive[:, -1] /= -np.expm1(-m[:, -1])
    eggs = offspring / (alive * offspring).sum(axis=1, keepdims=True)
    rates = np.column_stack([-np.log(compensation), m])
    return LifeTable(
        rates, 0 * rates, np.pad(eggs, ((0, 0), (1, 0))), (compensation - 1) / RECRUITS, counted, has_plus_group
    )


@dataclass(frozen=True, eq=False)
class Stream:
    """A life table with the options that turn it into a model."""

    life: LifeTable
    ages: Array  # Of each stage; the eggs' is one less than the first age.
    sizes: Sizes
    options: Regulations
    release: Release = field(default_factory=Release)
    weighs_midway: bool = False  # As Clark does. Otherwise at the mean age of the catch, which is a little earlier.

    @classmethod
    def of(cls, table: Rows, options: Regulations, fitted: Mapping[str, Array] | None = None) -> "Stream":
        """From Clark's table. `fitted` holds draws named M.AGE and beta.AGE, which replace the table's values."""
        values = table.values
        ages = np.arange(len(values["age"]), dtype=float) + (float(values["age"][1]) - 1)
        versions = len(next(iter(fitted.values()))) if fitted else 1
        rates = {name: np.tile(values[name], (versions, 1)) for name in ("M", "beta")}
        for key, draws in (fitted or {}).items():
            name, _, age = key.partition(".")
            stage = np.flatnonzero(ages == int(age) + options.age_shift)
            if not len(stage):
                raise OptionError(
                    f"The mortality fit's age {age} is not in the life table, whose ages are "
                    f"{listed(values['age'])}. Use {Option('age_shift')}."
                )
            rates[name][:, stage[0]] = np.maximum(draws, 0) if name == "beta" else draws
        eggs = options.female_share * values["mature"] * values["fecundity"] * (ages >= 0) * (np.arange(len(ages)) > 0)
        life = LifeTable(
            rates["M"],
            rates["beta"],
            np.tile(eggs, (versions, 1)),
            np.zeros(versions),
            _counted(ages),
            values["age"][-1].endswith("+"),
        )
        sizes = _sizes_in({name: one[1:] for name, one in values.items()}, ages[1:], options)
        return cls(_checked(life), ages, sizes, options, weighs_midway=True)

    @classmethod
    def of_fish(cls, table: Rows, options: Regulations, steepness: Array) -> "Stream":
        """From a table with no row of eggs, and a version for each steepness."""
        values = table.values
        ages = np.arange(len(values["age"]) + 1, dtype=float) + (float(values["age"][0]) - 1)
        sizes = _sizes_in(values, ages[1:], options)
        offspring = values["mature"] * values.get("fecundity", sizes.weight_at(ages[1:]))
        if not offspring.any():
            raise InputError(f"{table.name}: no age is mature.")
        m = np.tile(values["M"], (len(steepness), 1))
        is_open = values["age"][-1].endswith("+")
        if is_open and m[0, -1] <= 0:
            raise InputError("The plus group needs an M above 0.")
        life = _with_recruitment(m, offspring, 4 * steepness / (1 - steepness), _counted(ages), is_open)
        return cls(life, ages, sizes, options)

    @classmethod
    def of_life_history(cls, draws: Draws, options: Regulations) -> "Stream":
        """A version for each draw in which the fish can exist."""
        fish = draws.whole_fish()[0]
        every = Schedule.of(fish)
        kept = viable(fish, every)
        schedule = every.of_draws(kept)
        values = {name: one[kept] for name, one in draws.values.items()}
        a, b = options.length_weight
        w_inf = values["a"] * values["l_inf"] ** values["b"] if "a" in values else values.get("w_inf")
        grown = Fish(
            values["M"], values["k"], values["t0"], values["b"] if w_inf is not None else np.full(kept.sum(), b)
        )
        sizes = GrownSizes(grown, values["l_inf"], a * values["l_inf"] ** b if w_inf is None else w_inf)
        ages = np.arange(len(schedule.weight) + 1, dtype=float)
        m = np.tile(schedule.m[:, None], len(ages) - 1)
        return cls(
            _with_recruitment(m, schedule.offspring.T, schedule.compensation, _counted(ages), schedule.has_plus_group),
            ages,
            sizes,
            options,
        )

    @property
    def age_one(self) -> int:
        """The stage of the fish of age 1."""
        return int(np.flatnonzero(self.ages == 1)[0])

    def capture_age(self, length: float) -> float:
        """The age at which fish reach a length, in the middle version."""
        return float(np.median(self.sizes.age_at(length)))

    def fishery(self, f: float, size_limit: float) -> FishingRegime:
        """A scenario. With no capture length, fish of every size are caught, and the small ones released."""
        edges = self.release.edges(size_limit)
        caught_from = self.release.capture_length or 0.0
        lengths = [caught_from, *(max(length, caught_from) for length in edges)]
        first = self.sizes.age_at(caught_from)
        reached = np.column_stack([self.sizes.age_at(one) if one < np.inf else first + np.inf for one in lengths])
        within = np.clip(reached[:, None] - self.ages[:, None], 0, 1)
        within[:, 0] = 1  # No egg is caught.
        bounds = np.pad(within, ((0, 0), (0, 0), (1, 1)), constant_values=(0, 1))
        spans = np.diff(bounds, axis=2)
        is_kept = np.array([False, False, True, False, True])
        killed = np.where(is_kept, 1.0, self.release.release_mortality) * (np.arange(len(is_kept)) > 0)
        deaths = np.maximum((self.life.m[..., None] + f) * spans, 1e-4)
        middles = self.ages[:, None] + bounds[..., :-1]
        middles = middles + spans * (0.5 if self.weighs_midway else 1 / deaths + np.exp(-deaths) / np.expm1(-deaths))
        weight = np.where(is_kept, np.maximum(self.sizes.weight_at(middles), 1e-300), 0.0)
        return FishingRegime(float(f), spans, killed, np.ascontiguousarray(weight), self.options.pulse)

    def settled(self, fisheries: list[FishingRegime]) -> tuple[Array, Array]:
        """Equilibrium numbers by scenario, version and stage, and return times, under each scenario's mean F."""
        fishing = np.array([one.mean_f for one in fisheries])
        numbers = age_structure.equilibrium(self.life, fishing)
        return numbers, age_structure.return_time(self.life, fishing, numbers)

    def run(self, fishery: FishingRegime, numbers: Array, normals: Array) -> Array:
        """Population, catch, yield and eggs by replicate and year, from equilibrium."""
        stage = {"egg": 0, "age1": self.age_one, "none": -1}[self.options.noise]
        lead = 20 * fishery.pulse * (fishery.pulse > 1)  # Pulse fishing first settles into its cycle.
        shocks = self.options.noise_sd * np.resize(numbers[:, stage], len(normals))[:, None] * normals
        return age_structure.run(
            self.life, fishery, numbers, stage, np.pad(shocks, ((0, 0), (lead, 0))) if lead else shocks
        )[:, lead:]

    def normals(self) -> Array:
        """The random numbers that every scenario shares."""
        options = self.options
        varies = (options.noise != "none" and options.noise_sd > 0) or len(self.life.m) > 1
        return np.random.default_rng(options.seed).standard_normal((options.replicates if varies else 1, options.years))


def _counted(ages: Array) -> Array:
    return np.asarray((ages >= 1) & (np.arange(len(ages)) > 0), float)


def _checked(life: LifeTable) -> LifeTable:
    if life.has_plus_group and (life.beta[:, -1].any() or (life.m[:, -1] <= 0).any()):
        raise InputError("The plus group needs an M above 0 and a beta of 0.")
    return life


def _sizes_in(fish: Mapping[str, Any], ages: Array, options: Regulations) -> TabledSizes:
    lengths = np.r_[fish["length"], 2 * fish["length"][-1] - fish["length"][-2]]
    return TabledSizes(np.r_[ages, ages[-1] + 1], lengths, fish.get("weight"), options.length_weight)
