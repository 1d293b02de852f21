"""The same bytes on any number of cores, and what a compact file gives back."""

import os
import subprocess
import sys

import numpy as np
import pytest

import estimation
from estimation.reporting import folder

FAULTS = """
import os, time
from estimation.parallel import meanwhile

parent = os.getpid()

def is_here(task):
    return os.getpid() == parent

def dies_in_a_helper(task):
    return is_here(task) or os._exit(1)

def fails_in_a_helper(task):
    return 1 / is_here(task)

def shared(function):
    with meanwhile(function, range(3), "") as finish:
        time.sleep(0.05)  # The helper takes the first.
        return finish()

print(set(shared(is_here)) == {False, True}, all(shared(dies_in_a_helper)), shared(is_here)[0])
try:
    shared(fails_in_a_helper)
except ZeroDivisionError:
    print("raised")
"""


def run(*arguments, cores):
    environment = os.environ | {"LOKY_MAX_CPU_COUNT": str(cores)}
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True, check=True)


@pytest.mark.skipif(os.cpu_count() < 2, reason="helpers need two cores")
def test_helpers_share_the_work_are_replaced_if_they_die_and_pass_on_errors():
    assert run("-c", FAULTS, cores=2).stdout.split() == ["True", "True", "False", "raised"]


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
