"""The same bytes on any number of cores, and what a compact file gives back."""

import os
import subprocess
import sys

import numpy as np
import pytest

import estimation
from estimation.reporting import folder

FAULTS = """
import os
from estimation.cores import on_all_cores

parent = os.getpid()

def slow_pid():
    __import__("time").sleep(0.1)
    return os.getpid()

def dies_in_a_helper():
    return slow_pid() == parent or os._exit(1)

print(len(set(on_all_cores([slow_pid] * 6, ""))), all(on_all_cores([dies_in_a_helper] * 4, "")))
try:
    on_all_cores([slow_pid, lambda: 1 / 0, slow_pid], "")
except ZeroDivisionError:
    print("raised")
"""


DEPUTY = """
import os, sys
from functools import partial
from estimation.cores import delegated, deputy

def where(parent):
    return os.getpid() == parent, "colorsys" in sys.modules

def dies_elsewhere(parent):
    return os.getpid() == parent or os._exit(1)

for module, task in (("colorsys", where), ("colorsys", dies_elsewhere), ("no_such_module", where)):
    with deputy([module]), delegated([partial(task, os.getpid())] * 3, "") as answers:
        print(*set(answers()))
"""


def run(*arguments, cores):
    environment = os.environ | {"LOKY_MAX_CPU_COUNT": str(cores)}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True, check=True)


@pytest.mark.skipif(sys.platform != "linux" or os.cpu_count() < 2, reason="helpers need Linux and two cores")
def test_helpers_share_the_work_and_their_faults_are_made_good():
    assert run("-c", FAULTS, cores=2).stdout.split() == ["2", "True", "raised"]


@pytest.mark.skipif(sys.platform != "linux" or os.cpu_count() < 2, reason="helpers need Linux and two cores")
def test_a_deputy_does_the_tasks_and_its_faults_are_made_good():
    assert run("-c", DEPUTY, cores=2).stdout.splitlines() == ["(False, True)", "True", "(True, False)"]


@pytest.mark.slow
def test_an_assessment_is_the_same_bytes_on_one_core_and_on_two(tmp_path):
    saved = []
    for cores in (1, 2):
        out = tmp_path / str(cores)
        run("-m", "estimation", "assess", "example:albacore", "--ess", "500", "--out", out, cores=cores)
        saved.append({path.relative_to(out): path.read_bytes() for path in out.rglob("*") if path.is_file()})
    assert saved[0].keys() == saved[1].keys() and not [name for name in saved[0] if saved[0][name] != saved[1][name]]


def test_a_compact_file_gives_back_every_draw(albacore_assessment, tmp_path):
    sizes = {}
    for compact, tolerance in ((False, 0), (True, 3e-4)):
        files = folder.essential_files(albacore_assessment, compact)
        loaded, sizes[compact] = estimation.load(folder.write(files, tmp_path / "run")).draws, len(files["draws.nc"])
        assert list(loaded) == list(albacore_assessment.draws)
        for name, values in albacore_assessment.draws.items():
            assert loaded[name].dtype == values.dtype
            np.testing.assert_allclose(loaded[name], values, rtol=tolerance if values.ndim == 3 else 0)
    assert sizes[True] < 0.6 * sizes[False]
