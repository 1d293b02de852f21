"""Each fish's length and weight."""

from typing import Any

import numpy as np

from estimation.data import Rows
from estimation.inputs.doubts import Doubt
from estimation.inputs.selection import without_asides, without_summaries
from estimation.inputs.series import Series
from estimation.inputs.sizes import MEASURES, fish_of, groups_of
from estimation.options.reading import WeightPicks

_ODD = 3.0  # A factor on the weight that a fish's length suggests.
_ODD_SDS = 6.0
_LEAST_FISH = 8  # Among which one can be odd.


def read_weights(source: Any, picks: WeightPicks) -> Rows:
    """The fish that have both, with their groups."""
    ledger, name = fish_of(source, picks)
    columns = {key: ledger.need(key, MEASURES[key], getattr(picks, key)) for key in ("length", "weight")}
    ledger.table = table = without_summaries(without_asides(ledger.table, columns["length"]))
    sizes = {key: Series.of(table, column) for key, column in columns.items()}
    for key, series in sizes.items():
        series.refuse(series.values <= 0, f"a {key} must be above 0, not {{value}}. Leave an unknown value blank.")
    values: dict[str, Any] = {key: series.values for key, series in sizes.items()}
    whole = np.isfinite(values["length"] + values["weight"])
    if (groups := groups_of(ledger, picks)) is not None:
        values["group"] = groups
        whole &= groups != ""
    slips = [
        one
        for group in set(values.get("group", [""]))
        for one in _slips(sizes, whole & (values.get("group", "") == group))
    ]
    ledger.table = table.without({"with a blank": np.flatnonzero(~whole)})
    ledger.table.notes += sorted(slips, key=str)
    units = {key: series.unit for key, series in sizes.items() if series.unit}
    closed = ledger.closed("", lambda column: "no part of weight at length")
    return Rows(name=name, units=units, values={key: one[whole] for key, one in values.items()}, **closed)


def _slips(sizes: dict[str, Series], own: Any) -> list[Doubt]:
    """A doubt on the fish that is furthest from a resistant line, if that is too far for its condition."""
    rows = np.flatnonzero(own)
    if len(rows) < _LEAST_FISH:
        return []
    lengths, weights = (np.log(sizes[key].values[rows]) for key in ("length", "weight"))
    short, long = np.array_split(np.argsort(lengths), 3)[::2]
    span = np.median(lengths[long]) - np.median(lengths[short])
    residuals = weights - lengths * ((np.median(weights[long]) - np.median(weights[short])) / span if span else 3)
    residuals -= np.median(residuals)
    odd = np.abs(residuals) > max(np.log(_ODD), _ODD_SDS * 3.1 * np.quantile(np.abs(residuals), 0.25))
    if not odd.any():
        return []
    worst = int(np.argmax(np.abs(residuals)))
    others = f", and {odd.sum() - 1} more are far off too" if odd.sum() > 1 else ""
    cause = (
        f"{sizes['weight'].where(rows[worst])}: this fish is about {np.exp(abs(residuals[worst])):,.0f} times too "
        f"{'heavy' if residuals[worst] > 0 else 'light'} for its length{others}. If that is a slip or another unit, "
        "correct it."
    )
    return [Doubt("odd_value", cause, "take the values as they are")]
