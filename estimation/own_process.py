"""Savings that a process may make if it is ours alone, as a command's and a worker's are. A library must not."""

import gc
import sys
from importlib import import_module

# Our matrices are tiny, and idle threads spin.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def collect_seldom() -> None:
    """The libraries make millions of lasting objects as they load. Sweeping those is a fifth of a short run."""
    gc.set_threshold(100_000, 20, 20)


def import_emcee_alone() -> None:
    """It imports scipy.stats if it can, for a move that we do not use. That would be a tenth of an assessment."""
    if "scipy.stats" not in sys.modules:
        sys.modules["scipy.stats"] = None  # type: ignore[assignment]
        try:
            import_module("emcee")
        finally:
            del sys.modules["scipy.stats"]
