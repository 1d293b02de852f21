"""Catchability that creeps."""

import numpy as np
import pytest
from pytest import approx

import estimation
from tests.consistency import assessed, disagreements
from tests.helpers import MODELS, Q, limits, simulate, values

pytestmark = pytest.mark.slow

CREEP, MSY = 0.02, 112.5


def creeping(sigma):
    data = simulate(sigma=sigma)
    data["index"] *= np.exp(CREEP * np.arange(len(data)))
    return data.drop(columns=["effort", "truth"])


def test_exact_data_give_it_back_and_e_msy_uses_the_last_q():
    found = values(estimation.fit(creeping(0), free="creep", interval="wald"))
    assert [found["creep"], found["msy"], found["q"]] == approx([CREEP, MSY, Q], rel=1e-4)
    assert found["e_msy"] == approx(0.225 / (Q * np.exp(29 * CREEP)), rel=1e-4)


def test_it_drives_f_under_effort():
    data = simulate().drop(columns=["index", "truth"])
    data["effort"] /= np.exp(CREEP * np.arange(len(data)))
    found = values(estimation.fit(data, condition="effort", free="creep", interval="wald"))
    assert [found["creep"], found["msy"]] == approx([CREEP, MSY], rel=1e-4)
    again = estimation.simulate(fix=MODELS["schaefer"] | {"q": Q, "creep": CREEP}, effort=list(data.effort))
    assert again.series["catch"] == approx(list(data.catch))


@pytest.mark.parametrize("method", ["ls", "mcmc"])
def test_fixing_it_is_the_same_as_correcting_the_index(method, tmp_path):
    options = {"model": "schaefer", "method": method, "peels": 1, "sensitivity": False, "fix": {"b1_k": 1}}
    corrected = estimation.assess(simulate(sigma=0.1).drop(columns=["effort", "truth"]), **options)
    ignored = estimation.assess(creeping(0.1), **options)
    result = estimation.assess(creeping(0.1), **options | {"fix": {"b1_k": 1, "creep": CREEP}}, out=tmp_path / "out")
    for name in ("msy", "b_bmsy"):
        assert values(result)[name] == approx(values(corrected)[name], rel=0.01)
    assert result.advice["ices"]["catch"] == approx(corrected.advice["ices"]["catch"], rel=0.02)
    assert values(ignored)["msy"] > 1.05 * values(result)["msy"]
    page = (tmp_path / "out" / "README.md").read_text(encoding="utf-8")
    assert "ln q(t) = ln q + creep" in page and "Catchability is constant" not in page


def test_a_survey_shows_a_fleets_creep_to_the_sampler():
    data = creeping(0.1).rename(columns={"index": "index_fleet"})
    data["index_survey"] = simulate(sigma=0.1, seed=5)["index"]
    result = estimation.fit(data, model="schaefer", method="mcmc", free="creep.fleet", ess=500)
    assert 0.01 < limits(result, "creep.fleet")[0] < CREEP < limits(result, "creep.fleet")[1]
    assert result.estimates["creep.survey"].fixed


def test_all_that_is_reported_agrees():
    assert disagreements(assessed(creeping(0.03), "ls", free="creep")) == set()
