"""One stock-recruit curve with lognormal errors, which may come in runs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.fitting.curves import terms
from estimation.fitting.curves.curve import Curve
from estimation.fitting.parameters import Quantity
from estimation.models.stock_recruit import CURVES, FORMS, log_recruits, reference_points, steepness

POINTS = ("s_msy", "u_msy", "s_eq", "steepness")
NOTHING = 1e-30  # Stands in for a reference point of 0, under a logarithm.
_MOST_CORRELATION = 0.97
_BENDS = 25
_SHEPHERDS_POWER = Quantity("c", 0, lower=0.2, upper=8.0, open_ends=(True, True))
_LONGEST_RUN = 100  # Broods over which a simulated error is carried on.


@dataclass(frozen=True, eq=False)
class Broods:
    """Spawners and their recruits, in order of time if `years` are known."""

    spawners: Array
    recruits: Array
    covariates: dict[str, Array]
    years: Any
    spr0: float | None  # Unfished spawners per recruit. None where the units are not linked.
    has_steepness: bool = False  # Whether that is wanted, as it is where the user gave spr0.

    @property
    def points(self) -> tuple[str, ...]:
        """The names of the reference points."""
        return POINTS if self.has_steepness else POINTS[:-1]


def recruitment_curve(broods: Broods, form: str, correlated: bool = False) -> Curve:
    """ln R against S. `a` is that of the median curve, and the mean curve's is exp(sigma^2 / 2) times it.

    Errors that are `correlated` are an AR(1) process, whose sd is sigma and whose yearly correlation is rho.
    """
    spawners = broods.spawners
    observed = np.log(broods.recruits)
    scale = spawners.mean()
    typical = float(np.exp(observed.mean()))
    kind = CURVES[form]
    units = {"a": typical / scale if kind.a_is_a_slope else typical, "b": scale if kind.b_is_spawners else 1 / scale}
    shape = [*(terms.positive(name, unit) for name, unit in units.items()), _SHEPHERDS_POWER][: kind.size]
    effects, rows = terms.effects(broods.covariates, spawners)
    rho = [terms.between("rho", -_MOST_CORRELATION, _MOST_CORRELATION)] if correlated else []
    parameters = terms.numbered([*shape, *effects, *rho, terms.sigma()])

    point_units = (scale, 1.0, scale, 1.0)

    def expected(thetas: Array) -> Array:
        by_covariates = thetas[:, len(shape) : len(shape) + len(effects)] @ rows
        return np.asarray(log_median(curve, form, thetas, spawners) + by_covariates)

    def independent(thetas: Array, data: Array) -> tuple[Array, Array]:
        return expected(thetas), np.exp(thetas[:, -1:]) + 0 * data

    def in_runs(thetas: Array, data: Array) -> tuple[Array, Array]:
        mean = expected(thetas)
        carried = np.pad(thetas[:, -2:-1] ** np.diff(broods.years), ((0, 0), (1, 0)))
        return mean + carried * np.roll(data - mean, 1, axis=1), np.exp(thetas[:, -1:]) * np.sqrt(1 - carried**2)

    def log_points(thetas: Array, log_a: Array) -> Array:
        if broods.spr0 is None:
            return thetas[:, :0]
        linked = (
            broods.spr0 * units["a"] * np.exp(log_a),
            units["b"] * np.exp(thetas[:, 1]),
            np.exp(thetas[:, kind.size - 1]),
        )
        found = np.column_stack([*reference_points(form, *linked), steepness(form, *linked)]) / point_units
        return np.asarray(np.log(np.maximum(found[:, : len(broods.points)], NOTHING)))

    def derive(thetas: Array) -> Array:
        lifted = thetas[:, 0] + np.exp(2 * thetas[:, -1]) / 2
        return np.column_stack([log_points(thetas, thetas[:, 0]), lifted, log_points(thetas, lifted)])

    def points(suffix: str) -> list[Quantity]:
        pairs = zip(broods.points, point_units, strict=False)
        return [] if broods.spr0 is None else [Quantity(name + suffix, 0, unit, least=0.0) for name, unit in pairs]

    priors = {"a": f"lognormal({2 * units['a']:.6g}, 2)", "b": f"lognormal({units['b'] / 2:.6g}, 2)"}
    curve = Curve(
        label="",
        parameters=parameters,
        derived=terms.numbered([*points(""), Quantity("a_mean", 0, units["a"]), *points("_mean")]),
        observed=observed,
        moments=in_runs if correlated else independent,
        derive=derive,
        starts=np.zeros((7, len(parameters))),
        priors=priors
        | {"c": "lognormal(1.3, 0.6)", "sigma": "lognormal(0.5, 1)", "rho": "normal(0.3, 0.6)"}
        | terms.effect_priors(parameters),
        passes=min(len(observed), _LONGEST_RUN) if correlated else 1,
    )
    starts = curve.starts.copy()
    starts[:, 1 : min(len(shape), 2)] = np.linspace(-4, 2, len(starts))[:, None]
    if form not in FORMS:  # The likelihood of a hockey stick has a kink at every stock that was seen.
        starts = np.resize(starts, (len(starts) + _BENDS, len(parameters)))
        starts[-_BENDS:, 1] = np.log(np.quantile(spawners, np.linspace(0.02, 0.98, _BENDS)) / scale)
    residuals = observed - expected(starts)
    starts[:, 0], starts[:, -1] = residuals.mean(axis=1), np.log(residuals.std(axis=1) + 1e-6)
    return replace(curve, starts=starts)


def log_median(curve: Curve, form: str, thetas: Array, spawners: Array) -> Array:
    """ln R at the covariates' means, a row for each parameter vector."""
    a, b, c, *_ = (*(one.natural(thetas[:, [one.slot]]) for one in curve.parameters[: CURVES[form].size]), 1.0, 1.0)
    return log_recruits(form, a, b, spawners, c)
