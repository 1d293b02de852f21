"""A growth curve of many fish, which is fitted by their summaries at each age."""

import numpy as np
import pytest
from pytest import approx

import estimation


def fish(step):
    rng = np.random.default_rng(0)
    ages = np.ceil((rng.gamma(2.5, 2, 4000) + 0.3) / step) * step
    return {"age": ages, "length": 80 * (1 - np.exp(-0.3 * (ages + 0.5))) * np.exp(rng.normal(0, 0.08, len(ages)))}


@pytest.mark.parametrize(
    ("step", "errors", "within"), [(1, "power", 0.01), (1, "lognormal", 0.01), (0.001, "power", 0.15)]
)
def test_the_summaries_give_what_every_fish_does(monkeypatch, step, errors, within):
    """`within` is in standard errors."""
    options = {"errors": errors, "interval": "profile", "replicates": 100}
    condensed = estimation.growth(fish(step), **options)
    monkeypatch.setattr("estimation.fitting.curves.growth._MANY_FISH", 10_000)
    whole = estimation.growth(fish(step), **options)
    for name, row in whole.estimates.items():
        for key in ("estimate", "lower", "upper", "se"):
            assert condensed.estimates[name][key] == approx(row[key], abs=within * row.se)
    assert condensed.objective["observations"] == 4000
    assert condensed.objective["aicc"] == approx(whole.objective["aicc"], abs=20 * within)


def test_their_bootstrap_spreads_as_the_curvature_says():
    result = estimation.growth(fish(1), interval="profile", replicates=2000)
    for name in ("l_inf", "k", "t0", "sigma"):
        assert result.draws[name].std() == approx(result.estimates[name].se, rel=0.08)
