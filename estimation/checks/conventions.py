"""The checks on whose details programs differ."""

import math
from collections.abc import Callable
from typing import NamedTuple

from estimation.checks.p_values import box_pierce_p_value, ljung_box_p_value
from estimation.data import Array
from estimation.fitting.production.summary.plausibility import WIDEST
from estimation.options.fitting import Production


class Conventions(NamedTuple):
    """One program's way."""

    spread: Callable[[float, float], float]  # How wide an interval is, from its limits.
    spread_words: str
    too_wide: float  # The least spread that fails.
    autocorrelation: Callable[[Array], float]  # The p-value of some residuals.
    peeled_biomass: str  # The series of B/B_msy whose Mohn's rho is taken.


OURS = Conventions(
    spread=lambda lower, upper: upper / lower,
    spread_words="spans a factor of {:.2g}",
    too_wide=WIDEST,
    autocorrelation=ljung_box_p_value,
    peeled_biomass="b_bmsy",
)
SPICT = Conventions(
    spread=lambda lower, upper: math.floor(math.log10(upper)) - math.floor(math.log10(lower)),
    spread_words="has limits whose orders of magnitude differ by {:.0f}",
    too_wide=2,
    autocorrelation=box_pierce_p_value,
    peeled_biomass="b_bmsy_mean",
)


def conventions_of(options: Production) -> Conventions:
    """SPiCT's under its preset."""
    return SPICT if options.preset == "spict" else OURS
