"""How the recent catch divides among the fleets and the discards that it was read from."""

from collections.abc import Sequence

import numpy as np

from estimation.data import Share
from estimation.inputs.headers import header
from estimation.inputs.series import Series, Years
from estimation.inputs.vocabulary import DISCARDS

RECENT = 3  # Years with a catch.
_THROWN_BACK = DISCARDS - {"bycatch"}  # Which may well be landed.


def shares_of(parts: Sequence[Series], fished: Years) -> tuple[Share, ...]:
    """Each part's share of the last years' catch. A catch in one part has none."""
    totals = np.array([np.nansum(one.values[np.isin(one.years, fished[-RECENT:])]) for one in parts])
    if len(parts) < 2 or not totals.sum() > 0 or totals.min() < 0:
        return ()
    return tuple(
        Share(one.name, float(total / totals.sum()), bool(_THROWN_BACK & set(header(one.name).words)))
        for one, total in zip(parts, totals, strict=True)
    )
