"""SPiCT 1.3.9's own answers, on every reference case whose seasons are of type 1 or none."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import estimation
from estimation.reporting.markdown import markdown
from tests.helpers import codes
from tests.reference.spict_cases import CASES, answer_of, expected_logs, options_of

pytestmark = pytest.mark.slow

# A season that the data leave with an sd of 20 in its logarithm. Any two searches stop at different places along it.
FLAT = 10.0


def source(reference, answer):
    return reference / "spict" / answer["data"]


@pytest.mark.parametrize("case", CASES)
def test_the_fit(reference, case):
    answer = answer_of(reference, case)
    result = estimation.fit(source(reference, answer), **options_of(answer))
    assert result.objective["value"] == approx(answer["rerun"]["objective"], abs=0.01)
    for name, (log, sd) in expected_logs(answer, result.input["indices"]).items():
        row = result.estimates[name]
        if sd > FLAT:
            assert "flat_ridge" in codes(result)
            continue
        assert row.estimate == approx(math.exp(log), rel=0.01), name
        assert row.se / row.estimate == approx(sd, rel=0.03), name


@pytest.mark.parametrize(
    "case", ["albacore-default", "cod-ns-ices-style", "lobster-advice", "lobster-advice-interim", "quarterly-spline"]
)
def test_the_advice(reference, case):
    answer = answer_of(reference, case)
    data, catches = source(reference, answer), answer["rerun"]["tac"]
    options = options_of(answer) | {"peels": 0, "horizon": 1, "sensitivity": False, "replicates": 100}
    if "maninterval" in answer["settings"]:
        options["interim_years"] = answer["settings"]["maninterval"][0] - int(estimation.read(data).years[-1]) - 1

    def advised(**more):
        result = estimation.assess(data, **options, **more)
        assert ("SPiCT meets the target as the year begins" in markdown(result)) == (case == "quarterly-spline")
        table = result.frame("advice_year").set_index("kind").catch
        return table.get("f_msy_at_first", table["f_msy"]), table["ices"]

    assert advised() == approx((catches["fmsy"], catches["ices"]), rel=0.01)
    assert advised(percentile=20, trigger=1e-9, limit=0)[1] == approx(catches["catch20"], rel=0.01)
    if "interim_catch" in catches:
        expected = catches["fmsy_interim_catch"], catches["ices_interim_catch"]
        assert advised(interim_catch=catches["interim_catch"]) == approx(expected, rel=0.01, abs=1e-4)


def test_the_trap_where_m_is_below_1(reference):
    """SPiCT reports stochastic points for the lobster, and advises by deterministic ones once a catch is appended."""
    answer = answer_of(reference, "lobster-advice-interim")
    options = options_of(answer) | {
        "peels": 0,
        "horizon": 1,
        "sensitivity": False,
        "replicates": 100,
        "interim_years": 1,
    }
    plain = estimation.assess(source(reference, answer), **options)
    assert plain.estimates["m"].estimate < 1 and "deterministic_advice" not in codes(plain)
    assert "deterministic_advice" in codes(estimation.assess(source(reference, answer), **options, interim_catch=2770))


def test_one_step_residuals(reference):
    answer = answer_of(reference, "albacore-default")
    result = estimation.assess(source(reference, answer), **options_of(answer), peels=0, horizon=1, sensitivity=False)
    ours, theirs = result.frame("residuals"), answer["rerun"]["osa"]
    is_catch = ours["index"] == "catch"
    assert list(ours.residual[is_catch]) == approx(theirs["catch"], abs=0.05)
    assert list(ours.residual[~is_catch]) == approx(theirs["index"], abs=0.05)


def test_chances_agree_with_the_interval_and_no_fishing_collapses_nothing(reference):
    source = reference / "spict" / "data" / "ple-7a-flfse.csv"
    result = estimation.assess(source, preset="spict", peels=0, sensitivity=False, catches=[0])
    row = result.estimates["b_bmsy"]
    implied = stats.norm.cdf(0, np.log(row.estimate), np.log(row.upper / row.lower) / 3.92)
    assert result.advice["status"]["overfished"] == approx(implied, abs=0.002) and 0.07 < implied < 0.1
    assert result.frame("catch_options").p_collapse[0] == 0
