"""JABBA 2.3.5's defaults (Winker, Carvalho and Kapur 2018)."""

from math import log
from typing import Any

from estimation.presets.preset import Preset, SoftLimits
from estimation.wording import Option

_SHAPE = 1.188


def _objection(options: Any) -> str:
    if options.walks:
        walk = Option("fishing", "random-walk")
        return f"{Option('preset', 'jabba')} takes the catch as given, and cannot go with {walk}."
    return ""


PRESET = Preset(
    name="jabba",
    objection=_objection,
    errors={"extra_sd": 0.1, "missing_se": 0.0, "catch_cv": 0.1},
    # It squares the 0.3 with which it fills a missing error.
    errors_beside_standard_errors={"extra_sd": 0.001, "missing_se": 0.09},
    rule="ices",
    fixed={"pella": {"m": _SHAPE}},
    soft_limits=SoftLimits(
        stiffness=500.0,
        least_log_depletion=log(0.02),
        most_log_depletion=log(1.3),
        most_log_sigma_process=log(0.2),
        most_log_sigma=0.0,
    ),
    priors={
        "r": "lognormal(0.2, 0.5)",
        "K": "lognormal(8, 0.8326)",
        "b1_k": "lognormal(0.9, 0.2462)",
        "m": f"lognormal({_SHAPE}, 0.3)",
        "sigma": "variance_invgamma(0.001, 0.001)",
        "sigma_process": "variance_invgamma(4, 0.01)",
    },
    most_q=1000.0,
)
