"""Stock status on the Kobe plot."""

import numpy as np

from estimation.arrays import Array


def kobe_probabilities(b_bmsy: Array, f_fmsy: Array) -> dict[str, float]:
    """The share of draws in each quadrant, and on the wrong side of each line."""
    enough = b_bmsy > 1
    light = f_fmsy < 1
    shares = {
        "green": enough & light,
        "yellow": ~enough & light,
        "orange": enough & ~light,
        "red": ~enough & ~light,
        "overfished": ~enough,
        "overfishing": ~light,
    }
    return {name: float(np.mean(inside)) for name, inside in shares.items()}


def quadrant(b_bmsy: float, f_fmsy: float) -> str:
    """The colour of the Kobe plot in which one status lies."""
    shares = kobe_probabilities(np.array([b_bmsy]), np.array([f_fmsy]))
    return next(name for name, share in shares.items() if share)
