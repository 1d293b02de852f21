"""Options of a grid of runs, and of saved runs side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from estimation.errors import quoted
from estimation.options.assessment import Workers, pooling_weights
from estimation.options.base import Group, option
from estimation.options.conditions import Applies
from estimation.options.values import switch, text, whole

MOST_CELLS = 200
MOST_RUNS = 50
Axes = dict[str, dict[str, dict[str, Any]]]  # The options of each alternative of each axis.

_LAYOUT = "Begin each alternative with [axis.alternative], and then its options."


def axes_of(value: Mapping[Any, Any]) -> Axes:
    """Named axes of named alternatives, each a table of options."""
    if not value:
        raise ValueError(f"there is no axis. {_LAYOUT}")
    axes: Axes = {}
    for axis, alternatives in value.items():
        if not isinstance(alternatives, Mapping) or not alternatives:
            raise ValueError(f"the axis {quoted(axis)} has no alternatives. {_LAYOUT}")
        for name, table in alternatives.items():
            if not isinstance(table, Mapping):
                raise ValueError(f"in the axis {quoted(axis)}, {quoted(name)} is not a table of options. {_LAYOUT}")
            options = {str(key): one for key, one in table.items() if one is not None}
            axes.setdefault(str(axis), {})[str(name)] = options
    return axes


def _grid(value: Any) -> str | Axes:
    return axes_of(value) if isinstance(value, Mapping) else text(value)


@dataclass(frozen=True)
class GridOptions(Workers):
    """A grid of assumptions"""

    jobs: int | None = option(
        None, whole(1, 1024), "N", "local processes for its cells (default: one for each core)", applies=Applies.GRID
    )
    scheduler: str | None = option(None, text, "ADDRESS", "a Dask scheduler for its cells", applies=Applies.GRID)
    grid: Any = option(
        None,
        _grid,
        "FILE",
        f"a TOML table [axis.alternative] of options for each alternative. All combinations, up to {MOST_CELLS}, are "
        "fitted and pooled",
    )


@dataclass(frozen=True)
class Identity(Group):
    """Saved runs"""

    same_stock: bool = option(
        False, switch, "", "take the data to be of one stock and in one unit, however they differ"
    )


@dataclass(frozen=True)
class Runs(Identity):
    """Saved runs"""

    weights: str | tuple[float, ...] | None = option(
        None, pooling_weights, "HOW", "pool them too: equal, evidence, or numbers such as 2,1,1"
    )
