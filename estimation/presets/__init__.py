"""Sets of defaults. A module here that defines a `PRESET` adds one, and nothing else needs to know of it."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from estimation.presets.preset import Preset

USUAL = Preset(name="default")


@cache
def all_presets() -> tuple[Preset, ...]:
    """In the order of their modules' names."""
    modules = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    return tuple(module.PRESET for module in modules if hasattr(module, "PRESET"))


def preset_names() -> list[str]:
    """Those that the option `preset` takes. The rest come with a model."""
    return [one.name for one in all_presets() if not one.model]


def preset_of(name: str | None, model: object = None) -> Preset:
    """The preset that is named, or else the model's own, or else the usual one."""
    named = [one for one in all_presets() if one.name == name]
    of_model = [one for one in all_presets() if one.model and one.model == model]
    return next(iter(named + of_model), USUAL)
