"""What names mean, in words."""

import math
import re

from estimation.errors import listed
from estimation.notes import SIMULATED
from estimation.options.commands import FITS
from estimation.parts.curves import CURVES
from estimation.parts.model import ModelSpec, model_of
from estimation.presets import preset_of
from estimation.result import Findings

CURVE_NAMES = {
    "ricker": "Ricker",
    "beverton-holt": "Beverton-Holt",
    "constant": "constant",
    "hockey-stick": "hockey-stick",
    "shepherd": "Shepherd",
    "independent": "density-independent",
    "von-bertalanffy": "von Bertalanffy",
    "gompertz": "Gompertz",
}

METHODS = {"ls": "least squares", "mcmc": "MCMC", "laplace": "Laplace's method"}
VERDICTS = {
    "ok": "No check found a serious fault. These numbers are as good as their assumptions.",
    "caution": "Use these numbers only together with the warnings.",
    "unreliable": "These data cannot answer. What they do not bound is withheld. Base no advice on the estimates.",
}

# By the part of a name before any dot. {catch} is the unit of catch, {year} the last year, {next} the one after it.
_MEANINGS = {
    "sigma": "sd of observation error",
    "msy": "maximum sustainable yield{catch}",
    "b_msy": "biomass at MSY{catch}",
    "f_msy": "F at MSY, per year",
    "e_msy": "effort at MSY",
    "b_bmsy": "stock size, B/B_msy, start of {year}",
    "depletion": "share left, B/K, start of {year}",
    "f_fmsy": "fishing, F/F_msy, in {year}",
    "b_bmsy_next": "stock size, B/B_msy, start of {next}",
    "mean_f_fmsy": "F/F_msy over all the years",
    "mean_catch_msy": "catch/MSY over all the years",
    "b1_balance": "first B/K over what the first years' F would leave",
    "sigma_catch": "sd of error in the catch",
    "b_bmsy_end": "B/B_msy at the last step with data",
    "f_fmsy_end": "F/F_msy there, less any season",
    "f_fmsy_instant": "F/F_msy there, in its season",
    "msy_deterministic": "MSY without process error{catch}",
    "b_msy_deterministic": "B_msy without process error{catch}",
    "f_msy_deterministic": "F_msy without process error",
    "alpha": "sigma / sigma_process",
    "M": "density-independent mortality",
    "beta": "added mortality per fish",
    "capacity": "most survivors possible",
    "abundance": "median true abundance",
    "sigma_abundance": "log-sd of true abundance",
    "a": "height of the median curve",
    "a_mean": "height of the mean curve",
    "b": "density dependence",
    "rho": "correlation of one year's error with the next",
    "sigma_power": "power of size with which that sd grows",
    "s_msy": "spawners at MSY",
    "u_msy": "harvest rate at MSY",
    "c": "how sharply recruits level off or fall",
    "steepness": "share of recruitment left at a fifth of the spawners",
    "s_eq": "unfished spawners",
    "l_inf": "asymptotic length",
    "w_inf": "asymptotic weight",
    "k": "growth coefficient, per year",
    "t0": "age at zero size (Gompertz: fastest growth)",
    "ypr": "yield per recruit",
    "f_max": "F of greatest yield per recruit",
    "f_01": "F at a tenth of the first slope",
    "ypr_max": "yield per recruit at F_max",
    "ypr_01": "yield per recruit at F0.1",
    "spr": "spawning potential ratio",
    "f_30": "F that leaves 30% of the spawning potential",
    "f_40": "F that leaves 40% of the spawning potential",
    "Z": "total mortality, per year",
    "Z_chapman_robson": "Z by Chapman and Robson's estimator",
    "Z_regression": "Z by weighted regression",
    "survival": "share that live through a year",
    "population": "mean number of age 1 and older",
    "catch": "mean number caught a year",
    "yield": "mean weight caught a year",
    "eggs": "mean eggs a year",
    "population_cv": "CV of the population, %",
    "catch_cv": "CV of the catch, %",
    "yield_cv": "CV of the yield, %",
    "equilibrium": "population without noise",
    "return_time": "years for a disturbance to shrink by e",
    "e_opt": "effort of the best total yield",
    "e_coexist": "best effort at which no stock dies out",
    "yield_coexist": "total yield at that effort{catch}",
    "e_safe": "best effort that keeps every stock safe",
    "yield_safe": "total yield at that effort{catch}",
    "biomass_eq": "equilibrium biomass{catch}",
    "yield_eq": "equilibrium yield{catch}",
    "f_eq": "equilibrium F, per year",
    "effort_eq": "equilibrium effort",
    "period": "years in a cycle",
    "damping": "share of a disturbance left after a year",
}

_OF_WEIGHT = {"a": "median weight at a length of 1", "a_mean": "mean weight at a length of 1", "b": "power of length"}


def model_name(name: str) -> str:
    """What a production model is called in a sentence."""
    return CURVES[name].title if name in CURVES else name


def model_and_method(result: Findings) -> str:
    """What gave a fit's numbers, as in "Schaefer model, by least squares"."""
    if is_of_runs(result):
        return f"{len(result.input['runs'])} runs, pooled"
    if is_a_pooled_grid(result):
        cells = math.prod(map(len, result.settings["grid"].values()))
        return f"A grid of {cells} fits, by {METHODS[result.settings['method']]}"
    models = result.settings["model"]
    if models == "pooled":
        return f"All three forms, by {METHODS[result.settings['method']]}"
    names = [CURVE_NAMES.get(one) or model_name(one) for one in ([models] if isinstance(models, str) else models)]
    words = f"{listed(names)} {'models' if len(names) > 1 else 'model'}, by {METHODS[result.settings['method']]}"
    return words[0].upper() + words[1:]


def allows_for_structure(result: Findings) -> bool:
    """Whether the intervals allow for the model's being wrong."""
    if is_a_pooled_grid(result):
        return all(map(allows_for_structure, result.models.values()))
    if is_of_runs(result):
        return bool(result.diagnostics.get("allows_for_structure"))
    preset = preset_of(None, result.settings.get("model"))
    is_total = preset.has_structural_error or result.settings.get("interval") == "total"
    return is_total and all(one["code"] != "fixed_model" for one in result.warnings)


def unit(result: Findings, key: str = "catch") -> str:
    """A unit in brackets, for a label."""
    given = result.input.get("units", {}).get(key)
    return f" ({given})" if given else ""


def axis_unit(result: Findings, key: str = "catch") -> str:
    """A unit in brackets, which an axis must have even where the file names none."""
    kind = key.partition(":")[0]
    return unit(result, key) or f" ({kind if kind in ('catch', 'effort', 'index') else 'given'} units)"


def meaning(result: Findings, name: str) -> str:
    """What an estimate is."""
    year = result.input.get("years", (0,))[-1]
    stem = name.partition(".")[0]
    if stem == "sigma" and result.command not in FITS:
        return "sd about the curve"
    if result.command == "length-weight":
        return _OF_WEIGHT[stem]
    is_fit = result.command in FITS and "model" in result.diagnostics
    words = {**_MEANINGS, **model_of(ModelSpec()).describe()["meanings"]}
    if is_fit:
        words |= {"beta": "sigma_catch / sigma_f", **result.diagnostics["model"]["meanings"]}
    text = words.get(stem, "")
    if not text and stem.endswith("_mean"):
        text = words.get(stem.removesuffix("_mean"), "") + ", mean curve"
    for mark, value in (("{catch}", unit(result)), ("{year}", year), ("{next}", year + 1)):
        text = text.replace(mark, str(value))  # Not `format`: a user's label may hold braces.
    return str(text)


def meaning_in_full(result: Findings, name: str) -> str:
    """What an estimate or a prior is on, with its index or its year, to stand in place of its name."""
    (subject, _, year), is_product = name.partition("@"), name.endswith(" × K")
    subject = subject.removesuffix(" × K")
    text = meaning(result, subject) or {"f": "fishing mortality"}.get(subject, subject)
    if year:
        text = f"{re.sub(r',? (start of|in) [0-9]+$', '', text)}, in {year}"
    text += f", {subject.partition('.')[2]}" if "." in subject else ""
    return f"{text}, times K" if is_product else text


def is_simulated(result: Findings) -> bool:
    """Whether the data say that they are simulated."""
    if result.command in ("simulate", "regulations"):
        return True
    return (
        "simulated" in result.input.get("name", "").lower() or SIMULATED in result.input.get("note_codes", {}).values()
    )


def level(result: Findings) -> str:
    """The intervals' level."""
    return f"{100 * result.settings.get('level', 0.95):.4g}%"


def band_words(result: Findings) -> str:
    """What a figure's bands are."""
    if is_of_runs(result) or is_a_pooled_grid(result):
        return f"Lines are medians and bands are {level(result)} intervals of the pooled draws."
    if result.settings.get("method") == "mcmc":
        return f"Lines are posterior medians and bands are {level(result)} credible intervals."
    if result.settings.get("method") == "laplace":
        return f"Lines are at the mode, and bands are {level(result)} intervals by the delta method."
    kind = {"wald": "Wald", "total": "total-error"}.get(result.settings.get("interval", ""), "bootstrap")
    return f"Bands are {level(result)} {kind} intervals."


def carried_words(result: Findings) -> str:
    """What the intervals of a calculation from a fit are, if it has any."""
    uncertain = any(row["lower"] is not None for row in result.estimates.values())
    source = "what is uncertain" if result.command == "ypr" else "the fit"
    return f"The {level(result)} intervals are percentiles over the draws of {source}." if uncertain else ""


def is_of_runs(result: Findings) -> bool:
    """Whether a result sets saved runs side by side."""
    return "runs" in result.input


def is_a_pooled_grid(result: Findings) -> bool:
    """Whether a result's members are the cells of a grid, and not models."""
    return "grid" in result.settings and "model" not in result.diagnostics


def rerun_command(result: Findings) -> str:
    """The command that repeats a result from its own folder, if any can. An update's gives the new assessment."""
    if result.command in ("batch", "examples") or is_of_runs(result):
        return ""
    return "assess" if result.command == "update" else result.command
