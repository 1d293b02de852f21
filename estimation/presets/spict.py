"""SPiCT 1.3.9's defaults (Pedersen and Berg 2017). Its priors are normal in the logarithm, or else flat."""

import math
from typing import Any

from estimation.presets.preset import CheckConventions, Preset
from estimation.wording import Option


def _objection(options: Any) -> str:
    if not options.has_euler_steps:
        return (
            f"{Option('preset', 'spict')} needs {Option('fishing', 'random-walk')} and "
            f"{Option('dynamics', 'continuous')}, with {Option('steps')} of 1 or more."
        )
    return ""


def _orders_of_magnitude(lower: float, upper: float) -> float:
    return math.floor(math.log10(upper)) - math.floor(math.log10(lower))


PRESET = Preset(
    name="spict",
    objection=_objection,
    options={
        "method": "laplace",
        "model": "pella",
        "dynamics": "continuous",
        "fishing": "random-walk",
        "steps": 16,
        "ess": 400,  # A draw costs a hundred times the usual. Vehtari et al. (2021) ask for at least this many.
    },
    has_stochastic_points=True,
    rule="ices",
    # It has no bounds. These are wide enough not to matter to a mode, and close its flat priors for the sampler.
    bounds={"r": (0.001, 20.0), "m": (0.005, 200.0)},
    first_states=(math.exp(-0.2234), 10.0),
    priors={
        "m": "lognormal(2, 2)",
        "alpha": "lognormal(1, 2)",
        "beta": "lognormal(1, 2)",
        "sigma_productivity": "lognormal(0.2, 2)",
        "reversion": "lognormal(0.01, 2)",
    },
    priors_keep_to_bounds=False,
    flat=(
        *("r", "K", "q", "sigma", "sigma_process", "sigma_f", "sigma_catch"),
        *("outlier_odds", "outlier_excess", "season_1", "season_2", "season_3"),
    ),
    stabilisers={"m": "lognormal(2, 10)", "alpha": "lognormal(1, 10)", "beta": "lognormal(1, 10)"},
    effort_sigma_prior="lognormal(0.4, 10)",
    unused_sigma=0.2,
    index_is_at_the_start=True,
    zero_catch_is_missing=True,
    always_fits_effort=True,
    checks=CheckConventions(
        spread=_orders_of_magnitude,
        spread_words="has limits whose orders of magnitude differ by {:.0f}",
        too_wide=2,
        autocorrelation="box-pierce",
        peeled_biomass="b_bmsy_mean",
    ),
    manages_by_a_jump=True,
)
