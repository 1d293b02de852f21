"""Yield and spawning per recruit under size limits (Beverton and Holt 1957).

A cohort grows by von Bertalanffy's curve, weighs W_inf (L / L_inf)^b, and has no greatest age. Its life is cut into
stages, in each of which mortality is constant. With x = exp(-k (t - t0)), its biomass summed from an age t on is

    N(t) W_inf sum over n of C(b, n) (-x)^n / (Z + n k)

which for b = 3 has Beverton and Holt's four terms. All arrays broadcast, and F may be complex.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.models.roots import bisect

GREATEST_F = 100.0  # Yield that still rises here is taken to have no maximum.
_MOST_TERMS = 300
_NEGLIGIBLE = 1e-11
_NEVER = 1e6  # An age that no fish lives to.


class Stage(NamedTuple):
    """The ages from one size limit to the next."""

    start: Any
    end: Any
    killed: float  # Of the fish that are caught.
    is_kept: bool


def stages_of(capture_age: Any, edges: Sequence[Any], release_mortality: float) -> list[Stage]:
    """Fish are released from their first capture, and then in turn kept and released from each of some ages."""
    ages = [np.minimum(np.maximum(age, capture_age), _NEVER) for age in (capture_age, *edges, _NEVER)]
    stages = (
        Stage(start, end, 1.0 if place % 2 else release_mortality, bool(place % 2))
        for place, (start, end) in enumerate(zip(ages, ages[1:], strict=False))
    )
    return [stage for stage in stages if np.any(stage.end > stage.start)]


class Cohort(NamedTuple):
    """Growth, natural mortality and the age at which recruits are counted."""

    w_inf: Any
    k: Any
    t0: Any
    m: Any
    recruit_age: Any
    b: Any = 3.0

    def _from(self, age: Any, z: Any) -> Any:
        """The biomass summed over all time after an age, for each fish of that age. Before t0 they weigh nothing."""
        x = np.exp(-self.k * np.maximum(age - self.t0, 0))
        term = np.ones_like(x * self.b)
        total = 0.0
        for n in range(_MOST_TERMS):
            total = total + term / (z + n * self.k)
            term = term * (n - self.b) / (n + 1) * x
            if np.abs(term).max() < _NEGLIGIBLE:
                break
        return self.w_inf * total * np.exp(-z * np.maximum(self.t0 - age, 0))

    def _between(self, start: Any, end: Any, z: Any) -> Any:
        later = 0.0 if np.all(end >= _NEVER) else np.exp(-z * (end - start)) * self._from(end, z)
        return self._from(start, z) - later

    def _through(self, f: Any, stages: Sequence[Stage]) -> Iterator[tuple[Stage, Any, Any]]:
        """Each stage, with its Z and the share of the recruits that reach it."""
        alive = np.exp(-self.m * (stages[0].start - self.recruit_age)) if stages else 1.0
        for stage in stages:
            z = self.m + f * stage.killed
            yield stage, z, alive
            alive = alive * np.exp(-z * (stage.end - stage.start))

    def yield_per_recruit(self, f: Any, stages: Sequence[Stage]) -> Array:
        """The weight that is kept."""
        kept = (
            alive * self._between(one.start, one.end, z) for one, z, alive in self._through(f, stages) if one.is_kept
        )
        return np.asarray(f * sum(kept, 0 * self.m * self.w_inf))

    def spawning(self, f: Any, stages: Sequence[Stage], maturity: Sequence[tuple[Any, float]]) -> Array:
        """The mature biomass over a recruit's life. `maturity` has each age at which a further share matures."""
        first = stages[0].start if stages else _NEVER
        whole = [Stage(self.recruit_age, np.maximum(first, self.recruit_age), 0.0, False), *stages]
        total = 0.0
        for stage, z, alive in self._through(f, whole):
            for age, share in maturity:
                start = np.clip(age, stage.start, stage.end)
                total = total + share * alive * np.exp(-z * (start - stage.start)) * self._between(start, stage.end, z)
        return np.asarray(total)

    def spr(self, f: Any, stages: Sequence[Stage], maturity: Sequence[tuple[Any, float]]) -> Array:
        """The spawning potential ratio: that biomass over what it is with no fishing."""
        return np.asarray(self.spawning(f, stages, maturity) / self.spawning(0.0, stages, maturity))

    def f_at_slope(self, share: float, stages: Sequence[Stage]) -> Array:
        """The F at which yield rises at this share of its first slope: F_max for 0, F0.1 for 0.1. Infinite if none."""

        def slope(f: Any) -> Array:
            """By a complex step, which is exact to rounding."""
            return self.yield_per_recruit(f + 1e-20j, stages).imag * 1e20

        wanted = share * slope(0.0)
        return _first_root(lambda f: slope(f) - wanted)

    def f_at_spr(self, target: float, stages: Sequence[Stage], maturity: Sequence[tuple[Any, float]]) -> Array:
        """The F that leaves a spawning potential. Infinite where the limits leave more under any F."""
        wanted = target * self.spawning(0.0, stages, maturity)
        return _first_root(lambda f: self.spawning(f, stages, maturity) - wanted)


def _first_root(function: Any) -> Array:
    """Under a protected slot, yield can have a second peak."""
    rates = np.r_[0, np.geomspace(1e-3, GREATEST_F, 26)]
    has_turned = np.array([function(rate) <= 0 for rate in rates[1:]])
    first = has_turned.argmax(axis=0)
    return np.where(has_turned.any(axis=0), bisect(function, rates[first], rates[first + 1], 42), np.inf)
