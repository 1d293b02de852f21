"""Locks, edits, kills and full disks, with real processes."""

import os
import shutil
import subprocess
import sys
import tracemalloc
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import psutil
import pytest

import estimation
from estimation import InputError
from estimation.reporting.locking import beside
from tests.commands.test_batch import finished, wait_for
from tests.helpers import albacore, save_bare, simulate

QUICK = {"interval": "wald", "replicates": 100}
SLOW = ("--method", "mcmc", "--ess", "100000")
posix = pytest.mark.skipif(os.name != "posix", reason="limits on a process are set through POSIX")


def start(*arguments, **settings):
    command = [sys.executable, "-m", "estimation", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **settings)


@pytest.fixture
def saved(tmp_path, albacore_fit):
    return save_bare(albacore_fit, tmp_path / "run")


@pytest.fixture
def stocks(tmp_path):
    frames = [simulate(sigma=0.1, seed=seed).assign(stock=f"s{seed}") for seed in range(12)]
    pd.concat(frames).drop(columns=["truth", "effort"]).to_csv(tmp_path / "stocks.csv", index=False)
    return tmp_path / "stocks.csv"


@pytest.mark.parametrize("command", ["fit", "batch"])
@pytest.mark.slow
def test_a_second_run_is_turned_away_and_a_killed_one_lets_go(cli, tmp_path, stocks, command):
    out, source = tmp_path / "out", (stocks, *(("--jobs", 1) if command == "batch" else ()), "--stock", "s1")
    with start(command, *source, *SLOW, "--out", out) as first:
        wait_for(lambda: str(beside(out, "lock")) in [one.path for one in psutil.Process(first.pid).open_files()])
        status, _, errors = cli(command, *source, "--model", "fox", "--out", out)
        first.kill()
    assert status == 2 and "Another run is writing" in errors
    assert cli(command, *source, "--interval", "wald", "--out", out)[0] == 0
    assert estimation.load(out).settings["model"] == "schaefer"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "stocks.csv"]


@pytest.mark.slow
def test_racing_saves_leave_one_whole_result(saved, tmp_path):
    script = (
        "import sys, contextlib, estimation\nfrom pathlib import Path\nfrom estimation.reporting import folder\n"
        "result = estimation.fit('example:albacore', model=sys.argv[1], interval='wald', replicates=100)\n"
        "files = folder.essential_files(result)\n"
        "print(flush=True), input()\nfor _ in range(25):\n"
        "    with contextlib.suppress(estimation.InputError): folder.write(files, Path(sys.argv[2]))"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    racers = [subprocess.Popen([sys.executable, "-c", script, model, saved], **pipes) for model in ("fox", "pella")]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.write(b"\n")
        racer.stdin.flush()
    assert [racer.communicate() and racer.returncode for racer in racers] == [0, 0]
    result = estimation.load(saved)
    assert ("m" in result.draws) == (result.settings["model"] == "pella") and result.settings["model"] != "schaefer"
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def edit(path):
    path.write_bytes(path.read_bytes() + b"# mine\n")
    return path.read_bytes()


@pytest.mark.slow
def test_edited_files_are_kept_when_a_folder_is_replaced(cli, saved, tmp_path):
    mine = edit(saved / "data.csv")
    _, _, errors = cli("fit", "example:albacore", "--interval", "wald", "--out", saved)
    assert str(tmp_path / "run-edited-1") in errors and "data.csv" in errors
    assert [path.read_bytes() for path in (tmp_path / "run-edited-1").iterdir()] == [mine]

    readme, data = edit(saved / "README.md"), edit(saved / "data.csv")
    assert "run-edited-2" in cli("report", saved)[2]
    assert [path.read_bytes() for path in (tmp_path / "run-edited-2").iterdir()] == [readme]
    with pytest.warns(UserWarning, match="data.csv would have been overwritten.*run-edited-3"):
        save_bare(estimation.fit("example:albacore", **QUICK), saved)
    assert [path.read_bytes() for path in (tmp_path / "run-edited-3").iterdir()] == [data]
    save_bare(estimation.fit("example:albacore", model="fox", **QUICK), saved)
    assert not (tmp_path / "run-edited-4").exists()


def test_report_keeps_a_readme_of_the_user_s_own(cli, saved, tmp_path):
    (saved / "README.md").write_bytes(b"mine")
    assert (
        "run-edited-1" in cli("report", saved)[2] and (tmp_path / "run-edited-1" / "README.md").read_bytes() == b"mine"
    )


def test_a_resumed_batch_keeps_edits(cli, stocks, tmp_path):
    arguments = ("batch", stocks, "--stock", "s1", "--interval", "wald", "--jobs", 1, "--out", tmp_path / "out")
    cli(*arguments)
    (data,) = (tmp_path / "out").glob("stocks/*/data.csv")
    mine = [edit(data), edit(tmp_path / "out" / "README.md")]
    assert cli(*arguments, "--model", "fox")[2].count("-edited-1") == 2
    kept = [data.parent.with_name(f"{data.parent.name}-edited-1") / "data.csv", tmp_path / "out-edited-1" / "README.md"]
    assert [path.read_bytes() for path in kept] == mine


@pytest.mark.parametrize("edited", [False, True])
@pytest.mark.slow
def test_a_folder_of_the_first_release_is_replaced_and_its_edits_are_kept(cli, tmp_path, edited):
    out = Path(shutil.copytree(Path(__file__).parents[1] / "reporting" / "format_1" / "mcmc", tmp_path / "run"))
    (out / ".manifest").touch()  # It was written last, which a checkout forgets.
    if edited:
        edit(out / "run.toml")
        os.utime(out / "run.toml", ns=((out / ".manifest").stat().st_mtime_ns + 10**9,) * 2)
    assert cli("fit", "example:albacore", "--interval", "wald", "--out", out)[0] == 0
    assert [path.name for path in tmp_path.glob("run-edited-*/*")] == ["run.toml"] * edited


def test_a_command_does_not_replace_the_result_that_it_reads(saved, albacore_fit):
    with pytest.raises(InputError, match="holds the `fit` of 'albacore', and this is `tradeoff`"):
        estimation.tradeoff(saved, out=saved)
    assert estimation.load(saved).to_json() == albacore_fit.to_json()


@posix
@pytest.mark.slow
def test_a_full_disk_is_an_error_and_loses_nothing(saved, albacore_fit, tmp_path):
    import resource

    estimation.fit(
        "example:albacore", model="schaefer", method="mcmc", ess=100
    )  # So that no kernel is yet to be cached.
    limit = 400 * 1024
    arguments = ("fit", "example:albacore", "--method", "mcmc", "--ess", 1000, "--out", saved)
    with start(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))) as process:
        errors = process.communicate()[1]
    assert process.returncode == 2 and "cannot be written" in errors and "Traceback" not in errors
    assert estimation.load(saved).to_json() == albacore_fit.to_json() and len(list(tmp_path.iterdir())) == 1


@pytest.mark.slow
def test_a_killed_batch_takes_its_workers_with_it(stocks, tmp_path):
    with start("batch", stocks, *SLOW, "--jobs", 2, "--out", tmp_path / "out") as process:
        parent = psutil.Process(process.pid)
        wait_for(lambda: sum(one.cpu_times().user > 2 for one in parent.children()) == 2)
        children = parent.children(recursive=True)
        process.kill()
        process.wait()
        _, alive = psutil.wait_procs(children, timeout=15)
        alive = [one for one in alive if one.status() != psutil.STATUS_ZOMBIE]
        for one in alive:
            one.kill()
    assert not alive


@pytest.mark.slow
def test_a_lost_scheduler_is_a_plain_error(stocks, tmp_path):
    address = tmp_path / "scheduler.json"
    common = [
        "--scheduler-file",
        address,
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    roles = (["scheduler", "--port", "0"], ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path])
    cluster = [
        subprocess.Popen([sys.executable, "-m", "dask", *role, *common], stderr=subprocess.DEVNULL) for role in roles
    ]
    try:
        wait_for(lambda: address.exists() and address.read_bytes().rstrip().endswith(b"}"))
        place = pd.read_json(address, typ="series")["address"]
        with start("batch", stocks, "--method", "mcmc", "--scheduler", place, "--out", tmp_path / "out") as process:
            wait_for(lambda: finished(tmp_path / "out"))
            cluster[0].kill()
            errors = process.communicate(timeout=120)[1]
    finally:
        for one in cluster:
            one.kill()
            one.wait()
    assert process.returncode == 2 and "scheduler has gone" in errors and "Traceback" not in errors


def test_a_long_comparison_of_policies_does_not_hold_every_year():
    def peak(years):
        tracemalloc.start()
        estimation.simulate(fix={"r": 0.4, "K": 100}, years=years, replicates=5000, environment_sd=0.2)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(2)
    assert peak(200) < 2 * peak(20)


def test_201_ages_are_too_many():
    counts = pd.DataFrame(np.ones((5, 201)), columns=[f"age {age}" for age in range(201)]).assign(
        cohort=range(1990, 1995)
    )
    with pytest.raises(InputError, match="201 ages is more than the limit"):
        estimation.mortality(counts)


def test_a_rerun_says_that_its_data_changed_only_if_they_did(saved, tmp_path):
    def says_so():
        return any(
            "data differ" in note for note in estimation.tradeoff(tmp_path / "rules" / "run.toml").input["notes"]
        )

    save_bare(estimation.tradeoff(saved), tmp_path / "rules")
    assert not says_so()
    data = tmp_path / "rules" / "data.csv"
    data.write_bytes(data.read_bytes().rsplit(b"\n", 2)[0])
    assert says_so()


def test_letters_that_no_font_has_are_reported(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    albacore().rename(columns={"cpue": "index:長鰭"}).to_csv(tmp_path / "a.csv", index=False)
    errors = cli("fit", tmp_path / "a.csv", "--interval", "wald", "--out", tmp_path / "run")[2]
    assert "No font here has '長鰭'" in errors


def test_an_installed_font_supplies_the_letters_that_it_has(cli, tmp_path, monkeypatch):
    stix = Path(matplotlib.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf")  # It has the kana 'no'.
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: [str(stix)])
    albacore().rename(columns={"cpue": "index:の鰭"}).to_csv(tmp_path / "a.csv", index=False)
    assert (
        "No font here has '鰭'," in cli("fit", tmp_path / "a.csv", "--interval", "wald", "--out", tmp_path / "run")[2]
    )
