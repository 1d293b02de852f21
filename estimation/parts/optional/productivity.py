"""Productivity that varies in time: ln r wanders about its long-run level (Mildenberger et al. 2020)."""

from math import exp, sqrt

from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part

SIGMA = ParameterSpec(
    "sigma_productivity",
    label="sd of the yearly change in ln r",
    value=0.0,
    bounds=(1e-6, 100.0),
    prior="lognormal(0.1, 0.7)",
    least=0.0,
    fixed=True,
)
REVERSION = ParameterSpec(
    "reversion",
    label="share of ln r's departure that is lost in a year",
    value=0.1,
    bounds=(1e-3, 1.0),
    prior="lognormal(0.1, 0.7)",
    most=2.0,
)


def initial(values: Record, state: Record, sd: Record) -> None:
    sd.productivity = values.sigma_productivity / sqrt(2.0 * values.reversion)


def noise(values: Record, period: Record, sd: Record) -> None:
    sd.productivity = values.sigma_productivity * sqrt(period.length)


def before(values: Record, now: Record, period: Record) -> None:
    period.r *= exp(now.productivity)


def step(values: Record, now: Record, period: Record, after: Record) -> None:
    after.productivity = (1.0 - values.reversion * period.length) * now.productivity


PART = Part(
    parameters=(SIGMA, REVERSION),
    hooks={"initial": initial, "noise": noise, "before": before, "step": step},
    random_states=("productivity",),
    equations=("r(t) = r exp(z); each year z loses a share `reversion`, and gains Normal(0, sigma_productivity)",),
    assumption=(
        "Productivity wanders. r and the reference points are long-run values, and F/F_msy is against each year's own."
    ),
    needs_process_error=True,
    series={"productivity": ("productivity", "r against its long-run level")},
    moves_reference_points=True,
)
