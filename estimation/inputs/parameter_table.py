"""Tables of parameter values: a row for each stock, or the estimate and draws of a saved fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from estimation.data import Rows
from estimation.errors import DataError, listed, quoted
from estimation.inputs.cells import is_missing
from estimation.inputs.numbers import numbers_in
from estimation.inputs.selection import without_asides, without_summaries
from estimation.inputs.sources import opened
from estimation.options.reading import Format
from estimation.parts.curves import CURVES
from estimation.parts.growth import Growth

_WORDS = {
    "role": ("estimate", "draw"),
    "verdict": ("ok", "caution", "unreliable"),
    "model": tuple(CURVES),
}


def read_parameters(
    source: Any, names: Sequence[str], picks: Format, of_any_sign: Sequence[str] = (), own_model: Growth | None = None
) -> Rows:
    """The columns among `names`, and `stock`, `role`, `verdict` and `model` if they are there.

    Those that are `of_any_sign` may be empty too. The column `model` may name `own_model`.
    """
    ledger, title = opened(source, picks)
    table = ledger.table
    bare = [one.name for one in table.headers]

    def column(name: str) -> int | None:
        exact = [i for i, heading in enumerate(bare) if heading == name]
        loose = [i for i, heading in enumerate(bare) if heading.lower() == name.lower() and heading not in ("M", "k")]
        found = exact or loose
        if len(found) > 1:
            raise DataError(f"{table.source}: {name} could be {listed(map(table.label, found), 'or')}. Rename one.")
        return found[0] if found else None

    numeric = {name: found for name in names if (found := column(name)) is not None}
    if not numeric:
        raise DataError(f"{table.source}: none of the columns {listed(names)} is among {table.inventory()}.")
    ledger.table = table = without_summaries(without_asides(table, next(iter(numeric.values()))))
    values: dict[str, Any] = {}
    for name in ("stock", *_WORDS):
        found = column(name)
        if found is not None:
            ledger.enter(found, name)
            values[name] = np.array([table.text(i, found) for i in range(len(table.rows))], dtype=object)
            for row, word in enumerate(values[name]):
                if name == "model" and own_model and word == own_model.name:
                    values[name][row] = own_model
                    continue
                if name in _WORDS and word.lower() not in _WORDS[name]:
                    raise DataError(f"{table.where(row, found)}: {quoted(word)} must be {listed(_WORDS[name], 'or')}.")
                if name == "stock" and is_missing(word):
                    raise DataError(f"{table.where(row, found)}: the stock has no name.")
                values[name][row] = word.lower() if name in _WORDS else word
    for name, found in numeric.items():
        values[name] = numbers_in(table, ledger.enter(found, name))
        signed = name == "t0" or name.startswith(("M.", "beta.")) or name in of_any_sign
        optional = name in ("m", "g", "sigma", "sigma_process", *of_any_sign)
        too_low = values[name] < 0 if optional and name != "m" else values[name] <= 0
        bad = (np.isnan(values[name]) & (not optional)) | (too_low & (not signed))
        for row in np.flatnonzero(bad)[:1]:
            raise DataError(f"{table.where(row, found)}: {name} must be a number{'' if signed else ' above 0'}.")
    if not table.rows:
        raise DataError(f"{table.source} has no rows of values.")
    units = {"catch": table.headers[numeric["K"]].unit} if "K" in numeric and table.headers[numeric["K"]].unit else {}
    return Rows(name=title, units=units, values=values, **ledger.closed("", lambda column: "it names no parameter"))
