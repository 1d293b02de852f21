import numpy as np
import pytest
from pytest import approx

import estimation
from tests.helpers import codes, limits, values


def fit(reference, row):
    return estimation.fit(
        reference / row["file"],
        model=row["model"],
        free=["b1_k"] * (row["b1_k"] == "free"),
        interval="profile",
        replicates=100,
    )


def test_every_mqmf_answer_is_matched(reference, answers):
    assert len(answers["least_squares"]) == 14
    for row in answers["least_squares"]:
        result = fit(reference, row)
        found = values(result) | {"b1": values(result)["b1_k"] * values(result)["K"]}
        assert result.objective["neg_log_likelihood"] == approx(row["neg_log_likelihood"], abs=1e-5), row
        for name in ("r", "K", "q", "b1", "sigma", "msy"):
            assert found[name] == approx(row[name], rel=0.002), (row, name)


def test_what_is_not_identified_is_unreliable(reference, answers):
    for row in answers["not_identified"]:
        result = fit(reference, row)
        assert result.verdict == "unreliable"
        assert {"at_bound", "flat_ridge", "unbounded_limit"} <= codes(result)
        assert limits(result, "K")[1] is None


@pytest.mark.parametrize("file", ["swon_fit", "swon_sse", "swon_fox", "swon_genfit", "ghl_run2"])
@pytest.mark.slow
def test_aspic_answers(reference, answers, file):
    expected, result = (
        dict(answers["aspic"][f"{file}.inp"]),
        estimation.fit(reference / "aspic" / f"{file}.inp", replicates=100),
    )
    assert result.objective["value"] == approx(expected.pop("objective"), rel=0.001)
    found = values(result) | {"bmsy_k": values(result)["b_msy"] / values(result)["K"]}
    assert {name: found[name] for name in expected} == approx(expected, rel=0.01)


@pytest.mark.slow
def test_halibut_has_a_better_optimum_than_aspics(reference, answers):
    path, expected = reference / "aspic" / "ghl_run1.inp", answers["aspic"]["ghl_run1.inp"]
    result, best, rival = estimation.fit(path, replicates=100), expected["best"], expected["rival_where_aspic_stops"]
    assert result.objective["value"] <= best["objective"]
    for name in ("msy", "K", "b_bmsy_next", "f_fmsy"):
        assert values(result)[name] == approx(best[name], rel=0.01)
        assert result.rival_optima[0]["estimates"][name]["estimate"] == approx(rival[name], rel=0.01)
    assert result.rival_optima[0]["objective"] == approx(rival["objective"], rel=0.001)
    assert "rival_status" in codes(result)
    # The indices start 35 years after the catch, so b1_k is all but flat. The reference's lies on that flat, a hair
    # above our optimum: at its value we get its objective, and we report no lower limit.
    assert estimation.fit(path, fix={"b1_k": best["b1_k"]}, replicates=100).objective["value"] == approx(
        best["objective"], rel=1e-6
    )
    assert limits(result, "b1_k")[0] is None and limits(result, "b1_k")[1] > 2


@pytest.mark.slow
def test_aspic_bootstrap_limits(reference, answers):
    path = reference / "aspic" / "swon_boot.inp"
    own = estimation.fit(path)
    assert (own.settings["interval"], own.settings["replicates"], own.settings["level"]) == ("bootstrap", 500, 0.8)
    result = estimation.fit(path, replicates=2000)
    # A bias-corrected 10% point errs through the quantile itself and through twice the normal score of the median.
    error = np.sqrt((0.1 * 0.9 / 0.1755**2 + 4 * np.pi / 2) * (1 / 500 + 1 / 2000))
    for name in ("msy", "K", "b_bmsy_next", "f_fmsy"):
        gaps = np.log(limits(result, name)) - np.log(answers["aspic"]["swon_boot.inp"][name])
        assert np.abs(gaps).max() < 3 * error * np.log(result.draws[name]).std(), name


def test_hunt_creek(reference):
    result = estimation.mortality(reference / "series" / "hunt-creek.csv", count_cv=0)
    assert (values(result)["M.0"], result.estimates["M.0"]["se"]) == approx((2.16566, 0.25470), rel=1e-4)
    assert (values(result)["beta.0"], result.estimates["beta.0"]["se"]) == approx((1.66181e-5, 3.9316e-6), rel=1e-4)
    assert result.tables["tests"]["p_value"] == approx((0.002217, 0.15686, 0.29314, 0.56312), rel=3e-4)


def test_stock_recruit_curves(reference):
    walleye = estimation.recruitment(reference / "series" / "walleye-recruitment.csv", model="ricker").table
    assert (np.log(walleye.estimate["a"]), walleye.se["a"] / walleye.estimate["a"]) == approx(
        (3.39157, 0.41176), rel=1e-4
    )
    assert (walleye.estimate["b"], walleye.se["b"]) == approx((0.00117626, 0.0003018), rel=2e-4)
    salmon = values(estimation.recruitment(reference / "series" / "pink-salmon.csv", model="ricker"))  # In thousands.
    assert (salmon["a"], 1000 * salmon["b"]) == approx((2.84924, 0.0551667), rel=1e-4)
    prawn = values(estimation.recruitment(reference / "series" / "tiger-prawn.csv", model="beverton-holt"))
    assert (prawn["a"], prawn["b"]) == approx((27.3445, 4.00017), rel=2e-4)


@pytest.mark.parametrize(
    ("model", "expected", "log_likelihood"),
    [
        ("von-bertalanffy", {"l_inf": 1196.72, "k": 0.14183, "t0": -1.5943}, -386.14),
        ("gompertz", {"l_inf": 1189.41, "k": 0.17329}, -388.38),
    ],
)
def test_black_drum(reference, model, expected, log_likelihood):
    result = estimation.growth(
        reference / "series" / "black-drum.csv", model=model, errors="normal", where={"sex": "male"}, ages=(None, 49)
    )
    assert {name: values(result)[name] for name in expected} == approx(expected, rel=1e-4)
    assert -result.objective["neg_log_likelihood"] == approx(log_likelihood, abs=0.005)
