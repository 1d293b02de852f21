"""Which parameters and derived quantities a production model has, and their default bounds."""

import math
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from estimation.data import Array, Index
from estimation.errors import InputError
from estimation.fitting.parameters import Quantity, customised, spread
from estimation.fitting.production import likelihood as lk
from estimation.fitting.production.series import typical_sd_factors
from estimation.models.production import HELD
from estimation.options.fitting import Production

JABBA_SHAPE = 1.188  # JABBA 2.3.5's fixed m.


def quantities_of(
    series: list[Index],
    scales: Array,
    catch_scale: float,
    observations: NDArray[Any],
    effects: list[Quantity],
    options: Production,
) -> tuple[list[Quantity], list[Quantity]]:
    """The model's parameters and derived quantities, with default bounds that follow the data's scale."""
    bayesian = options.method == "mcmc"
    shape = JABBA_SHAPE if options.preset == "jabba" else None
    fastest = 3.0 if options.dynamics == "continuous" else 1.99  # The discrete map starts to cycle at r = 2.
    defaults = [
        Quantity("r", lk.RATE, lower=0.005, upper=fastest, open_ends=(True, False)),
        Quantity("msy", lk.RATE, catch_scale, lower=0.0),
        Quantity(
            "K", lk.CAPACITY, catch_scale, lower=0.1 * catch_scale, upper=1000 * catch_scale, open_ends=(False, True)
        ),
    ]
    suffixes = [f".{index.name}" for index in series] if len(series) > 1 else [""]
    for number, (suffix, unit) in enumerate(zip(suffixes, scales / catch_scale, strict=True)):
        defaults.append(Quantity(f"q{suffix}", lk.FIRST_Q + number, unit, lower=1e-9 * unit, upper=1e6 * unit))
    shapes = [
        Quantity("m", lk.SHAPE, lower=0.1, upper=10.0, fixed=shape, open_ends=(True, True)),
        Quantity("g", lk.FEEDBACK, 1 / catch_scale, log=False, lower=0.0, upper=3 / catch_scale, least=0.0),
    ]
    defaults += [quantity for quantity in shapes if quantity.name not in HELD[options.model]] + effects
    defaults.append(Quantity("b1_k", lk.FIRST_STATE, lower=0.01, upper=2.0, fixed=None if bayesian else 1.0))
    groups = [""] if options.pool_sigma else suffixes
    typical_factors = typical_sd_factors(series, options.pool_sigma)
    for group, suffix in enumerate(groups):
        unit = 1.0
        if options.objective == "raw" and not options.pool_sigma:
            unit = scales[group] if series[group].effort is None else catch_scale
        unit /= typical_factors[group]
        given = (observations["variance"][observations["group"] == group] > 0).any()
        # With a sigma each, the likelihood grows without limit as any one index is fitted exactly.
        lower = 0.01 if len(groups) > 1 and not given else 1e-6
        slot = lk.FIRST_Q + len(series) + group
        least = 0.0 if given else -math.inf
        defaults.append(Quantity(f"sigma{suffix}", slot, unit, lower=lower * unit, upper=100 * unit, least=least))
    if bayesian and options.process_error:
        defaults.append(Quantity("sigma_process", lk.PROCESS, lower=1e-6, upper=100.0, least=0.0))

    _refuse_held_shapes(options)
    names = [quantity.name for quantity in defaults]
    freed = spread(dict.fromkeys(options.free, True), names, "--free")
    for name in freed.keys() & spread(options.fix, names, "--fix").keys():
        raise InputError(f"{name} is both fixed and freed. Choose one.")
    with_prior = spread(options.priors, names, "--prior")
    defaults = [replace(one, fixed=None) if one.name in freed or one.name in with_prior else one for one in defaults]
    for quantity in defaults:
        if quantity.fixed is not None and quantity.name in (options.bounds | options.start).keys() - options.fix.keys():
            raise InputError(f"{quantity.name} is fixed at {quantity.fixed:g} unless you add --free {quantity.name}.")

    rate, msy, *others = customised(defaults, options)
    settled = [quantity.fixed is not None or quantity.name in with_prior for quantity in (rate, msy)]
    if all(settled):
        raise InputError("r and msy cannot both be fixed or have priors. Give one of them, and K if you wish.")
    rate, walled = (msy, rate) if settled[1] else (rate, msy)
    units = {"b_msy": catch_scale, "e_msy": catch_scale / scales[0]}
    derived = [replace(walled, slot=lk.DERIVED.index(walled.name))]
    free = {one.name for one in others if one.fixed is None}
    follows = {} if "m" in free else {"b_msy": "K", "depletion": "b_bmsy"} | ({} if "g" in names else {"f_msy": "r"})
    derived += [
        Quantity(name, row, units.get(name, 1.0), follows=follows.get(name, ""))
        for row, name in enumerate(lk.DERIVED)
        if row > 1
    ]
    return [rate, *others], derived


def _refuse_held_shapes(options: Production) -> None:
    named = {*options.fix, *options.free, *options.bounds, *options.start, *options.priors}
    for name, value in HELD[options.model].items():
        if name in named:
            model = next(model for model, held in HELD.items() if name not in held)
            raise InputError(f"{name} is {value:g} in the {options.model} model. Use --model {model} to change it.")
