"""Profile-likelihood limits for parameters and derived quantities.

A parameter is held at each trial value. A derived quantity is pulled towards it by a quadratic penalty: wherever the
penalised optimum falls, it lies exactly on that quantity's profile.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from estimation.arrays import Array
from estimation.fitting.ls.surface import Penalty, Point, Surface
from estimation.fitting.ls.wald import Curvature, critical_value, estimates_sigma

_CLOSE = 1e-3  # A limit is found when the signed root of the deviance is this near its cut-off.
_FURTHEST = 25.0  # Working distance past which a limit is taken not to exist.


def cutoff(surface: Surface, curve: Curvature, level: float) -> float:
    """The rise in -ln L at a limit: from F(1, dof), which is exact for a linear model, or from chi-square."""
    square = critical_value(surface, level) ** 2
    count = surface.count
    deviance = count * math.log1p(square / surface.dof) if estimates_sigma(surface) else square
    return 0.5 * deviance * curve.inflation


@dataclass
class Profile:
    """The search for all limits of one fit. Every point found inside the cut-off helps the searches that follow."""

    surface: Surface
    inside: list[Point]  # Starts as the optima within the cut-off, best first.
    curve: Curvature
    rise: float
    traces: dict[int, list[tuple[float, float]]] = field(default_factory=dict)  # Working value and -ln L.
    leaning: dict[str, set[str]] = field(default_factory=dict)  # By bounded parameter: whose limits rest on it.

    def limits(self, wanted: list[int]) -> Array:
        """Working limits, a row for each quantity: infinite where there is none, and NaN where not wanted."""
        limits = np.full((len(self.surface.quantities), 2), np.nan)
        names = [one.name for one in self.surface.quantities]
        values = self.inside[0].values
        leaders = {i: names.index(one.follows) for i, one in enumerate(self.surface.quantities) if one.follows}
        for _ in range(2):  # A later search may step outside an earlier one's limits.
            reached = np.array([point.values for point in self.inside])
            for i in wanted:
                if i in leaders:
                    limits[i] = limits[leaders[i]] + values[i] - values[leaders[i]]
                    continue
                slack = 0.02 * min(self.curve.errors[i], 1.0)
                if not reached[:, i].min() >= limits[i, 0] - slack:
                    limits[i, 0] = self._limit(i, 0)
                if not reached[:, i].max() <= limits[i, 1] + slack:
                    limits[i, 1] = self._limit(i, 1)
        return limits

    def curve_of(self, i: int) -> list[tuple[float, float]]:
        """A quantity's profile for drawing: the points of the search, with the wide gaps between them filled."""
        best = self.inside[0]
        points = [one for one in self.traces[i] if one[1] < self.inside[0].nll + 3 * self.rise]
        values = [best.values[i], *(value for value, _ in points)]
        for end in {min(values), max(values)} - {best.values[i]}:
            last = best
            for target in np.linspace(best.values[i], end, 9)[1:-1]:
                last = self._probe(i, target, [last.theta], self.surface.box)
                if last.admissible:
                    points.append((last.values[i], last.nll))
        return sorted({*points, (best.values[i], best.nll)})

    def _excess(self, point: Point) -> float:
        """How far the root of the deviance is past its cut-off."""
        rise = point.nll - self.inside[0].nll if point.admissible and math.isfinite(point.nll) else math.inf
        return math.sqrt(2 * min(max(rise, 0.0), 50 * self.rise)) - math.sqrt(2 * self.rise)

    def _probe(self, i: int, target: float, starts: list[Array], box: Array) -> Point:
        quantity = self.surface.quantities[i]
        penalty = None
        if i < len(self.surface.parameters):
            box = box.copy()
            box[:, quantity.slot] = target
        else:
            penalty = Penalty(quantity, target, 0.1 * min(self.curve.errors[i], 0.3))
        ends = self.surface.descend(np.array(starts), box, penalty)
        cost = ends.nll + (0.5 * ((ends.values[:, i] - target) / penalty.sd) ** 2 if penalty else 0.0)
        return ends.at(int(np.argmin(np.where(np.isfinite(cost) & ends.admissible, cost, np.inf))))

    def _record(self, i: int, point: Point) -> float:
        excess = self._excess(point)
        if point.admissible:
            self.traces.setdefault(i, []).append((point.values[i], point.nll))
        if excess < 0:
            self.inside.append(point)
        return excess

    def _limit(self, i: int, side: int) -> float:
        sign = 2 * side - 1
        box = self.surface.box
        edge = self.surface.quantities[i].box[side]
        inner = before = max(self.inside, key=lambda point: sign * point.values[i])
        near = inner.values[i]
        low = self._excess(inner)
        scale = min(self.curve.errors[i], 0.3)
        step = scale * max(-low, 0.5) * 0.7
        for _ in range(100):
            stuck = abs(near - inner.values[i]) > max(5 * scale, 0.5)
            if sign * (edge - near) < 1e-9 or stuck or abs(near - self.inside[0].values[i]) > _FURTHEST:
                break
            far = edge if step > sign * (edge - near) else near + sign * step
            outer = self._probe(i, far, self._onward(i, before, inner, far), box)
            high = self._record(i, outer)
            if high > 0:
                crossing, found = self._between(i, (near, low, inner), (far, high, outer))
                if found:
                    return self._unless_set_by_a_bound(i, sign, crossing)
                outer = crossing
                far = crossing.values[i]
                high = self._excess(crossing)
            aim = 1.1 * step * -high / (high - low) if high > low else math.inf
            step = min(max(aim, 0.1 * step), 2.5 * step, 1.0)
            before = inner
            inner = outer
            near = far
            low = high
        return sign * math.inf

    def _onward(self, i: int, before: Point, last: Point, target: float) -> list[Array]:
        """Starts for the next trial: the last point, and the line through the last two."""
        gap = last.values[i] - before.values[i]
        if abs(gap) < 1e-12 or abs(target - last.values[i]) > 5 * abs(gap):
            return [last.theta]
        with np.errstate(invalid="ignore"):
            slope = np.nan_to_num(last.theta - before.theta) / gap
        return [last.theta, last.theta + slope * (target - last.values[i])]

    def _between(
        self, i: int, inner: tuple[float, float, Point], outer: tuple[float, float, Point]
    ) -> tuple[Point, bool]:
        """The crossing between a trial inside and one outside, or False with a point if the outer was a false one."""
        (near, low, point), (far, high, _) = inner, outer
        width = abs(far - near)
        moved_last = 0
        for _ in range(40):
            target = near + (far - near) * min(max(low / (low - high), 0.02), 0.98)
            trial = self._probe(i, target, [point.theta], self.surface.box)
            excess = self._record(i, trial)
            if abs(excess) < _CLOSE:
                return trial, True
            # The Illinois rule: an end that keeps its place counts for half.
            if excess < 0:
                near = target
                low = excess
                point = trial
                high = high / 2 if moved_last < 0 else high
                moved_last = -1
            else:
                far = target
                high = excess
                low = low / 2 if moved_last > 0 else low
                moved_last = 1
            if abs(far - near) < 2e-3 * width:
                break
        again = self._probe(i, far, [point.theta], self.surface.box)
        return (again, False) if self._record(i, again) < -_CLOSE else (point, True)

    def _unless_set_by_a_bound(self, i: int, sign: int, point: Point) -> float:
        """The limit at `point`, or none if it moves away once the default bounds that it rests on are widened."""
        quantity = self.surface.quantities[i]
        wider = self.surface.box.copy()
        resting = []
        for j, other in enumerate(self.surface.quantities):
            side = other.bound_reached(point.values[j])
            if j == i or other.fixed is not None or other.is_sigma or side is None or other.ends_naturally(side):
                continue
            resting.append(other.name)
            if other.open_ends[side] and j < len(self.surface.parameters):
                wider[side, other.slot] += 3.0 * (2 * side - 1)
        if (wider != self.surface.box).any():
            reach = max(0.1, 0.2 * abs(point.values[i] - self.inside[0].values[i]))
            beyond = self._probe(i, point.values[i] + sign * reach, [point.theta], wider)
            if self._excess(beyond) < 0 and sign * (beyond.values[i] - point.values[i]) > reach / 2:
                return sign * math.inf
        for name in resting:
            self.leaning.setdefault(name, set()).add(quantity.name)
        return float(point.values[i])
