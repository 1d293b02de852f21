"""What every model has: a rate, a size, a first state, process error and catchability."""

from dataclasses import replace
from math import sqrt

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec, Unit
from estimation.parts.part import Part

FLOOR = 0.001  # Under process error, the least expected B/K.

# The discrete map starts to cycle at r = 2. In continuous time nothing does, and no fish stock grows faster than this.
_FASTEST = {"discrete": 1.99, "continuous": 3.0}

_R = ParameterSpec(
    "r",
    "intrinsic growth rate, per year",
    0.3,
    (0.005, _FASTEST["discrete"]),
    "lognormal(0.3, 0.9)",
    open_ends=(True, False),
    starts=(0.03, 1.6),
)
_K = ParameterSpec(
    "K",
    "carrying capacity{catch}",
    4.0,
    (0.1, 1000.0),
    "lognormal(10, 1.25)",
    unit=Unit.CATCH,
    open_ends=(False, True),
    starts=(1.5, 60),
)
_B1_K = ParameterSpec("b1_k", "B/K in the first year", 1.0, (0.01, 2.0), "lognormal(1, 0.5)", starts=(0.15, 1.3))
_PROCESS = ParameterSpec("sigma_process", "sd of process error", 0.0, (1e-6, 100.0), "lognormal(0.07, 0.8)", least=0.0)
_Q = ParameterSpec("q", "catchability", 1.0, (1e-9, 1e6), unit=Unit.CATCHABILITY, per_index=True)

# Observation error belongs to the likelihood, which gives one to each group of observations.
SIGMA = ParameterSpec("sigma", "sd of observation error", 0.0, (1e-6, 100.0), "lognormal(0.15, 1)")


def _initial(values: Record, state: Record, sd: Record) -> None:
    state.log_biomass = values.log_b1_k


def _noise(values: Record, period: Record, sd: Record) -> None:
    sd.log_biomass = values.sigma_process * sqrt(period.length)


def stock(dynamics: str, process_error: bool) -> Part:
    """The first part of a model."""
    shock = ("ln B then gets normal shocks, with an sd of sigma_process a year",) if process_error else ()
    return Part(
        parameters=(replace(_R, bounds=(_R.bounds[0], _FASTEST[dynamics])), _K, _B1_K, _PROCESS, _Q),
        hooks={"initial": _initial, "noise": _noise},
        held={} if process_error else {"sigma_process": 0.0},
        random_states=("log_biomass",),
        equations=("B(first year) = b1_k K", *shock),
    )
