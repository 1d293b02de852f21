"""Structural uncertainty: the draws of several fits, pooled under stated weights."""

from collections.abc import Mapping, Sequence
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


def check_weights(how: str | tuple[float, ...], count: int, of: str = "models") -> None:
    """Refuse weights that do not suit so many fits."""
    if not isinstance(how, str) and (len(how) != count or not sum(how)):
        raise OptionError(f"{Option('weights')}: give one number for each of the {count} {of}, not all of them 0.")


def weighted_middle(values: Sequence[float], weights: Sequence[float]) -> int:
    """The place of the weighted median, which is the lower where two share the middle."""
    return list(values).index(np.quantile(values, 0.5 - 1e-9, weights=weights, method="inverted_cdf"))


def pool(
    results: Mapping[str, Findings], weights: Mapping[str, float], level: float
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The draws that are taken of each model, and the `estimates`, `series` and `draws` of the mixture.

    The fits end in one year. The mixture has the years that they all have.
    """
    members = [result for name, result in results.items() if weights[name] > 0]
    shares = [weight for weight in weights.values() if weight > 0]
    total = min(MOST_DRAWS, *(result.draws["K"].size / share for result, share in zip(members, shares, strict=True)))
    picks = [
        np.linspace(0, result.draws["K"].size - 1, round(total * share)).astype(int)
        for result, share in zip(members, shares, strict=True)
    ]

    def joined(arrays: list[Any]) -> Array:
        return np.concatenate([values[rows] for values, rows in zip(arrays, picks, strict=True)])

    first_year = max(one.series["year"][0] for one in members)

    def in_shared_years(one: Findings, name: str) -> Array:
        values = one.draws[name].reshape(-1, *one.draws[name].shape[2:])
        return values[:, first_year - one.series["year"][0] :] if values.ndim == 2 else values

    def gathered(name: str) -> Array:
        return joined([in_shared_years(one, name) for one in members])

    summarise = central(level)
    first = {name: values[first_year - members[0].series["year"][0] :] for name, values in members[0].series.items()}
    pooled = [name for name in _POOLED if all(name in one.draws for one in members)]
    if len({tuple(one.input["indices"][:1]) for one in members}) > 1:  # Their efforts are in different units.
        pooled = [name for name in pooled if name != "e_msy"]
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
    series: dict[str, Any] = {name: first[name] for name in ("year", "catch", "effort") if name in first}
    for name in _BY_YEAR:
        series |= banded(name, summarise(draws[f"{name}_by_year"], None)[:, : len(first["year"])])
    parts = {"estimates": estimates, "series": series, "draws": {name: values[None] for name, values in draws.items()}}
    return dict(zip((name for name in results if weights[name] > 0), picks, strict=True)), parts
