"""The operating model and the scores of the tests on stocks that are not our model."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import estimation
from estimation.fitting.production.summary.coverage_notes import HELD
from estimation.studies.calibration import age_stocks, skill
from estimation.studies.calibration.age_stocks import Design, random_biology, simulated_stock


@pytest.mark.parametrize("seed", range(8))
def test_a_stock_fished_at_f_msy_without_chance_settles_on_its_reference_points(seed, monkeypatch):
    monkeypatch.setattr(age_stocks, "_BURN_IN", 0)
    monkeypatch.setattr(age_stocks, "_year_classes", lambda count, rng: np.ones(count))
    monkeypatch.setattr(age_stocks, "_pressure", lambda history, count, rng: np.ones(count + 600))
    truth = simulated_stock(Design("steady"), np.random.default_rng(seed)).truth
    assert (truth["b_bmsy"], truth["f_fmsy"]) == approx((1, 1), rel=1e-3)
    biology = random_biology(np.random.default_rng(seed))
    best = biology.f_msy()
    assert biology.recruits(1.0) == approx(1)
    assert all(biology.settled(share * best).catch < biology.settled(best).catch for share in (0.9, 1.1))


def test_the_interval_score():
    scores = skill.interval_score(np.exp([0, 0, 0]), np.exp([1, 1, np.inf]), np.exp([0.5, 1.1, 0.5]))
    assert scores == approx([1, 5, 20])


def test_a_missing_limit_covers_and_a_failed_fit_does_not():
    rows = {
        "truth": [2, 2, 0.5, 2],
        "estimate": [1.5, None, 1.2, 3],
        "lower": [1, None, 0.6, 1],
        "upper": [None, None, 2, 4],
    }
    found = skill.skill(pd.DataFrame({f"b_bmsy:{key}": values for key, values in rows.items()}))
    assert (found["b_bmsy_coverage"], found["wrong_quadrant"]) == (0.5, 0.5)


def test_cross_validation_never_chooses_by_a_stocks_own_truth():
    rivals = [[[[1, 1.5]] * 3, [[2.5, 3.5]] * 3]] * 5
    real = pd.DataFrame({"rivals": rivals, "b_bmsy:truth": [1.2, 3, 3, 3, 3], "f_fmsy:truth": [1.2, 3, 3, 3, 3]})
    neutral = pd.DataFrame({"rivals": [[[[1, 2]] * 3] * 2]} | {f"{name}:truth": [1.5] for name in skill.NAMES})
    assert list(skill.cross_validated(real, neutral)["b_bmsy:lower"]) == [2.5] * 5
    real["b_bmsy:truth"] = real["f_fmsy:truth"] = [1.2, 1.2, 1.2, 3, 3]
    assert list(skill.cross_validated(real, neutral)["b_bmsy:lower"]) == [2.5, 2.5, 2.5, 1, 1]


def test_a_fixed_models_note_quotes_the_report():
    table = estimation.load(Path(__file__).parents[2] / "reports" / "calibration").frame("realistic")
    for method, name in (("mcmc", "Schaefer, MCMC"), ("ls", "Schaefer, profile")):
        published = table[
            (table.method == name) & (table.kind == "All") & (table.test != "Real surveys")
        ].b_bmsy_coverage
        assert HELD[method] == tuple(round(100 * share) for share in published)
