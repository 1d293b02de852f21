"""Whether the data alone determine a stock's size and productivity, for a Bayesian fit to say when its priors do."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from estimation.errors import listed
from estimation.fitting.ls.wald import RIDGE, curvature
from estimation.fitting.production.problem import Problem
from estimation.fitting.production.quantities import index_slots
from estimation.fitting.production.starts import lightly_fished
from estimation.fitting.production.stock import ANCHOR_YEAR
from estimation.fitting.production.surface import ProductionSurface
from estimation.models.specialise import compiled_for
from estimation.parts.curves import FLEXIBLE
from estimation.parts.model import model_of, named_in
from estimation.result import Caveat, caveat

RULED_OUT = 1.92  # The rise in -ln L at a 95% limit.
EVERY = 5  # Every fifth of least squares' starts is enough to find the height of its optimum.
_FAR_END = {"K": (1, "a stock so large that fishing leaves no mark"), "r": (0, "a stock with next to no growth")}


def set_by_priors(problem: Problem) -> Iterator[Caveat]:
    """Least squares' test for a missing limit: does the far end of K's or r's default range fit as well as any value?

    As under least squares there is no process error, and the stock starts at K unless the user says otherwise.
    """
    options = problem.options
    if options.walks or options.prior_only or options.model == FLEXIBLE:  # Least squares has no such fits.
        return
    said = "b1_k" in {*options.free, *options.priors, *options.bounds}
    plain = _without_chance(problem.keeping(problem.of_series, len(problem.years)))
    parameters = [
        replace(one, fixed=1.0) if one.name == "b1_k" and one.fixed is None and not said else one
        for one in plain.parameters
    ]
    problem = replace(plain, parameters=parameters)
    surface = ProductionSurface(problem)
    starts = surface.starts()[::EVERY]
    ends = surface.descend(starts, surface.box.copy())  # As for a refit, to a coarse tolerance.
    heights = np.where(ends.admissible & np.isfinite(ends.nll), ends.nll, np.inf)
    if not np.isfinite(heights.min()):
        return
    open_ended = {}
    for one in surface.free:
        if one.name in _FAR_END and not one.user_bounds[_FAR_END[one.name][0]]:
            box = surface.box.copy()
            box[:, one.slot] = one.box[_FAR_END[one.name][0]]
            near = np.vstack([ends.thetas[np.argmin(heights)], lightly_fished(problem, box)])
            near[:, ANCHOR_YEAR] = 0
            far = surface.descend(problem.with_fitted_q(np.clip(near, *box), box), box)
            if (far.admissible & (far.nll < heights.min() + RULED_OUT)).any():
                open_ended[one.name] = _FAR_END[one.name][1]
    if not open_ended:
        errors = zip(surface.quantities, curvature(surface, ends.at(int(np.argmin(heights)))).errors, strict=True)
        flat = [one.name for one, error in errors if one.name in surface.essential and error > RIDGE]
        open_ended = dict.fromkeys(flat[:1], "a stock anywhere along a flat ridge")
    if open_ended:
        message = (
            f"The priors set the answer. The data alone fit {listed(open_ended.values(), 'or')} about as well as any "
            f"other, so the limits of {listed(open_ended)}, and with them MSY and F/F_msy, are the priors'. Use priors "
            "that you can defend, and try others."
        )
        yield caveat("prior_dominated", "caution", message)


def _without_chance(problem: Problem) -> Problem:
    """The same observations and bounds under the model as least squares would have it, with no shocks of any kind."""
    settings, facts = problem.model.recipe
    of_shocks = {one.name for part in problem.model.parts if part.needs_process_error for one in part.parameters}
    named = {"fix": list(named_in(settings) - of_shocks), "free": (), "priors": ()}
    settings = {**settings, **named, "process_error": False, "catch_cv": 0, "robust": (), "reference_points": None}
    model = model_of(settings, facts._replace(has_catch_errors=False, has_state_priors=False, walks=()))
    slots = index_slots(
        model, [np.flatnonzero(problem.q_slots == slot).tolist() for slot in np.unique(problem.q_slots)]
    )
    compiled = compiled_for(model)
    stock = problem.stock._replace(slots=slots, indices=np.zeros(len(slots), compiled.layout.per_index))
    plain = replace(problem, compiled=compiled, stock=stock)

    moved = {slot + problem.first_sigma: slot + plain.first_sigma for slot in range(stock.groups)}
    moved |= dict(zip(problem.stock.slots.ravel().tolist(), slots.ravel().tolist(), strict=True))
    shared = {one.name: slot for slot, one in plain.declarations.items() if one.name not in model.held}
    moved = {slot: shared[one.name] for slot, one in problem.declarations.items() if one.name in shared} | moved
    return replace(
        plain, parameters=[replace(one, slot=moved[one.slot]) for one in problem.parameters if one.slot in moved]
    )
