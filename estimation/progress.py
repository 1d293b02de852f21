"""How long jobs tell whoever is listening that they are getting on, and learn that they are to stop."""

import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from estimation.errors import Cancelled
from estimation.wording import as_keywords

Item = TypeVar("Item")
Progress = Callable[[str, float, float], bool | None]  # A user's f(title, done, total).

TICK = 0.2  # Seconds between two looks at whether to stop.


class Listener:
    """Receives progress and passing notes, and ignores them. Warnings become Python's."""

    def advance(self, task: str, done: float, total: float) -> None:
        """A task has got this far; it is over when `done` reaches `total`."""
        self.check()

    def note(self, message: str) -> None:
        """Something worth telling that is no part of the result."""

    def warn(self, message: str) -> None:
        """Something that is no part of the result, and that must be told even if nobody is listening."""
        warnings.warn(as_keywords(message), stacklevel=2)

    def check(self) -> None:
        """End the work by an exception, if it is to stop."""

    def begin_saving(self) -> None:
        """Check for the last time. What follows must not be stopped half way."""


class Inner(Listener):
    """For the parts of a task, whose own progress is not shown. Their notes are passed on, unless they are `silent`."""

    def __init__(self, outer: Listener, silent: bool = False) -> None:
        self._outer = outer
        self._told = Listener() if silent else outer

    def note(self, message: str) -> None:
        self._told.note(message)

    def warn(self, message: str) -> None:
        self._told.warn(message)

    def check(self) -> None:
        self._outer.check()


_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def listener() -> Listener:
    """Whoever is listening now."""
    return _listener.get() or Listener()


@contextmanager
def listening(new: Listener) -> Iterator[None]:
    """Send progress to `new` within the block."""
    token = _listener.set(new)
    try:
        yield
    finally:
        _listener.reset(token)


def counted(items: Sequence[Item], title: str) -> Iterator[Item]:
    """The items, with progress."""
    for done, item in enumerate(items):
        listener().advance(title, done, len(items))
        yield item
    listener().advance(title, len(items), len(items))


class _Stop(BaseException):
    """Like an interrupt, this passes through code that handles errors, such as the compiler's."""


class _Watched(Inner):
    """Keeps the latest progress of work in one thread, for another to report."""

    def __init__(self, outer: Listener, title: str) -> None:
        super().__init__(outer)
        self._latest: tuple[str, float, float] = (title, 0, 1)
        self._is_saving = False
        self._deciding = threading.Lock()
        self.is_stopped = False

    def advance(self, task: str, done: float, total: float) -> None:
        self._latest = (task, done, total)
        self.check()

    def check(self) -> None:
        if self.is_stopped and not self._is_saving:
            raise _Stop

    def begin_saving(self) -> None:
        with self._deciding:
            self.check()
            self._is_saving = True

    def report_to(self, progress: Progress) -> None:
        """Call the user's function, unless it is too late for its answer to count."""
        with self._deciding:
            if not (self._is_saving or self.is_stopped):
                answer = progress(*self._latest)
                self.is_stopped = answer is not None and not answer


def watched(work: Callable[[], Item], progress: Progress, title: str) -> Item:
    """Do some work in a second thread, while this one calls `progress`. No step of the work can then delay a call."""
    watcher = _Watched(listener(), title)

    def work_while_watched() -> Item:
        with listening(watcher):
            watcher.check()
            return work()

    watcher.report_to(progress)
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(copy_context().run, work_while_watched)
        try:
            while wait([future], TICK).not_done:
                watcher.report_to(progress)
        except BaseException:  # An interrupt, or an error in the user's function.
            watcher.is_stopped = True
            raise
    if watcher.is_stopped:
        raise Cancelled(f"{title} was cancelled.")
    return future.result()
