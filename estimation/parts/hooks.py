"""The places where a part enters a model, each with what happens if no part does.

Code that is compiled for a model and calls ``hooks.NAME`` gets that model's parts, in order. A hook that is
`CHAINED` receives the last part's answer as its last argument.

Biomass and catch are in units of K, and rates are per year. The arguments are records with named fields:

values
    Each parameter by its name. One on the log scale is there as ``log_NAME`` too. K is in units of the largest catch.
index
    The same for the parameters that each index has, such as ``log_q``, with its number in ``series``.
now, after, state, sd
    Each state by its name. The first is ``log_biomass``, and ``now.biomass`` is its exponential.
period
    One step of the time grid: see `compiler.records.PERIOD`.
"""

from math import nan
from typing import Any

Record = Any

ONE_PART_ONLY = ("per_capita", "peak", "fish", "within")  # The last part that has one of these replaces the others.
CHAINED = ("catchability", "observe", "sustained", "misfit", "trust")  # Each part is given the last one's answer.


def per_capita(values: Record, x: float, log_x: float) -> float:
    """Growth per unit of biomass and of r, at x = B/K."""
    return nan


def peak(values: Record) -> float:
    """B_msy / K in closed form. Without one it is found numerically."""
    return nan


def noise(values: Record, period: Record, sd: Record) -> None:
    """Set the sd of the normal shock that each random state gets as `period` begins."""


def initial(values: Record, state: Record, sd: Record) -> None:
    """Set the mean of the first states, and their sds where those differ from a later year's."""


def before(values: Record, now: Record, period: Record) -> None:
    """Change what drives the period: its r, k, catch or f."""


def fish(values: Record, now: Record, period: Record, after: Record) -> None:
    """Grow and fish the stock through the period. One part does this, and sets the period's outcomes."""


def step(values: Record, now: Record, period: Record, after: Record) -> None:
    """Set the expected states at the period's end. One that is not set is expected to be 0."""


def within(values: Record, now: Record, period: Record, timing: float) -> float:
    """Biomass at a fraction of a period that has been fished."""
    return float(now.biomass)


def catchability(values: Record, index: Record, now: Record, period: Record, log_q: float) -> float:
    """An index's ln q in this period. It also turns a fleet's effort into F."""
    return log_q


def observe(values: Record, index: Record, log_biomass: float) -> float:
    """The logarithm of what an index is proportional to."""
    return log_biomass


def sustained(values: Record, growth: float, catch: float) -> float:
    """The catch that holds a stock level, where its growth per unit of r is `growth`."""
    return catch


def reference(values: Record, period: Record) -> None:
    """Change the period's deterministic msy, b_msy and f_msy to those that are reported."""


def misfit(values: Record, observation: Record, standardised: float, usual: float) -> float:
    """The part of an observation's negative log density that depends on its standardised residual."""
    return usual


def trust(values: Record, observation: Record, standardised: float, share: float) -> float:
    """The share of its precision that the guide should give an observation with this residual."""
    return share


def guess(values: Record, period: Record, state: Record) -> None:
    """Set states other than biomass to what the period's data suggest, as a first point to linearise about."""


def confine(values: Record, state: Record) -> None:
    """Keep a point about which the model is linearised to where its derivatives mean something."""
