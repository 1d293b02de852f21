"""What a preset may change. The default of each field is what holds under no preset."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_FAR = 1e30


class SoftLimits(NamedTuple):
    """A penalty of stiffness × d², where d is how far a logarithm lies past its limit."""

    stiffness: float = 0.0
    least_log_depletion: float = -_FAR
    most_log_depletion: float = _FAR
    most_log_sigma_process: float = _FAR
    most_log_sigma: float = _FAR


def _ratio(lower: float, upper: float) -> float:
    return upper / lower


class CheckConventions(NamedTuple):
    """The details of the checks on which programs differ."""

    spread: Callable[[float, float], float] = _ratio  # How wide an interval is, from its limits.
    spread_words: str = "spans a factor of {:.2g}"
    too_wide: float = 10.0  # The least spread that fails.
    autocorrelation: str = "ljung-box"  # One of `checks.p_values.AUTOCORRELATION_TESTS`.
    peeled_biomass: str = "b_bmsy"  # The series of B/B_msy whose Mohn's rho is taken.
    allowed_for: tuple[str, ...] = ()  # Checks whose failure the intervals allow for, so that it is only a note.


def _no_objection(options: Any) -> str:
    return ""


@dataclass(frozen=True, kw_only=True)
class Preset:
    """Defaults and conventions that go together, such as another program's."""

    name: str
    model: str = ""  # The model that it comes with, if the user does not name it.
    objection: Callable[[Any], str] = _no_objection  # Why it cannot go with some options of a fit, or nothing.

    # Options, where the user gives none.
    options: Mapping[str, Any] = field(default_factory=dict)
    errors: Mapping[str, float] = field(default_factory=lambda: {"extra_sd": 0.0, "catch_cv": 0.0})
    errors_beside_standard_errors: Mapping[str, float] = field(default_factory=dict)  # Where the indices have any.
    has_stochastic_points: bool = False  # Wherever the model has them.
    rule: str = "stepped"

    # Parameters. Values and priors are in the units that each parameter declares.
    fixed: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # By model.
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    first_states: tuple[float, float] | None = None  # The median and log-sd of the first B/K and F, if B/K is a state.
    soft_limits: SoftLimits = SoftLimits()

    # Priors.
    source: str = ""  # What the table of priors says that they come from, if not the name.
    priors: Mapping[str, str] = field(default_factory=dict)
    priors_keep_to_bounds: bool = True  # Whether a parameter's default bounds cut those short.
    flat: tuple[str, ...] = ()  # Parameters that have no prior unless they are given one.
    stabilisers: Mapping[str, str] = field(default_factory=dict)  # What stands in for a prior that is switched off.
    effort_sigma_prior: str = ""
    most_q: float | None = None  # If q is uniform: its upper end, over the largest index value and the largest catch.
    pressure_priors: Mapping[str, str] = field(default_factory=dict)  # Unless the user knows of size or status.
    start_priors: Mapping[str, str] = field(default_factory=dict)  # Unless the user knows of the first year.
    unused_sigma: float | None = None  # If priors count on what is not estimated: the sd of a series that is absent.
    has_structural_error: bool = False

    # Data.
    index_is_at_the_start: bool = False  # Of the year, in continuous time too.
    zero_catch_is_missing: bool = False
    always_fits_effort: bool = False

    # Checks and advice.
    checks: CheckConventions = CheckConventions()
    manages_by_a_jump: bool = False  # Whether F runs on until the first whole year after the data, and then jumps.

    @property
    def prior_source(self) -> str:
        """For the table of priors."""
        return self.source or self.name
