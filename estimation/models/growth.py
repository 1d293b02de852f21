"""Growth curves."""

from typing import Any

import numpy as np

from estimation.arrays import Array

FORMS = ("von-bertalanffy", "gompertz")


def relative_size(form: str, k: Any, t0: Any, age: Any, in_weight: bool = False) -> Array:
    """Size over its asymptote, with k per year.

    Von Bertalanffy's is 1 - exp(-k (t - t0)), cubed for weight. Gompertz's is exp(-exp(-k (t - t0))) for both, and
    its t0 is the age of fastest growth.
    """
    decay = np.exp(np.minimum(-k * (age - t0), 200))
    return np.asarray(np.exp(-decay) if form == "gompertz" else (1 - decay) ** (3 if in_weight else 1))
