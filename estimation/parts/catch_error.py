"""A true catch that differs from the recorded one."""

from math import exp

from estimation.parts.hooks import Record
from estimation.parts.part import Part


def _noise(values: Record, period: Record, sd: Record) -> None:
    sd.catch_error = period.catch_sd


def _before(values: Record, now: Record, period: Record) -> None:
    period.catch *= exp(now.catch_error)


def catch_error(sd: float | None) -> Part:
    """Lognormal error, whose median is the recorded catch. With no `sd`, each year has its own."""
    spread = f"{sd:g}" if sd else "that year's sd"
    return Part(
        hooks={"noise": _noise, "before": _before},
        random_states=("catch_error",),
        equations=(f"True catch = recorded catch × exp(Normal(0, {spread}))",),
    )
