"""The reference points of several stock-recruit forms, weighed together."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.fitting.curves.outcome import CurveOutcome, envelope
from estimation.fitting.curves.recruitment_curve import POINTS

LEAST_WEIGHT = 0.025  # A form with less Akaike weight is ruled out.


def pooled(outcomes: Mapping[str, CurveOutcome], weights: Mapping[str, float], best: str) -> CurveOutcome:
    """The best form's fit, with reference points that take in all of these forms.

    An interval holds each form's own. An estimate is the weighted geometric mean of the forms that have one.
    """
    if len(outcomes) == 1:
        return outcomes[best]
    names = [name for name in outcomes[best].estimates if name.startswith(POINTS)]
    estimates = {name: _row({form: one.estimates[name] for form, one in outcomes.items()}, weights) for name in names}
    draws = {name: _mixed(outcomes, weights, name, outcomes[best].draws[name].shape) for name in names}
    for name in names:
        if outcomes[best].estimates[name]["estimate"] is None:
            estimates[name]["estimate"] = None
        elif None not in (estimates[name]["lower"], estimates[name]["upper"]) and draws[name].size > 1:
            estimates[name]["se"] = draws[name].std(ddof=1)
    return replace(outcomes[best], estimates=outcomes[best].estimates | estimates, draws=outcomes[best].draws | draws)


def _row(rows: Mapping[str, Mapping[str, Any]], weights: Mapping[str, float]) -> dict[str, Any]:
    known = {form: row["estimate"] for form, row in rows.items() if row["estimate"]}
    shares = [weights[form] for form in known]
    estimate = np.exp(np.average(np.log(list(known.values())), weights=shares)) if known else None
    return {"estimate": estimate, "se": None} | envelope(rows.values())


def _mixed(
    outcomes: Mapping[str, CurveOutcome], weights: Mapping[str, float], name: str, shape: tuple[int, ...]
) -> Array:
    """Each form's draws in proportion to its weight."""
    shares = np.cumsum([0.0, *(weights[form] for form in outcomes)])
    counts = np.diff(np.rint(shares / shares[-1] * np.prod(shape))).astype(int)
    parts = [np.resize(one.draws[name], count) for one, count in zip(outcomes.values(), counts, strict=True)]
    return np.concatenate(parts).reshape(shape)
