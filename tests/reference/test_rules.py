"""ICES's rules without a model, against the worked case of Fischer's cat3advice: western Channel plaice."""

import json

import pandas as pd
import pytest
from pytest import approx

import estimation

BRIEF = {"model": "schaefer", "method": "ls", "peels": 0, "sensitivity": False}


@pytest.fixture(scope="module")
def worked(reference):
    return json.loads((reference / "rules" / "answers.json").read_text(encoding="utf-8"))


def test_rfb_rb_and_chr_capped_and_uncapped(reference, worked):
    catch, index = (pd.read_csv(reference / "rules" / f"ple7e_{name}.csv") for name in ("catch", "idx"))
    data = catch[["year", "catch"]].dropna().merge(index, how="left")
    rules = [f"rfb(f={worked['f']}, k=0.1)", "rb", "chr(years=2016 2019)"]
    result = estimation.assess(data, rule=rules, last_advice=worked["previous_advice"], **BRIEF)
    for name, row in zip(("rfb", "rb", "chr"), result.frame("rules").itertuples(), strict=True):
        assert (row.catch, row.uncapped) == approx((worked[name]["advice"], worked[name]["uncapped"]), rel=1e-6)


def test_a_tuned_chr_with_discards_that_survive(reference, worked):
    tuned = worked["tuned_chr"]
    data = pd.read_csv(reference / "rules" / tuned["file"])[["year", "catch", "index"]].dropna()
    discards = f"discard_rate={tuned['discard_rate']}, discard_survival={tuned['discard_survival']}"
    rule = f"chr(H={tuned['harvest_rate']}, m=1, w={tuned['trigger_multiple']}, span=2, {discards})"
    advice = estimation.assess(data, rule=rule, last_advice=1219, **BRIEF).advice["recommended"]
    assert advice["catch"] == approx(tuned["advice"], rel=1e-6)
