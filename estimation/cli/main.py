"""The `estimation` command."""

import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import estimation
from estimation.cli.console import Console
from estimation.cli.parser import command_line, parse
from estimation.cli.process import prepared
from estimation.errors import ErrorWithFix, InputError, NotSaved, printable, with_flags
from estimation.progress import listening


def main(arguments: list[str]) -> int:
    """Run a command, and return its exit status."""
    console = Console()
    try:
        options = parse(arguments)
        command, source = options.pop("command"), options.pop("source", [])
        as_json, strict = options.pop("json", False), options.pop("strict", False)
        function = getattr(estimation, command)
        gc.enable()
        with listening(console):
            result = function(*_positional(command, source), **options)
    except ErrorWithFix as error:
        console.close()
        calls = [command_line(parse(arguments) | way.options) for way in error.ways]
        console.note(f"Error: {error.ending_with(with_flags(error), calls)}")
        return 2
    except InputError as error:
        console.close()
        if isinstance(error, NotSaved):
            _print(error.result, as_json)
        console.note(f"Error: {printable(with_flags(error))}")
        return 2
    except OSError as error:  # Such as a full disk under a library's cache.
        if isinstance(error, BrokenPipeError):
            raise
        console.close()
        console.note(printable(f"Error: {error}. Whatever was saved before is intact."))
        return 2
    except KeyboardInterrupt:
        console.close()
        console.note("Interrupted. Whatever was saved before is intact.")
        return 130
    _print(result, as_json)
    folder = options.get("out", source if command == "report" else None)
    if folder is not None and command != "examples":
        console.note(printable(f"The report is {Path(folder) / 'report.html'}"))
    return 3 if strict and result.verdict == "unreliable" else 0


def _print(result: "estimation.Result", as_json: bool) -> None:
    if as_json:
        sys.stdout.write(result.to_json())
    else:
        from estimation.reporting.terminal import show

        show(result)
    sys.stdout.flush()


def _positional(command: str, source: str | list[str]) -> Sequence[str | list[str]]:
    """Each of `mixed`'s sources is a stock. Several files about one stock are one argument."""
    if isinstance(source, list) and (command == "mixed" or len(source) < 2):
        return source
    return [source]


def run() -> NoReturn:
    """The entry point of the process."""
    try:
        with prepared(sys.argv[1:]):
            status = main(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except KeyboardInterrupt:  # Before the command began.
        status = 130
    sys.exit(status)
