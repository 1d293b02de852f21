"""The flexible model's default priors, which were chosen to score well on assessed and on simulated stocks.

They multiply one another, and were chosen together. Alone, none is a claim about stocks: that on the mean F/F_msy is
centred high because the rest, and the room that chance gives a large stock, all pull the other way.
"""

from estimation.parts.curves import FLEXIBLE
from estimation.parts.optional.structure import IN_BIOMASS
from estimation.parts.pella import BY_F_MSY
from estimation.presets.preset import CheckConventions, Preset

PRESET = Preset(
    name=FLEXIBLE,
    model=FLEXIBLE,
    source="RAM Legacy and simulation",
    priors={
        "r": "lognormal(0.3, 1)",
        "K": "lognormal(5, 1)",
        "sigma_process": "lognormal(0.1, 0.7)",
        "rho_process": "normal(0.4, 0.3)",
        **{one.name: one.prior for one in (*BY_F_MSY.parameters, IN_BIOMASS)},
    },
    # Log-logistic, whose tails let good data show a stock to be barely fished.
    pressure_priors={"mean_f_fmsy": "loglogistic(2.5, 0.42)", "mean_catch_msy": "loglogistic(0.6, 0.34)"},
    start_priors={"b1_balance": "lognormal(1.1, 0.55)"},
    has_structural_error=True,
    # Test stocks that fail these are missed no more often than those that pass.
    checks=CheckConventions(
        allowed_for=("contrast", "hindcast", "precision", "residuals", "runs", "process_residuals")
    ),
)
