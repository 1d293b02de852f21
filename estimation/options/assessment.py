"""Options of the checks, the projections and the batch."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from estimation.options.base import Group, option
from estimation.options.conditions import Applies
from estimation.options.values import choice, number, several, switch, text, whole

_AMOUNTS = several(number(0, 1e25), commas=True)


def _weights(value: Any) -> str | tuple[float, ...]:
    words = several(text, commas=True)(value)
    return str(choice("equal", "evidence")(words[0])) if len(words) == 1 and words[0][:1].isalpha() else _AMOUNTS(words)


def _caps(value: Any) -> tuple[float, ...]:
    caps = several(number(0, 100), commas=True)(value)
    if len(caps) not in (0, 2) or (caps and caps[0] > 1):
        raise ValueError("give the greatest fall and the greatest rise as shares, such as 0.3,0.2.")
    return tuple(caps)


@dataclass(frozen=True)
class Assessment(Group):
    """Checks and advice"""

    peels: int = option(5, whole(0, 30), "N", "years taken off in the retrospective and the hindcast")
    short_lived: bool = option(
        False, switch, "", "use the wider limits on Mohn's rho for short-lived stocks", applies=Applies.PEELS
    )
    weights: str | tuple[float, ...] = option(
        "equal",
        _weights,
        "HOW",
        "how several models are pooled: equal, evidence, or numbers such as 2,1,1",
        applies=Applies.SEVERAL_MODELS,
    )
    horizon: int = option(10, whole(1, 100), "YEARS", "years of management to project")
    interim_years: int = option(1, whole(0, 10), "N", "years between the last catch and the first managed year")
    interim_f: bool = option(
        False, switch, "", "in those years keep F as it is, and not the catch", applies=Applies.INTERIM
    )
    last_advice: float | None = option(None, number(0, 1e25), "CATCH", "the advice in force (default: the last catch)")
    max_change: tuple[float, ...] = option(
        (), _caps, "DOWN,UP", "caps on the change in advice, as shares such as 0.3,0.2"
    )
    catches: tuple[float, ...] = option((), _AMOUNTS, "A,B,...", "constant catches to project (default: a spread)")
    f_levels: tuple[float, ...] = option((), _AMOUNTS, "A,B,...", "constant values of F to project as well")
    efforts: tuple[float, ...] = option((), _AMOUNTS, "A,B,...", "constant efforts to project as well")
    b_thresholds: tuple[float, ...] = option((1.0,), _AMOUNTS, "A,B,...", "multiples of B_msy in the Kobe II matrices")
    f_threshold: float = option(1.0, number(0, strict=True), "X", "the multiple of F_msy in the Kobe II matrices")
    trigger: float = option(0.5, number(0, strict=True), "X", "ICES rule: B/B_msy below which F is reduced")
    limit: float = option(0.3, number(0), "X", "ICES rule: B/B_msy below which F is 0")
    percentile: float = option(35.0, number(0, 100, strict=True), "P", "ICES rule: the percentile of catch advised")


def _scenarios(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return text(value)
    if not all(isinstance(one, Mapping) for one in value.values()):
        raise ValueError("give a file, or for each scenario's name a dict of the options that differ.")
    return {str(name): dict(one) for name, one in value.items()}


@dataclass(frozen=True)
class Sensitivity(Group):
    """What would change the answer"""

    scenarios: Any = option(None, _scenarios, "FILE", "a TOML table for each scenario, with the options that differ")
    sensitivity: bool = option(
        True, switch, "", "leave out the usual refits, with other shapes, starts and indices", "--no-sensitivity"
    )


@dataclass(frozen=True)
class Workers(Group):
    """Workers"""

    jobs: int | None = option(None, whole(1, 1024), "N", "local processes (default: one for each core)")
    scheduler: str | None = option(None, text, "ADDRESS", "a Dask scheduler, such as tcp://127.0.0.1:8786")


@dataclass(frozen=True)
class Output(Group):
    """Output"""

    out: str | None = option(None, text, "DIR", "save the result, its tables, figures and report in this folder")
