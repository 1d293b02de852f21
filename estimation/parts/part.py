"""One piece of a model: its parameters and states, what it does, and how the report says so."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from estimation.parts.parameter import ParameterSpec

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True)
class Part:
    """A piece of a model.

    Attributes
    ----------
    hooks
        Plain functions, by the names in `parts.hooks`.
    held
        Parameters that this model does not have, at the values that remove them.
    states, random_states
        What it carries from one period to the next, without and with a shock of its own.
    equations, assumption
        For the report.
    replaces
        The names of the default assumptions that no longer hold.
    needs_process_error
        Whether it means anything only where biomass is random.
    only_in_fits
        Whether it leaves a simulation as it is.
    series
        For each state whose exponential is reported by year, that column's name and meaning.
    """

    parameters: tuple[ParameterSpec, ...] = ()
    hooks: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    held: Mapping[str, float] = field(default_factory=dict)
    states: tuple[str, ...] = ()
    random_states: tuple[str, ...] = ()
    equations: tuple[str, ...] = ()
    assumption: str = ""
    replaces: tuple[str, ...] = ()
    needs_process_error: bool = False
    only_in_fits: bool = False
    series: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    moves_reference_points: bool = False


def subroutine(function: Function) -> Function:
    """Mark a long function, to be compiled once and called. All others are copied into their callers."""
    function.is_subroutine = True  # type: ignore[attr-defined]
    return function


def spliced(function: Function) -> Function:
    """Mark a function to be copied into its caller uncompiled. That saves compiling twice all that it calls."""
    function.is_spliced = True  # type: ignore[attr-defined]
    return function


def side_by_side(function: Function) -> Function:
    """Mark a kernel or a subroutine that loops over lanes. All that is copied into it has arithmetic for vectors."""
    function.is_side_by_side = True  # type: ignore[attr-defined]
    return subroutine(function)
