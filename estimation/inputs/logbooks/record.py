"""A logbook as arrays, with a value for each record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from estimation.arrays import Array
from estimation.data import Record
from estimation.inputs.logbooks.values import Codes, Levels

Mask = NDArray[np.bool_]


class Term(NamedTuple):
    """A factor, whose values are places among its `levels`; or a smooth, which has none."""

    name: str
    kind: str  # As `kind_of` gives it.
    values: NDArray[Any]
    levels: Sequence[str] = ()
    is_proposed: bool = False

    @property
    def is_smooth(self) -> bool:
        """Whether its values are numbers."""
        return self.values.dtype.kind == "f"

    @property
    def is_known(self) -> Mask:
        """Of each record."""
        return np.asarray(np.isfinite(self.values) if self.is_smooth else self.values >= 0)

    def of(self, records: Any) -> "Term":
        """Of some of the records."""
        return self._replace(values=self.values[records])


@dataclass(frozen=True, eq=False, kw_only=True)
class Logbook(Record):
    """Every record that has a year. It holds no vessel's name."""

    year: Codes
    catch: Array
    effort: Array
    vessel: Codes | None
    terms: Sequence[Term]
    groups: Levels | None  # Each has its own index.
    is_wanted: Mask  # By `where`.
    picks: Mapping[str, Any]  # As they may be saved.

    def columns(self) -> dict[str, Any]:
        """Only a digest is taken of them."""
        values = pd.DataFrame({"year": self.year, "catch": self.catch, "effort": self.effort})
        return {"records": [int(pd.util.hash_pandas_object(values, index=False).to_numpy().sum())]}
