"""Which of a curve's parameters differ between groups, by likelihood ratios (Kimura 1980)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import fdtrc

from estimation.arrays import Array
from estimation.fitting.curves.curve import Curve, CurveSurface
from estimation.fitting.draws import stacked
from estimation.result import Columns

MOST_GROUPS = 12
SIGNIFICANT = 0.05
_OF_THE_MEAN = 3  # The first parameters. Those of the scatter stay each group's own.


def _optimum(curve: Curve, starts: Array) -> tuple[Array, float]:
    ends = CurveSurface(curve).descend(starts, curve.box())
    best = int(np.argmin(ends.nll))
    return ends.thetas[best], float(ends.nll[best])


def _together(curves: Sequence[Curve], optima: Array, shared: Sequence[int]) -> float:
    """The least -ln L where all groups have the first one's value of some parameters."""
    free = np.ones(optima.shape, bool)
    free[1:, shared] = False
    lead = curves[0].parameters

    def by_group(thetas: Array) -> Array:
        whole = np.zeros((len(thetas), *optima.shape))
        whole[:, free] = thetas
        for slot in shared:
            for number, curve in enumerate(curves[1:], 1):
                own = curve.parameters[slot]
                scale = lead[slot].unit / own.unit
                whole[:, number, slot] = whole[:, 0, slot] + np.log(scale) if own.log else whole[:, 0, slot] * scale
        return whole

    def moments(thetas: Array, data: Array) -> tuple[Array, Array]:
        whole = by_group(thetas)
        means, sds = zip(*(one.moments(whole[:, i], data[:, :0]) for i, one in enumerate(curves)), strict=True)
        return np.hstack(means), np.hstack(sds)

    parameters = [one for curve, own in zip(curves, free, strict=True) for one in curve.parameters if own[one.slot]]
    joint = replace(
        curves[0],
        parameters=[replace(one, slot=slot) for slot, one in enumerate(parameters)],
        observed=np.concatenate([one.observed for one in curves]),
        counts=np.concatenate([one.weights for one in curves]),
        moments=moments,
    )
    values = np.array(
        [
            [one.natural(theta[one.slot]) for one in curve.parameters]
            for curve, theta in zip(curves, optima, strict=True)
        ]
    )
    starts = []
    for source in (values.mean(axis=0), values.min(axis=0), values.max(axis=0)):
        start = optima.copy()
        start[0, shared] = [lead[slot].working(source[slot]) for slot in shared]
        starts.append(start[free])
    return _optimum(joint, np.array(starts))[1]


def _tests(curves: Sequence[Curve]) -> Iterator[dict[str, Any]]:
    thetas, nlls = zip(*(_optimum(curve, curve.starts) for curve in curves), strict=True)
    count = round(sum(curve.weights.sum() for curve in curves))
    df_error = count - sum(len(curve.parameters) - 1 for curve in curves)
    names = {one.name.partition(".")[0]: [one.slot] for one in curves[0].parameters[:_OF_THE_MEAN]}
    for name, shared in {"all three": list(range(_OF_THE_MEAN)), **names}.items():
        deviance = max(2 * (_together(curves, np.array(thetas), shared) - sum(nlls)), 0.0)
        df = len(shared) * (len(curves) - 1)
        statistic = np.expm1(deviance / count) * df_error / df  # Exactly F for a straight line with one sd.
        p_value = float(fdtrc(df, df_error, statistic))
        row = {"parameter": name, "deviance": deviance, "statistic": statistic, "df": df, "df_error": df_error}
        yield row | {"p_value": p_value, "differs": p_value < SIGNIFICANT}


def group_tests(curves: Sequence[Curve]) -> Columns:
    """A row for the whole curve, and one for each parameter of it. It needs from 2 to 12 groups."""
    return stacked(list(_tests(curves))) if 1 < len(curves) <= MOST_GROUPS else {}
