"""The data of any fit as least squares would take them, to ask what they say without priors."""

from contextlib import suppress
from dataclasses import replace

from estimation.errors import InputError
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from estimation.parts.model import Curve, ModelSpec, model_of

_WITHOUT_SHOCKS = {"msy", "sigma", "creep", "effect", "p_lim", "p_max"}  # What any model may have beside its own.


def as_least_squares(problem: Problem, model: Curve) -> Problem | None:
    """With some model, and with what the options say of its parameters. None where least squares cannot take them.

    The stock starts at K unless the user has said otherwise.
    """
    options = problem.options
    if options.method == "ls" and options.model == model:
        return problem
    specs = Production.specs()
    kept = {name: value for name, value in problem.settings.items() if specs[name].has_effect(value, "ls")}
    plain = replace(Production(**kept), method="ls", model=model, steps=0 if options.walks else options.steps)
    named = [*plain.fix, *plain.free, *options.priors]
    present = {one.name for one in model_of(ModelSpec(model=model, process_error=False)).parameters} | _WITHOUT_SHOCKS

    def applies(name: str) -> bool:
        return name.partition(".")[0] in present

    freed = [name for name in named if name.partition(".")[0] in ("b1_k", "creep") and name not in plain.fix]
    freed += ["b1_k"] if "b1_k" in plain.bounds and "b1_k" not in plain.fix else []
    plain = replace(
        plain,
        fix={name: value for name, value in plain.fix.items() if applies(name)},
        bounds={name: ends for name, ends in plain.bounds.items() if applies(name)},
        free=tuple(dict.fromkeys(freed)),
        start={},
    )
    for attempt in (plain, replace(plain, pool_sigma=True, share_sigma=())):  # An index may be too short for its own.
        with suppress(InputError):
            return set_up(problem.data, attempt)
    return None
