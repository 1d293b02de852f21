"""One least-squares fit, from the search to its intervals."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from estimation.arrays import Array
from estimation.fitting.comparison import aicc
from estimation.fitting.draws import central, holding
from estimation.fitting.ls.bootstrap import Bootstrap, bias_corrected, bootstrap
from estimation.fitting.ls.profile import Profile, cutoff
from estimation.fitting.ls.search import Search, search
from estimation.fitting.ls.surface import Point, Surface
from estimation.fitting.ls.wald import Curvature, critical_value, curvature, wald_draws, wald_limits
from estimation.fitting.parameters import constant_row
from estimation.options.fitting import Inference
from estimation.result import Columns

_ROUNDING = 1e-9  # Of a working value.
_MOST_SEARCHES = 4


class FurtherError(NamedTuple):
    """What each quantity's working value is off by, beyond the error that comes from the observations."""

    mean: Array
    variances: dict[str, Array]  # By kind of error.

    @property
    def sd(self) -> Array:
        """Of all the kinds together."""
        return np.asarray(np.sqrt(sum(self.variances.values())))


@dataclass(eq=False)
class Analysis:
    """A fit. The profile is always found, because only it shows that a limit does not exist."""

    surface: Surface
    options: Inference
    found: Search
    curve: Curvature
    profile: Profile
    profile_limits: Array
    further: FurtherError | None = None  # Needed for total intervals.

    @property
    def best(self) -> Point:
        """The optimum."""
        return self.found.optima[0]

    @cached_property
    def refits(self) -> Bootstrap:
        """The bootstrap."""
        return bootstrap(self.surface, self.best, self.options.replicates, np.random.default_rng(self.options.seed))

    @cached_property
    def draws(self) -> tuple[Array, Array]:
        """Parameter vectors and their quantities, from which bands and projections are made."""
        if self.options.interval != "wald":
            return self.refits.thetas, self.refits.values
        rng = np.random.default_rng(self.options.seed)
        thetas = wald_draws(self.surface, self.best, self.curve, self.options.replicates, rng)
        implied = self.surface.predict(thetas)
        return thetas[implied.admissible], implied.values[implied.admissible]

    def summarise(self, draws: Array, estimates: Array | None) -> Array:
        """Rows of estimate, lower and upper limit for the columns of anything computed from `draws`."""
        if estimates is None or (self.options.interval in ("wald", "total") and len(draws)):
            return central(self.options.level)(draws, estimates)
        critical = critical_value(self.surface, self.options.level)
        return holding(estimates, *bias_corrected(draws, estimates.astype(draws.dtype), critical).T)

    def own_limits(self, kind: str) -> Array:
        """Working limits of one kind, a row for each quantity."""
        if kind == "wald":
            return wald_limits(self.surface, self.best, self.curve, self.options.level)
        if kind == "bootstrap":
            critical = critical_value(self.surface, self.options.level)
            return bias_corrected(self.refits.values, self.best.values, critical)
        return self.profile_limits

    def excludes_estimate(self, kind: str) -> NDArray[np.bool_]:
        """For each quantity, whether limits of this kind lie on one side of its estimate."""
        lower, upper = self.own_limits(kind).T
        outside = (lower > self.best.values + _ROUNDING) | (upper < self.best.values - _ROUNDING)
        return np.asarray((self.curve.errors > 0) & outside)

    def profile_reach(self) -> Array:
        """How far each profile limit lies from its estimate. That of a constant is 0."""
        with np.errstate(invalid="ignore"):
            return np.asarray(np.nan_to_num(np.abs(self.profile_limits - self.best.values[:, None]), posinf=np.inf))

    def _total_limits(self, further: FurtherError) -> Array:
        """Each half of the profile's interval, with the further errors in quadrature and about their mean.

        They hold the profile's interval. As there, a limit that would lie past a bound does not exist.
        """
        values = self.best.values
        reach = self.profile_reach()
        halves = np.hypot(reach, ndtri((1 + self.options.level) / 2) * further.sd[:, None])
        lower = values + np.minimum(further.mean - halves[:, 0], -reach[:, 0])
        upper = values + np.maximum(further.mean + halves[:, 1], reach[:, 1])
        least, most = np.array([one.box for one in self.surface.quantities]).T
        return np.column_stack([np.where(lower < least, -np.inf, lower), np.where(upper > most, np.inf, upper)])

    def limits(self, kind: str) -> Array:
        """`own_limits`, or the profile's where that has none, or where they would exclude the estimate."""
        if kind == "total" and self.further:
            return self._total_limits(self.further)
        limits = self.own_limits(kind)
        usable = np.isfinite(limits) & (limits[:, :1] < limits[:, 1:]) & ~np.isinf(self.profile_limits)
        return np.where(usable & ~self.excludes_estimate(kind)[:, None], limits, self.profile_limits)

    def estimates(self, kind: str | None = None) -> dict[str, dict[str, Any]]:
        """The table of estimates, in the user's units."""
        kind = kind or self.options.interval
        rows = {}
        values = natural_values(self.surface, self.best)
        errors = np.hypot(self.curve.errors, self.further.sd) if kind == "total" and self.further else self.curve.errors
        for i, (quantity, ends) in enumerate(zip(self.surface.quantities, self.limits(kind), strict=True)):
            value = values[quantity.name]
            error = errors[i]
            if error < _ROUNDING:
                rows[quantity.name] = constant_row(value, i >= len(self.surface.parameters))
                continue
            se = error * (value if quantity.log else quantity.unit) if math.isfinite(error) else None
            if kind == "bootstrap" and se is not None and len(self.refits.values) > 1:
                se = np.std(quantity.natural(self.refits.values[:, i]), ddof=1)
            lower, upper = (float(quantity.natural(end)) if math.isfinite(end) else None for end in ends)
            if quantity.ends_naturally(0) and (lower is None or lower < quantity.least or value == quantity.least):
                lower = quantity.least
            if quantity.ends_naturally(1) and (upper is None or upper > quantity.upper):
                upper = quantity.upper
            if quantity.bound_reached(self.best.values[i]) is not None:
                se = None
            rows[quantity.name] = {"estimate": value, "se": se, "lower": lower, "upper": upper}
        return rows

    def likelihood(self, constant: float = 0.0) -> dict[str, Any]:
        """The likelihood's part of a result's `objective`. `constant` restores the data's units."""
        count = self.surface.count
        size = len(self.surface.free)
        nll = self.best.nll + constant
        return {"neg_log_likelihood": nll, "aicc": aicc(nll, size, count), "observations": count, "parameters": size}

    def diagnostics(self) -> dict[str, Any]:
        """How the search and the resampling went."""
        kind = "wald" if self.options.interval == "wald" else "bootstrap"
        return {
            "converged": bool(self.best.converged),
            "starts": self.found.starts,
            "starts_agreeing": self.found.agreeing,
            "optimiser": "lmfit" if self.found.by_lmfit else "descent",
            "draws_from": kind,
            "replicates": self.options.replicates,
            "failed_replicates": self.options.replicates - len(self.draws[0]),
        }

    def profile_table(self) -> Columns:
        """The points of each profile, as the rise in -ln L."""
        rows = [
            (self.surface.quantities[i].name, float(self.surface.quantities[i].natural(value)), nll - self.best.nll)
            for i in self.profile.traces
            for value, nll in self.profile.curve_of(i)
        ]
        columns = {name: [row[j] for row in rows] for j, name in enumerate(("name", "value", "rise"))}
        return columns | {"cutoff": [self.profile.rise] * len(rows)}


def natural_values(surface: Surface, point: Point) -> dict[str, float]:
    """A point's quantities in the user's units, with fixed values and natural ends exact."""
    values = {}
    for quantity, working in zip(surface.quantities, point.values, strict=True):
        value = float(quantity.natural(working))
        if quantity.ends_naturally(0) and working <= quantity.box[0] + 1e-9:
            value = quantity.least
        values[quantity.name] = value if quantity.fixed is None else quantity.fixed
    return values


def analyse(surface: Surface, options: Inference) -> Analysis | None:
    """Fit a surface. None means that no start reached an admissible point."""
    starts = surface.starts()
    for attempt in range(1, _MOST_SEARCHES + 1):
        found = search(surface, starts)
        if not found.optima:
            return None
        best = found.optima[0]
        curve = curvature(surface, best)
        rise = cutoff(surface, curve, options.level)
        profile = Profile(surface, [point for point in found.optima if point.nll < best.nll + rise], curve, rise)
        limits = profile.limits([int(i) for i in np.flatnonzero(curve.errors > 0)])
        lowest = min(profile.inside, key=lambda point: point.nll)
        if lowest.nll > best.nll - 1e-4 or attempt == _MOST_SEARCHES:
            break
        starts = np.vstack([starts, lowest.theta])  # A profile has stumbled on a better optimum.
    return Analysis(surface, options, found, curve, profile, limits)
