"""The depensation curve, against dynamics that are written out here."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

import estimation
from tests.helpers import limits, values

pytestmark = pytest.mark.slow

R, K, D = 0.7, 1000.0, 0.25


def surplus(biomass):
    return R * biomass * (1 - biomass / K) * biomass / (biomass + D * K)


PEAK = minimize_scalar(lambda biomass: -surplus(biomass), bounds=(1, K), options={"xatol": 1e-9})


def observed(noise):
    biomass, rows = K, []
    rates = np.interp(np.arange(50), (0, 8, 20, 24, 38, 49), (0.05, 0.38, 0.38, 0.03, 0.03, 0.25))
    for year, (f, error) in enumerate(zip(rates, np.random.default_rng(0).normal(0, noise, 50), strict=True), 1970):
        rows.append((year, f * biomass, 0.01 * biomass * np.exp(error)))
        biomass += surplus(biomass) - f * biomass
    return pd.DataFrame(rows, columns=["year", "catch", "index"]), biomass


def test_exact_data_give_back_the_curve_and_its_advice():
    data, last = observed(0)
    result = estimation.assess(
        data, model="depensation", method="ls", interval="profile", peels=0, interim_years=0, replicates=100
    )
    found = values(result)
    assert [found[name] for name in ("r", "K", "d", "msy", "b_msy")] == approx([R, K, D, -PEAK.fun, PEAK.x], rel=1e-4)
    assert result.advice["ices"]["catch"] == approx(-PEAK.fun / PEAK.x * last, rel=1e-3)


def test_the_posterior_holds_the_truth_and_the_report_gives_the_equation(tmp_path):
    result = estimation.assess(observed(0.05)[0], model="depensation", ess=500, peels=1, out=tmp_path / "out")
    for name, truth in (("d", D), ("msy", -PEAK.fun)):
        assert limits(result, name)[0] < truth < limits(result, name)[1]
    assert limits(result, "d")[0] > 0.05  # Which the prior alone does not say.
    page = (tmp_path / "out" / "README.md").read_text(encoding="utf-8")
    assert "B/(B + dK)" in page and "at which growth is halved" in page
    assert values(estimation.tradeoff(tmp_path / "out"))["msy"] == approx(values(result)["msy"], rel=0.01)


def test_a_stock_settles_on_the_upper_equilibrium_or_on_none():
    stock = {"model": "depensation", "fix": {"r": R, "K": K, "d": D, "q": 1}}
    settled = values(estimation.simulate(**stock, effort=0.2))["biomass_eq"]
    assert surplus(settled) == approx(0.2 * settled) and settled > 500
    assert values(estimation.simulate(**stock, effort=0.28))["biomass_eq"] == 0


def test_d_belongs_to_it_alone_and_compare_leaves_it_out():
    with pytest.raises(estimation.InputError, match='model="depensation"'):
        estimation.fit("example:albacore", fix={"d": 0.1})
    assert "depensation" not in estimation.compare("example:albacore", interval="wald").models
