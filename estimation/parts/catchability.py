"""Catchability that steps or walks, in the indices that the user names."""

from math import sqrt
from typing import NamedTuple

from estimation.errors import quoted
from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec, setting
from estimation.parts.part import Part


class Change(NamedTuple):
    """A new q for one series."""

    series: int
    name: str
    year: float
    time: float  # From the start of the grid.


class Walk(NamedTuple):
    """A random walk in one series' q."""

    series: int
    name: str
    suffix: str  # Of its parameter's name.


def q_change(number: int, change: Change) -> Part:
    """The `number`th change of a model. Its fields are numbered, so that other indices and years compile alike."""
    factor = f"q_change_{number}"
    series = f"q_change_{number}_series"
    time = f"q_change_{number}_time"
    log_factor = f"log_{factor}"
    shown = f"q_change.{change.name}.{change.year:g}"

    def catchability(values: Record, index: Record, now: Record, period: Record, log_q: float) -> float:
        applies = index.series == values[series] and period.time > values[time] - 1e-9
        return log_q + float(values[log_factor]) if applies else log_q

    label = "factor on q from that year"
    declared = ParameterSpec(factor, label, 1.0, (1e-4, 1e4), "loguniform(0.01, 100)", starts=(0.5, 2), shown=shown)
    return Part(
        parameters=(declared, setting(series), setting(time)),
        held={series: change.series, time: change.time},
        hooks={"catchability": catchability},
        equations=(f"From {change.year:g}, the q of {change.name} is multiplied by its q_change",),
        assumption=(
            f"{quoted(change.name)} has a new q from {change.year:g}, so it says nothing of the change in biomass "
            "across that year. q is the first, and e_msy uses the last."
        ),
        replaces=("constant q",),
    )


def q_walk(number: int, walk: Walk) -> Part:
    """The `number`th walk of a model, which starts at the series' q."""
    state = f"q_walk_{number}"
    sigma = f"sigma_q_{number}"
    series = f"q_walk_{number}_series"

    def initial(values: Record, first: Record, sd: Record) -> None:
        sd[state] = 0.0

    def noise(values: Record, period: Record, sd: Record) -> None:
        sd[state] = values[sigma] * sqrt(period.length)

    def step(values: Record, now: Record, period: Record, after: Record) -> None:
        after[state] = now[state]

    def catchability(values: Record, index: Record, now: Record, period: Record, log_q: float) -> float:
        return log_q + float(now[state]) if index.series == values[series] else log_q

    label = "sd of the yearly change in ln q"
    shown = f"sigma_q{walk.suffix}"
    declared = ParameterSpec(sigma, label, 0.05, (1e-6, 100.0), "lognormal(0.05, 0.8)", least=0.0, shown=shown)
    return Part(
        parameters=(declared, setting(series)),
        held={series: walk.series},
        hooks={"initial": initial, "noise": noise, "step": step, "catchability": catchability},
        random_states=(state,),
        equations=(f"The ln q of {walk.name} is a random walk, whose yearly change is Normal(0, sigma_q)",),
        assumption=(
            f"The q of {quoted(walk.name)} drifts, so its slow trends say little of biomass. q is the first year's, "
            "and e_msy uses the last year's."
        ),
        replaces=("constant q",),
        series={state: (f"q_drift_{walk.series + 1}", f"q of {walk.name} against its first")},
    )
