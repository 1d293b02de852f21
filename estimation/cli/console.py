"""Notes and progress bars on standard error."""

import sys
import time
from typing import Any

from estimation.errors import printable
from estimation.progress import Listener
from estimation.wording import as_flags

_BETWEEN_LINES = 10.0  # Seconds.


class Console(Listener):
    """Prints notes, and progress as bars. Where the output is redirected, long work gets a line now and then."""

    def __init__(self) -> None:
        self._bars: Any = None
        self._written = time.monotonic()
        self._tasks: dict[str, Any] = {}

    def note(self, message: str) -> None:
        print(as_flags(message), file=sys.stderr, flush=True)

    def warn(self, message: str) -> None:
        self.note(printable(as_flags(message)))

    def advance(self, task: str, done: float, total: float) -> None:
        if sys.stderr.isatty():
            self._draw(task, done, total)
        elif 0 < done < total and time.monotonic() > self._written + _BETWEEN_LINES:
            self.note(f"{task}: {done / total:.0%} done")
            self._written = time.monotonic()

    def _draw(self, task: str, done: float, total: float) -> None:
        if done >= total and task not in self._tasks:
            return
        if self._bars is None:
            from rich.console import Console as Terminal
            from rich.progress import Progress

            self._bars = Progress(console=Terminal(stderr=True), transient=True, redirect_stdout=False)
            self._bars.start()
        if task not in self._tasks:
            self._tasks[task] = self._bars.add_task(task)
        self._bars.update(self._tasks[task], completed=done, total=total)
        if done >= total:
            self._bars.remove_task(self._tasks.pop(task))
            if not self._tasks:
                self.close()

    def close(self) -> None:
        """Take any bars off the screen."""
        if self._bars is not None:
            self._bars.stop()
        self._bars = None
        self._tasks = {}
