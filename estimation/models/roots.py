"""Roots of many functions at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from estimation.arrays import Array


def bisect(function: Callable[[Array], Any], low: Any, high: Any, steps: int = 60) -> Array:
    """Where each element of a function turns from positive, at `low`, to negative. Without a turn, the nearer end."""
    for _ in range(steps):
        middle = np.asarray((low + high) / 2)
        above = function(middle) > 0
        low = np.where(above, middle, low)
        high = np.where(above, high, middle)
    return np.asarray((low + high) / 2)
