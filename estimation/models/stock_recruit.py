"""Stock-recruit curves, with spawners S and recruits R in one unit."""

from typing import Any

import numpy as np
from scipy.special import lambertw

from estimation.arrays import Array

FORMS = ("ricker", "beverton-holt", "constant")


def log_recruits(form: str, a: Any, b: Any, spawners: Any) -> Array:
    """ln R, from R = a S exp(-b S) (Ricker 1954) or R = a S / (b + S) (Beverton and Holt 1957).

    Constant recruitment is the second with b = 0.
    """
    return np.asarray(np.log(a * spawners) - (b * spawners if form == "ricker" else np.log(b + spawners)))


def reference_points(form: str, a: Any, b: Any) -> tuple[Array, Array, Array]:
    """S_msy, the harvest rate u_msy and the unfished equilibrium. None is above 0 if the stock cannot replace itself.

    Ricker's S_msy is exact, by Lambert's W (Scheuerell 2016).
    """
    if form == "ricker":
        rate = 1 - lambertw(np.e / a).real
        return rate / b, rate, np.log(a) / b
    b = 0 * a if form == "constant" else b
    return np.sqrt(a * b) - b, 1 - np.sqrt(b / a), a - b
