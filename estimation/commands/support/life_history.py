"""From the option `life_history` to its record, with what any saved fit gives as priors."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from estimation.commands.support.saved_parameters import saved_fit
from estimation.errors import InputError, OptionError, listed, quoted
from estimation.fitting.life_history.record import LifeHistory, refused
from estimation.inputs.life_history import by_key, read_life_history
from estimation.options.values import at_home
from estimation.result import Findings
from estimation.wording import Option

_MOST_CORRELATION = 0.999


def life_history_of(given: Any, group: str | None = None, known: Collection[str] = ()) -> tuple[LifeHistory, list[str]]:
    """The record, and notes on the fits that it takes from. What is written out holds over what a fit gives.

    `known` are the traits that the command has from elsewhere.
    """
    if isinstance(given, str) and (fit := saved_fit(given)):
        given = {"growth": fit}
    inputs = by_key(given, "The life history") if isinstance(given, Mapping) else read_life_history(at_home(given))
    group = str(inputs.pop("group", group or "")) or None
    taken: dict[str, Any] = {}
    notes = []
    for name, command, extract in (("growth", "growth", _growth), ("length_weight", "length-weight", _length_weight)):
        if name in inputs:
            fit = _opened(inputs.pop(name), name, command)
            taken |= extract(fit, draws_of_group(fit, group))
            notes += notes_on(fit, "The life history takes from")
    if "w_inf" in inputs:
        taken.pop("a", None)
    return LifeHistory.of(taken | inputs, known), notes


def notes_on(fit: Findings, lead: str) -> list[str]:
    """Which fit something is taken from, and its warnings."""
    warnings = [f"That fit warned: {one['message']}" for one in fit.warnings if one["severity"] != "note"]
    return [f"{lead} the {fit.command} fit of {quoted(fit.input['name'])}.", *warnings]


def total_mortality_of(fit: Findings, group: str | None) -> str:
    """A catch curve's Z, as a prior."""
    if fit.command != "catch-curve" or fit.verdict == "unreliable" or not fit.draws:
        raise OptionError(f"{Option('Z')}: {quoted(fit.input['name'])} is no saved catch curve, or is unreliable.")
    row = next(one for name, one in fit.estimates.items() if name in ("Z", f"Z.{_group_of(fit, group, fit.draws)}"))
    return f"normal({row['estimate']:.6g}, {row['se']:.4g})"


def _opened(source: Any, name: str, command: str) -> Findings:
    fit = saved_fit(source)
    if fit is None or fit.command != command:
        raise refused(
            f"{name} must be a saved `{command}` fit, and {quoted(fit.input['name'] if fit else source)} is not."
        )
    if fit.verdict == "unreliable" or not fit.draws:
        raise refused(f"the {command} fit of {quoted(fit.input['name'])} is unreliable, or has lost its draws.")
    return fit


def draws_of_group(fit: Findings, group: str | None, values: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Those of one of a fit's curves, by their plain names. `values` stand in for the fit's own draws."""
    if fit.command == "growth" and fit.settings["model"] != "von-bertalanffy":
        raise InputError("A von Bertalanffy curve is needed here, and this growth fit is Gompertz's.")
    values = fit.draws if values is None else values
    group = _group_of(fit, group, values)
    own = {name.partition(".")[0]: column for name, column in values.items() if name.partition(".")[2] == group}
    return {name: np.ravel(column) for name, column in own.items() if not name.startswith("sigma")}


def _group_of(fit: Findings, group: str | None, names: Iterable[str]) -> str:
    groups = list(dict.fromkeys(name.partition(".")[2] for name in names))
    group = groups[0] if groups == [""] or (group is None and len(groups) == 1) else group
    if group not in groups:
        raise OptionError(
            f"Pick one of the {fit.command} fit's groups with {Option('group')}, or as `group` in a life history: "
            f"{listed(map(quoted, groups), 'or')}."
        )
    return str(group)


def _growth(fit: Findings, draws: Mapping[str, Any]) -> dict[str, Any]:
    """A normal law in ln asymptote, ln k and t0, with their correlations."""
    size = "l_inf" if "l_inf" in draws else "w_inf"
    working = np.array([np.log(draws[size]), np.log(draws["k"]), draws["t0"]])
    middles = np.median(working, axis=1)
    sds = working.std(axis=1)
    is_known = sds < 1e-9
    taken: dict[str, Any] = {}
    for name, middle, sd, known in zip((size, "k", "t0"), middles, sds, is_known, strict=True):
        form, centre = ("normal", middle) if name == "t0" else ("lognormal", np.exp(middle))
        taken[name] = float(centre) if known else f"{form}({centre:.6g}, {sd:.4g})"
    scores = (working - working.mean(axis=1, keepdims=True)) / np.where(is_known, np.inf, sds)[:, None]
    correlations = _MOST_CORRELATION * scores @ scores.T / scores.shape[1]
    return taken | {"growth_correlation": np.round(correlations[np.triu_indices(3, 1)], 4).tolist()}


def _length_weight(fit: Findings, draws: Mapping[str, Any]) -> dict[str, Any]:
    """Of the mean weight. Their errors all but cancel at any length in the sample, so they are taken as exact."""
    return {"a": float(np.exp(np.log(draws["a_mean"]).mean())), "b": float(draws["b"].mean())}
