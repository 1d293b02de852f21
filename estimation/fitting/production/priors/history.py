"""What a whole path says of how a stock has been fished, for priors to be put on.

mean_f_fmsy, mean_catch_msy
    F/F_msy and catch/MSY, averaged over all the years.
b1_balance
    b1_k over the B/K at which the first years' F would leave the stock.
"""

import numpy as np

from estimation.arrays import Array
from estimation.fitting.production.kernels.stock import FIRST_STATE
from estimation.fitting.production.setup.problem import Problem, Traced

_FIRST_YEARS = 3
# A stock that has long been fished at F settles near exp(-0.55 F/F_msy) K. Schaefer's gives 0.5 K at F_msy, and one
# whose fishery is still growing has not got there. An F past 3 F_msy has seldom lasted.
_SETTLING, _LASTING = 0.55, 3.0
_NOTHING = 1e-9


def pressures_of(traced: Traced) -> Array:
    """F/F_msy and catch/MSY by period, for each draw that was traced with its periods."""
    periods = traced.periods
    return np.stack([periods["f"] / periods["f_msy"], periods["catch"] / periods["msy"]], axis=1)


def log_history(problem: Problem, thetas: Array, pressures: Array) -> dict[str, Array]:
    """The logarithm of each.

    They are against the reference points of the data's own years, so that they say nothing of structural error.
    """
    steps = problem.stock.steps
    slots = {one.name: one.slot for one in problem.parameters}
    in_b, in_msy = (thetas[:, slots[name]] if name in slots else 0.0 for name in ("structural_b", "structural_msy"))
    pressure, taken = pressures[:, :, : problem.stock.years * steps].swapaxes(0, 1)
    first = pressure[:, : _FIRST_YEARS * steps].mean(axis=1) * np.exp(in_b - in_msy)
    return {
        "mean_f_fmsy": np.log(pressure.mean(axis=1) + _NOTHING) + in_b - in_msy,
        "mean_catch_msy": np.log(steps * taken.mean(axis=1) + _NOTHING) - in_msy,
        "b1_balance": thetas[:, FIRST_STATE] - in_b + _SETTLING * np.minimum(first, _LASTING),
    }
