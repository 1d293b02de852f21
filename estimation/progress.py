"""How long jobs tell whoever is listening that they are getting on. By default nobody is."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Listener:
    """Receives progress and passing notes, and ignores them. Warnings become Python's."""

    def advance(self, task: str, done: float, total: float) -> None:
        """A task has got this far; it is over when `done` reaches `total`."""

    def note(self, message: str) -> None:
        """Something worth telling that is no part of the result."""

    def warn(self, message: str) -> None:
        """Something that is no part of the result, and that must be told even if nobody is listening."""
        warnings.warn(message, stacklevel=2)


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
