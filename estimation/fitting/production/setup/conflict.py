"""Indices that drift apart, and so cannot both follow the stock."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.data import Index
from estimation.errors import listed, quoted
from estimation.options.fitting import Production
from estimation.wording import Option

LEAST_OVERLAP = 8  # Years.
LEAST_DRIFT = 1.5  # The factor by which the ratio of two indices must change over the years that they share.
FALSE_ALARMS = 0.01  # Shared among all the pairs.
_LEAST_SIDE = 4  # Years on each side of a step.


class Parting(NamedTuple):
    """Two series whose ratio has a trend or a step."""

    rising: str
    falling: str
    change: float  # In the logarithm of their ratio, across the years that they share.
    p_value: float

    @property
    def names(self) -> set[str]:
        """Both."""
        return {self.rising, self.falling}


class Conflict(NamedTuple):
    """The pairs that part, if any do, and what a fit does about them."""

    pairs: list[Parting]
    spans: dict[str, int]  # The years from each series' first value to its last.
    is_allowed_for: bool

    @property
    def drifts(self) -> dict[str, float]:
        """The series whose ln q may have a trend, each with the yearly one that would explain its worst conflict.

        Those in the most pairs are doubted first, so one index that parts from several others is doubted alone.
        """
        doubted: dict[str, float] = {}
        pairs = self.pairs if self.is_allowed_for else []
        while pairs:
            counts = Counter(name for one in pairs for name in one.names)
            for name in [name for name, count in counts.items() if count == max(counts.values())]:
                doubted[name] = max(one.change for one in pairs if name in one.names) / self.spans[name]
            pairs = [one for one in pairs if not one.names & doubted.keys()]
        return dict(sorted(doubted.items()))

    @property
    def freed(self) -> dict[str, float]:
        """The same by the names of their parameters."""
        return {f"creep.{name}": sd for name, sd in self.drifts.items()}

    def without(self, name: str) -> "Conflict":
        """Among the other series."""
        return self._replace(pairs=[one for one in self.pairs if name not in one.names])

    def caveats(self, is_fitted: bool = True) -> Iterator[Caveat]:
        """A caution, if there is any conflict."""
        if not self.pairs:
            return
        partings = (
            f"{quoted(one.rising)} rises {np.exp(one.change):.2g}-fold against {quoted(one.falling)} "
            f"(p = {one.p_value:.1g})"
            for one in sorted(self.pairs, key=lambda one: one.p_value)
        )
        effect = "This fit averages them as if they agreed, so its intervals are too narrow."
        if self.is_allowed_for:
            effect = f"The intervals allow for a drift in the catchability of {listed(map(quoted, self.drifts))}."
        if not is_fitted:
            effect = "The flexible model will let them drift apart, and so give wider intervals."
        message = (
            f"The indices cannot all follow the stock: {listed(partings, most=3)}. {effect} Decide which to trust, "
            f"and pick it with {Option('index')}."
        )
        yield caveat("indices_conflict", "caution", message)


def _change(shape: Array, ratios: Array) -> tuple[float, float]:
    """The change in a regression on a shape that rises by 1, and its p-value.

    Runs in the residuals lessen the effective sample size (Santer et al. 2000).
    """
    centred = shape - shape.mean()
    change = centred @ ratios / (centred @ centred)
    residuals = ratios - ratios.mean() - change * centred
    squares = max(residuals @ residuals, 1e-18)
    correlation = max(residuals[1:] @ residuals[:-1] / squares, 0.0)
    dof = max(len(ratios) * (1 - correlation) / (1 + correlation) - 2, 1.0)
    error = np.sqrt(squares / dof / (centred @ centred))
    return float(change), float(2 * stdtr(dof, -abs(change) / error))


def _trend(years: Array, ratios: Array) -> tuple[float, float]:
    """That of a straight line or of a step in some year, whichever is clearest. Its p-value allows for the choice."""
    steps = [(years >= year).astype(float) for year in years[_LEAST_SIDE : 1 - _LEAST_SIDE]]
    shapes = [(years - years[0]) / np.ptp(years), *steps]
    change, p_value = min((_change(shape, ratios) for shape in shapes), key=lambda found: found[1])
    return change, p_value * len(shapes)


def _steady(series: Sequence[Index], options: Production) -> list[Index]:
    """The series whose q the user has not let change."""
    estimated = {*options.free, *options.priors}
    if options.prior_only or "creep" in estimated:
        return []
    changing = {*options.q_walk, *options.q_change}
    named = {*estimated, *options.fix}
    return [one for one in series if one.name not in changing and f"creep.{one.name}" not in named]


def conflict_among(series: Sequence[Index], options: Production) -> Conflict:
    """The pairs whose ratio changes by much, and by more than chance. A fit that is taken as exact allows for none."""
    tested = []
    for first, second in combinations(_steady(series, options), 2):
        ratios = np.log(first.values / second.values)
        years = np.flatnonzero(np.isfinite(ratios))
        if len(years) >= LEAST_OVERLAP:
            change, p_value = _trend(years.astype(float), ratios[years])
            rising, falling = (first, second) if change > 0 else (second, first)
            tested.append(Parting(rising.name, falling.name, abs(change), p_value))
    pairs = [one for one in tested if one.change > np.log(LEAST_DRIFT) and one.p_value < FALSE_ALARMS / len(tested)]
    spans = {one.name: int(np.ptp(np.flatnonzero(np.isfinite(one.values)))) for one in series}
    can_drift = options.index_drift == "auto" and options.method != "laplace" and "creep" not in options.fix
    return Conflict(pairs, spans, options.allows_for_structure and can_drift)
