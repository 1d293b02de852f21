"""The least-squares warning on process error, against simulation with a known truth."""

import numpy as np
import pytest
from scipy import stats

import estimation
from estimation.fitting.ls.analysis import analyse
from estimation.fitting.production.methods import process_error
from estimation.fitting.production.methods.surface import ProductionSurface
from estimation.fitting.production.setup.set_up import set_up
from estimation.options.fitting import Production
from tests.helpers import albacore, simulate

SERIES = 120
TRUE_MSY = 0.45 * 1000 / 4


def trials(process):
    """Each series' p-value, and the errors of MSY and of status in standard errors, as reported and as widened."""
    rows = []
    for seed in range(SERIES):
        frame = simulate(sigma=0.1, process=process, seed=seed)
        problem = set_up(estimation.read(frame.drop(columns="truth")), Production(seed=seed))
        fit = analyse(ProductionSurface(problem), problem.options)
        found, estimates = process_error.exposure(problem, fit), fit.estimates("wald")
        truth = {"msy": TRUE_MSY, "b_bmsy": frame.truth.iloc[-1] / 500}
        errors = [(estimates[name]["estimate"] - value) / estimates[name]["se"] for name, value in truth.items()]
        rows.append(
            [found.p_value, *errors, *(z / found.widening[name] for z, name in zip(errors, truth, strict=True))]
        )
    return np.array(rows).T


@pytest.mark.slow
def test_the_test_has_its_stated_size():
    p_values = trials(0.0)[0]
    for size in (process_error.FALSE_ALARMS, 0.2):
        assert stats.binomtest(int((p_values < size).sum()), SERIES, size).pvalue > 0.005


@pytest.mark.slow
def test_the_stated_factor_restores_the_coverage_that_process_error_takes_away():
    p_values, *errors = trials(process_error.USUAL_SD)
    covered = (np.abs(errors) < stats.t.ppf(0.975, 27)).sum(axis=1)
    assert (p_values < process_error.FALSE_ALARMS).mean() > 0.25
    assert (covered[:2] < 0.7 * SERIES).all()
    assert all(stats.binomtest(int(count), SERIES, 0.95).pvalue > 0.005 for count in covered[2:])


def warning_of(result):
    return next((one for one in result.warnings if one["code"] == "process_error"), None)


def test_unseen_process_error_is_a_note_and_seen_a_caution(albacore_fit):
    assert warning_of(albacore_fit)["severity"] == "note" and albacore_fit.verdict == "ok"
    seen = estimation.fit(simulate(sigma=0.02, process=0.15).drop(columns="truth"), interval="profile")
    assert warning_of(seen)["severity"] == "caution"
    assert 0.075 < seen.diagnostics["process_error"]["sd"] < 0.3


def test_precise_data_rule_out_much_process_error_and_exact_data_say_nothing():
    precise, exact = (
        estimation.fit(simulate(sigma=sigma).drop(columns="truth"), interval="profile") for sigma in (0.01, 0.0)
    )
    assert precise.diagnostics["process_error"]["sd"] < 0.03
    assert warning_of(exact) is None and "process_error" not in exact.diagnostics


def test_the_factors_do_not_depend_on_units(albacore_fit):
    rescaled = estimation.fit(
        albacore().assign(catch=lambda frame: 1e6 * frame.catch, cpue=lambda frame: frame.cpue / 50), interval="profile"
    )
    expected = albacore_fit.diagnostics["process_error"]["widening"]
    assert rescaled.diagnostics["process_error"]["widening"] == pytest.approx(dict(expected), rel=1e-4)
