"""Growth curves in length or weight, by group."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.caveats import caveat
from estimation.data import Rows
from estimation.errors import InputError, listed, quoted
from estimation.fitting.curves import terms
from estimation.fitting.curves.between_groups import MOST_GROUPS, group_tests
from estimation.fitting.curves.condensed import Condensed
from estimation.fitting.curves.curve import Curve
from estimation.fitting.curves.fit import fit_curves, form_table
from estimation.fitting.curves.outcome import combined
from estimation.fitting.draws import banded, evenly, stacked
from estimation.models.growth import FORMS, relative_size
from estimation.options.curves import GrowthFit
from estimation.result import Findings

LEAST_FISH = 5
LEAST_AGES = 3
_MANY_FISH = 2000  # More than this in a group are fitted by their summaries at each age, and only this many are drawn.
_MOST_POWER = 1.5  # At 1, the CV is the same at every size.
_LEAST_RELATIVE_SIZE = 0.01  # A curve can pass through 0 near the youngest age, where no scatter does.
_ERRORS = {
    "power": "normal, with an sd that is sigma at the mean size and grows as size to the power sigma_power",
    "normal": "normal, of one size at all ages",
    "lognormal": "lognormal, of one size at all ages",
}


def _size(curve: Curve, thetas: Array, ages: Array, form: str, in_weight: bool) -> Array:
    top, k, t0 = (one.natural(thetas[:, [one.slot]]) for one in curve.parameters[:3])
    return np.asarray(top * relative_size(form, k, t0, ages, in_weight))


def _some_of(ages: Array) -> NDArray[np.int64]:
    """The rows of all the fish, or of a few thousand that are spread evenly over the ages."""
    return np.sort(np.argsort(ages, kind="stable")[evenly(len(ages), _MANY_FISH)])


def growth_curve(ages: Array, sizes: Array, form: str, in_weight: bool, kind: str, suffix: str) -> Curve:
    """Size against age. For any k and t0 the best asymptote has a closed form, so a grid supplies the starts.

    Errors of the kind "power" have the sd sigma (expected size / mean size)^sigma_power.
    """
    lognormal = kind == "lognormal"
    power = [terms.between("sigma_power", 0.0, _MOST_POWER)] if kind == "power" else []
    top = float(sizes.max())
    span = float(np.ptp(ages))
    name = "w_inf" if in_weight else "l_inf"
    unit = 1.0 if lognormal else top
    origin = terms.signed("t0", float(ages.max()), 5)
    parameters = terms.numbered(
        [terms.positive(name, top, 100), terms.positive("k", 3 / span, 1000), origin, terms.sigma(unit=unit), *power],
        suffix,
    )
    observed = np.log(sizes / top) if lognormal else sizes / top

    condensed = Condensed.of(ages, observed) if len(ages) > _MANY_FISH else None
    distinct, which = np.unique(ages if condensed is None else np.repeat(condensed.places, 2), return_inverse=True)
    mean_size = np.mean(sizes / top)

    def moments(thetas: Array, data: Array) -> tuple[Array, Array]:
        expected = _size(curve, thetas, distinct, form, in_weight) / top
        relative = np.maximum(expected / mean_size, _LEAST_RELATIVE_SIZE)
        sd = np.exp(thetas[:, 3:4]) * relative ** (thetas[:, 4:] if power else 0.0)
        return (np.log(expected) if lognormal else expected)[:, which], sd[:, which]

    shifts = ages.min() + span * np.array([-1, -0.3, -0.1, -0.02, *([0.1, 0.3, 0.6] if form == "gompertz" else [])])
    k, t0 = (part.reshape(-1, 1) for part in np.meshgrid(np.geomspace(0.1, 30, 12) / span, shifts))
    some = _some_of(ages)
    shapes = np.maximum(relative_size(form, k, t0, ages[some], in_weight), 1e-100)
    heights = (shapes @ sizes[some]) / (shapes**2).sum(axis=1)
    expected = heights[:, None] * shapes
    errors = (np.log(sizes[some] / expected) if lognormal else (sizes[some] - expected) / top).std(axis=1)
    starts = np.column_stack([np.log(heights / top), np.log(k * span / 3), t0 / origin.unit, np.log(errors + 1e-6)])
    starts = np.pad(starts, ((0, 0), (0, len(power))), constant_values=0.5)
    priors = {
        "sigma_power": "normal(0.7, 0.6)",
        name: f"lognormal({top:.6g}, 0.7)",
        "k": f"lognormal({3 / span:.6g}, 1.2)",
        "t0": f"normal(0, {ages.max() / 2:.6g})",
    }
    curve = Curve(
        label=suffix[1:],
        parameters=parameters,
        derived=[],
        observed=observed if condensed is None else condensed.pairs,
        condensed=condensed,
        moments=moments,
        derive=lambda thetas: thetas[:, :0],
        starts=starts[np.argsort(errors, kind="stable")[:12]],
        priors=priors | {"sigma": f"lognormal({0.1 * unit:.6g}, 1.2)"},
        constant=0.0 if lognormal else len(ages) * np.log(top),
        essential=(name + suffix,),
    )
    return curve


def fit_growth(data: Rows, options: GrowthFit) -> Findings:
    """The chosen curve for each group, and its AICc beside the other's."""
    measure = "weight" if "weight" in data.values else "length"
    ages = data.values["age"]
    sizes = data.values[measure]
    in_weight = measure == "weight"
    groups = data.values.get("group", np.full(len(ages), ""))
    members = {str(name): groups == name for name in sorted(set(groups))}
    thin = [name for name, rows in members.items() if rows.sum() < LEAST_FISH or len(set(ages[rows])) < LEAST_AGES]
    if len(thin) == len(members):
        raise InputError(f"{data.name}: too few points. A curve needs {LEAST_FISH} fish of {LEAST_AGES} ages or more.")
    members = {name: rows for name, rows in members.items() if name not in thin}
    forms = {
        name: {
            form: growth_curve(ages[rows], sizes[rows], form, in_weight, options.errors, name and f".{name}")
            for form in FORMS
        }
        for name, rows in members.items()
    }
    curves = [by_form[options.model] for by_form in forms.values()]
    outcomes = dict(zip(members, fit_curves(curves, options), strict=True))
    lines = []
    for curve, (name, outcome) in zip(curves, outcomes.items(), strict=True):
        grid = np.linspace(ages[members[name]].min(), ages[members[name]].max(), 61)
        band = outcome.band(partial(_size, curve, ages=grid, form=options.model, in_weight=in_weight))
        lines.append({"group": name, "age": grid} | banded("size", band))
        if band[0, -1] < 0.75 * outcome.estimates[curve.parameters[0].name]["estimate"]:
            message = (
                f"The oldest fish are under 75% of {curve.parameters[0].name}, so it and k are extrapolations. Older "
                "fish are needed."
            )
            outcome.warnings.append(caveat("extrapolated", "caution", message))
    assumptions = [
        f"Errors in {measure} are {_ERRORS[options.errors]}. Ages are taken as exact, and the gear as unselective."
    ]
    if thin:
        assumptions.append(f"Left out {listed(map(quoted, thin))}, with under {LEAST_FISH} fish or {LEAST_AGES} ages.")
    drawn = {name: np.flatnonzero(rows)[_some_of(ages[rows])] for name, rows in members.items()}
    if any(rows.sum() > _MANY_FISH for rows in members.values()):
        assumptions.append(f"Every fish is fitted. The figure and its table show {_MANY_FISH:,} of each curve's.")
    tables = {
        "forms": stacked([{"group": name} | form_table(by_form) for name, by_form in forms.items()]),
        "points": stacked([{"group": name, "age": ages[rows], "size": sizes[rows]} for name, rows in drawn.items()]),
        "curves": stacked(lines),
    }
    if len(curves) > MOST_GROUPS or (len(curves) > 1 and (options.fix or options.bounds)):
        assumptions.append(
            f"The groups are tested against each other only with nothing fixed or bounded, and up to {MOST_GROUPS}."
        )
    elif len(curves) > 1:
        tables["group_tests"] = group_tests(curves)
    return combined("growth", data, options, outcomes, [], tables, assumptions)
