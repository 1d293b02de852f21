"""Yield per recruit and its reference points, with the uncertainty of a growth fit."""

from typing import Any

import numpy as np

from estimation.advice.sample import Sample
from estimation.caveats import caveat
from estimation.errors import OptionError
from estimation.fitting.draws import banded
from estimation.models.growth import Cohort
from estimation.options.simulation import PerRecruit
from estimation.wording import Option


def per_recruit(sample: Sample, m: float, age: float, options: PerRecruit) -> dict[str, Any]:
    """The `estimates`, `tables` and `warnings` of a result, with first capture at `age`."""
    if age < options.recruit_age:
        raise OptionError(
            f"{Option('capture_age')} ({age:g}) cannot be below {Option('recruit_age')} ({options.recruit_age:g})."
        )
    cohort = Cohort(sample.values["w_inf"], sample.values["k"], sample.values["t0"], m, options.recruit_age)
    f_max = cohort.f_at_slope(0.0, age)
    f_01 = cohort.f_at_slope(0.1, age)
    estimates = {"f_max": sample.estimate(f_max), "f_01": sample.estimate(f_01)}
    f = min(estimates["f_01"]["estimate"], 100.0) if options.F is None else options.F
    estimates = {"ypr": sample.estimate(cohort.yield_per_recruit(f, age))} | estimates
    for name, rate in (("ypr_max", f_max), ("ypr_01", f_01)):
        estimates[name] = sample.estimate(
            np.where(np.isfinite(rate), cohort.yield_per_recruit(np.minimum(rate, 100), age), np.inf)
        )
    warnings = []
    if np.isinf(estimates["f_max"]["estimate"]):
        warnings.append(
            caveat(
                "no_f_max",
                "note",
                "There is no F_max: at this age of first capture, yield per recruit keeps rising with F. Use F0.1.",
            )
        )
    elif estimates["f_max"]["upper"] == np.inf:
        warnings.append(
            caveat(
                "unbounded_limit",
                "caution",
                "F_max has no upper limit: in some draws yield per recruit keeps rising with F.",
            )
        )

    centre = sample.centre()
    rates = np.linspace(0, max(1.25 * f, 5 * min(estimates["f_01"]["estimate"], 10.0)), 61)
    critical = centre["t0"] + np.log(1 + 3 * centre["k"] / m) / centre["k"]  # Where an unfished cohort weighs most.
    ages = np.linspace(options.recruit_age, max(1.5 * critical, 1.2 * age, options.recruit_age + 1), 41)
    surface = Cohort(centre["w_inf"], centre["k"], centre["t0"], m, options.recruit_age).yield_per_recruit(
        rates[::2], ages[:, None]
    )
    tables = {
        "curve": {"f": rates} | banded("ypr", sample.band(cohort.yield_per_recruit(rates[:, None], age).T)),
        "isopleths": {
            "capture_age": np.repeat(ages, surface.shape[1]),
            "f": np.tile(rates[::2], len(ages)),
            "ypr": surface.ravel(),
        },
    }
    return {"estimates": estimates, "warnings": warnings, "tables": tables, "diagnostics": {"f": f, "capture_age": age}}
