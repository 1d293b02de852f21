import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import estimation
from tests.helpers import limits, two_way, values


def fishery(on, effect, sigma, seed):
    rng = np.random.default_rng(seed)
    warmth, biomass, rows = rng.normal(12, 2, 30), 1000.0, []
    for year, f in enumerate(two_way()):
        factor = np.exp(effect * (warmth[year] - warmth.mean()))
        r, k = 0.45 * (factor if on == "r" else 1), 1000 * (factor if on == "K" else 1)
        rows.append(
            (1990 + year, f * biomass, biomass * np.exp(sigma * rng.standard_normal()), warmth[year], r * k / 4)
        )
        biomass += r * biomass * (1 - biomass / k) - f * biomass
    return pd.DataFrame(rows, columns=["year", "catch", "index", "sst", "truth"])


@pytest.mark.parametrize("on", ["K", "r"])
def test_an_effect_is_recovered_with_its_yearly_reference_points(on):
    data = fishery(on, 0.1, 0, 0)
    result = estimation.fit(data, covariate="sst", covariate_on=on, replicates=100)
    assert values(result)["effect"] == approx(0.1, rel=1e-4)
    assert result.series["msy"] == approx(tuple(data.truth), rel=1e-4)
    lower, upper = limits(
        estimation.fit(
            fishery(on, 0.1, 0.03, 1), covariate="sst", covariate_on=on, model="schaefer", method="mcmc", ess=300
        ),
        "effect",
    )
    assert 0 < lower < 0.1 < upper


@pytest.mark.slow
def test_a_null_effect_is_found_at_the_nominal_rate():
    ends = [
        limits(estimation.fit(fishery("K", 0, 0.1, seed), covariate="sst", replicates=100), "effect")
        for seed in range(200)
    ]
    found = sum((lower or -1) > 0 or (upper or 1) < 0 for lower, upper in ends)
    assert stats.binomtest(found, 200, 0.05).pvalue > 0.01
