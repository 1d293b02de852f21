"""The options of a fit, completed from its preset and its data; and the combinations that cannot work."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.data import CatchEffort
from estimation.errors import InputError
from estimation.fitting.production.setup.readings import yearly_errors
from estimation.options.fitting import Production
from estimation.parts.curves import FLEXIBLE
from estimation.parts.model import curve_named, named_in
from estimation.parts.optional import structure
from estimation.parts.pella import SHAPE

# JABBA 2.3.5's defaults (Winker, Carvalho and Kapur 2018). It squares the 0.3 with which it fills a missing error.
JABBA_CATCH_CV = 0.1
JABBA_EXTRA_SD = 0.1
JABBA_EXTRA_SD_BESIDE_ERRORS = 0.001
JABBA_MISSING_SE = 0.09


def completed(options: Production, data: CatchEffort) -> Production:
    """The options with whatever was left to the preset or to the data. `catch_cv` stays unset if the data give it."""
    jabba = options.preset == "jabba"
    has_errors = any(index.se is not None and np.isfinite(index.se).any() for index in data.indices)
    defaults: dict[str, Any] = {"extra_sd": 0.0, "catch_cv": 0.0}
    if jabba:
        defaults = {
            "extra_sd": JABBA_EXTRA_SD_BESIDE_ERRORS if has_errors else JABBA_EXTRA_SD,
            "missing_se": JABBA_MISSING_SE if has_errors else 0.0,
            "catch_cv": JABBA_CATCH_CV,
        }
    if options.method != "ls" and not options.walks and "se" in yearly_errors(data, "catch"):
        del defaults["catch_cv"]
    if options.has_euler_steps:
        defaults["seasons"] = _recorded_seasons(data) if options.steps > 1 else 1
    if options.preset == "spict":
        defaults["reference_points"] = "stochastic" if _has_stochastic_points(options) else "deterministic"
    options = replace(options, **{name: value for name, value in defaults.items() if getattr(options, name) is None})
    options = with_interval(options)
    for fault in _faults(options, data):
        raise InputError(fault)
    return replace(options, prior_only=True) if not data.indices and options.method == "mcmc" else options


def with_interval(options: Production) -> Production:
    """Least squares has total intervals unless told. A fixed model's posterior gets them from structural errors."""
    if options.method == "ls":
        return replace(options, interval=options.interval or "total")
    if options.interval != "total" or options.model == FLEXIBLE:
        return options
    priors = {name: f"normal(0, {sd})" for name, sd in structure.OF_A_FIXED_MODEL.items() if name not in options.fix}
    return replace(options, priors=priors | options.priors)


def _recorded_seasons(data: CatchEffort) -> int:
    shortest = min((one.interval.min() for one in data.observed if one.role == "catch"), default=1.0)
    return 4 if shortest < 0.26 else 2 if shortest < 0.51 else 1


def _has_stochastic_points(options: Production) -> bool:
    curve = curve_named(options.model)
    return SHAPE in curve.part.parameters and not curve.feedback and options.process_error


def _faults(options: Production, data: CatchEffort) -> Iterator[str]:
    named, walk = named_in(options.as_dict()), "--fishing random-walk"
    if options.model == FLEXIBLE and (options.method != "mcmc" or options.preset or not options.has_process_error):
        yield "--model flexible needs --method mcmc, with process error and no preset. Else try --model pella."
    if options.preset == "spict" and not options.has_euler_steps:
        yield f"--preset spict needs {walk} and --dynamics continuous, with --steps of 1 or more."
    if options.preset == "jabba" and options.walks:
        yield f"--preset jabba takes the catch as given, and cannot go with {walk}."
    if options.walks and options.catch_cv:
        yield f"--catch-cv cannot go with {walk}, which estimates that error. Use --fix sigma_catch=SD."
    if options.objective != "log" and (options.walks or options.robust):
        yield f"--objective {options.objective} cannot go with {walk if options.walks else '--robust'}."
    if options.objective == "lav" and options.method == "laplace":
        yield "--objective lav has a corner, and so cannot go with --method laplace. Use --robust for heavy tails."
    if options.has_euler_steps and curve_named(options.model).feedback:
        yield f"The feedback of --model {options.model} is from a year's catch. With {walk} it needs --steps 0."
    if "rho_process" in named and (options.periods_a_year > 1 or options.preset == "spict"):
        yield "rho_process links yearly shocks, and cannot go with SPiCT's steps. Try --free sigma_productivity."
    if options.has_euler_steps and (options.seasons or 1) > options.steps:
        yield f"--seasons {options.seasons} needs at least as many steps in a year."
    if options.reference_points == "stochastic" and not _has_stochastic_points(options):
        yield "--reference-points stochastic is only for schaefer, fox and pella, with process error."
    if options.reference_points == "stochastic" and "msy" in options.fix:
        yield "A stochastic msy cannot be fixed. Give it a narrow prior, or use --reference-points deterministic."
    if "catch" in options.robust and not options.walks:
        yield f"--robust catch needs {walk}, under which the catch is an observation."
    if options.pool_sigma and options.share_sigma:
        yield "Give --pool-sigma or --share-sigma, and not both."
    if not data.indices and options.method != "mcmc":
        yield f"{data.name} has no index. A run on the catch and priors alone needs --method mcmc."
