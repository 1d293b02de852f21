"""A production model as a value: a growth curve, a way of fishing, and whatever else the settings ask for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from estimation.errors import InputError, OptionError, listed, quoted
from estimation.parts import pella
from estimation.parts.catch_error import catch_error
from estimation.parts.catchability import Change, Walk, q_change, q_walk
from estimation.parts.continuous import continuous_year
from estimation.parts.curves import CURVES, ProductionCurve, curve_of
from estimation.parts.discrete import discrete_year
from estimation.parts.environment import environment
from estimation.parts.euler import euler_steps, latent_start
from estimation.parts.feedback import feedback
from estimation.parts.growth import Growth, probed
from estimation.parts.heavy_tails import heavy_tails
from estimation.parts.optional import optional_parts
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part
from estimation.parts.random_walk import CATCH_SO_FAR, EFFORT_SO_FAR, FIRST_F, random_walk
from estimation.parts.seasons import seasons
from estimation.parts.stochastic_points import STOCHASTIC_POINTS
from estimation.parts.stock import stock
from estimation.wording import Option

# What is reported of every model, after its parameters. Of r and msy, one is a parameter and the other follows.
DERIVED = ("r", "msy", "b_msy", "f_msy", "e_msy", "b_bmsy", "depletion", "f_fmsy", "b_bmsy_next")

# What the engine keeps among the parameters' values.
WORKED_OUT = ("peak", "peak_growth", "floor", "least_survival")

# The greatest F about which a random walk is linearised: as a harvest rate, and as a rate for each step.
_MOST_HARVEST, _MOST_F = 0.9, 3.0

# What holds unless a part replaces it.
_ASSUMED = {
    "constant q": (
        "Catchability is constant. A slow rise in it cannot be seen in these data, and would flatter the stock."
    ),
}


Curve = str | Growth  # A shipped curve's name, or the user's own.


@dataclass(frozen=True, kw_only=True)
class ModelSpec:
    """What a model takes from the settings."""

    model: Curve = "schaefer"
    dynamics: str = "discrete"
    by_effort: bool = False
    walks: bool = False  # Whether F is a random walk.
    steps: int = 0
    max_f: float = 8.0
    seasons: int = 1
    covariate_on: str = "K"
    catch_cv: float | None = None
    robust: tuple[str, ...] = ()
    has_stochastic_points: bool = False
    process_error: bool = True
    is_fitted: bool = False  # Or else it is simulated, and gets no parameters that only a fit estimates.
    named: frozenset[str] = frozenset()  # Parameters that the user names, which bring in their optional parts.

    @property
    def euler_steps(self) -> int:
        """How many a year has, if time passes as in SPiCT."""
        return self.steps if self.walks and self.dynamics == "continuous" else 0


@dataclass(frozen=True, eq=False)
class Model:
    """The one definition from which fits, residuals, projections, reference points and equations all come."""

    name: str
    title: str
    parts: tuple[Part, ...]  # In the order in which their hooks run.
    equations: tuple[str, ...]
    continuous: bool
    steps: int  # Periods in a year.
    observes_more: bool  # Than indices.
    spec: ModelSpec
    features: "DataFeatures"

    def __reduce__(self) -> tuple[Any, ...]:
        return model_of, (self.spec, self.features)  # Its hooks may be closures, which cannot be sent to a worker.

    @property
    def growth(self) -> Growth | None:
        """The user's own curve, if it has one."""
        return self.spec.model if isinstance(self.spec.model, Growth) else None

    @cached_property
    def declared(self) -> dict[str, ParameterSpec]:
        """Every parameter that a hook reads, held ones too."""
        return {one.name: one for part in self.parts for one in part.parameters}

    @cached_property
    def held(self) -> dict[str, float]:
        """The parameters that this model does not have, at the values that remove them."""
        return {name: value for part in self.parts for name, value in part.held.items()}

    @property
    def parameters(self) -> list[ParameterSpec]:
        """The parameters that it has."""
        return [one for one in self.declared.values() if one.name not in self.held]

    @cached_property
    def random_states(self) -> tuple[str, ...]:
        """The states that get shocks. The first is log_biomass."""
        return tuple(name for part in self.parts for name in part.random_states)

    @cached_property
    def states(self) -> tuple[str, ...]:
        """All the states, the random ones first."""
        return (*self.random_states, *(name for part in self.parts for name in part.states))

    @property
    def series(self) -> dict[str, tuple[str, str]]:
        """The states that are reported by year."""
        return {state: column for part in self.parts for state, column in part.series.items()}

    @property
    def moves_reference_points(self) -> bool:
        """Whether each year has its own."""
        return any(part.moves_reference_points for part in self.parts)

    @property
    def assumptions(self) -> list[str]:
        """What a reader of the estimates must know and could not guess."""
        replaced = {name for part in self.parts for name in part.replaces}
        usual = [text for name, text in _ASSUMED.items() if name not in replaced]
        return usual + [part.assumption for part in self.parts if part.assumption]

    def describe(self) -> dict[str, Any]:
        """All that a report needs of it, as text."""
        meanings = {(one.shown or one.name).partition(".")[0]: one.label for one in self.parameters}
        described = {"title": self.title, "equations": list(self.equations), "meanings": meanings}
        return described | {"series": dict(self.series.values())} if self.series else described


def curve_named(name: Curve) -> ProductionCurve:
    """A shipped curve, or the user's own once it is checked."""
    if isinstance(name, Growth):
        probed(name)
        return curve_of(name)
    if name not in CURVES:
        raise InputError(
            f"This result is of a growth curve of your own, {quoted(name)}, and a function is never saved. "
            "Give it again from Python, as model=estimation.Growth(...)."
        )
    return CURVES[name]


def shape_names(name: Curve) -> set[str]:
    """The parameters that belong to a named curve."""
    curve = curve_named(name)
    return {one.name for one in curve.part.parameters if one.name not in curve.part.held} | (
        {"g"} if curve.feedback else set()
    )


class DataFeatures(NamedTuple):
    """What a model takes from the data, and not from the settings alone."""

    has_covariate: bool = False
    has_catch_errors: bool = False
    has_effort: bool = False  # As an observation of F.
    has_state_priors: bool = False
    changes: tuple[Change, ...] = ()
    walks: tuple[Walk, ...] = ()
    first_depletion: tuple[float, float] | None = None  # The median and log-sd, where it is a state.
    first_f: tuple[float, float] = FIRST_F


NO_FEATURES = DataFeatures()


def model_of(spec: ModelSpec, features: DataFeatures = NO_FEATURES) -> Model:
    """The parts that some settings and data call for."""
    curve = curve_named(spec.model)
    is_pella = pella.SHAPE in curve.part.parameters
    core = stock(spec.dynamics, spec.process_error)
    drivers = _fishing(spec, features)
    if is_pella and not spec.euler_steps:
        drivers.append(feedback(spec.dynamics, curve.feedback))
    drivers.append(environment(spec.covariate_on if features.has_covariate else None))
    year = _year(spec, is_pella)
    extras = [*_optional(spec, curve), *_observing(spec, features)]
    if spec.has_stochastic_points:
        extras.append(STOCHASTIC_POINTS)
    parts = (core, curve.part, *drivers, year, *extras)
    if isinstance(spec.model, Growth):
        _refuse_taken_names(spec.model, [part for part in parts if part is not curve.part])
    return Model(
        name=str(spec.model),
        title=curve.title,
        parts=parts,
        equations=tuple(line for part in (curve.part, year, core, *drivers, *extras) for line in part.equations),
        continuous=spec.dynamics == "continuous",
        steps=spec.euler_steps or 1,
        observes_more=spec.walks or features.has_state_priors,
        spec=spec,
        features=features,
    )


def _year(spec: ModelSpec, is_pella: bool) -> Part:
    by_effort = spec.by_effort and not spec.walks
    if spec.euler_steps:
        return euler_steps(spec.euler_steps, spec.max_f)
    if spec.dynamics == "continuous":
        return continuous_year(by_effort, spec.max_f, spec.steps, is_pella)
    return discrete_year(by_effort)


def _fishing(spec: ModelSpec, features: DataFeatures) -> list[Part]:
    if not spec.walks:
        return [catch_error(spec.catch_cv)] if spec.catch_cv or features.has_catch_errors else []
    most = _MOST_F * max(spec.euler_steps, 1) if spec.dynamics == "continuous" else _MOST_HARVEST
    parts = [random_walk(features.first_f, most)]
    if features.first_depletion:
        parts.append(latent_start(*features.first_depletion))
    if spec.euler_steps and spec.seasons > 1:
        parts.append(seasons(spec.seasons))
    if spec.euler_steps > 1:
        parts.append(CATCH_SO_FAR)
    if spec.euler_steps > 1 and features.has_effort:
        parts.append(EFFORT_SO_FAR)
    return parts


def _observing(spec: ModelSpec, features: DataFeatures) -> list[Part]:
    parts = [q_change(number, change) for number, change in enumerate(features.changes, 1)]
    parts += [q_walk(number, walk) for number, walk in enumerate(features.walks, 1)]
    if spec.robust:
        parts.append(heavy_tails(spec.robust))
    return parts


def _optional(spec: ModelSpec, curve: ProductionCurve) -> list[Part]:
    """The optional parts that the user or the curve asks for."""
    freed = set(curve.frees if spec.is_fitted and spec.process_error else ())
    if spec.euler_steps > 1:
        freed.discard("rho_process")  # It links yearly shocks.
    parts = []
    for part in optional_parts():
        asked = [one.name for one in part.parameters if one.name in spec.named | freed]
        if not asked:
            continue
        if part.needs_process_error and not spec.process_error:
            raise OptionError(
                f"{listed(asked)} describes process error, which this fit lacks. Use {Option('method', 'mcmc')}."
            )
        own = tuple(replace(one, fixed=False) if one.name in freed else one for one in part.parameters)
        parts.append(replace(part, parameters=own))
    return parts


def _refuse_taken_names(growth: Growth, others: list[Part]) -> None:
    taken = {one.name for part in (*others, *optional_parts()) for one in part.parameters}
    taken |= {
        *DERIVED,
        *WORKED_OUT,
        "working",
        "natural",
        "max_f",
        "steps",
        "last_catch",
        "biomass",
        "f",
        "alpha",
        "beta",
    }
    taken |= {"stock", "role", "verdict", "model"}  # Columns of a table of parameters.
    for name in growth.parameters:
        if name in taken or name.startswith(("log_", "sigma")) or name.endswith(("_by_year", "_next")):
            raise InputError(f"The growth curve {growth.name} cannot call a parameter {name}: the name is taken.")
