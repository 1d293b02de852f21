"""The advice year's table, interim years and caps."""

import numpy as np
import pytest
from pytest import approx

import estimation
from estimation import InputError
from tests.helpers import codes


def assess(**options):
    return estimation.assess(
        "example:albacore",
        **{"model": "schaefer", "ess": 500, "peels": 0, "horizon": 2, "sensitivity": False} | options,
    )


def test_each_row_is_what_its_f_takes_from_the_draws():
    result = assess(interim_years=0)
    table, draws = result.frame("advice_year").set_index("kind"), result.draws
    biomass = draws["b_bmsy_next"] * draws["b_msy"]
    assert list(table.index) == ["ices", "f_msy", "f_last", "zero"] and table.catch["zero"] == 0
    assert table.catch["f_msy"] == approx(np.median(draws["f_msy"] * biomass), rel=1e-3)
    assert table.catch["f_last"] == approx(np.median(draws["f_by_year"][..., -1] * biomass), rel=1e-3)
    assert table.catch["ices"] == result.advice["ices"]["catch"]
    assert table.advice_change["ices"] == approx(table.catch["ices"] / result.series["catch"][-1] - 1)


def test_each_interim_year_has_its_catch_or_keeps_f():
    path = assess(interim_catch=[12, 7]).frame("projections")
    assert list(path.catch[:2]) == approx([12, 7])
    kept = assess(interim_f=True)
    assert kept.frame("projections").f_fmsy[0] == approx(kept.estimates["f_fmsy"].estimate, rel=1e-3)


def test_caps_on_change():
    free = assess().advice["ices"]["catch"]
    held = assess(last_advice=3 * free, max_change=(0.3, 0.2)).advice["ices"]
    assert (held["catch"], held["uncapped"]) == approx((2.1 * free, free))
    assert assess(last_advice=free / 2, max_change=(0.3, 0.2)).advice["ices"]["catch"] == approx(0.6 * free)
    assert "cap_holds_catch_up" in codes(assess(last_advice=30, max_change=(0.1, 0.1), trigger=2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interim_catch": [1, 2], "interim_years": 1}, "2 catches for 1"),
        ({"interim_catch": 1, "interim_f": True}, "not both"),
        ({"max_change": (30, 20)}, "as shares"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        assess(**options)
