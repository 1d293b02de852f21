"""Named parameters on a unit-free working scale, and the user's choices about them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from estimation.errors import OptionError, quoted, suggestion
from estimation.options.fitting import Inference
from estimation.wording import Option

Value = TypeVar("Value")

_LOG_OF_ZERO = -600.0  # The kernels take the logarithm of 1e-300 in place of 0.


@dataclass(frozen=True)
class Quantity:
    """Anything that is reported. Its working value is value / unit, or the logarithm of that."""

    name: str
    slot: int
    unit: float = 1.0
    log: bool = True
    lower: float = -math.inf  # Bounds and values are in the user's units.
    upper: float = math.inf
    least: float = -math.inf  # The least value that has a meaning, where it can be reached, as 0 for g.
    most: float = math.inf  # It has a meaning only between this and its negative, as a correlation has.
    fixed: float | None = None
    start: float | None = None
    user_bounds: tuple[bool, bool] = (False, False)
    open_ends: tuple[bool, bool] = (False, False)  # Default bounds that only stand in for zero or infinity.
    is_closed: bool = False  # Whether both default bounds are ends of what has a meaning.
    follows: str = ""  # An earlier quantity of which this one is a constant multiple, so that they share a profile.

    @property
    def is_sigma(self) -> bool:
        """Whether this is the scale of an error, which the likelihood settles once the rest is known."""
        return self.name.startswith("sigma")

    def working(self, value: float) -> float:
        """From the user's units to the working scale."""
        if not self.log:
            return value / self.unit
        return math.log(value / self.unit) if value > 0 else -math.inf

    def natural(self, working: Any) -> Any:
        """From the working scale to the user's units."""
        with np.errstate(over="ignore"):
            return self.unit * (np.exp(working) * (working > _LOG_OF_ZERO) if self.log else working)

    def is_zero(self, working: float) -> bool:
        """Whether a working value stands for 0, as that of F does in a year with no catch."""
        return bool(self.log and working <= _LOG_OF_ZERO)

    @property
    def box(self) -> tuple[float, float]:
        """The range of the working value, which is a point for a fixed parameter."""
        if self.fixed is not None:
            return self.working(self.fixed), self.working(self.fixed)
        return self.working(self.lower), self.working(self.upper)

    def bound_reached(self, working: float) -> int | None:
        """0 at the lower bound, 1 at the upper, and None inside them."""
        lower, upper = self.box
        return 0 if working < lower + 1e-4 else 1 if working > upper - 1e-4 else None

    def ends_naturally(self, side: int) -> bool:
        """Whether this side's bound is the end of what has a meaning, and so no assumption."""
        return (self.is_closed or (side == 0 and math.isfinite(self.least))) and not self.user_bounds[side]


def spread(given: Mapping[str, Value], names: Iterable[str], option: Option) -> dict[str, Value]:
    """Match an option's names to parameters. A bare `q` stands for every `q.NAME` that is not named itself."""
    names = list(names)
    matched: dict[str, Value] = {}
    for key in sorted(given, key=lambda key: "." in key):
        targets = [name for name in names if key in (name, name.partition(".")[0])]
        if not targets:
            raise OptionError(f"{option}: this model has no parameter {quoted(key)}. {suggestion(key, names)}")
        matched |= dict.fromkeys(targets, given[key])
    return matched


def customised(defaults: Iterable[Quantity], options: Inference) -> list[Quantity]:
    """The parameters with the user's fixed values, bounds and starts."""
    defaults = list(defaults)
    names = [parameter.name for parameter in defaults]
    fix = spread(options.fix, names, Option("fix"))
    bounds = spread(options.bounds, names, Option("bounds"))
    start = spread(options.start, names, Option("start"))
    parameters = []
    for parameter in defaults:
        name = parameter.name
        if name in bounds:
            parameter = _bounded(parameter, *bounds[name])
        for option, values in ((Option("fix"), fix), (Option("start"), start)):
            if name in values:
                _check_value(parameter, values[name], option)
        parameters.append(replace(parameter, fixed=fix.get(name, parameter.fixed), start=start.get(name)))
    return parameters


def _bounded(parameter: Quantity, lower: float | None, upper: float | None) -> Quantity:
    floor = 0.0 if parameter.log else parameter.least
    if (lower is not None and lower < floor) or (upper is not None and upper <= floor):
        raise OptionError(f"{Option('bounds')}: {parameter.name} cannot be below {floor:g}.")
    if any(end is not None and abs(end) >= parameter.most for end in (lower, upper)):
        raise OptionError(
            f"{Option('bounds')}: {parameter.name} must stay between -{parameter.most:g} and {parameter.most:g}."
        )
    if lower == floor:
        lower = None
    bounded = replace(
        parameter,
        lower=parameter.lower if lower is None else lower,
        upper=parameter.upper if upper is None else upper,
        user_bounds=(lower is not None, upper is not None),
        open_ends=(parameter.open_ends[0] and lower is None, parameter.open_ends[1] and upper is None),
    )
    if bounded.lower >= bounded.upper:
        raise OptionError(
            f"{Option('bounds')}: {parameter.name} would run from {bounded.lower:g} to {bounded.upper:g}. Give both "
            "ends."
        )
    return bounded


def _check_value(parameter: Quantity, value: float, option: Option) -> None:
    name = parameter.name
    if value < parameter.least or (parameter.log and value <= 0 and value != parameter.least):
        rule = f"at least {parameter.least:g}" if math.isfinite(parameter.least) else "above 0"
        raise OptionError(f"{option}: {name} must be {rule}, not {value:g}.")
    if abs(value) >= parameter.most:
        raise OptionError(
            f"{option}: {name} must be between -{parameter.most:g} and {parameter.most:g}, not {value:g}."
        )
    if abs(value) > 1e30 * parameter.unit or (parameter.log and 0 < value < 1e-30 * parameter.unit):
        raise OptionError(f"{option}: {name} = {value:g} is out of all proportion to the data. Check its units.")
    below, above = parameter.user_bounds
    if (below and value < parameter.lower) or (above and value > parameter.upper):
        raise OptionError(
            f"{option}: {name} = {value:g} is outside its bounds, {parameter.lower:g} to {parameter.upper:g}."
        )


def constant_row(value: float, is_derived: bool) -> dict[str, Any]:
    """The estimate of something that cannot vary. A derived 0, as of F with no catch, is known to be 0 to 0."""
    limit = 0.0 if is_derived and value == 0 else None
    return {"estimate": value, "se": None, "lower": limit, "upper": limit, "fixed": True}
