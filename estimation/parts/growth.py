"""A growth curve, from a plain function."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from estimation.errors import InputError, listed, quoted
from estimation.parts.hooks import Record
from estimation.parts.parameter import Parameter, ParameterSpec, declared
from estimation.parts.part import Part

_PROBES = [step / 64 for step in range(1, 65)]  # The values of B/K at which a curve is examined.


class Growth:
    """A production curve of your own, to give as `model`.

    The stock's surplus production is G(B) = r B per_capita(B/K, ...). Its reference points are found numerically.

    Parameters
    ----------
    name
        What results call it: letters, digits, hyphens and underscores.
    per_capita
        A function of x = B/K and then of each parameter by name. It is 0 at x = 1, and x times it has a peak between
        0 and 1. It is compiled by Numba, so it may use arithmetic, ``if``, loops, and the functions of `math` and
        NumPy on single numbers.
    parameters
        A `Parameter` for each argument after x.
    equation
        The curve as the report should print it.

    Examples
    --------
    >>> import estimation
    >>> def per_capita(x, d):
    ...     return (1 - x) * x / (x + d)
    >>> allee = estimation.Growth("allee", per_capita, parameters={"d": estimation.Parameter(0.1, bounds=(0, 1))})
    >>> allee
    <Growth allee(x, d)>
    """

    def __init__(
        self,
        name: str,
        per_capita: Callable[..., float],
        parameters: Mapping[str, Parameter] | None = None,
        *,
        equation: str = "",
    ) -> None:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,39}", name):
            raise InputError(
                f"Growth: the name {quoted(name)} must begin with a letter, and hold at most 40 letters, digits, "
                "hyphens and underscores."
            )
        given = {} if parameters is None else parameters
        if not isinstance(given, Mapping) or not all(isinstance(one, Parameter) for one in given.values()):
            raise InputError('Growth: parameters must be a dict such as {"d": Parameter(0.1, bounds=(0, 1))}.')
        self.name = name
        self.per_capita = per_capita
        self.parameters = {argument: given[argument] for argument in _arguments(name, per_capita, given)}
        self.equation = str(equation) or f"G(B) = r B {name}({', '.join(['B/K', *self.parameters])})"

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<Growth {self.name}({', '.join(['x', *self.parameters])})>"


def _arguments(name: str, function: Any, parameters: Mapping[str, Parameter]) -> list[str]:
    """The function's arguments after x, which must be the parameters."""
    plain = getattr(function, "py_func", function)  # One that Numba has wrapped already.
    if not inspect.isfunction(plain):
        raise InputError(f"Growth: per_capita of {name} must be a plain function, written with def or lambda.")
    arguments = list(inspect.signature(plain).parameters.values())
    if not arguments or any(one.kind not in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD) for one in arguments):
        raise InputError(f"Growth: per_capita of {name} must take x and then each parameter, with no * or **.")
    taken = [one.name for one in arguments[1:] if one.name in parameters or one.default is one.empty]
    if missing := [quoted(one) for one in taken if one not in parameters]:
        raise InputError(f"Growth: per_capita of {name} takes {listed(missing)}, which parameters does not declare.")
    if spare := [quoted(one) for one in parameters if one not in taken]:
        raise InputError(f"Growth: parameters declares {listed(spare)}, which per_capita of {name} does not take.")
    if taken != [one.name for one in arguments[1 : len(taken) + 1]]:
        raise InputError(f"Growth: in per_capita of {name}, the parameters must come straight after x.")
    return taken


def probed(growth: Growth, values: Mapping[str, float] | None = None) -> list[float]:
    """The curve at even steps of B/K up to 1, which must be a production curve's. By default at its own values."""
    at = {name: (values or {}).get(name, one.value) for name, one in growth.parameters.items()}
    where = f"The growth curve {growth.name}"
    if at:
        where += f", with {listed(f'{name} = {value:g}' for name, value in at.items())},"
    heights = []
    for x in _PROBES:
        try:
            heights.append(float(growth.per_capita(x, *at.values())))
        except Exception as error:  # The user's code can raise anything.
            raise InputError(f"{where} fails at x = {x:g}: {type(error).__name__}: {error}") from None
        if not math.isfinite(heights[-1]):
            raise InputError(f"{where} is {heights[-1]} at x = {x:g}. It must be a finite number.")
    production = [x * height for x, height in zip(_PROBES, heights, strict=True)]
    if max(production) <= 0 or production.index(max(production)) in (0, len(production) - 1):
        raise InputError(f"{where} has no peak: x times per_capita(x) must be greatest, and above 0, between 0 and 1.")
    if abs(heights[-1]) > 1e-9 * max(production):
        raise InputError(f"{where} is {heights[-1]:g} at x = 1. It must be 0 there, or K is no carrying capacity.")
    return heights


def _no_arguments(values: Record) -> tuple[float, ...]:
    return ()


def _and_argument(earlier: Callable[[Record], tuple[float, ...]], parameter: ParameterSpec) -> Callable[..., Any]:
    name = parameter.name
    scale = parameter.scale

    def arguments(values: Record) -> tuple[float, ...]:
        return earlier(values) + (values[name] * scale,)

    return arguments


def growth_part(growth: Growth) -> Part:
    """The curve as a part of a model."""
    parameters = tuple(declared(name, one) for name, one in growth.parameters.items())
    function = getattr(growth.per_capita, "py_func", growth.per_capita)
    arguments = _no_arguments
    for parameter in parameters:
        arguments = _and_argument(arguments, parameter)

    def per_capita(values: Record, x: float, log_x: float) -> float:
        return float(function(x, *arguments(values)))

    return Part(parameters=parameters, hooks={"per_capita": per_capita}, equations=(growth.equation,))
