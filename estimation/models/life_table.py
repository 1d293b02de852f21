"""What a life table says about a population's growth."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from estimation.arrays import Array


def euler_lotka(ages: Array, survivorship: Array, fecundity: Array) -> float:
    """The intrinsic rate of increase: the r at which the sum of exp(-r x) l(x) m(x) is 1 (Lotka 1907).

    Ages x are in years, l(x) is survival from birth and m(x) is female offspring per female.
    """
    births = survivorship * fecundity
    return float(brentq(lambda r: logsumexp(-r * np.asarray(ages), b=births), -50, 50, xtol=1e-13))
