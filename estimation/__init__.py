"""Fishery production models and mortality regressions, with honest uncertainty.

The names in `__all__` are the public API, and every submodule is private. They are imported on first use, because
the numerical libraries take seconds to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from estimation.errors import InputError
from estimation.version import __version__

if TYPE_CHECKING:
    from estimation.advice.rules.own import RuleInput
    from estimation.commands.age_structured import regulations, ypr
    from estimation.commands.assessment import assess
    from estimation.commands.comparison import compare
    from estimation.commands.equilibrium import mixed, tradeoff
    from estimation.commands.evaluation import evaluate
    from estimation.commands.many_stocks import batch
    from estimation.commands.production import fit, read
    from estimation.commands.projecting import project
    from estimation.commands.regressions import growth, mortality, recruitment
    from estimation.commands.saved import examples, load, report
    from estimation.commands.simulation import simulate
    from estimation.commands.study import reanalyse
    from estimation.parts.growth import Growth
    from estimation.parts.parameter import Parameter
    from estimation.result import Estimate, Result

__all__ = [
    "Estimate",
    "Growth",
    "InputError",
    "Parameter",
    "Result",
    "RuleInput",
    "__version__",
    "assess",
    "batch",
    "compare",
    "evaluate",
    "examples",
    "fit",
    "growth",
    "load",
    "mixed",
    "mortality",
    "project",
    "read",
    "reanalyse",
    "recruitment",
    "regulations",
    "report",
    "simulate",
    "tradeoff",
    "ypr",
]

_HOMES = {
    "commands.assessment": ("assess",),
    "commands.projecting": ("project",),
    "commands.evaluation": ("evaluate",),
    "advice.rules.own": ("RuleInput",),
    "commands.many_stocks": ("batch",),
    "commands.comparison": ("compare",),
    "commands.production": ("fit", "read"),
    "commands.saved": ("examples", "load", "report"),
    "commands.age_structured": ("regulations", "ypr"),
    "commands.equilibrium": ("mixed", "tradeoff"),
    "commands.simulation": ("simulate",),
    "commands.regressions": ("growth", "mortality", "recruitment"),
    "commands.study": ("reanalyse",),
    "parts.growth": ("Growth",),
    "parts.parameter": ("Parameter",),
    "result": ("Estimate", "Result"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"estimation.{module}"), name)
    raise AttributeError(f"module 'estimation' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
