"""Growth curves, and Beverton and Holt's yield per recruit."""

from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Array
from estimation.models.roots import bisect

FORMS = ("von-bertalanffy", "gompertz")
GREATEST_F = 100.0  # Yield that still rises here is taken to have no maximum.


def relative_size(form: str, k: Any, t0: Any, age: Any, in_weight: bool = False) -> Array:
    """Size over its asymptote, with k per year.

    Von Bertalanffy's is 1 - exp(-k (t - t0)), cubed for weight. Gompertz's is exp(-exp(-k (t - t0))) for both, and
    its t0 is the age of fastest growth.
    """
    decay = np.exp(np.minimum(-k * (age - t0), 200))
    return np.asarray(np.exp(-decay) if form == "gompertz" else (1 - decay) ** (3 if in_weight else 1))


class Cohort(NamedTuple):
    """Von Bertalanffy growth in weight, natural mortality and the age of recruitment, as arrays that broadcast."""

    w_inf: Any
    k: Any
    t0: Any
    m: Any
    recruit_age: Any

    def yield_per_recruit(self, f: Any, capture_age: Any) -> Array:
        """F W_inf exp(-M (t_c - t_r)) times the sum of U_n exp(-n k (t_c - t0)) / (F + M + n k), U = 1, -3, 3, -1.

        There is no greatest age (Beverton and Holt 1957). Fish caught before t0 weigh nothing.
        """
        weightless = np.maximum(self.t0 - capture_age, 0)
        grown = np.maximum(capture_age - self.t0, 0)
        total = sum(u * np.exp(-n * self.k * grown) / (f + self.m + n * self.k) for n, u in enumerate((1, -3, 3, -1)))
        return np.asarray(
            f * self.w_inf * total * np.exp(-self.m * (capture_age - self.recruit_age) - (f + self.m) * weightless)
        )

    def f_at_slope(self, share: float, capture_age: Any) -> Array:
        """The F at which yield rises at this share of its first slope: F_max for 0, F0.1 for 0.1. Infinite if none."""

        def slope(f: Any) -> Array:
            """By a complex step, which is exact to rounding."""
            return self.yield_per_recruit(f + 1e-20j, capture_age).imag * 1e20

        wanted = share * slope(0.0)
        root = bisect(lambda f: slope(f) - wanted, np.zeros_like(wanted), GREATEST_F)
        return np.where(slope(GREATEST_F) >= wanted, np.inf, root)
