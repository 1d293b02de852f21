"""Which value each option takes. This is the only place where that is settled.

The call holds over a run file, that over the settings which came with the data, those over the preset, and the preset
over the declared default. A few defaults depend on the data, and are filled in last.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from estimation.errors import InputError, OptionError
from estimation.options.applicability import set_aside
from estimation.options.assessment import AGE_STRUCTURED, ALL_WORLDS, WORLDS, Advice, Loop
from estimation.options.fitting import MODELS, Inference, Models, Production
from estimation.parts.curves import CURVES, FLEXIBLE
from estimation.parts.model import Curve
from estimation.parts.optional import structure
from estimation.presets import preset_of
from estimation.wording import Option

Settings = TypeVar("Settings", bound=Inference)
AdviceOptions = TypeVar("AdviceOptions", bound=Advice)
BY_PARAMETER = ("fix", "bounds", "start", "priors")


class Asked(NamedTuple):
    """The options of a command, by where they came from. None has been checked yet."""

    command: str
    given: Mapping[str, Any]  # With the call.
    inherited: Mapping[str, Any]  # From a run file.
    of_data: Mapping[str, Any] = {}  # As an ASPIC file has them.

    @property
    def merged(self) -> dict[str, Any]:
        """Each option from the first place that has it."""
        return {**self.of_data, **self.inherited, **self.given}


class Choice(NamedTuple):
    """What is fitted."""

    method: str
    models: tuple[Curve, ...]


class DataTraits(NamedTuple):
    """What some defaults depend on."""

    has_indices: bool
    has_index_errors: bool
    has_catch_errors: bool
    seasons: int  # In which the catch is recorded.


def stated(asked: Asked) -> dict[str, Any]:
    """The options of a production fit that anything but a declared default gives. Only a preset's `model` is there."""
    options = Production.checked(asked.merged | {"model": None})
    return {**preset_of(options.get("preset")).options, **options}


def choice_of(asked: Asked) -> Choice:
    """The method and the models.

    The default is the flexible model's posterior. Naming another model asks for least squares, except of `assess`.
    """
    named = Models.take(asked.merged).model
    options = stated(asked)
    method = options.get("method") or _usual_method(asked.command, named, options)
    settings = replace(Production(**options), method=method)
    if asked.command == "compare":
        return Choice(method, _compared(asked, settings))
    usual = FLEXIBLE if _allows_flexible(settings) else settings.model
    return Choice(method, named or (usual,))


def _usual_method(command: str, named: tuple[Curve, ...], options: Mapping[str, Any]) -> str:
    if command in ("assess", "evaluate") or FLEXIBLE in named or "preset" in options:
        return "mcmc"
    specs = Production.specs()
    asks_for_least_squares = any(specs[name].methods[:1] == ("ls",) for name in options)
    return "ls" if named or asks_for_least_squares else "mcmc"


def _allows_flexible(settings: Production) -> bool:
    is_plain = not settings.preset and settings.reference_points != "stochastic"
    return is_plain and settings.method == "mcmc" and settings.has_process_error


def _compared(asked: Asked, settings: Production) -> tuple[Curve, ...]:
    """The models that the call names, or a run file's if it has several; and else the usual ones."""
    given = Models.take(asked.given).model
    inherited = Models.take(asked.inherited).model
    if given or len(inherited) > 1:
        return given or inherited
    # Jensen's feedback is from a year's catch, and SPiCT's steps are shorter.
    fixed = tuple(name for name in MODELS if not (settings.has_euler_steps and CURVES[name].feedback))
    return (FLEXIBLE, *fixed) if _allows_flexible(settings) else fixed


def settings_of(kind: type[Settings], asked: Asked, data_name: str, **chosen: Any) -> tuple[Settings, list[str]]:
    """The settings of a fit, and notes on the options that were set aside. What is `chosen` holds over all else."""
    try:
        of_data = kind.checked(asked.of_data)
    except InputError as error:
        raise OptionError(f"{data_name}: {error.cause}") from None
    from_file = kind.checked({**asked.inherited, **chosen})
    given = kind.checked({**asked.given, **chosen})
    method = (of_data | from_file | given).get("method", "ls")
    if method == "ls" and asked.of_data.get("bounds_under_ls"):
        of_data["bounds"] = asked.of_data["bounds_under_ls"] | of_data.get("bounds", {})
    if asked.inherited.get("method") == "ls" != method and from_file.get("interval") == "total":
        del from_file["interval"]  # Least squares' default, which a saved run states.
    inherited = overridden(of_data, from_file)
    idle, notes = set_aside(kind, inherited, given, method)
    if "preset" not in idle:
        inherited = {**preset_of((inherited | given).get("preset")).options, **inherited}
    values = {name: value for name, value in overridden(inherited, given).items() if name not in idle}
    return replace(kind(**values), method=method), notes


def overridden(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """Options by parameter are merged. Fixing one drops what was said of it before; estimating one unfixes it."""

    def without(values: Any, names: set[str]) -> list[str]:
        return [name for name in values if not names & {name, name.partition(".")[0]}]

    fixed = set(new.get("fix", ()))
    estimated = {*new.get("free", ()), *new.get("priors", ())}
    merged = old | new
    for key in BY_PARAMETER:
        if key in old:
            dropped = fixed | set(new.get(key, ())) | (estimated if key == "fix" else set())
            dropped |= set(new.get("bounds", ())) if key == "start" else set()
            merged[key] = {name: old[key][name] for name in without(old[key], dropped)} | new.get(key, {})
    if "free" in old:
        merged["free"] = tuple(dict.fromkeys([*without(old["free"], fixed), *new.get("free", ())]))
    return merged


def completed(options: Production, data: DataTraits) -> Production:
    """The options with whatever was left to the data. `catch_cv` stays unset if the data give it."""
    preset = options.conventions
    defaults: dict[str, Any] = dict(preset.errors)
    if data.has_index_errors:
        defaults |= preset.errors_beside_standard_errors
    if data.has_catch_errors and options.method != "ls" and not options.walks:
        defaults["catch_cv"] = None
    if options.has_euler_steps:
        defaults["seasons"] = data.seasons if options.steps > 1 else 1
    if preset.has_stochastic_points:
        defaults["reference_points"] = "stochastic" if options.may_have_stochastic_points else "deterministic"
    unset = {name: value for name, value in defaults.items() if getattr(options, name) is None}
    if not data.has_indices and options.method == "mcmc":
        unset["prior_only"] = True
    return with_interval(replace(options, **unset))


def with_interval(options: Production) -> Production:
    """Least squares has total intervals unless told. A fixed model's posterior gets them from structural errors."""
    if options.method == "ls":
        return replace(options, interval=options.interval or "total")
    if options.interval != "total" or options.conventions.has_structural_error:
        return options
    priors = {name: f"normal(0, {sd})" for name, sd in structure.OF_A_FIXED_MODEL.items() if name not in options.fix}
    return replace(options, priors=priors | options.priors)


def usual_rule(fitted: Production) -> dict[str, Any]:
    """The option `rule`, where none is named."""
    return {"rule": (fitted.conventions.rule,)}


def advice_of(
    kind: type[AdviceOptions], asked: Asked, fitted: Production, later_years: int, years_observed_on: int
) -> AdviceOptions:
    """The options of the advice. The fit runs `later_years` past the last catch, and its data `years_observed_on`."""
    catches = fitted.interim_catch
    options = kind.checked(asked.merged)
    usual: dict[str, Any] = {"interim_years": max(later_years, 1)}
    if fitted.conventions.manages_by_a_jump:
        usual["interim_years"] = max(years_observed_on, 0 if catches is None else 1)
        usual["interim_f"] = catches is None
    if isinstance(catches, tuple):
        usual["interim_years"] = len(catches)
    if "interim_catch" in asked.given:  # It takes the place of what a run file says of those years.
        if isinstance(catches, tuple) and "interim_years" not in asked.given:
            options.pop("interim_years", None)
        if catches is not None and "interim_f" not in asked.given:
            options["interim_f"] = False
    chosen = kind(**usual | options)
    return chosen if chosen.rule else replace(chosen, **usual_rule(fitted))


def loop_of(asked: Asked) -> Loop:
    """The options of a closed loop. A saved run's scored years go with its horizon."""
    inherited = dict(asked.inherited)
    if "horizon" in asked.given:
        inherited.pop("scored_years", None)
    loop = Loop.take(inherited | dict(asked.given))
    aged = (AGE_STRUCTURED,) if asked.merged.get("life_history") else ()
    if AGE_STRUCTURED in loop.world and not aged:
        raise OptionError(f"{Option('world', AGE_STRUCTURED)} needs {Option('life_history')}.")
    worlds = (*WORLDS, *aged) if ALL_WORLDS in loop.world else loop.world or (WORLDS[0], *aged)
    return replace(loop, world=worlds, scored_years=loop.scored_years or (loop.horizon + 1) // 2)
