"""Run many independent tasks, here, on local processes or on a Dask cluster."""

import asyncio
import json
import logging
import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from estimation.errors import InputError, quoted
from estimation.options.assessment import Workers
from estimation.own_process import ONE_THREAD, collect_seldom, import_emcee_alone
from estimation.progress import Listener, listener, listening
from estimation.reporting.locking import explained

Finished = Iterator[tuple[int, Any]]

_GONE = "The Dask scheduler has gone. What had finished is saved; run again to resume."


def run_tasks(function: Callable[[Any], Any], tasks: Sequence[Any], options: Workers, title: str) -> Finished:
    """Each task's position and its answer, or the exception that it raised, as soon as it ends."""
    from loky import cpu_count

    if options.scheduler and options.jobs:
        raise InputError("Give --jobs or --scheduler, not both.")
    jobs = min(options.jobs or cpu_count(), len(tasks))
    if options.scheduler:
        finished = _on_cluster(function, tasks, options.scheduler)
    elif jobs > 1 and not multiprocessing.current_process().daemon:  # A pool's worker may start no process.
        finished = _on_processes(function, tasks, jobs)
    else:
        finished = ((i, _attempt(function, task)) for i, task in enumerate(tasks))
    listener().advance(title, 0, len(tasks))
    for done, outcome in enumerate(finished, 1):
        yield outcome
        listener().advance(title, done, len(tasks))


def run_resumably(
    function: Callable[[Any], Any], tasks: Sequence[Any], places: Sequence[Path | None], options: Workers, title: str
) -> list[Any]:
    """The answers, in order and in JSON's types. Each is kept in its place, and one that is there is reused."""
    answers: dict[int, Any] = {}
    for i, place in enumerate(places):
        with suppress(OSError, ValueError):
            answers |= {i: json.loads(place.read_bytes())} if place else {}
    todo = [i for i in range(len(tasks)) if i not in answers]
    if answers and todo:
        listener().note(f"{len(answers)} of {len(tasks)} parts are already done.")
    for done, answer in run_tasks(function, [tasks[i] for i in todo], options, title) if todo else ():
        if isinstance(answer, Exception):
            raise answer
        answers[todo[done]] = answer
        if place := places[todo[done]]:
            with explained(place.parent):
                place.parent.mkdir(parents=True, exist_ok=True)
                place.write_text(json.dumps(answer), encoding="utf-8")
    return [answers[i] for i in range(len(tasks))]


def _attempt(function: Callable[[Any], Any], task: Any) -> Any:
    try:
        with listening(Listener()):
            return function(task)
    except Exception as error:
        return error


def _leave_with(parent: int) -> None:
    """End this worker as soon as the process that started it is gone, however that died."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _begin_work(parent: int) -> None:
    _leave_with(parent)
    collect_seldom()
    import_emcee_alone()


def _on_processes(function: Callable[[Any], Any], tasks: Sequence[Any], jobs: int) -> Finished:
    """loky starts fresh interpreters on every system, and needs no `__main__` guard in the user's script."""
    from loky import ProcessPoolExecutor

    waiting = list(range(len(tasks)))[::-1]
    suspects: list[int] = []  # Tasks that were running when a process died. Each is tried again alone.
    # Compiling many models takes memory that loky would report as a leak.
    environment = ONE_THREAD | {"LOKY_MAX_MEMORY_LEAK_SIZE": "2e9"}
    while waiting or suspects:
        alone = bool(suspects)
        queue = suspects if alone else waiting
        running: dict[Any, int] = {}
        pool = ProcessPoolExecutor(
            1 if alone else jobs, timeout=20, env=environment, initializer=_begin_work, initargs=(os.getpid(),)
        )
        try:
            while queue or running:
                while queue and len(running) < (1 if alone else 2 * jobs):
                    running[pool.submit(_attempt, function, tasks[queue[-1]])] = queue[-1]
                    queue.pop()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    answer = future.result()
                    yield running.pop(future), answer
        except BrokenExecutor:
            if alone:
                yield from ((i, RuntimeError("its process died twice")) for i in running.values())
            else:
                suspects += running.values()
        finally:
            pool.shutdown(kill_workers=bool(queue or running))


def _on_cluster(function: Callable[[Any], Any], tasks: Sequence[Any], address: str) -> Finished:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install this package with its extra: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: no Dask scheduler answers at {quoted(address)} ({quoted(error)}).") from None
    with _without_dasks_log(), client:
        try:
            if not client.nthreads():
                listener().note("The cluster has no workers yet. Waiting for one.")
            futures = {client.submit(_attempt, function, task, pure=False): i for i, task in enumerate(tasks)}
        except Exception as error:  # Dask raises plain exceptions for a client that has closed.
            raise InputError(f"{_GONE} ({quoted(error)})") from None
        for future in as_completed(list(futures), loop=client.loop):
            try:
                answer = future.result()
            except (Exception, asyncio.CancelledError) as error:
                if future.status != "error" or client.status != "running":
                    raise InputError(_GONE) from None
                answer = error
            yield futures.pop(future), answer
            future.release()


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
