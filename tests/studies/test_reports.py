"""The committed reports agree with the code."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimation
from estimation.options.assessment import Workers
from estimation.options.simulation import Study
from estimation.reporting.markdown import markdown
from estimation.studies.calibration import production, ranks, realistic
from estimation.studies.laplace import laplace_study
from estimation.studies.ms4 import power
from estimation.studies.trials import Trials
from tests.helpers import FEW_CELLS, FEW_DESIGNS, simulate

REPORTS = Path(__file__).parents[2] / "reports"
HERE = Trials(Study(seed=7), Workers(jobs=1))
SIMULATED_TABLES = {"power", "shocks"}


def committed(name):
    return estimation.load(REPORTS / name)


@pytest.mark.parametrize(("name", "options"), [("ms4", {"series": 0}), ("trout-whitefish", {}), ("au-sable", {})])
@pytest.mark.slow
def test_deterministic_numbers_still_match(name, options):
    fresh, old = estimation.reanalyse(name, **options), committed(name)
    assert len(fresh.tables) > 1 and fresh.tables.keys() - {"power"} == old.tables.keys() - SIMULATED_TABLES
    assert len(fresh.figures) > 1 and set(old.figures) - set(fresh.figures) <= SIMULATED_TABLES
    for table in fresh.tables.keys() - {"power"}:
        pd.testing.assert_frame_equal(fresh.frame(table), old.frame(table), rtol=1e-5)
    for chart in set(fresh.figures) - {"power"}:
        for new_axes, old_axes in zip(fresh.figure(chart).axes, old.figure(chart).axes, strict=True):
            for new_line, old_line in zip(new_axes.lines, old_axes.lines, strict=True):
                np.testing.assert_allclose(new_line.get_xydata(), old_line.get_xydata(), rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("name", ["albacore", "ms4", "trout-whitefish", "au-sable", "calibration", "advice", "laplace"])
def test_the_committed_text_is_what_its_result_renders(name):
    assert (REPORTS / name / "README.md").read_text(encoding="utf-8") == markdown(committed(name))
    assert all((REPORTS / name / "figures" / f"{figure}.png").exists() for figure in committed(name).figures)


@pytest.mark.parametrize(
    ("name", "complaint"),
    [("calibration", "'ram' must hold.*there is no stocks.csv"), ("laplace", "none in.*spict-runs")],
)
def test_a_study_of_a_folder_of_stocks_says_that_it_does_not_hold_them(name, complaint):
    study = committed(name)
    assert "run.toml --data FOLDER" in markdown(study) and "FOLDER" not in markdown(committed("ms4"))
    with pytest.raises(estimation.InputError, match=complaint):
        estimation.reanalyse(REPORTS / name / "run.toml")


@pytest.mark.slow
def test_the_albacore_report_is_within_monte_carlo_error_of_a_fresh_fit():
    fresh = estimation.fit(REPORTS / "albacore" / "run.toml", seed=2).estimates
    for name, row in committed("albacore").estimates.items():
        assert abs(row["estimate"] - fresh[name]["estimate"]) < 4 * np.hypot(row["mcse"], fresh[name]["mcse"]), name


@pytest.mark.slow
def test_the_published_power_holds_on_fresh_series():
    published = committed("ms4").frame("power").iloc[0]
    detected = (HERE.run(power.feedback_trial, power.CELLS[:1], 150).p_value < 0.05).sum()
    assert published.series >= 1000 and stats.binomtest(detected, 150, published.power).pvalue > 0.005


@pytest.mark.slow
def test_profile_coverage_holds_on_fresh_series():
    trials = HERE.run(production.least_squares_trial, [production.Cell("schaefer", "two-way", 20, 0.3)], 200)
    for name in production.NAMES:
        assert stats.binomtest(trials[f"profile:{name}"].sum(), 200, 0.95).pvalue > 0.005


@pytest.mark.slow
def test_the_rank_test_tells_uniform_from_skewed():
    assert ranks.histogram(np.arange(100))[1] == 1
    assert ranks.histogram(HERE.run(ranks.rank_trial, ranks.CASES[:1], 75).sigma)[1] > 0.001
    assert ranks.histogram(HERE.run(ranks.rank_trial, ranks.CASES[-1:], 75).sigma)[1] < 0.001


@pytest.mark.slow
def test_the_calibration_study_runs_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setattr(production, "CELLS", FEW_CELLS)
    monkeypatch.setattr(realistic, "DESIGNS", FEW_DESIGNS)
    options = {"series": 2, "posteriors": 1, "jobs": 1, "cache": tmp_path}
    first = estimation.reanalyse("calibration", **options)
    monkeypatch.setattr("estimation.studies.trials._run_chunk", None)
    assert estimation.reanalyse("calibration", **options).to_json() == first.to_json()
    assert "simulated" in markdown(first)


@pytest.mark.parametrize(
    ("mode", "catches", "matters", "disagree"),
    [
        (100, (120, 150, 111), True, False),
        (100, (80, 50, 89), True, False),
        (0, (3, 4, 5), True, False),
        (0, (0, 0, 0), False, False),
        (100, (95, 105, 109), False, False),
        (100, (175, 118, 105), False, True),
        (100, (80, 120, 130), False, True),
    ],
)
def test_the_laplace_study_claims_only_what_every_run_shows(mode, catches, matters, disagree):
    def made_up(advice, **status):
        ends = {"": 1, "_lower": 0.5, "_upper": 2}
        numbers = {name + end: value * by for name, value in {"msy": 9, **status}.items() for end, by in ends.items()}
        return {"converged": True, "advice": advice} | numbers

    runs = [made_up(catch, b_bmsy=1.2, f_fmsy=f) for catch, f in zip(catches, (0.9, 0.95, 1.1), strict=True)]
    study = laplace_study({("cod", "laplace"): [made_up(mode, b_bmsy=0.8, f_fmsy=1.3)], ("cod", "mcmc"): runs}, 600)
    advice = study.frame("advice").iloc[0]
    assert (advice.matters, advice.runs_disagree, advice.other_side) == (matters, disagree, "B/B_msy")
    assert ("sampling error hides" in markdown(study)) == disagree


@pytest.mark.slow
def test_the_laplace_study_compares_each_run_file(tmp_path):
    (tmp_path / "a.toml").write_text('source = "example:albacore"\nmodel = "fox"\n', encoding="utf-8")
    study = estimation.reanalyse("laplace", data=tmp_path, jobs=1)
    advice, runs = study.frame("advice").iloc[0], study.frame("runs")
    assert advice.least < advice.posterior == runs.advice.median() < advice.most
    alone = estimation.assess(tmp_path / "a.toml", method="laplace", peels=0, horizon=1)
    assert advice.laplace == alone.advice["ices"]["catch"] != advice.posterior
    assert advice.change == pytest.approx(advice.posterior / advice.laplace - 1)
    with pytest.raises(estimation.InputError, match="folder with a run file"):
        estimation.reanalyse("laplace")


@pytest.mark.slow
def test_the_advice_study_scores_each_rule_against_the_full_assessment(tmp_path, monkeypatch):
    monkeypatch.setattr("estimation.studies.advice.report.HISTORIES", ["collapse"])
    simulate(sigma=0.1).assign(stock="cod").to_csv(tmp_path / "stocks.csv", index=False)
    (tmp_path / "status.csv").write_text("stock,b_bmsy,f_fmsy\ncod,0.4,1.6\n", encoding="utf-8")
    study = estimation.reanalyse("advice", data=tmp_path, series=2, jobs=1)
    real = study.frame("real_stocks").set_index("rule")
    assert real.loc["constant", ["above_f_msy", "above_twice", "heavy", "heavy_cut"]].tolist() == [1, 0, 1, 0]
    loop = study.frame("closed_loop").query("history == 'all' and world == 'fitted'").set_index("rule")
    assert loop.loc["constant(0)", ["yield_msy", "closed"]].tolist() == [0, 1]
    assert loop["b_bmsy"]["constant(0)"] > loop["b_bmsy"]["stepped"] > loop["b_bmsy"]["constant"]
