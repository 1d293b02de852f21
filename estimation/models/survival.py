"""A year's density-dependent mortality (Clark 1984)."""

from typing import Any

import numpy as np
from scipy.special import exprel

from estimation.arrays import Array

FORMS = ("ricker", "beverton-holt", "independent")


def total_mortality(form: str, m: Any, beta: Any, abundance: Any) -> Array:
    """Z = -ln(N(x+1) / N(x)) under dN/dt = -(M + beta N) N, with M per year and beta per fish per year.

    Ricker's form holds N at its first value, so Z = M + beta N. Beverton and Holt's is the exact solution,
    Z = M + ln(1 + beta N (1 - exp(-M)) / M).
    """
    if form == "beverton-holt":
        return np.asarray(m + np.log1p(beta * abundance * exprel(-m)))
    return np.asarray(m + (beta if form == "ricker" else 0.0) * abundance)


def inverse_capacity(form: str, m: Any, beta: Any) -> Array:
    """One over the most survivors that any abundance gives. It is 0 or less where there is no such limit."""
    return np.asarray(beta * (exprel(m) if form == "beverton-holt" else np.exp(m + 1)))
