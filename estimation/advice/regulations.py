"""Size limits and fishing rates, compared on Clark's (1984) model."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from estimation.arrays import Array
from estimation.caveats import Caveat, Severity, caveat
from estimation.data import Rows
from estimation.errors import InputError, OptionError, listed
from estimation.fitting.draws import stacked
from estimation.models import age_structure
from estimation.models.age_structure import (
    CATCH,
    CATCH_CV,
    EGGS,
    POPULATION,
    POPULATION_CV,
    YIELD,
    YIELD_CV,
    FishingRegime,
    LifeTable,
)
from estimation.options.simulation import Regulations
from estimation.progress import listener
from estimation.wording import Option

MOST_SCENARIOS = 2500
_YEARLY = {"population": POPULATION, "catch": CATCH, "yield": YIELD, "eggs": EGGS}
_OUTPUTS = _YEARLY | {"population_cv": POPULATION_CV, "catch_cv": CATCH_CV, "yield_cv": YIELD_CV}


@dataclass(frozen=True, eq=False)
class Stream:
    """A life table with the options that turn it into a model."""

    life: LifeTable
    ages: Array  # Of each stage; the eggs' is one less than the first age.
    lengths: Array  # Of the ages, and of one more.
    options: Regulations
    weights: Array | None = None  # Of the ages, where the table has them.

    @classmethod
    def of(cls, table: Rows, options: Regulations, fitted: Mapping[str, Array] | None = None) -> "Stream":
        """`fitted` holds draws named M.AGE and beta.AGE, which replace the table's values."""
        values = table.values
        ages = float(values["age"][1]) - 1 + np.arange(len(values["age"]))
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
        lengths = values["length"][1:]
        counted = ((ages >= 1) & (np.arange(len(ages)) > 0)).astype(float)
        life = LifeTable(rates["M"], rates["beta"], eggs, counted, values["age"][-1].endswith("+"))
        if life.has_plus_group and (life.beta[:, -1].any() or (life.m[:, -1] <= 0).any()):
            raise InputError("The plus group needs an M above 0 and a beta of 0.")
        weights = values["weight"][1:] if "weight" in values else None
        return cls(life, ages.astype(float), np.r_[lengths, 2 * lengths[-1] - lengths[-2]], options, weights)

    @property
    def age_one(self) -> int:
        """The stage of the fish of age 1."""
        return int(np.flatnonzero(self.ages == 1)[0])

    def capture_ages(self, limits: Any) -> Array:
        """The ages at which fish reach these lengths, by smooth interpolation in the table."""
        curve = PchipInterpolator(self.lengths, np.r_[self.ages[1:], self.ages[-1] + 1])
        return np.asarray(curve(np.clip(limits, self.lengths[0], self.lengths[-1])))

    def fishery(self, f: float, capture_age: float) -> FishingRegime:
        """A scenario. Caught fish weigh what they do midway through their legal part of the year."""
        legal = np.clip(self.ages + 1 - capture_age, 0, 1) * (np.arange(len(self.ages)) > 0)
        length = np.interp(self.ages + 1 - legal / 2, np.r_[self.ages[1:], self.ages[-1] + 1], self.lengths)
        a, b = self.options.length_weight
        # Between two of the table's ages, weight goes as length to the power b.
        known = self.lengths[:-1]
        condition = a if self.weights is None else np.interp(length, known, self.weights / known**b)
        return FishingRegime(float(f), legal, condition * length**b, self.options.pulse)

    def settled(self, fisheries: list[FishingRegime]) -> tuple[Array, Array]:
        """Equilibrium numbers by scenario, version and stage, and return times, under each scenario's mean F."""
        fishing = np.array([one.f * one.legal / one.pulse for one in fisheries])[:, None]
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


def _summaries(draws: Array, level: float) -> Array:
    """The mean and the central interval over replicates (axis 1), leaving out those with no value."""
    known = np.isfinite(draws).sum(axis=1)
    ordered = np.sort(np.where(np.isfinite(draws), draws, np.inf), axis=1)
    ends = [
        np.take_along_axis(ordered, np.rint(share * np.maximum(known - 1, 0)).astype(int)[:, None], axis=1)[:, 0]
        for share in ((1 - level) / 2, (1 + level) / 2)
    ]
    with np.errstate(invalid="ignore"):
        mean = np.where(np.isfinite(draws), draws, 0).sum(axis=1) / known
        spread = ends[1] - ends[0] > 1e-9 * np.abs(mean)
    return np.array([np.where(np.abs(mean) < 1e-9, 0.0, mean), *(np.where(spread, end, np.nan) for end in ends)])


def compare_regulations(stream: Stream) -> dict[str, Any]:
    """The `estimates` of the first scenario, a table of them all, the first replicate's `series`, and `warnings`."""
    options = stream.options
    if len(options.length_weight) != 2:
        raise OptionError(f"{Option('length_weight')} takes two numbers, A,B.")
    if not 0 < len(options.F) * len(options.size_limit) <= MOST_SCENARIOS:
        raise InputError(f"The grid of F and size limits must have from 1 to {MOST_SCENARIOS} scenarios.")
    grid = list(
        itertools.product(options.F, zip(options.size_limit, stream.capture_ages(options.size_limit), strict=True))
    )
    fisheries = [stream.fishery(f, age) for f, (_, age) in grid]
    (numbers, returns), normals = stream.settled(fisheries), stream.normals()
    if np.isnan(numbers).all():
        raise InputError("Nothing limits this population: give a beta above 0 at some stage.")
    outcomes = []
    for done, (fishery, start) in enumerate(zip(fisheries, numbers, strict=True)):
        listener().advance("Scenarios", done + 1, len(grid))
        outcomes.append(age_structure.means_and_cvs(np.ascontiguousarray(stream.run(fishery, start, normals))))
    summaries = _summaries(np.array(outcomes), options.level)
    columns = {name: summaries[:, :, column] for name, column in _OUTPUTS.items()}
    columns |= {
        "equilibrium": _summaries(numbers @ stream.life.counted, options.level),
        "return_time": _summaries(returns, options.level),
    }
    table = stacked([{"F": f, "size_limit": limit, "capture_age": age} for f, (limit, age) in grid])
    estimates = {}
    for name, (mean, lower, upper) in columns.items():
        table |= {name: mean, f"{name}_lower": lower, f"{name}_upper": upper}
        exact = {"fixed": True} if np.isnan(lower[0]) and np.isfinite(mean[0]) else {}
        estimates[name] = {"estimate": mean[0], "se": None, "lower": lower[0], "upper": upper[0]} | exact
    first = stream.run(fisheries[0], numbers[0], normals[:1])[0]
    series = {"year": np.arange(1, options.years + 1)} | {name: first[:, column] for name, column in _YEARLY.items()}
    return {
        "estimates": estimates,
        "series": series,
        "tables": {"scenarios": table},
        "warnings": _warnings(numbers, returns, columns["catch"][0]),
    }


def _warnings(numbers: Array, returns: Array, catches: Array) -> list[Caveat]:
    eggs = numbers[..., 0]
    troubles: list[tuple[str, Severity, Any, str]] = [
        (
            "extinct",
            "caution",
            eggs == 0,
            "the population cannot replace itself, so its equilibrium is 0 and it has no CV or return time",
        ),
        ("unbounded", "caution", np.isnan(eggs), "nothing limits the population; those are left out"),
        (
            "unstable",
            "caution",
            (eggs > 0) & np.isinf(returns),
            "the equilibrium is unstable, so the population cycles by itself and has no return time",
        ),
        ("no_catch", "note", catches == 0, "nothing is caught, so catch has no CV"),
    ]
    return [
        caveat(code, severity, f"In {np.mean(where):.0%} of the cases {what}.")
        for code, severity, where, what in troubles
        if where.any()
    ]
