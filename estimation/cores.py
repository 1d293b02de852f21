"""Sharing the parts of one command among this machine's cores.

Helpers are forked, so that they start with the libraries and the kernels already loaded. That is safe only on Linux and
in a process with one thread; elsewhere the parts run in turn. Whatever a helper fails to bring back is done here, so
errors are raised as usual, and the answers never depend on the number of cores.
"""

import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import BinaryIO, NoReturn, TypeVar

from estimation.progress import Listener, listener, listening

Answer = TypeVar("Answer")

_TICKET = 2  # Bytes in a task's number.
_MOST_TASKS = 2048  # Their numbers must fit in the smallest pipe.
_MOST_HELPERS = 7  # Each may take some hundred megabytes.

_DEPUTIES: list[tuple[BinaryIO, BinaryIO]] = []  # The streams to and from one that stands by.


def _helpers_wanted() -> int:
    if sys.platform != "linux" or threading.active_count() > 1:
        return 0
    from loky import cpu_count

    return min(int(cpu_count()) - 1, _MOST_HELPERS)


def _tickets(queue: int) -> Iterator[int]:
    """The tasks that nobody else has taken."""
    while ticket := os.read(queue, _TICKET):
        yield int.from_bytes(ticket)


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.05)
    os._exit(1)


def _take_tickets(tasks: Sequence[Callable[[], Answer]], queue: int, parent: int) -> dict[int, Answer]:
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()
    return {number: tasks[number]() for number in _tickets(queue)}


def _help(work: Callable[[], object], outlet: int) -> NoReturn:
    try:
        with listening(Listener()):
            answers = work()
        with os.fdopen(outlet, "wb") as stream:
            pickle.dump(answers, stream)
    finally:
        os._exit(0)


def _end(helper: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(helper, signal.SIGKILL)
        os.waitpid(helper, 0)


def _forked(work: Callable[[], object], ending: ExitStack) -> BinaryIO:
    """Start a helper, and return the stream by which its answers will come."""
    inlet, outlet = os.pipe()
    stream = ending.enter_context(os.fdopen(inlet, "rb"))
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # Of the BLAS's idle threads.
            helper = os.fork()
        if not helper:
            os.close(inlet)
            _help(work, outlet)
        ending.callback(_end, helper)
    finally:
        os.close(outlet)
    return stream


@contextmanager
def meanwhile(tasks: Sequence[Callable[[], Answer]], title: str) -> Iterator[Callable[[], list[Answer]]]:
    """Let the other cores start on some tasks. What this yields joins in, and returns all the answers in order."""
    helpers = min(_helpers_wanted(), len(tasks)) if len(tasks) <= _MOST_TASKS else 0
    streams: list[BinaryIO] = []
    with ExitStack() as ending:
        mine: Iterator[int] = iter(())
        if helpers:
            queue, inlet = os.pipe()
            ending.callback(os.close, queue)
            os.write(inlet, b"".join(number.to_bytes(_TICKET) for number in range(len(tasks))))
            os.close(inlet)
            mine = _tickets(queue)
            with suppress(OSError):  # No more processes may be started.
                work = partial(_take_tickets, tasks, queue, os.getpid())
                streams.extend(_forked(work, ending) for _ in range(helpers))

        def done_here(number: int) -> Answer:
            listener().advance(title, number, len(tasks))
            with listening(_Quiet(listener())):
                return tasks[number]()

        def finish() -> list[Answer]:
            answers = {number: done_here(number) for number in mine}
            for stream in streams:
                with suppress(EOFError, pickle.UnpicklingError):
                    answers |= pickle.load(stream)
            answers |= {number: done_here(number) for number in range(len(tasks)) if number not in answers}
            listener().advance(title, 1, 1)
            return [answers[number] for number in range(len(tasks))]

        yield finish


def on_all_cores(tasks: Sequence[Callable[[], Answer]], title: str) -> list[Answer]:
    """The answers of some tasks, in order."""
    with meanwhile(tasks, title) as finish:
        return finish()


def _dismiss() -> None:
    """Wait for a deputy that had no tasks. Killing it as it imports could leave a library's cache locked."""
    while _DEPUTIES:
        orders, answers = _DEPUTIES.pop()
        orders.close()
        answers.read()


@contextmanager
def deputy(modules: Sequence[str]) -> Iterator[None]:
    """Let an idle core import some modules, and stand by for the tasks of the next `delegated`."""
    with ExitStack() as ending:
        with suppress(OSError):
            if _helpers_wanted():
                inlet, outlet = os.pipe()
                orders = ending.enter_context(os.fdopen(outlet, "wb", buffering=0))

                def stand_by() -> object:
                    orders.close()  # So that the pipe ends if the parent does.
                    for module in modules:
                        import_module(module)
                    return on_all_cores(pickle.load(received), "")

                with os.fdopen(inlet, "rb") as received:
                    _DEPUTIES.append((orders, _forked(stand_by, ending)))
                ending.callback(_dismiss)
        yield


@contextmanager
def delegated(tasks: Sequence[Callable[[], Answer]], title: str) -> Iterator[Callable[[], list[Answer]]]:
    """As `meanwhile`, but a `deputy` does all the tasks if there is one. They must then be ones that pickle."""
    if not _DEPUTIES:
        with meanwhile(tasks, title) as finish:
            yield finish
        return
    orders, answers = _DEPUTIES.pop()
    listener().advance(title, 0, 1)
    with suppress(BrokenPipeError), open(orders.fileno(), "wb", closefd=False) as stream:
        pickle.dump(tasks, stream)
    orders.close()

    def received() -> list[Answer]:
        try:
            return list(pickle.load(answers))
        except (EOFError, pickle.UnpicklingError):
            return on_all_cores(tasks, title)
        finally:
            listener().advance(title, 1, 1)

    yield received


class _Quiet(Listener):
    """Passes on notes, and not a task's own progress."""

    def __init__(self, outer: Listener) -> None:
        self._outer = outer

    def note(self, message: str) -> None:
        self._outer.note(message)

    def warn(self, message: str) -> None:
        self._outer.warn(message)
