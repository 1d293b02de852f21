"""Size limits, slots and released fish, under `ypr` and `regulations`."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import estimation
from tests.helpers import codes, limits, values

FISH = {"l_inf": 600, "k": 0.25, "t0": -0.4, "M": 0.22, "a": 4e-6, "b": 3.17, "l50": 330}
STEADY = {"noise": "none", "replicates": 2, "years": 5}


def integrated(f, caught_from, is_kept, dying):
    """Yield and mature biomass over a recruit's life, by an ODE solver between the lengths where anything changes."""
    edges = np.r_[0, -0.4 - np.log1p(-np.array([200, 280, 330, 350, 450]) / 600) / 0.25, 200]

    def length(age):
        return 600 * -np.expm1(-0.25 * (age + 0.4))

    state = [1.0, 0.0, 0.0]
    for start, end in zip(edges, edges[1:], strict=False):
        middle = length((start + end) / 2)
        caught = f * (middle >= caught_from)
        kept = caught * is_kept(middle)

        def rates(age, y, caught=caught, kept=kept, middle=middle):
            biomass = y[0] * 4e-6 * length(age) ** 3.17
            return [-(0.22 + kept + dying * (caught - kept)) * y[0], kept * biomass, (middle >= 330) * biomass]

        state = solve_ivp(rates, (start, end), state, method="DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    return state[1:]


RULES = {
    "none": ({}, lambda length: True),
    "minimum": ({"size_limit": 350}, lambda length: length >= 350),
    "slot": ({"slot": (280, 450)}, lambda length: 280 <= length <= 450),
    "protected": ({"protected_slot": (350, 450), "size_limit": 280}, lambda length: 280 < length < 350 or length > 450),
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("dying", [0, 0.25])
def test_yield_and_spawning_equal_a_direct_integration(rule, dying):
    options, is_kept = RULES[rule]
    found = values(estimation.ypr(life_history=FISH, F=0.5, capture_length=200, release_mortality=dying, **options))
    ypr, spawning = integrated(0.5, 200, is_kept, dying)
    unfished = integrated(0, 200, is_kept, dying)[1]
    assert (found["ypr"], found["spr"]) == pytest.approx((ypr, spawning / unfished), rel=1e-6)
    for name, share in (("f_30", 0.3), ("f_40", 0.4)):
        assert integrated(found[name], 200, is_kept, dying)[1] / unfished == pytest.approx(share, rel=1e-6)


def test_the_interval_carries_the_uncertainty_of_m():
    def spr(m):
        return estimation.ypr(life_history=FISH | {"M": m}, F=0.4, size_limit=300)

    ends = [values(spr(0.22 * np.exp(side * 1.96 * 0.3)))["spr"] for side in (-1, 1)]
    assert limits(spr("lognormal(0.22, 0.3)"), "spr") == pytest.approx(ends, rel=0.02)


def test_with_no_spawning_to_protect_and_a_great_f_the_best_limit_is_the_length_of_greatest_biomass():
    fish = {name: value for name, value in FISH.items() if name != "l50"}
    best = estimation.ypr(life_history=fish, F=50, size_limit=300).diagnostics["best_limit"]["size_limit"]
    assert best == pytest.approx(600 * 3.17 / (3.17 + 0.22 / 0.25), abs=12)


def test_the_best_limit_leaves_enough_spawning():
    found = estimation.ypr(life_history=FISH | {"M": "lognormal(0.22, 0.3)"}, F=1, capture_length=200, least_spr=0.5)
    table = found.frame("size_limits")
    best = found.diagnostics["best_limit"]
    assert "low_spawning" in codes(found) and best["p_spr"] >= 0.8
    assert (table.p_spr[table.ypr > best["ypr"]] < 0.8).all() and table.ypr.max() > best["ypr"]


def test_regulations_from_a_life_history_agree_with_yield_per_recruit():
    """With a steepness near 1, recruits stay at 1,000."""
    rules = {"F": 0.4, "slot": (280, 450), "capture_length": 200, "release_mortality": 0.25}
    found = estimation.regulations(life_history=FISH | {"steepness": 0.99999}, **rules, **STEADY)
    per_recruit = values(estimation.ypr(life_history=FISH, recruit_age=1, **rules))["ypr"]
    assert values(found)["yield"] == pytest.approx(1000 * per_recruit, rel=0.005)
    assert "recruitment_assumed" in codes(found)


def test_a_table_with_no_eggs_has_its_unfished_recruits():
    table = pd.DataFrame({"age": [1, 2, 3, "4+"], "M": 0.5, "length": [100, 180, 240, 280], "mature": [0, 0.5, 1, 1]})
    found = estimation.regulations(table, life_history={"steepness": 0.7}, **STEADY)
    assert values(found)["population"] == pytest.approx(1000 / -np.expm1(-0.5))


def test_if_every_released_fish_dies_a_limit_saves_none():
    def population(**rules):
        return values(estimation.regulations("example:au-sable", F=0.5, noise="none", **rules))["population"]

    deadly = population(size_limit=300, capture_length=200, release_mortality=1)
    assert deadly == pytest.approx(population(size_limit=200))
    assert deadly != pytest.approx(population(size_limit=300, capture_length=200), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"size_limit": 700}, "no fish lives to be kept"),
        ({"slot": (300, 400), "protected_slot": (320, 350)}, "not both"),
        ({"size_limit": 300, "release_mortality": 0.1}, "capture_length"),
        ({"size_limit": 300, "F": 0.2, "Z": 0.5}, "not both"),
    ],
)
def test_rules_that_cannot_be_followed_are_refused(options, cause):
    with pytest.raises(estimation.InputError, match=cause):
        estimation.ypr(life_history=FISH, **options)


def test_a_saved_catch_curve_brings_the_uncertainty_of_its_z(tmp_path):
    curve = estimation.catch_curve("example:simulated-fish", out=tmp_path / "curve")
    fishery = {"life_history": FISH, "size_limit": 300}
    found = estimation.ypr(Z=str(tmp_path / "curve"), **fishery)
    z = curve.estimates["Z"]
    ends = [values(estimation.ypr(Z=z["estimate"] + side * 1.96 * z["se"], **fishery))["spr"] for side in (1, -1)]
    assert limits(found, "spr") == pytest.approx(ends, rel=0.03)
    assert found.settings == estimation.ypr(Z=curve, **fishery).settings
