import os
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster

import estimation
from estimation import InputError
from estimation.commands import batch as many_stocks
from estimation.options.assessment import Workers
from estimation.parallel import run_tasks
from tests.helpers import simulate

NAMES = ["<script>alert(1)</script>", "=1+1", "../x", "CON", "con", "[red] $x^$", "g", "h"]
OPTIONS = {"method": "mcmc", "ess": 300}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    frames = [simulate(sigma=0.1, seed=seed).assign(stock=name) for seed, name in enumerate(NAMES)]
    path = tmp_path_factory.mktemp("batch") / "stocks.csv"
    pd.concat([*frames, simulate().assign(stock="bad", catch=-1)]).drop(columns=["truth", "effort"]).to_csv(
        path, index=False
    )
    return path


@pytest.fixture(scope="module")
def summary(table):
    estimation.batch(table, out=table.parent / "alone", jobs=1, **OPTIONS)
    return (table.parent / "alone" / "summary.csv").read_bytes()


pytestmark = pytest.mark.xdist_group("batch")


def finished(out):
    return {path: path.stat().st_mtime_ns for path in out.glob("stocks/[!.]*/result.json")}


def wait_for(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    raise TimeoutError


def start(table, out, *more):
    return subprocess.Popen(
        [sys.executable, "-m", "estimation", "batch", table, "--out", out, "--method", "mcmc", "--ess", "300", *more],
        stdout=subprocess.DEVNULL,
    )


def test_every_stock_has_a_row_and_equals_its_own_fit(table, summary):
    out = table.parent / "alone"
    rows = pd.read_csv(
        out / "summary.csv",
        converters=dict.fromkeys(("msy", "msy_lower", "msy_upper"), lambda cell: float(cell or "nan")),
    )
    assert [name.lstrip("'") for name in rows.stock] == [*NAMES, "bad"] and len(finished(out)) == len(NAMES)
    assert rows.verdict.iloc[-1] == "failed" and "negative" in rows.message.iloc[-1]
    alone = estimation.fit(table, stock="g", **OPTIONS).estimates["msy"]
    assert list(rows.loc[6, ["msy", "msy_lower", "msy_upper"]]) == [
        alone[key] for key in ("estimate", "lower", "upper")
    ]
    assert (out / "figures" / "status.png").exists() and b"<script" not in (out / "report.html").read_bytes()


@pytest.mark.slow
def test_a_killed_run_of_two_jobs_resumes_to_the_same_summary(table, summary, tmp_path):
    process = start(table, tmp_path, "--jobs", "2")
    wait_for(lambda: len(finished(tmp_path)) >= 2)
    for one in [*psutil.Process(process.pid).children(recursive=True), process]:
        one.kill()
    process.wait()
    before = finished(tmp_path)
    assert len(before) < len(NAMES)
    estimation.batch(table, out=tmp_path, jobs=2, **OPTIONS)
    assert before.items() <= finished(tmp_path).items()
    assert (tmp_path / "summary.csv").read_bytes() == summary


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_summary(table, summary, tmp_path):
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(local_directory=str(tmp_path / "dask"), **settings) as cluster:
        process = start(table, tmp_path / "out", "--scheduler", cluster.scheduler_address)
        wait_for(lambda: len(finished(tmp_path / "out")) >= 2)
        psutil.Process(cluster.workers[0].pid).kill()
        assert len(finished(tmp_path / "out")) < len(NAMES)
        assert process.wait(240) == 0
    assert (tmp_path / "out" / "summary.csv").read_bytes() == summary


def test_a_rerun_redoes_only_what_changed_and_a_crash_stops_nothing(table, tmp_path, monkeypatch):
    data, right, calls = pd.read_csv(table).query("stock in ['g', 'h']"), many_stocks._fit, []

    def counted(stock):
        calls.append(stock[0])
        return 1 / 0 if len(calls) == 1 else right(stock)

    def run(**options):
        return estimation.batch(data, out=tmp_path, jobs=1, replicates=100, **options).table

    monkeypatch.setattr(many_stocks, "_fit", counted)
    assert "ZeroDivisionError" in run().message["g"]
    run()
    data.loc[data.index[-1], "index"] *= 1.01
    run()
    run(model="fox")
    assert calls == ["g", "h", "g", "h", "g", "h"]


def test_a_task_that_kills_its_process_fails_alone():
    answers = dict(run_tasks(lambda task: task or os._exit(1), [1, 0, 3, 4], Workers(jobs=2), ""))
    assert isinstance(answers.pop(1), RuntimeError) and answers == {0: 1, 2: 3, 3: 4}


def test_a_batch_leaves_a_strangers_folder_alone(table):
    with pytest.raises(InputError, match="left alone"):
        estimation.batch(table, out=table.parent)
