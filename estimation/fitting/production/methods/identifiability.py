"""Whether the data alone determine a stock's size and productivity, for a Bayesian fit to say when its priors do.

These are least squares' tests for a limit. So there is no process error, and the stock starts at K unless the user says
otherwise.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from estimation.caveats import Caveat, caveat
from estimation.errors import listed
from estimation.fitting.ls.surface import Penalty, Point
from estimation.fitting.ls.wald import RIDGE, curvature
from estimation.fitting.production.kernels.stock import ANCHOR_YEAR
from estimation.fitting.production.methods.as_least_squares import as_least_squares
from estimation.fitting.production.methods.starts import lightly_fished
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.fitting.production.setup.problem import Problem

RULED_OUT = 1.92  # The rise in -ln L at a 95% limit.
# Shocks let a slow stock pass for a faster one, so a limit of F/F_msy is the data's own only past a greater rise.
RULED_OUT_WITH_SHOCKS = 3.0
EVERY = 5  # Every fifth of least squares' starts is enough to find the height of its optimum.
_FAR_END = {"K": (1, "a stock so large that fishing leaves no mark"), "r": (0, "a stock with next to no growth")}
_PAST_A_LIMIT = ("lighter fishing than the lower limit of F/F_msy", "heavier fishing than the upper limit of F/F_msy")
_PULL_SD = 0.01  # Of the penalty that holds ln F/F_msy at a limit.


class _DataAlone(NamedTuple):
    """A least-squares optimum."""

    surface: ProductionSurface
    best: Point

    def allows(self, nll: np.ndarray, admissible: np.ndarray, rise: float) -> bool:
        """Whether any of some points fits about as well."""
        return bool((admissible & (nll < self.best.nll + rise)).any())


def set_by_priors(problem: Problem, f_limits: tuple[float, ...] = ()) -> Iterator[Caveat]:
    """A caution where the data alone leave K or r open, or allow more than the flexible model's limits of F/F_msy.

    That model is tested at Schaefer's shape.
    """
    options = problem.options
    if options.walks or options.prior_only:  # Least squares has no such fits.
        return
    is_flexible = bool(problem.preset.pressure_priors)
    plain = as_least_squares(problem, "schaefer" if is_flexible else options.model)
    alone = _optimum(plain) if plain else None
    if alone is None:
        return
    if open_ended := _open_ends(alone):
        finding = f"{listed(open_ended.values(), 'or')} about as well as any other, so the limits of "
        finding += f"{listed(open_ended)}, and with them MSY and F/F_msy, are the priors'"
    elif is_flexible and (beyond := list(_past_limits(alone, f_limits))):
        finding = f"{listed(beyond, 'or')} about as well as any, so it is the priors that rule that out"
    else:
        return
    message = (
        f"The priors set the answer. The data alone fit {finding}. Give priors on r and K that you can defend for "
        "this stock, and try others."
    )
    yield caveat("prior_dominated", "caution", message)


def _optimum(problem: Problem) -> _DataAlone | None:
    surface = ProductionSurface(problem)
    ends = surface.descend(surface.starts()[::EVERY], surface.box.copy())  # As for a refit, to a coarse tolerance.
    heights = np.where(ends.admissible & np.isfinite(ends.nll), ends.nll, np.inf)
    return _DataAlone(surface, ends.at(int(np.argmin(heights)))) if np.isfinite(heights.min()) else None


def _open_ends(alone: _DataAlone) -> dict[str, str]:
    """By parameter, what the far end of its default range stands for, if that fits as well as any value."""
    surface = alone.surface
    problem = alone.surface.problem
    found = {}
    for one in surface.free:
        if one.name in _FAR_END and not one.user_bounds[_FAR_END[one.name][0]]:
            box = surface.box.copy()
            box[:, one.slot] = one.box[_FAR_END[one.name][0]]
            near = np.vstack([alone.best.theta, lightly_fished(problem, box)])
            near[:, ANCHOR_YEAR] = 0
            far = surface.descend(problem.with_fitted_q(np.clip(near, *box), box), box)
            if alone.allows(far.nll, far.admissible, RULED_OUT):
                found[one.name] = _FAR_END[one.name][1]
    if found:
        return found
    errors = zip(surface.quantities, curvature(surface, alone.best).errors, strict=True)
    flat = [one.name for one, error in errors if one.name in surface.essential and error > RIDGE]
    return dict.fromkeys(flat[:1], "a stock anywhere along a flat ridge")


def _past_limits(alone: _DataAlone, limits: tuple[float, ...]) -> Iterator[str]:
    surface = alone.surface
    place = [one.name for one in surface.quantities].index("f_fmsy")
    for sign, limit, words in zip((-1, 1), limits, _PAST_A_LIMIT, strict=False):
        if not limit > 0:  # There was no fishing.
            continue
        end = surface.descend(
            alone.best.theta[None], surface.box, Penalty(surface.quantities[place], np.log(limit), _PULL_SD)
        )
        is_reached = np.abs(end.values[:, place] - np.log(limit)) < 5 * _PULL_SD
        is_past = sign * (alone.best.values[place] - np.log(limit)) > 0
        if is_past or alone.allows(end.nll, end.admissible & is_reached, RULED_OUT_WITH_SHOCKS):
            yield words
