"""A model's declared parameters and derived quantities, in the units of one stock's data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.compiler.records import index_parameters, shared_parameters
from estimation.data import CatchEffort, Index
from estimation.errors import InputError, OptionError
from estimation.fitting.parameters import Quantity, customised, spread
from estimation.fitting.production.kernels.stock import FIRST_SHARED, RATE
from estimation.fitting.production.setup.state_priors import is_state_prior, is_switched_off
from estimation.options.fitting import Production
from estimation.parts.curves import CURVES
from estimation.parts.model import DERIVED, Model, shape_names
from estimation.parts.optional import optional_parts, structure
from estimation.parts.parameter import ParameterSpec, Unit
from estimation.parts.random_walk import SIGMA_CATCH
from estimation.parts.stock import SIGMA
from estimation.wording import Option

# With a sigma each, the likelihood grows without limit as any one index is fitted exactly.
_LEAST_OF_SEVERAL_SIGMAS = 0.01

# Where these come in the table of estimates. The rest stand between q and b1_k, in the order of their parts.
_PLACES = {"r": -4, "msy": -3, "K": -2, "q": -1, "b1_k": 1, "sigma": 2, "sigma_process": 3}
_PLACES |= {"sigma_f": 4, "sigma_catch": 5, "structural_b": 6, "structural_msy": 7}

# Ratios of two sds, which can have priors: of an index's to the process error's, and of the catch's to that of F.
RATIOS = {"alpha": ("sigma", "sigma_process"), "beta": ("sigma_catch", "sigma_f")}

# Summaries of the whole path, which can too: see `history`.
HISTORY = ("mean_f_fmsy", "mean_catch_msy", "b1_balance")


class SigmaGroup(NamedTuple):
    """Series that have one sigma."""

    members: list[int]
    suffix: str
    is_catch: bool
    unit: float
    typical_factor: float  # The geometric mean of their stdevfac.
    has_known_errors: bool


def suffix_of(members: Sequence[int], series: list[Index]) -> str:
    """What tells the parameter of these series from those of the others."""
    return "" if len(members) == len(series) else "." + "+".join(series[number].name for number in members)


def index_slots(model: Model, shared_q: list[list[int]]) -> NDArray[np.int64]:
    """The slots of each series' own parameters, which follow the shared ones. The first is q."""
    first = FIRST_SHARED + len(shared_parameters(model))
    each = len(index_parameters(model))
    count = sum(map(len, shared_q))
    slots = np.ascontiguousarray(first + len(shared_q) + np.arange(-count, (each - 1) * count).reshape(each, count).T)
    for place, members in enumerate(shared_q):
        slots[members, 0] = first + place
    return slots


def _quantity(declared: ParameterSpec, slot: int, unit: float, suffix: str = "") -> Quantity:
    return Quantity(
        (declared.shown or declared.name) + suffix,
        slot,
        unit * declared.scale,
        declared.log,
        lower=declared.bounds[0] * unit,
        upper=declared.bounds[1] * unit,
        least=declared.least,
        most=declared.most,
        fixed=declared.value * unit if declared.fixed else None,
        open_ends=declared.open_ends,
    )


def _of_model(model: Model, data: CatchEffort, series: list[Index], scales: Array, slots: Any) -> list[Quantity]:
    catch_scale = float(np.nanmax(data.catch))
    units = {Unit.NONE: 1.0, Unit.CATCH: catch_scale, Unit.PER_CATCH: 1 / catch_scale}
    for values in data.covariates.values():
        units[Unit.PER_COVARIATE] = 1 / values.std()
    shared = enumerate(shared_parameters(model), FIRST_SHARED)
    quantities = [_quantity(one, slot, units[one.unit]) for slot, one in shared if one.name not in model.held]
    for position, one in enumerate(index_parameters(model)):
        for slot in dict.fromkeys(slots[:, position].tolist()) if data.indices else ():
            members = np.flatnonzero(slots[:, position] == slot).tolist()
            unit = scales[members[0]] / catch_scale if one.unit is Unit.CATCHABILITY else units[one.unit]
            quantities.append(_quantity(one, slot, unit, suffix_of(members, series)))
    return [*quantities, Quantity("msy", RATE, catch_scale, lower=0.0)]


def _sigmas(groups: list[SigmaGroup], first: int, has_indices: bool) -> list[Quantity]:
    sigmas = []
    for slot, group in enumerate(groups, first):
        sigma = _quantity(SIGMA_CATCH if group.is_catch else SIGMA, slot, group.unit, group.suffix)
        if group.has_known_errors:
            sigma = replace(sigma, least=0.0)
        elif group.suffix:
            sigma = replace(sigma, lower=_LEAST_OF_SEVERAL_SIGMAS * sigma.unit)
        if has_indices or group.is_catch:
            sigmas.append(sigma)
    return sigmas


def of_parameters(options: Production) -> Production:
    """The options less what they say of things that are not parameters."""
    states = {"b1_k"} if options.conventions.first_states else set()
    held = {"m"} if options.conventions.unused_sigma and "m" not in shape_names(options.model) else set()
    priors = {
        name: text
        for name, text in options.priors.items()
        if not (is_state_prior(name, options) or name.partition(".")[0] in {*RATIOS, *HISTORY, *states, *held})
    }
    fix = {name: value for name, value in options.fix.items() if name not in states}
    for name in [one.name for one in structure.PART.parameters if is_switched_off(priors.get(one.name, ""))]:
        del priors[name]  # Nothing but its prior sets a structural error, so with none there is no such error.
        fix.setdefault(name, 0.0)
    return replace(options, priors=priors, fix=fix, free=tuple(name for name in options.free if name not in states))


def _fixed_by_default(options: Production) -> dict[str, float]:
    fixed = {"b1_k": 1.0} if options.method == "ls" else {}
    return {**fixed, **options.conventions.fixed.get(str(options.model), {})}


def _as_asked(defaults: list[Quantity], options: Production) -> list[Quantity]:
    """The parameters, less what is fixed by default and is freed or has a prior, with the user's values and bounds."""
    names = [quantity.name for quantity in defaults]
    freed = spread(dict.fromkeys(options.free, True), names, Option("free"))
    for name in freed.keys() & spread(options.fix, names, Option("fix")).keys():
        raise InputError(f"{name} is both fixed and freed. Choose one.")
    estimated = freed.keys() | spread(options.priors, names, Option("priors")).keys()
    fixed = _fixed_by_default(options)
    defaults = [
        replace(one, fixed=None if one.name in estimated else fixed.get(one.name, one.fixed)) for one in defaults
    ]
    for quantity in defaults:
        if quantity.fixed is not None and quantity.name in (options.bounds | options.start).keys() - options.fix.keys():
            raise OptionError(
                f"{quantity.name} is fixed at {quantity.fixed:g} unless you add {Option('free', quantity.name)}."
            )
    return customised(defaults, options)


def quantities_of(
    model: Model,
    data: CatchEffort,
    series: list[Index],
    scales: Array,
    slots: NDArray[np.int64],
    groups: list[SigmaGroup],
    options: Production,
    effort_scale: float | None,
) -> tuple[list[Quantity], list[Quantity]]:
    """The parameters and the derived quantities, with default bounds that follow the data's scale."""
    options = of_parameters(options)
    _refuse_absent(model, options)
    defaults = _of_model(model, data, series, scales, slots) + _sigmas(groups, int(slots.max()) + 1, bool(data.indices))
    wider = options.conventions.bounds
    defaults = [
        replace(one, lower=wider[one.name][0], upper=wider[one.name][1]) if one.name in wider else one
        for one in defaults
    ]
    defaults.sort(key=lambda one: _PLACES.get(one.name.partition(".")[0], 0))
    rate, msy, *others = _as_asked(defaults, options)
    settled = [quantity.fixed is not None or quantity.name in options.priors for quantity in (rate, msy)]
    if all(settled):
        raise InputError("r and msy cannot both be fixed or have priors. Give one of them, and K if you wish.")
    rate, follower = (msy, rate) if settled[1] else (rate, msy)

    units = {"b_msy": msy.unit, "e_msy": msy.unit / scales[0] * (effort_scale or 1.0)}
    follows = _constant_multiples(model, {one.name for one in others if one.fixed is None})
    derived = [
        Quantity(name, row, units.get(name, 1.0), follows=follows.get(name, ""))
        for row, name in enumerate(DERIVED)
        if name not in ("r", "msy") and (name != "e_msy" or effort_scale)
    ]
    return [rate, *others], [replace(follower, slot=DERIVED.index(follower.name)), *derived]


def _constant_multiples(model: Model, free: set[str]) -> Mapping[str, str]:
    """Derived quantities that are a fixed multiple of another quantity, as they are when the curve's shape is known."""
    if any(one.name in free for part in model.parts if "per_capita" in part.hooks for one in part.parameters):
        return {}
    scaled = any(
        one.name not in model.held for part in model.parts if "sustained" in part.hooks for one in part.parameters
    )
    return {"b_msy": "K", "depletion": "b_bmsy"} | ({} if scaled else {"f_msy": "r"})


def _refuse_absent(model: Model, options: Production) -> None:
    """Say what brings in a parameter that the options name and this model does not have."""
    named = {*options.fix, *options.free, *options.bounds, *options.start, *options.priors}
    for name in sorted(named - {one.name for one in model.parameters}):
        if name in ("sigma_f", "sigma_catch") and not options.walks:
            raise OptionError(f"{name} belongs to a random walk in F. Add {Option('fishing', 'random-walk')}.")
        for other in CURVES:
            if name in shape_names(other):
                held = f"is {model.held[name]:g} in" if name in model.held else "is no parameter of"
                raise OptionError(f"{name} {held} the {model.name} model. Use {Option('model', other)} to change it.")
        stem = name.partition(".")[0]
        if stem not in model.declared and stem in {one.name for part in optional_parts() for one in part.parameters}:
            raise OptionError(f"{name} is not in the model unless you add {Option('free', name)}.")
