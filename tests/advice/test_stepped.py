import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import estimation
from tests.advice.known import decide, record, state
from tests.helpers import CASES

PLENTY = state(800)  # The ICES rule gives it 160.
BRIEF = {"ess": 500, "peels": 0, "sensitivity": False}


def ending_with(*values, before):
    return [*[before] * (10 - len(values)), *values]


@pytest.mark.parametrize(
    ("data", "last_advice", "catch", "why"),
    [
        (record(), None, 12, "held to 20%"),
        (record(), 12, 12, "held to 20%"),
        (record(), 15, 15, "not yet been taken"),
        (record(ending_with(12, before=10)), None, 18, "has borne the last rise"),
        (record(ending_with(12, before=10), ending_with(0.9, 0.9, before=1)), None, 14.4, "held to 20%"),
        (record(10, ending_with(0.6, 0.6, before=1)), None, 6, "fallen by 40%"),
        (record(ending_with(10, 10, 10, 10, before=17)), None, 17, "go back"),
        (record(ending_with(10, 10, 10, 10, before=90)), None, 20, "go back"),
        (record(10, ending_with(1, 1, before=np.nan)), None, 10, "too few"),
        (record(ending_with(0, 0, before=100)), None, 64, "reopens"),
        (record(ending_with(0, 0, before=30)), None, 30, "reopens"),
        (record(ending_with(0, 0, before=100), ending_with(0.5, 0.5, before=1)), None, 0, "stays closed"),
    ],
)
def test_what_holds_a_rise_back(data, last_advice, catch, why):
    decision = decide("stepped", PLENTY, data, last_advice)
    assert (decision.catch, decision.uncapped) == approx((catch, 160))
    assert why in decision.reason


def test_a_cut_is_never_held_back():
    decision = decide("stepped", PLENTY, record(1000), max_change="0.1,0.1")
    assert decision.catch == approx(160) and "percentile 35" in decision.reason
    assert decide("stepped", state(100), record(1000)).catch == 0


def test_f_is_eased_for_a_small_stock():
    assert decide("stepped", state(300), record(50)).catch == approx(0.2 * 300 * 0.6 / 0.8)


@given(
    st.lists(st.tuples(st.floats(0.1, 300), st.floats(0.1, 10)), min_size=3, max_size=12),
    st.floats(20, 1000),
    st.floats(0.1, 300),
)
def test_it_never_passes_the_ices_rule_or_twice_the_last_advice(rows, biomass, last_advice):
    data = record(*np.array(rows).T)
    stepped, ices = (decide(rule, state(biomass), data, last_advice).catch for rule in ("stepped", "ices"))
    assert 0 <= stepped <= min(ices, 2 * last_advice)


def test_without_a_reliable_fit_it_goes_by_the_index():
    assert decide("ices").catch is None
    level = decide("stepped", data=record(10, ending_with(*[2] * 5, before=1)))
    assert level.catch == approx(9) and "no model" in level.reason
    assert decide("stepped", data=record(10, ending_with(5, 5, before=1))).catch == approx(12)
    assert decide("stepped", data=record(10, ending_with(0.5, 0.5, before=1))).catch == approx(10 * 0.5 * 0.9 / 1.4)
    assert decide("stepped", data=record(10, ending_with(1, before=np.nan))).catch == approx(8)


def test_a_dwindled_fishery_gets_no_large_rise():
    result = estimation.assess(CASES / "faults" / "dwindled.csv", **BRIEF)
    advice = result.advice["recommended"]
    assert advice["rule"] == "stepped" and advice["catch"] <= 1.2 * 68
    assert advice["uncapped"] == result.advice["ices"]["catch"] > 3 * 68


def test_an_unreliable_assessment_says_that_its_advice_needs_no_model():
    result = estimation.assess(CASES / "faults" / "barely-fished.csv", method="ls", peels=0)
    last_catch = result.series["catch"][-1]
    assert result.verdict == "unreliable" and not {"status", "ices"} & result.advice.keys()
    assert 0 < result.advice["recommended"]["catch"] <= 1.2 * last_catch
    assert "no model is used" in " ".join(repr(result).split())
    assert not estimation.assess(CASES / "faults" / "barely-fished.csv", method="ls", peels=0, rule="ices").advice
