"""Run tasks on a Dask cluster."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from estimation.errors import InputError, OptionError, quoted
from estimation.progress import TICK, listener
from estimation.wording import Option

_GONE = "The Dask scheduler has gone. What had finished is saved; run again to resume."


def on_cluster(function: Callable[[Any], Any], tasks: Sequence[Any], address: str) -> Iterator[tuple[int, Any]]:
    """Each task's position and its answer, as soon as it ends."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise OptionError(
            f'{Option("scheduler")} needs Dask. Install this package with its extra: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OptionError(
            f"{Option('scheduler')}: no Dask scheduler answers at {quoted(address)} ({quoted(error)})."
        ) from None
    with _without_dasks_log(), client:
        try:
            if not client.nthreads():
                listener().note("The cluster has no workers yet. Waiting for one.")
            futures = {client.submit(function, task, pure=False): i for i, task in enumerate(tasks)}
        except Exception as error:  # Dask raises plain exceptions for a client that has closed.
            raise InputError(f"{_GONE} ({quoted(error)})") from None
        for future in _while_checking(as_completed(list(futures), loop=client.loop)):
            try:
                answer = future.result()
            except (Exception, asyncio.CancelledError) as error:
                if future.status != "error" or client.status != "running":
                    raise InputError(_GONE) from None
                answer = error
            yield futures.pop(future), answer
            future.release()


def _while_checking(completed: Any) -> Iterator[Any]:
    """Dask's futures as they end, with a look meanwhile at whether to stop."""
    while not completed.is_empty():
        listener().check()
        if completed.has_ready():
            yield next(completed)
        else:
            time.sleep(TICK / 10)


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """Dask logs a traceback for each connection that it loses, and we say what happened ourselves."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado", "asyncio")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
