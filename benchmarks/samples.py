"""How often the intervals from samples of fish hold a known truth, and how often the tests between groups cry wolf."""

import os
from functools import partial

import numpy as np
import pandas as pd

import estimation
from estimation.options.assessment import Workers
from estimation.parallel import run_tasks

SAMPLES = int(os.environ.get("SAMPLES", "1000"))


def _holds(result, **truths):
    """An open end holds whatever is beyond it. An interval that is withheld is not counted."""
    rows = {name: result.estimates[name] for name in truths}
    return {
        name: (row.lower or -np.inf) <= truths[name] <= (row.upper or np.inf)
        for name, row in rows.items()
        if row.lower is not None or row.upper is not None
    }


def _agree(result):
    tests = result.tables["group_tests"]
    return {
        f"no difference in {name.partition(' at ')[0]}": not differs
        for name, differs in zip(tests["parameter"], tests["differs"], strict=True)
    }


def catch_curve(rng, sigma, runs=0.0, as_rates=False):
    """From 100 to 1,000 fish, which are fully caught from age 3."""
    z = rng.uniform(0.25, 1.0)
    ages = np.arange(1, 41)
    lags = np.abs(np.subtract.outer(ages, ages))
    year_classes = rng.multivariate_normal(0 * ages, sigma**2 * runs**lags)
    shares = np.exp(year_classes - z * ages) * np.minimum(0.2 ** (3.0 - ages), 1)
    counts = np.trim_zeros(rng.multinomial(int(10 ** rng.uniform(2, 3)), shares / shares.sum()), "b")
    result = estimation.catch_curve({"age": ages[: len(counts)], "catch": counts / 7.3 if as_rates else counts})
    return _holds(result, Z=z, Z_regression=z)


def length_weight(rng):
    """Two groups with one line. Small fish are weighed less well."""
    lengths = rng.uniform(100, 500, 80)
    weights = 1e-5 * lengths**3.1 * np.exp(rng.normal(0, 0.05 + 10 / lengths))
    result = estimation.length_weight({"sex": np.repeat(["f", "m"], 40), "length": lengths, "weight": weights})
    return _holds(result, **{"a.f": 1e-5, "b.f": 3.1}) | _agree(result)


def growth(rng):
    """Two groups with one curve."""
    ages = rng.integers(1, 13, 120)
    lengths = 600 * -np.expm1(-0.3 * (ages + 0.5)) * (1 + 0.07 * rng.standard_normal(120))
    return _agree(estimation.growth({"sex": np.repeat(["f", "m"], 60), "age": ages, "length": lengths}))


# Each form's median recruits and its steepness, where a recruit becomes one spawner.
FORMS = {
    "hockey-stick": (lambda s: 3 * np.minimum(s, 1000), {"a": 3, "b": 1000, "steepness": 0.6}),
    "shepherd": (lambda s: 5 * s / (1 + (s / 1000) ** 2), {"a": 5, "c": 2, "s_eq": 2000, "steepness": 1 / 1.16}),
    "beverton-holt": (lambda s: 4000 * s / (1000 + s), {"steepness": 0.5}),
    "constant": (lambda s: 2000 + 0 * s, {"a": 2000}),
}


def recruitment(rng, form):
    median, truths = FORMS[form]
    spawners = np.exp(rng.uniform(np.log(200), np.log(4000), 30))
    recruits = median(spawners) * np.exp(0.4 * rng.standard_normal(30))
    return _holds(estimation.recruitment({"spawners": spawners, "recruits": recruits}, model=form, spr0=1), **truths)


def per_recruit(rng):
    """From a sample's growth fit, and an M that is off by as much as its prior says."""
    ages = rng.integers(1, 13, 60)
    lengths = 600 * -np.expm1(-0.3 * (ages + 0.5)) * (1 + 0.07 * rng.standard_normal(60))
    fishery = {"F": 0.4, "size_limit": 350, "capture_length": 250, "release_mortality": 0.2, "condition_factor": 1e-5}
    true = estimation.ypr(life_history={"l_inf": 600, "k": 0.3, "t0": -0.5, "M": 0.25, "l50": 380}, **fishery)
    life = {"M": f"lognormal({0.25 * np.exp(0.3 * rng.standard_normal()):.5g}, 0.3)", "l50": 380}
    result = estimation.ypr(estimation.growth({"age": ages, "length": lengths}), life_history=life, **fishery)
    return _holds(result, **{name: true.estimates[name].estimate for name in ("ypr", "spr", "f_01", "f_40")})


# With the share of SAMPLES that each is given.
CASES = {
    "catch curve, steady recruitment": (partial(catch_curve, sigma=0.0), 1),
    "catch curve, year classes of log-sd 0.4": (partial(catch_curve, sigma=0.4), 1),
    "catch curve, year classes of log-sd 0.8": (partial(catch_curve, sigma=0.8), 1),
    "catch curve, log-sd 0.6 and correlation 0.5": (partial(catch_curve, sigma=0.6, runs=0.5), 1),
    "catch curve of rates, log-sd 0.4": (partial(catch_curve, sigma=0.4, as_rates=True), 1),
    "length-weight": (length_weight, 1),
    "growth": (growth, 0.3),
    **{form: (partial(recruitment, form=form), 0.3) for form in FORMS},
    "ypr": (per_recruit, 0.3),
}


def trial(case, number):
    return CASES[case][0](np.random.default_rng([int(os.environ.get("FIRST", "10000")), number]))


def coverage():
    for case, (_, share) in CASES.items():
        if os.environ.get("CASE", "") not in case:
            continue
        tasks = run_tasks(partial(trial, case), range(round(share * SAMPLES)), Workers(), case)
        answers = [one for _, one in tasks]
        refused = [one for one in answers if isinstance(one, Exception)]
        held = pd.DataFrame([one for one in answers if not isinstance(one, Exception)]).astype(float).mean()
        shares = ", ".join(f"{name} {share:.1%}" for name, share in held.items())
        yield f"{case}: {shares}; {len(refused)} of {len(answers)} refused {refused[:1] or ''}"
