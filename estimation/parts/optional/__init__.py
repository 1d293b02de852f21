"""Parts that join a model once one of their parameters is fixed, freed or given a prior.

Each module here defines one, as `PART`. Nothing else needs to know of it.
"""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from estimation.parts.part import Part


@cache
def optional_parts() -> tuple[Part, ...]:
    """All of them, in the order of their modules' names."""
    return tuple(import_module(f"{__name__}.{module.name}").PART for module in iter_modules(__path__))
