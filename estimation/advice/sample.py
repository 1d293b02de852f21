"""Parameter values with their uncertainty, as carried from a fit into another calculation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimation.arrays import Array
from estimation.fitting.draws import central

_FOREMOST = 6  # How much more a distance counts in some values than in the rest.


@dataclass(frozen=True, eq=False)
class Sample:
    """Columns of values. The first row is the point estimate if `has_point`, and any other rows are draws."""

    values: Mapping[str, Array]
    has_point: bool
    level: float = 0.95

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(next(iter(self.values.values())))

    @property
    def uncertain(self) -> bool:
        """Whether there are draws."""
        return self.size > self.has_point

    def draws(self, computed: Any) -> Array:
        """The draws among rows that were computed from `values`; the point alone if there are none."""
        return np.asarray(computed)[self.has_point if self.uncertain else 0 :]

    def band(self, computed: Array) -> Array:
        """Rows of estimate, lower and upper limit for each column. The estimate is the point's, or else the median."""
        return central(self.level)(self.draws(computed), computed[0] if self.has_point else None)

    def estimate(self, computed: Any) -> dict[str, Any]:
        """A row of a result's estimates, from a value for each row. Infinite values mean that there is none."""
        computed = np.broadcast_to(computed, self.size).astype(float)
        value, lower, upper = self.band(computed[:, None])[:, 0]
        draws = self.draws(computed)
        with np.errstate(invalid="ignore"):
            if not upper - lower > 1e-9 * abs(lower):
                return {"estimate": value, "se": None, "lower": None, "upper": None} | (
                    {"fixed": True} if np.isfinite(value) else {}
                )
        return {
            "estimate": value,
            "se": draws.std(ddof=1) if np.isfinite(draws).all() else None,
            "lower": lower,
            "upper": upper,
        }

    def centre(self, foremost: tuple[str, ...] = ()) -> dict[str, float]:
        """One set of values: the point estimate, or the draw nearest to the middle, above all in the `foremost`."""
        offsets = [
            (np.argsort(np.argsort(one)) / len(one) - 0.5) * (_FOREMOST if name in foremost else 1)
            for name, one in self.values.items()
            if np.ptp(one) > 0
        ]
        row = 0 if self.has_point or not offsets else int(np.square(offsets).sum(axis=0).argmin())
        return {name: float(one[row]) for name, one in self.values.items()}
