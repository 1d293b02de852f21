"""Reasons to doubt a least-squares fit of any model."""

from collections.abc import Iterator

import numpy as np

from estimation.caveats import Caveat, caveat
from estimation.errors import figure, listed
from estimation.fitting.ls.analysis import Analysis
from estimation.fitting.ls.wald import RIDGE
from estimation.fitting.quantity_names import in_words
from estimation.wording import Option

SHORT = 0.5  # Of the profile's reach, below which another kind of interval is too short.


def caveats(fit: Analysis) -> list[Caveat]:
    """Warnings on convergence, bounds, ridges, limits and resampling."""
    return [*_convergence(fit), *_bounds(fit), *_ridge(fit), *_limits(fit), *_shortcut(fit), *_resampling(fit)]


def _convergence(fit: Analysis) -> Iterator[Caveat]:
    if not fit.best.converged:
        yield caveat(
            "not_converged", "unreliable", f"The optimiser had not settled when it stopped. {fit.surface.remedy}"
        )


def _bounds(fit: Analysis) -> Iterator[Caveat]:
    for quantity, value, error in zip(fit.surface.quantities, fit.best.values, fit.curve.errors, strict=True):
        side = quantity.bound_reached(value)
        if side is None or error == 0 or (quantity.is_closed and quantity.ends_naturally(side)):
            continue
        name = quantity.name
        bound = (quantity.lower, quantity.upper)[side]
        if quantity.ends_naturally(side):
            yield caveat(
                "at_zero", "note", f"{name} is estimated as 0. That leaves an upper limit but no standard error."
            )
        elif quantity.is_sigma and not quantity.user_bounds[side]:
            yield caveat(
                "at_bound",
                "caution",
                f"{name} is at its bound of {bound:.3g}. The model follows such observations almost exactly, so the "
                "intervals are too narrow for real data. Check that they are not model output, or add a known error.",
            )
        else:
            whose = "your" if quantity.user_bounds[side] else "the default"
            advice = (
                f"Widen it with {Option('bounds')}, or fix {name}."
                if quantity.user_bounds[side]
                else fit.surface.remedy
            )
            yield caveat(
                "at_bound",
                "caution" if name == "m" else "unreliable",  # Every m inside its bounds is still a sensible model.
                f"{name} ended at {whose} {('lower', 'upper')[side]} bound, {figure(bound)}, so the bound and not "
                f"the data sets it, and it has no standard error. {advice}",
            )


def _ridge(fit: Analysis) -> Iterator[Caveat]:
    flat = [
        quantity.name
        for quantity, error in zip(fit.surface.quantities, fit.curve.errors, strict=True)
        if error > RIDGE and not quantity.is_sigma
    ]
    if flat:
        yield caveat(
            "flat_ridge",
            "unreliable" if set(flat) & set(fit.surface.essential) else "caution",
            f"Very different values of {in_words(flat)} fit the data equally well, so the estimates mean little. "
            f"{fit.surface.remedy}",
        )


def missing_limits(fit: Analysis) -> list[list[str]]:
    """The quantities that have no lower limit, and those that have no upper one."""
    quantities = fit.surface.quantities
    return [
        [one.name for one, end in zip(quantities, ends, strict=True) if np.isinf(end) and not one.ends_naturally(side)]
        for side, ends in enumerate(fit.profile_limits.T)
    ]


def _limits(fit: Analysis) -> Iterator[Caveat]:
    quantities = fit.surface.quantities
    missing = missing_limits(fit)
    if any(missing):
        sides = [
            f"no {word} limit on {in_words(names)}"
            for word, names in zip(("lower", "upper"), missing, strict=True)
            if names
        ]
        yield caveat(
            "unbounded_limit",
            "unreliable" if set(missing[1]) & set(fit.surface.essential) else "caution",
            f"Inside the bounds the data set {', and '.join(sides)}. {fit.surface.remedy}",
        )
    if fit.profile.leaning:
        affected = [one.name for one in quantities if any(one.name in names for names in fit.profile.leaning.values())]
        yield caveat(
            "limit_rests_on_bound",
            "note",
            f"A profile limit of {listed(affected)} lies where {listed(fit.profile.leaning, 'or')} is at a bound, and "
            "would move a little with it.",
        )


def _shortcut(fit: Analysis) -> Iterator[Caveat]:
    """Wald and bootstrap intervals miss too often where the likelihood is lopsided, and the profile shows where."""
    if fit.options.interval not in ("wald", "bootstrap"):
        return
    pairs = zip(fit.surface.quantities, fit.excludes_estimate(fit.options.interval), strict=True)
    if apart := [one.name for one, excludes in pairs if excludes]:
        message = (
            f"The {fit.options.interval} limits of {listed(apart)} would exclude the estimate, so the profile's are "
            "given. Resampling does that where the residuals are off centre, as under a fixed value that fits badly."
        )
        yield caveat("interval_excludes_estimate", "caution", message)
    with np.errstate(invalid="ignore"):
        own, profile = (
            np.abs(limits - fit.best.values[:, None])
            for limits in (fit.limits(fit.options.interval), fit.profile_limits)
        )
    short = [
        one.name
        for one, mine, full in zip(fit.surface.quantities, own, profile, strict=True)
        if not one.is_sigma and (mine < SHORT * full).any()
    ]
    if short:
        message = (
            f"On one side the {fit.options.interval} interval of {listed(short)} is under half as long as the "
            f"profile's, and is too short. Use {Option('interval', 'profile')}."
        )
        yield caveat("interval_too_short", "caution", message)


def _resampling(fit: Analysis) -> Iterator[Caveat]:
    total = fit.options.replicates
    failed = total - len(fit.draws[0])
    if failed:
        what = "Wald draws were inadmissible" if fit.options.interval == "wald" else "bootstrap refits failed"
        yield caveat(
            "failed_refits",
            "unreliable" if failed > 0.9 * total else "caution" if failed > 0.1 * total else "note",
            f"{failed} of {total} {what} and are left out of whatever is computed from draws.",
        )
