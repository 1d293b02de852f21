"""How the catch divides among the fleets and the discards that it was read from."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from estimation.data import Share
from estimation.inputs.headers import header
from estimation.inputs.series import Series, Years
from estimation.inputs.vocabulary import DISCARDS

RECENT = 3  # Years with a catch.
_THROWN_BACK = DISCARDS - {"bycatch"}  # Which may well be landed.


def shares_of(parts: Sequence[Series], years: Years, fished: NDArray[np.bool_]) -> tuple[Share, ...]:
    """Each part's yearly catch, and its share of the last years'. A catch in one part has none."""
    by_year = np.array([[np.nansum(one.values[one.years == year]) for year in years] for one in parts])
    totals = by_year[:, fished][:, -RECENT:].sum(axis=1)
    if len(parts) < 2 or not totals.sum() > 0 or totals.min() < 0:
        return ()
    return tuple(
        Share(one.name, float(total / totals.sum()), _is_discarded(one), int(years[0]), tuple(catches.tolist()))
        for one, total, catches in zip(parts, totals, by_year, strict=True)
    )


def _is_discarded(part: Series) -> bool:
    return bool(_THROWN_BACK & set(header(part.name).words))
