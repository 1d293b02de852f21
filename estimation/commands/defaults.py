"""Which model a command fits, and by which method, where the caller has not said. All commands ask here."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from estimation.commands.support.request import Request
from estimation.options.fitting import MODELS, PRESET_DEFAULTS, Models, Production
from estimation.parts.curves import FLEXIBLE

_OF_LEAST_SQUARES = ("interval", "replicates", "b1_penalty")  # Giving one of these asks for least squares.


class Choice(NamedTuple):
    """What is fitted."""

    method: str
    models: tuple[str, ...]


def choice_of(request: Request, of_data: Mapping[str, Any]) -> Choice:
    """The method and the models. `of_data` holds the settings that came with the data, as from an ASPIC file.

    The default is the flexible model's posterior. Naming another model asks for least squares, except of `assess`.
    """
    asked = {**of_data, **request.options}
    named = Models.take(asked).model
    settings = Production.checked(asked | {"model": None})
    settings = PRESET_DEFAULTS.get(settings.get("preset", ""), {}) | settings
    method = settings.get("method") or _usual_method(request.command, named, settings)
    is_flexible = _allows_flexible(replace(Production(**settings), method=method))
    if request.command == "compare":
        return Choice(method, _compared(request, settings, is_flexible))
    return Choice(method, named or (FLEXIBLE if is_flexible else settings.get("model", "schaefer"),))


def _usual_method(command: str, named: tuple[str, ...], settings: Mapping[str, Any]) -> str:
    if command in ("assess", "evaluate") or FLEXIBLE in named or "preset" in settings:
        return "mcmc"
    if named or any(name in settings for name in _OF_LEAST_SQUARES):
        return "ls"
    return "mcmc"


def _allows_flexible(settings: Production) -> bool:
    is_plain = not settings.preset and settings.reference_points != "stochastic"
    return is_plain and settings.method == "mcmc" and settings.has_process_error


def _compared(request: Request, settings: Mapping[str, Any], with_flexible: bool) -> tuple[str, ...]:
    """The models that the call names, or a run file's if it has several; and else the usual ones."""
    given = Models.take(request.given).model
    inherited = Models.take(request.inherited).model
    if given or len(inherited) > 1:
        return given or inherited
    if settings.get("preset") == "spict":  # Jensen's feedback is from a year's catch, and SPiCT's steps are shorter.
        return tuple(name for name in MODELS if name != "g-feedback")
    return (FLEXIBLE, *MODELS) if with_flexible else MODELS
