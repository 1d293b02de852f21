"""F as a random walk, which the catch and any effort only observe (Pedersen and Berg 2017)."""

from math import exp, log, sqrt

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec, setting
from estimation.parts.part import Part

SIGMA_F = ParameterSpec("sigma_f", "sd of the yearly change in ln F", 0.2, (1e-6, 100.0), "lognormal(0.25, 0.7)")
SIGMA_CATCH = ParameterSpec(
    "sigma_catch", "sd of error in the catch", 0.0, (1e-6, 100.0), "lognormal(0.07, 0.8)", least=0.0
)

FIRST_F = (0.1, 2.0)  # Its median and log-sd, which leave the first catch to settle it.

_NO_FISHING = 1e-300
_LEAST_LOG_F = -30.0


def _initial(values: Record, state: Record, sd: Record) -> None:
    state.log_f = values.first_log_f
    sd.log_f = values.first_f_sd


def _noise(values: Record, period: Record, sd: Record) -> None:
    sd.log_f = values.sigma_f * sqrt(period.length)


def _before(values: Record, now: Record, period: Record) -> None:
    if not period.managed:
        period.f = 0.0 if period.closed else exp(now.log_f)


def _step(values: Record, now: Record, period: Record, after: Record) -> None:
    after.log_f = (log(max(period.f, _NO_FISHING)) if period.managed else now.log_f) + period.jump


def _guess(values: Record, period: Record, state: Record) -> None:
    if period.length > 0.0:
        state.log_f = log(max(period.catch, _NO_FISHING) / (values.K * period.length)) - state.log_biomass


def _confine(values: Record, state: Record) -> None:
    state.log_f = min(max(state.log_f, _LEAST_LOG_F), values.most_log_f)


def random_walk(first: tuple[float, float], most: float) -> Part:
    """The walk, from an F with this median and log-sd. An F past `most` would empty the stock in one step."""
    held = {"first_log_f": log(first[0]), "first_f_sd": first[1], "most_log_f": log(most)}
    return Part(
        parameters=(SIGMA_F, *map(setting, held)),
        held=held,
        hooks={
            "initial": _initial,
            "noise": _noise,
            "before": _before,
            "step": _step,
            "guess": _guess,
            "confine": _confine,
        },
        random_states=("log_f",),
        equations=(
            "ln F is a random walk, whose yearly change is Normal(0, sigma_f)",
            "Recorded catch = true catch × exp(Normal(0, sigma_catch))",
        ),
        assumption="F changes by chance from its last value, so a year without a recorded catch is taken to be fished.",
    )


def _add_up_catch(values: Record, now: Record, period: Record, after: Record) -> None:
    if period.adds_catch:
        period.caught += exp(now.log_caught)
    after.log_caught = log(max(period.caught, _NO_FISHING))


def _add_up_effort(values: Record, now: Record, period: Record, after: Record) -> None:
    if period.adds_effort:
        period.exerted += exp(now.log_exerted)
    after.log_exerted = log(max(period.exerted, _NO_FISHING))


# A total over several periods is a state with no noise, which starts afresh with each interval.
CATCH_SO_FAR = Part(hooks={"step": _add_up_catch}, states=("log_caught",))
EFFORT_SO_FAR = Part(hooks={"step": _add_up_effort}, states=("log_exerted",))
