"""The values recomputed from Jensen's papers, derived again without the package and then compared with it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize

import estimation
from estimation import InputError
from estimation.inputs.sources import opened
from estimation.inputs.usgs import from_usgs
from estimation.options.reading import Picks
from estimation.studies.ms4 import power
from tests.helpers import codes, values

K, R, Q, G = 7e6, 0.4, 2e-5, 2e-7


def fishery(g=G, noise=0.0, seed=0):
    biomass, effort, rows, rng = K, 1000.0, [], np.random.default_rng(seed)
    for year in range(1929, 1974):
        catch = Q * effort * biomass
        rows.append((year, catch * np.exp(noise * rng.standard_normal()), effort))
        biomass, effort = biomass + (R - g * catch) * biomass * (1 - biomass / K) - catch, 0.012 * catch
    return pd.DataFrame(rows, columns=["year", "catch", "effort"])


@pytest.fixture(scope="module")
def study():
    return estimation.reanalyse("ms4", series=0)


def test_the_1984_numbers(study):
    rates = [
        optimize.brentq(
            lambda r, z=z: sum(eggs * np.exp(-(r + z) * age) for age, eggs in enumerate([8, 15, 18, 20, 25], 2)) - 1,
            0,
            1,
        )
        for z in (0.8, 1)
    ]
    run = fishery()
    derived = [
        run.catch.max(),
        run.effort.mean(),
        R * K / 4,
        R / (2 * Q),
        K / 2,
        R * K / (G * K + 4),
        2 * R / (Q * (G * K + 4)),
        *rates,
        np.exp(-3),
    ]
    assert derived == approx([1.156e6, 5946, 7e5, 10_000, 3.5e6, 518_518, 7407, 0.514, 0.314, 0.0498], rel=1e-3)
    assert study.tables["published"]["recomputed"][:10] == approx(derived)
    assert study.tables["published"]["published"][:2] == approx((1.1e6, 5750))
    assert "growth_held_at_zero" in codes(
        estimation.simulate(fix={"r": R, "K": K, "q": Q, "g": 1e-5}, effort=1000, effort_rule=0.012)
    )  # Figure 6B.


@pytest.mark.parametrize(("g", "suffix", "modulus"), [(0, "_without", 0.961), (G, "", 0.971)])
def test_both_models_cycle_and_damp(study, g, suffix, modulus):
    biomass = 1 / (Q * 0.012)
    crowding = biomass * (1 - biomass / K)
    f = R * crowding / (1 + g * crowding) / biomass
    loss = 1 + g * crowding
    root = np.linalg.eigvals(
        [[1 + (R - g * f * biomass) * (1 - 2 * biomass / K) - loss * f, -loss * biomass], [f / biomass, 1]]
    )[0]
    assert (abs(root), 2 * np.pi / abs(np.angle(root))) == approx((modulus, 15.3), rel=3e-3)
    assert study.diagnostics[f"damping{suffix}"] == approx(abs(root), rel=1e-5)
    assert study.diagnostics[f"lasting{suffix}"] == approx(2 / (Q * K), abs=2e-5)


def test_the_study_opens_by_saying_that_no_observed_series_was_used(study):
    assert study.narrative[0]["blocks"][0]["text"].startswith("No observed series was used")


def test_the_1991_numbers():
    r, k, q = np.array([[0.7, 0.6], [700, 7000], [2e-5, 3e-6]])
    effort = (q * k).sum() / (2 * (k * q**2 / r).sum())
    biomass = k * (1 - q * effort / r)
    derived = [effort, q * effort @ biomass, *(q * effort * biomass), *biomass, *(q * effort)]
    assert derived == approx([34_653, 606.4, 4.80, 601.6, 6.93, 5787, 0.693, 0.104], rel=1e-3)
    assert r / (2 * q) == approx([17_500, 100_000])
    found = values(estimation.mixed("example:trout-whitefish"))
    names = [
        "e_coexist",
        "yield_coexist",
        *(f"{name}_coexist.{stock}" for name in ("yield", "biomass", "f") for stock in ("trout", "whitefish")),
    ]
    assert [found[name] for name in names] == approx(derived, rel=1e-4)
    assert (found["e_opt"], found["msy"], found["biomass.trout"]) == approx((100_000, 1050, 0))


@pytest.mark.parametrize(
    ("model", "gain", "cost"), [("schaefer", 1.2, 0.04), ("schaefer", 1.25, 0.0625), ("fox", 1.37, 0.061)]
)
def test_the_2005_numbers(model, gain, cost):
    share = gain * (2 - gain) if model == "schaefer" else gain * (1 - np.log(gain))
    assert 1 - share == approx(cost, abs=5e-4)
    assert values(estimation.tradeoff(model=model, fix={"r": 0.4, "K": 1}, msy_share=share))[
        "b_bmsy.msy_share"
    ] == approx(gain)


def usgs(data):
    factor = np.where(data.year < 1950, 1, 2.25)
    mine = pd.DataFrame(
        {
            "LAKE": "Superior",
            "MU": "MS4",
            "YEAR": data.year,
            "CS_CF": factor,
            "WF_KG": 5.0,
            "CS_KG": data.catch,
            "WF_KM": 1.0,
            "CS_KM": data.effort * 0.3048 * factor,
            "REMOVED": 0,
        }
    )
    return pd.concat([mine.assign(MU="MI-4", CS_KG=1.0), mine])


@pytest.mark.parametrize("layout", [lambda data: data, usgs], ids=["plain", "usgs"])
@pytest.mark.slow
def test_a_supplied_series_gives_back_the_papers_parameters_at_low_noise(layout):
    result = estimation.reanalyse("ms4", data=layout(fishery(noise=0.002)), series=0)
    assert [values(result)[name] for name in ("K", "r", "q", "g")] == approx([K, R, Q, G], rel=0.05)
    assert result.diagnostics["g_test"]["identified"] and len(result.models) == 9
    assert result.tables["regressions"]["slope"][1] == approx(0.012, rel=0.002)


@pytest.mark.parametrize("layout", [lambda data: data, usgs], ids=["plain", "usgs"])
@pytest.mark.slow
def test_g_is_unidentified_at_high_noise(layout):
    result = estimation.reanalyse("ms4", data=layout(fishery(noise=0.3)), series=0)
    assert "g_unidentified" in codes(result) and result.estimates["g"]["lower"] == 0


def test_the_usgs_reader_picks_the_district_and_the_kind_of_effort():
    table = opened(usgs(fishery()), Picks())[0].table
    assert from_usgs(table, "ms-4", "cisco", True).effort[-1] == approx(2.25 * fishery().effort.iloc[-1])
    assert from_usgs(table, "MI 4", "cisco", False).catch[0] == 1
    with pytest.raises(InputError, match="It has MI-4 and MS4"):
        from_usgs(table, "MS-5", "cisco", False)


def test_the_evidence_for_g_varies_between_seeds_as_its_error_says():
    data = fishery(noise=0.05)
    options = {"condition": "effort", "method": "mcmc", "process_error": False, "fix": {"b1_k": 1}, "ess": 500}
    found = [estimation.fit(data, model="g-feedback", seed=seed, **options).objective for seed in range(1, 21)]
    values, errors = (np.array([one[key] for one in found]) for key in ("log_evidence", "log_evidence_se"))
    assert values.std(ddof=1) < 1.6 * errors.mean()  # The 99.9% point of that ratio, for 20 seeds.


def test_the_power_studys_bayes_factor_is_that_of_compare():
    data = fishery(noise=0.05)
    options = {"condition": "effort", "method": "mcmc", "process_error": False, "fix": {"b1_k": 1}, "ess": 500}
    sampled = estimation.compare(data, model=["schaefer", "g-feedback"], **options).diagnostics["g_test"][
        "bayes_factor"
    ]
    quick = power.bayes_factor(data.catch.to_numpy(), data.effort.to_numpy(), np.random.default_rng(0))["bayes_factor"]
    assert np.log(quick / sampled) == approx(0, abs=0.25)  # Four of their combined errors.
