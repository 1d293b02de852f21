"""The process that runs a command. It is ours alone, so it can be set up in ways that a library must not."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module

from estimation.cores import deputy

_FOR_FIGURES = ("estimation.reporting.figures", "estimation.reporting.folder", "matplotlib.backends.backend_svg")


def _import_emcee_alone() -> None:
    """It imports scipy.stats if it can, for a move that we do not use. That would be a tenth of an assessment."""
    if "scipy.stats" not in sys.modules:
        sys.modules["scipy.stats"] = None  # type: ignore[assignment]
        try:
            import_module("emcee")
        finally:
            del sys.modules["scipy.stats"]


@contextmanager
def prepared(arguments: list[str]) -> Iterator[None]:
    """For the time of one command. Only its speed depends on what is guessed from the arguments."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # Our matrices are tiny, and idle threads spin.
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # A console that is not UTF-8 must not lose the whole table.
    # The libraries make millions of lasting objects as they load. Sweeping those is a fifth of a short run.
    gc.disable()
    gc.set_threshold(100_000, 20, 20)
    words = {part for argument in arguments for part in argument.split("=")}
    with deputy(_FOR_FIGURES) if "--out" in words else nullcontext():
        if words & {"assess", "mcmc"} and not words & {"-h", "--help"}:
            _import_emcee_alone()
        yield
    gc.freeze()
