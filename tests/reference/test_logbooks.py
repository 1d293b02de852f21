"""Five sets of real records against R's glm, MASS, glmmTMB and influ, and the traps in them."""

import json

import numpy as np
import pandas as pd
import pytest

import estimation
from tests.helpers import codes

FAMILIES = {
    "lognormal": "lognormal",
    "delta_lognormal": "delta-lognormal",
    "delta_gamma": "delta-gamma",
    "tweedie_ml": "tweedie",
    "negative_binomial": "negative-binomial",
}


def case(reference, name):
    """The records that R was given, and its answers. The hilsha's months stand in for years."""
    table = pd.read_csv(reference / "logbooks" / f"{name}.csv")
    answers = json.loads((reference / "logbooks" / f"{name}.json").read_text(encoding="utf-8"))
    options = {"factor": answers["factors"]}
    if name == "canary":
        table = table[table.depth < 300]
    if name == "hilsha":
        table = table.assign(year=2000 + pd.factorize(table.period, sort=True)[0])
        options["where"] = {"area": ["BayofBengal", "Lakshmipur", "LowerMeghna", "LowerPadma"]}
    if name == "zander":
        options["where"] = {"gear": ["Fyke", "Gillnet"]}
    return table, options, answers


@pytest.mark.slow
@pytest.mark.parametrize("name", ["canary", "dogfish", "hilsha", "plaice", "zander"])
def test_every_family_matches_r(reference, name):
    table, options, answers = case(reference, name)
    wanted = {family: answers["models"][key] for key, family in FAMILIES.items() if key in answers["models"]}
    found = estimation.standardise(table, family="lognormal", **options)
    assert found.diagnostics["models"][""]["records"] == answers["records_used"]
    assert found.frame().catch.dropna().to_numpy() == pytest.approx(
        table.groupby("year").catch.sum()[found.frame().dropna(subset="catch").year].to_numpy()
    )
    for family, model in wanted.items():
        own = found.frame("families").query("family == @family")
        digits = (1e-3, 1e-2) if family == "tweedie" else (1e-4, 1e-3)  # glmmTMB is good to three or four.
        assert own["index"].tolist() == pytest.approx(model["index_geomean1"], rel=digits[0])
        assert own["se"].tolist() == pytest.approx(model["log_se_geomean1"], rel=digits[1])
    influ = answers["influ"]
    for term, own in found.frame("influence").groupby("term"):
        assert np.log(own.influence).tolist() == pytest.approx(influ["influences"][term], abs=1e-6)
    for step, own in found.frame("steps").query("step != 'year'").groupby("step"):
        assert own["index"].tolist() == pytest.approx(influ["steps"][step], rel=1e-6)


def test_canarys_story_turns_on_the_family_and_its_deepest_hauls_caught_none(reference):
    found = estimation.standardise(reference / "logbooks" / "canary.csv", factor=["depth_band", "lat_band"])
    assert "families_disagree" in codes(found)
    deep = (pd.read_csv(reference / "logbooks" / "canary.csv").depth_band == "d400").sum()
    assert found.frame("left_out").records.tolist() == [deep]


def test_the_dogfishs_zeros_are_kept_and_its_dispersion_is_by_likelihood(reference):
    table, options, answers = case(reference, "dogfish")
    assert estimation.standardise(table).diagnostics["models"][""]["family"] != "lognormal"
    assert "zeros_dropped" in codes(estimation.standardise(table, family="lognormal", **options))
    model = estimation.standardise(table, family="tweedie", **options).diagnostics["models"][""]
    for name in ("power", "dispersion"):
        assert model[name] == pytest.approx(answers["models"]["tweedie_ml"][name], rel=5e-3)


@pytest.mark.slow
def test_the_plaices_vessels_cannot_be_told_from_its_years(reference):
    path = reference / "logbooks" / "plaice.csv"
    with pytest.raises(estimation.InputError, match="Year cannot be told from 'vessel'"):
        estimation.standardise(path, factor="stratum", vessel="vessel")
    found = estimation.standardise(path)
    assert "confounded" in codes(found) and found.diagnostics["models"][""]["terms"] == ("stratum",)


def test_the_hilsha_caught_with_no_effort_still_count(reference):
    table = case(reference, "hilsha")[0]
    found = estimation.standardise(table, factor="area")
    assert table.catch[~(table.effort > 0)].sum() > 0
    assert found.frame().catch.sum() == table.catch.sum()


@pytest.mark.slow
def test_zander_goes_from_its_file_to_advice_in_two_commands(reference, tmp_path, cli):
    path = reference / "logbooks" / "zander.csv"
    assert cli("standardise", path, "--out", tmp_path / "index")[0] == 0
    assert cli("assess", tmp_path / "index", "--no-sensitivity", "--out", tmp_path / "advice")[0] == 0
    assert estimation.load(tmp_path / "advice").advice["recommended"]["catch"] > 0
    assert {"month", "gear"} <= set(estimation.load(tmp_path / "index").diagnostics["models"][""]["terms"])


def test_a_gears_unit_of_effort_makes_no_difference(reference):
    table = pd.read_csv(reference / "logbooks" / "zander.csv")
    other = table.assign(effort=table.effort * np.where(table.gear == "Fyke", 1e6, 1))
    found, wanted = (estimation.standardise(one).frame()["index"].tolist() for one in (other, table))
    assert found == pytest.approx(wanted, rel=1e-5)
