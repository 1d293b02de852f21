"""Nothing that is shown may come from fewer than three vessels."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimation.inputs.logbooks.record import Mask

LEAST_VESSELS = 3


def may_be_shown(cells: NDArray[Any], count: int, vessel: NDArray[Any] | None) -> Mask:
    """Of each of so many cells, given each record's. One with no records may be.

    Records that name no vessel count as one vessel's. With no vessels at all, each record counts as one.
    """
    if vessel is not None and len(vessel):
        width = int(vessel.max()) + 2
        cells = pd.unique(cells.astype(np.int64) * width + vessel + 1) // width
    vessels = np.bincount(cells, minlength=count)
    return np.asarray((vessels == 0) | (vessels >= LEAST_VESSELS))
