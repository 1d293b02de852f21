"""Timing."""

import os
import subprocess
import sys
import time
from pathlib import Path

REFERENCE = Path(os.environ.get("ESTIMATION_REFERENCE", Path(__file__).parents[2] / "shared" / "reference"))

# A child reports the peak memory of itself and of its own helpers and workers, because the figure that its parent is
# given includes the parent's.
_MEASURED = """
import atexit, re, resource
from estimation.cli.main import run

@atexit.register
def print_peak():
    own = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    print(max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))

run()
"""


def cpu_seconds(function, repeats=1):
    """The median CPU time of a call, and what it returns."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        answer = function()
        times.append(time.process_time() - began)
    return sorted(times)[repeats // 2], answer


def process(*arguments, status=0, **environment):
    """A whole Python process: its wall seconds, its CPU seconds and its output."""
    before, began = os.times(), time.perf_counter()
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        check=False,
    )
    wall, after = time.perf_counter() - began, os.times()
    if done.returncode != status:
        raise RuntimeError(done.stderr)
    return (
        wall,
        after.children_user + after.children_system - before.children_user - before.children_system,
        done.stdout,
    )


def command(*arguments, **settings):
    """An `estimation` process, on Linux: its wall and CPU seconds, and the peak megabytes of it or any child."""
    wall, cpu, output = process("-P", "-c", _MEASURED, *arguments, **settings)
    return wall, cpu, int(output.split()[-1]) / 1024
