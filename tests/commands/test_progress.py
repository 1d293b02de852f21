"""`progress`, and cancelling by it."""

import threading

import numpy as np
import pandas as pd
import pytest

import estimation
from estimation.progress import listener, watched
from tests.helpers import simulate

ALBACORE = "example:albacore"


def test_it_is_called_in_the_callers_thread_while_the_work_says_nothing():
    calls = []
    enough = threading.Event()

    def progress(*arguments):
        calls.append((*arguments, threading.current_thread()))
        if len(calls) == 3:
            enough.set()

    def work():
        listener().advance("Waiting", 1, 2)
        return enough.wait(60)

    assert watched(work, progress, "job")
    assert calls[0] == ("job", 0, 1, threading.current_thread())
    assert calls[2] == ("Waiting", 1, 2, threading.current_thread())


def test_it_changes_no_number(albacore_fit):
    assert estimation.fit(ALBACORE, interval="profile", progress=lambda *_: None).to_json() == albacore_fit.to_json()


@pytest.mark.parametrize("no", [False, np.False_])
@pytest.mark.parametrize(("command", "stop_at"), [("fit", "fit"), ("fit", "Sampling"), ("assess", "Sampling")])
def test_false_cancels_and_nothing_is_saved(command, stop_at, no, tmp_path):
    with pytest.raises(estimation.Cancelled):
        getattr(estimation, command)(
            ALBACORE, ess=200_000, out=tmp_path / "run", progress=lambda title, *_: no if title == stop_at else True
        )
    assert not list(tmp_path.iterdir())


def test_a_cancelled_rerun_leaves_the_old_result(albacore_fit, tmp_path):
    folder = albacore_fit.save(tmp_path / "run")
    with pytest.raises(estimation.Cancelled):
        estimation.fit(ALBACORE, model="fox", out=folder, progress=lambda title, *_: title != "Figures")
    assert estimation.load(folder).to_json() == albacore_fit.to_json()


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_batch_is_cancelled_in_its_workers_too(jobs, tmp_path):
    table = pd.concat(simulate(sigma=0.1, seed=seed).assign(stock=f"s{seed}") for seed in (1, 2)).drop(columns="truth")
    with pytest.raises(estimation.Cancelled):
        estimation.batch(
            table, ess=200_000, jobs=jobs, out=tmp_path / "run", progress=lambda title, *_: title != "Stocks"
        )
    assert not list(tmp_path.rglob("result.json"))


def test_an_error_in_the_function_is_the_callers():
    with pytest.raises(ZeroDivisionError):
        estimation.fit(ALBACORE, ess=200_000, progress=lambda title, *_: title == "fit" or 1 / 0)
    with pytest.raises(estimation.InputError, match="must be a function"):
        estimation.fit(ALBACORE, progress=True)
