"""The record of how a table was read: what each column was taken for and why, and how many rows were skipped.

It holds headers and counts, and never the content of a row.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from estimation.errors import listed, quoted

UNUSED = "unused"


@dataclass(frozen=True)
class ColumnReading:
    """One column, or one series in a column of a long table."""

    number: int  # From 1.
    header: str
    role: str  # Such as year, catch, index or se; or `UNUSED`.
    why: str
    series: str = ""  # The series that it is, or that it goes with.
    time: str = ""
    unit: str = ""

    @property
    def label(self) -> str:
        """The column as a reader would find it."""
        return quoted(self.header) if self.header else f"column {self.number}"


@dataclass(frozen=True)
class TableReading:
    """One file, sheet or DataFrame."""

    source: str
    columns: tuple[ColumnReading, ...]
    rows: int  # How many were read.
    skipped: Mapping[str, int] = field(default_factory=dict)  # How many were not, by reason.

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "TableReading":
        """The record that a result holds in ``input["reading"]``."""
        columns = tuple(ColumnReading(**column) for column in saved["columns"])
        return cls(saved["source"], columns, saved["rows"], dict(saved["skipped"]))

    @property
    def summary(self) -> str:
        """The columns' roles in a sentence."""
        by_role: dict[str, dict[str, None]] = {}
        for column in self.columns:
            by_role.setdefault(column.role, {})[column.label] = None
        unused = by_role.pop(UNUSED, None)
        roles = "; ".join(f"{role} from {listed(labels)}" for role, labels in by_role.items())
        return f"{self.source}: {roles}." + (f" Not used: {listed(unused)}." if unused else "")
