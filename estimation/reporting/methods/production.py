"""The methods of a production fit."""

from collections.abc import Iterator

from estimation.errors import listed
from estimation.options.multipliers import in_words
from estimation.parts.curves import FLEXIBLE
from estimation.reporting import labels
from estimation.reporting.references import Citations
from estimation.result import Findings

_CURVES = {
    "schaefer": "Schaefer 1954",
    "fox": "Fox 1970",
    "pella": "Pella and Tomlinson 1969",
    "g-feedback": "Jensen 1984",
    FLEXIBLE: "Pella and Tomlinson 1969",
}
_PRESETS = {"spict": ("SPiCT", "Pedersen and Berg 2017"), "jabba": ("JABBA", "Winker et al. 2018")}
_ERRORS = {"log": "lognormal", "raw": "normal", "lav": "double-exponential on the log scale"}
_INTERVALS = {
    "total": "allow for observation, process and structural error together",
    "profile": "come from the profile likelihood, and take the model as exact",
    "wald": "come from the curvature at the optimum (Wald's method), and take the model as exact",
    "bootstrap": "come from a bias-corrected bootstrap, and take the model as exact",
}


def data(result: Findings, cite: Citations) -> Iterator[str]:
    """What was fitted."""
    if "years" in result.input:
        first, last = result.input["years"]
        indices = result.input.get("indices", ())
        series = (
            f", and the {'series' if len(indices) == 1 else f'{len(indices)} series'} {listed(indices)}"
            if indices
            else ""
        )
        yield f"The data are the catch{labels.unit(result)} from {first} to {last}{series}."
    if factors := result.settings.get("catch_multiplier"):
        yield f"For what went unreported, the catch was multiplied by {listed(in_words(factors))}."
    if result.settings.get("prior_only"):
        yield "No index was fitted, so the results follow from the catch and the priors alone."


def model(result: Findings, cite: Citations) -> Iterator[str]:
    """The curve, the time step and the errors. In a grid, only what all the cells share is said."""
    settings = result.settings
    named = settings.get("model", ())
    models = [named] if isinstance(named, str) else list(named)
    for name in models:
        source = f" {cite(_CURVES[name])}" if name in _CURVES else ""
        yield f"The stock was described by the {labels.model_name(name)} surplus production model{source}."
    if FLEXIBLE in models:
        yield (
            "The flexible model estimates the shape of the production curve, lets good and bad years come in runs, and "
            "allows for structural error in B_msy and MSY."
        )
    if preset := _PRESETS.get(settings.get("preset", "")):
        yield f"The defaults are those of {preset[0]} {cite(preset[1])}."
    if "dynamics" in settings:
        steps = f", in {settings['steps']} steps a year" if settings.get("steps") else ""
        yield "Time goes by years." if settings["dynamics"] == "discrete" else f"Time is continuous{steps}."
    if settings.get("fishing") == "random-walk":
        yield "Fishing mortality is a random walk, and the catch is observed with error."
    elif "condition" in settings:
        error = f", with a log-sd of {settings['catch_cv']:g} about its record" if settings.get("catch_cv") else ""
        yield f"The stock is driven by the {settings['condition']}{error}."
    if "objective" in settings:
        yield f"Observation errors are {_ERRORS[settings['objective']]}."
    if settings.get("process_error") and settings.get("fix", {}).get("sigma_process") != 0:
        yield f"Biomass has lognormal process error too {cite('Meyer and Millar 1999')}."
    yield from _further(result)


def _further(result: Findings) -> Iterator[str]:
    settings = result.settings
    for name, years in settings.get("q_change", {}).items():
        yield f"The catchability of {name} changes in {listed(f'{year:g}' for year in years)}."
    if walking := settings.get("q_walk"):
        yield f"The catchability of {listed(walking)} is a random walk."
    if creeping := [name for name, row in result.estimates.items() if name.startswith("creep") and not row.fixed]:
        yield f"A trend in catchability is estimated, as {listed(creeping)}."
    if robust := settings.get("robust"):
        yield f"The errors of {listed(robust)} have heavy tails."
    if "effect" in result.estimates:
        yield f"A covariate acts on {settings['covariate_on']}."
    if settings.get("reference_points") == "stochastic":
        yield "The reference points are corrected for process error."


def estimation(result: Findings, cite: Citations) -> Iterator[str]:
    """The priors, the fitter and the intervals. This serves the regressions too."""
    settings = result.settings
    level = labels.level(result)
    if fixed := settings.get("fix"):
        yield f"These were held fixed: {listed(f'{name} at {value:g}' for name, value in fixed.items())}."
    if settings["method"] != "ls":
        yield from _priors(result, cite)
    if settings["method"] == "mcmc":
        yield (
            f"The posterior was sampled by MCMC with emcee {cite('Foreman-Mackey et al. 2013')}, to "
            f"{settings.get('ess', 'enough')} effective draws."
        )
        yield f"Convergence was judged by R-hat and effective sample size {cite('Vehtari et al. 2021')}."
        yield f"Estimates are posterior medians, with {level} equal-tailed intervals."
    elif settings["method"] == "laplace":
        yield (
            f"The states were integrated out by Laplace's method, and estimates are at the mode, with {level} "
            "intervals by the delta method."
        )
    else:
        yield "The parameters were estimated by maximum likelihood, from several starting points."
        if settings.get("interval") in _INTERVALS:
            yield f"The {level} intervals {_INTERVALS[settings['interval']]}."
    if settings["method"] != "ls" and settings.get("interval") == "total":
        yield "They allow for structural error too."


def _priors(result: Findings, cite: Citations) -> Iterator[str]:
    if given := result.settings.get("priors"):
        yield f"These priors were set: {listed((f'{name} ~ {prior}' for name, prior in given.items()), most=30)}."
    yield f"{'The other' if given or result.settings.get('life_history') else 'All'} priors are the program's defaults."
    fits = (result, *result.models.values())
    if any(one["code"] == "learnt_priors" for fit in fits for one in fit.warnings):
        yield (
            f"Those on fishing pressure were learnt from assessed stocks {cite('Ricard et al. 2012')} and from "
            "simulated ones."
        )
