"""The sparse matrix of some records' terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.linalg import lapack

from estimation.arrays import Array
from estimation.inputs.logbooks.record import Term

_KNOTS = (0.001, 1 / 3, 2 / 3, 0.999)  # Quantiles. Beyond the outer two a smooth is level.
_NEGLIGIBLE = 1e-9  # Of a column's sum of squares, once the others are taken out.


def indicators(codes: NDArray[Any], count: int) -> sparse.csr_array:
    """A column for each level."""
    rows = np.arange(len(codes) + 1, dtype=np.int32)
    return sparse.csr_array((np.ones(len(codes)), codes.astype(np.int32), rows), shape=(len(codes), count))


def _columns_of(term: Term) -> sparse.csr_array:
    if not term.is_smooth:
        return indicators(term.values, len(term.levels))
    knots = np.unique(np.quantile(term.values, _KNOTS))
    if len(knots) < 2:
        return indicators(np.zeros(len(term.values)), 1)
    return BSpline.design_matrix(np.clip(term.values, knots[0], knots[-1]), np.pad(knots, 3, "edge"), 3)


def _independent(gram: Array, sizes: Array) -> NDArray[Any]:
    """The places of as many columns as a matrix of their products has rank."""
    scale = 1 / np.sqrt(np.maximum(sizes, 1e-300))
    scaled = gram * np.outer(scale, scale)
    if not len(gram) or scaled.diagonal().max() < _NEGLIGIBLE:
        return np.zeros(0, int)
    _, pivots, rank, _ = lapack.dpstrf(scaled, tol=_NEGLIGIBLE)
    return np.sort(pivots[:rank] - 1)


@dataclass(frozen=True, eq=False)
class Design:
    """A column for each year, and then those of the terms."""

    matrix: sparse.csr_array
    owners: NDArray[Any]  # Each column's term, or -1 for a year.
    year: NDArray[Any]  # Each record's place among the years.

    @classmethod
    def of(cls, year: NDArray[Any], terms: Sequence[Term]) -> "Design":
        """With every level of every term."""
        blocks = [indicators(year, year.max() + 1), *map(_columns_of, terms)]
        owners = np.repeat(np.arange(-1, len(terms)), [block.shape[1] for block in blocks])
        return cls(sparse.hstack(blocks, format="csr"), owners, year)

    @cached_property
    def years(self) -> int:
        """How many."""
        return int(np.count_nonzero(self.owners < 0))

    def rows(self, records: Any) -> "Design":
        """Of some records."""
        return replace(self, matrix=self.matrix[records], year=self.year[records])

    def columns(self, kept: Any) -> "Design":
        """With some columns."""
        return replace(self, matrix=self.matrix[:, kept], owners=self.owners[kept])

    def products(self, weights: Array) -> Array:
        """X'WX."""
        weighted = self.matrix.copy()
        weighted.data *= np.repeat(weights, np.diff(weighted.indptr))
        return np.asarray((weighted.T @ self.matrix).toarray())

    def estimable(self, terms: int | None = None) -> NDArray[Any] | None:
        """The columns of the years and of the first so many terms, less those that the rest imply.

        There are none if some difference between years could be one between levels.
        """
        gram = self._gram
        years = self.years
        others = np.flatnonzero((self.owners >= 0) & (self.owners < (np.inf if terms is None else terms)))
        counts = gram.diagonal()[:years]
        own = gram[np.ix_(others, others)]
        shared = gram[:years, others]
        beside_years = _independent(own - shared.T / counts @ shared, own.diagonal())
        beside_a_mean = _independent(own - np.outer(shared.sum(0), shared.sum(0)) / counts.sum(), own.diagonal())
        return np.r_[np.arange(years), others[beside_years]] if len(beside_years) >= len(beside_a_mean) else None

    @cached_property
    def _gram(self) -> Array:
        return self.products(np.ones(len(self.year)))
