"""Structural uncertainty: the draws of several models, pooled under stated weights."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from estimation.advice.projection import MOST_DRAWS
from estimation.arrays import Array
from estimation.errors import OptionError
from estimation.fitting.comparison import evidence_weights
from estimation.fitting.draws import banded, central
from estimation.result import Findings
from estimation.wording import Option

# r and the shapes mean different things in different models, so they are not pooled.
_POOLED = ("K", "msy", "b_msy", "f_msy", "e_msy", "b_bmsy", "depletion", "f_fmsy", "b_bmsy_next")
_BY_YEAR = ("biomass", "b_bmsy", "f", "f_fmsy")


def can_advise(result: Findings) -> bool:
    """Whether a fit may be projected."""
    return bool(result.draws) and result.verdict != "unreliable"


def model_weights(results: Mapping[str, Findings], how: str | tuple[float, ...]) -> dict[str, float]:
    """Weights that add up to 1, or are all 0 if no model can advise."""
    if how == "evidence":
        given = np.nan_to_num(list(evidence_weights(results).values()))
    else:
        given = np.ones(len(results)) if how == "equal" else np.array(how, float)
    given = given * [can_advise(result) for result in results.values()]
    return dict(zip(results, (given / (given.sum() or 1)).tolist(), strict=True))


def check_weights(how: str | tuple[float, ...], models: int) -> None:
    """Refuse weights that do not suit the models."""
    if not isinstance(how, str) and (len(how) != models or not sum(how)):
        raise OptionError(f"{Option('weights')}: give one number for each of the {models} models, not all of them 0.")


def pool(results: Mapping[str, Findings], weights: Mapping[str, float]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The draws that are taken of each model, and the `estimates`, `series` and `draws` of the mixture."""
    members = [result for name, result in results.items() if weights[name] > 0]
    shares = [weight for weight in weights.values() if weight > 0]
    total = min(MOST_DRAWS, *(result.draws["K"].size / share for result, share in zip(members, shares, strict=True)))
    picks = [
        np.linspace(0, result.draws["K"].size - 1, round(total * share)).astype(int)
        for result, share in zip(members, shares, strict=True)
    ]

    def joined(arrays: list[Any]) -> Array:
        return np.concatenate([values[rows] for values, rows in zip(arrays, picks, strict=True)])

    def gathered(name: str) -> Array:
        return joined([one.draws[name].reshape(-1, *one.draws[name].shape[2:]) for one in members])

    summarise = central(members[0].settings["level"])
    first = members[0].series
    pooled = [name for name in _POOLED if name in members[0].draws]
    draws = {name: gathered(name) for name in (*pooled, *(f"{name}_by_year" for name in _BY_YEAR))}
    estimates: dict[str, dict[str, Any]] = {}
    for name in pooled:
        median, lower, upper = summarise(draws[name][:, None], None)[:, 0]
        estimates[name] = {"estimate": median, "se": draws[name].std(ddof=1), "lower": lower, "upper": upper}
        for side in ("lower", "upper"):  # A limit that one model lacks, the mixture lacks.
            if any(one.estimates[name][side] is None for one in members if not one.estimates[name].fixed):
                estimates[name][side] = None
        if upper - lower <= 1e-9 * abs(median):
            estimates[name] |= {"se": None, "lower": None, "upper": None, "fixed": True}
    series = {name: first[name] for name in ("year", "catch", "effort") if name in first}
    for name in _BY_YEAR:
        series |= banded(name, summarise(draws[f"{name}_by_year"], None)[:, : len(first["year"])])
    parts = {"estimates": estimates, "series": series, "draws": {name: values[None] for name, values in draws.items()}}
    return dict(zip((name for name in results if weights[name] > 0), picks, strict=True)), parts
