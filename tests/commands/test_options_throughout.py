"""Every option goes through the fit, the checks, the projections and the report's contents."""

import numpy as np
import pytest

import estimation
from estimation.reporting.markdown import markdown
from tests.helpers import simulate, two_way, with_indices

pytestmark = pytest.mark.slow

EITHER = [
    {"model": "fox"},
    {"model": "pella"},
    {"model": "g-feedback"},
    {"dynamics": "continuous"},
    {"condition": "effort"},
    {"objective": "raw"},
    {"objective": "lav"},
    {"timing": "end"},
    {"timing": 0.4, "extra_sd": 0.05},
    {"pool_sigma": True},
    {"covariate": "sst"},
    {"condition": "effort", "objective": "raw", "dynamics": "continuous", "model": "g-feedback"},
    *({"fix": {name: value}} for name, value in {"r": 0.45, "K": 1000, "msy": 112, "b1_k": 0.95, "sigma": 0.1}.items()),
    {"fix": {"q": 0.015}},
    {"model": "pella", "fix": {"m": 1.5}},
    {"model": "g-feedback", "fix": {"g": 1e-4}},
]
LS = [{"interval": "wald"}, {"interval": "bootstrap"}, {"free": ["b1_k"], "b1_penalty": 1}]
MCMC = [
    {"process_error": False},
    {"process_error": False, "catch_cv": 0.05},
    {"preset": "jabba"},
    {"fix": {"sigma_process": 0.05}},
]
FLEXIBLE = [{}, {"dynamics": "continuous"}, {"covariate": "sst"}, {"fix": {"msy": 112}}, {"fix": {"q": 0.015}}]
CASES = [
    *({"method": "ls", "replicates": 100} | one for one in EITHER + LS),
    *({"method": "mcmc", "ess": 100, "model": "schaefer"} | one for one in EITHER + MCMC),
    *({"method": "mcmc", "ess": 100, "model": "flexible"} | one for one in FLEXIBLE),
]


@pytest.mark.parametrize("indices", [1, 3])
@pytest.mark.parametrize("options", CASES, ids=lambda options: "-".join(map(str, options.values())))
def test_an_option_that_fits_does_not_break_what_follows(options, indices):
    data = with_indices(simulate(rates=two_way(20), process=0.05), indices, 0.15).assign(sst=np.sin(np.arange(20)))
    if options.get("condition") == "effort":
        data["catch"] *= np.exp(0.05 * np.random.default_rng(0).standard_normal(20))
    result = estimation.assess(data, peels=1, horizon=2, efforts=[50], f_levels=[0.1], sensitivity=False, **options)
    assert result.diagnostics["converged"] and result.diagnostics["failed_peels"] == 0
    assert result.advice["ices"]["catch"] > 0 and result.diagnostics["mase"] > 0
    assert "Kobe II" in markdown(result)
