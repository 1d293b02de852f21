"""A production model as a value: a growth curve, a way of fishing, and whatever else the settings ask for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from estimation.errors import InputError, listed, quoted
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


class OwnCurve(str):
    """The name of a user's growth curve. It travels among the options as any name does, and brings the curve along."""

    growth: Growth

    def __new__(cls, growth: Growth) -> "OwnCurve":
        name = super().__new__(cls, growth.name)
        name.growth = growth
        return name

    def __getnewargs__(self) -> tuple[Growth]:  # type: ignore[override]
        return (self.growth,)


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
    recipe: tuple[Mapping[str, Any], "DataFeatures"]  # What `model_of` made it from.

    def __reduce__(self) -> tuple[Any, ...]:
        return model_of, self.recipe  # Its hooks may be closures, which cannot be sent to a worker.

    @property
    def growth(self) -> Growth | None:
        """The user's own curve, if it has one."""
        return self.name.growth if isinstance(self.name, OwnCurve) else None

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


def curve_named(name: str) -> ProductionCurve:
    """A shipped curve, or the user's own once it is checked."""
    if isinstance(name, OwnCurve):
        probed(name.growth)
        return curve_of(name.growth)
    if name not in CURVES:
        raise InputError(
            f"This result is of a growth curve of your own, {quoted(name)}, and a function is never saved. "
            "Give it again from Python, as model=estimation.Growth(...)."
        )
    return CURVES[name]


def shape_names(name: str) -> set[str]:
    """The parameters that belong to a named curve."""
    curve = curve_named(name)
    return {one.name for one in curve.part.parameters if one.name not in curve.part.held} | (
        {"g"} if curve.feedback else set()
    )


def named_in(settings: Mapping[str, Any]) -> set[str]:
    """The parameters that are fixed, freed or given a prior, without the names of any indices."""
    return {name.partition(".")[0] for key in ("fix", "free", "priors") for name in settings.get(key) or ()}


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


def model_of(settings: Mapping[str, Any], features: DataFeatures = NO_FEATURES) -> Model:
    """The model of a fit's options, or of a saved result's settings. With no method, it is one to simulate."""
    name, dynamics = settings.get("model") or "schaefer", settings.get("dynamics") or "discrete"
    curve, walks = curve_named(name), settings.get("fishing") == "random-walk"
    is_pella = pella.SHAPE in curve.part.parameters
    process_error = settings.get("method") != "ls" and settings.get("process_error", True)
    steps = settings.get("steps", 0) if walks and dynamics == "continuous" else 0

    core = stock(dynamics, process_error)
    drivers = _fishing(settings, features, steps)
    if is_pella and not steps:
        drivers.append(feedback(dynamics, curve.feedback))
    drivers.append(environment(settings.get("covariate_on", "K") if features.has_covariate else None))
    year = _year(settings, steps, is_pella)
    freed = curve.frees if settings.get("method") and process_error else ()
    freed = tuple(name for name in freed if name != "rho_process" or steps <= 1)  # It links yearly shocks.
    extras = [*_asked_for(settings, process_error, freed), *_observing(settings, features)]
    if settings.get("reference_points") == "stochastic":
        extras.append(STOCHASTIC_POINTS)

    equations = tuple(line for part in (curve.part, year, core, *drivers, *extras) for line in part.equations)
    parts = (core, curve.part, *drivers, year, *extras)
    if isinstance(name, OwnCurve):
        _refuse_taken_names(name.growth, [part for part in parts if part is not curve.part])
    observes_more = walks or features.has_state_priors
    recipe = (dict(settings), features)
    return Model(name, curve.title, parts, equations, dynamics == "continuous", steps or 1, observes_more, recipe)


def _year(settings: Mapping[str, Any], euler: int, is_pella: bool) -> Part:
    by_effort, max_f = (
        settings.get("condition") == "effort" and settings.get("fishing") != "random-walk",
        settings.get("max_f", 8.0),
    )
    if euler:
        return euler_steps(euler, max_f)
    if settings.get("dynamics") == "continuous":
        return continuous_year(by_effort, max_f, settings.get("steps", 0), is_pella)
    return discrete_year(by_effort)


def _fishing(settings: Mapping[str, Any], features: DataFeatures, euler: int) -> list[Part]:
    if settings.get("fishing") != "random-walk":
        return [catch_error(settings.get("catch_cv"))] if settings.get("catch_cv") or features.has_catch_errors else []
    most = _MOST_HARVEST if settings.get("dynamics") != "continuous" else _MOST_F * max(euler, 1)
    parts = [random_walk(features.first_f, most)]
    if features.first_depletion:
        parts.append(latent_start(*features.first_depletion))
    if euler and (settings.get("seasons") or 1) > 1:
        parts.append(seasons(settings["seasons"]))
    if euler > 1:
        parts += [CATCH_SO_FAR, EFFORT_SO_FAR] if features.has_effort else [CATCH_SO_FAR]
    return parts


def _observing(settings: Mapping[str, Any], features: DataFeatures) -> list[Part]:
    parts = [q_change(number, change) for number, change in enumerate(features.changes, 1)]
    parts += [q_walk(number, walk) for number, walk in enumerate(features.walks, 1)]
    return [*parts, heavy_tails(settings["robust"])] if settings.get("robust") else parts


def _asked_for(settings: Mapping[str, Any], process_error: bool, freed: tuple[str, ...]) -> list[Part]:
    named, parts = named_in(settings) | set(freed), []
    for part in optional_parts():
        if asked := [one.name for one in part.parameters if one.name in named]:
            if part.needs_process_error and not process_error:
                raise InputError(f"{listed(asked)} describes process error, which this fit lacks. Use --method mcmc.")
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
