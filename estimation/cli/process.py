"""Setting up the process that runs a command."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from estimation.cores import deputy
from estimation.own_process import ONE_THREAD, collect_seldom, import_emcee_alone

_FOR_FIGURES = ("estimation.reporting.figures", "estimation.reporting.folder", "matplotlib.backends.backend_svg")


@contextmanager
def prepared(arguments: list[str]) -> Iterator[None]:
    """For the time of one command. Only its speed depends on what is guessed from the arguments."""
    for name, threads in ONE_THREAD.items():
        os.environ.setdefault(name, threads)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # A console that is not UTF-8 must not lose the whole table.
    gc.disable()  # Until the command's libraries have loaded.
    collect_seldom()
    words = {part for argument in arguments for part in argument.split("=")}
    with deputy(_FOR_FIGURES) if "--out" in words else nullcontext():
        if words & {"assess", "evaluate", "mcmc"} and not words & {"-h", "--help"}:
            import_emcee_alone()
        yield
    gc.freeze()
