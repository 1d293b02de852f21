"""A model's parameter, declared once."""

import math
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from numbers import Real
from typing import Any

from estimation.errors import InputError, quoted


class Unit(Enum):
    """What a parameter is measured in. Its declared numbers are multiples of a typical such value in the data."""

    NONE = "none"
    CATCH = "the largest catch"
    PER_CATCH = "one over the largest catch"
    PER_COVARIATE = "one over the covariate's sd"
    CATCHABILITY = "an index's geometric mean over the largest catch"


@dataclass(frozen=True)
class ParameterSpec:
    """All that fitting, simulation and the report need to know of a parameter."""

    name: str
    label: str
    value: float  # The first start; or, where `fixed`, the value that holds unless the user says otherwise.
    bounds: tuple[float, float]
    prior: Any = None  # In the notation of the option `priors`.
    _: KW_ONLY
    log: bool = True
    unit: Unit = Unit.NONE
    scale: float = 1.0  # Hooks see the value over this, so that a step of 1 is neither tiny nor vast.
    least: float = -math.inf  # The least value that has a meaning, where it can be reached.
    most: float = math.inf  # No prior or fixed value may reach past this, or below its negative.
    open_ends: tuple[bool, bool] = (False, False)  # Bounds that only stand in for zero or infinity.
    starts: tuple[float, float] | None = None  # The range of the dispersed starts.
    fixed: bool = False
    seldom_moved: bool = False  # From `value`. The sampler has a faster loop for fits that leave all of these there.
    per_index: bool = False
    shown: str = ""  # What users call it, where that could not be the name of a field.


@dataclass(frozen=True)
class Parameter:
    """A parameter of your own `Growth`.

    Parameters
    ----------
    value
        A plausible value, from which the search starts. `simulate` and `tradeoff` use it unless given another.
    bounds
        The least and the greatest value. A parameter whose least is above 0 is estimated on the log scale.
    prior
        Its prior under MCMC, as ``"lognormal(0.1, 0.5)"`` or a SciPy distribution. By default, uniform over `bounds`.
    label
        What it means, for the table of estimates.

    Examples
    --------
    >>> import estimation
    >>> estimation.Parameter(0.1, bounds=(0, 1), label="B/K at which growth is halved").bounds
    (0.0, 1.0)
    """

    value: float
    bounds: tuple[float, float] = (-math.inf, math.inf)
    _: KW_ONLY
    prior: Any = None
    label: str = ""

    def __post_init__(self) -> None:
        ends = list(self.bounds) if isinstance(self.bounds, tuple | list) else []
        if len(ends) != 2 or not all(end is None or isinstance(end, Real) for end in ends):
            raise InputError(f"Parameter: bounds must be two numbers, such as (0, 1), and not {quoted(self.bounds)}.")
        lower = -math.inf if ends[0] is None else ends[0]
        upper = math.inf if ends[1] is None else ends[1]
        if not lower < upper:
            raise InputError(f"Parameter: the lower bound {lower:g} must be below the upper bound {upper:g}.")
        if not isinstance(self.value, Real) or not math.isfinite(self.value):
            raise InputError(f"Parameter: the value must be a finite number, and not {quoted(self.value)}.")
        if not lower <= self.value <= upper:
            raise InputError(f"Parameter: the value {self.value:g} is outside its bounds, {lower:g} to {upper:g}.")
        object.__setattr__(self, "value", float(self.value))
        object.__setattr__(self, "bounds", (float(lower), float(upper)))


def declared(name: str, given: Parameter) -> ParameterSpec:
    """A user's parameter, with a scale and a range of starts that follow from its value and bounds."""
    (lower, upper), value = given.bounds, given.value
    log = lower > 0
    reach = min(upper - lower, 10 * abs(value) or math.inf)
    scale = 1.0 if log or math.isinf(reach) else reach
    starts = (value / 4, value * 4) if log else (value - scale / 2, value + scale / 2)
    uniform = f"uniform({lower:.12g}, {upper:.12g})" if math.isfinite(upper - lower) else None
    return ParameterSpec(
        name,
        given.label or "parameter of the growth curve",
        value,
        given.bounds,
        uniform if given.prior is None else given.prior,
        log=log,
        scale=scale,
        least=0.0 if lower == 0 else -math.inf,
        starts=(max(starts[0], lower), min(starts[1], upper)),
    )


def setting(name: str) -> ParameterSpec:
    """A number that hooks read and that is never estimated or reported. Its part holds it at a value."""
    return ParameterSpec(name, "", 0.0, (-math.inf, math.inf), log=False, fixed=True)
