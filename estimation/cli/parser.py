"""The command line, built from the declared options."""

import argparse
import os
import re
import shlex
from typing import Any, NoReturn

from estimation.errors import OptionError, suggestion
from estimation.options.base import Group, OptionSpec
from estimation.options.commands import COMMANDS
from estimation.version import __version__
from estimation.wording import as_flags

_EXIT = "Exit status: 0 for a result, 2 for bad input or usage, 3 under --strict for a verdict of unreliable."
_PLAIN = re.compile(r"--?[a-zA-Z][\w-]*|[\w.:/\\][\w.:/\\-]*", re.ASCII)  # Any other word needs quotes on Windows.


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, epilog=_EXIT, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # So that -1e-3 and -1:2 are values, not flags.

    def error(self, message: str) -> NoReturn:
        raise OptionError(f"{message[0].upper()}{message[1:]}. See '{self.prog} --help'.")


def declared_options(command: str) -> dict[str, tuple[str, OptionSpec]]:
    """A command's options by keyword, each with the heading of its group."""
    found: dict[str, tuple[str, OptionSpec]] = {}
    groups: list[type[Group]] = [*COMMANDS[command].groups, *COMMANDS[command].outputs]
    for group in groups:
        for name, spec in group.specs().items():
            heading = found[name][0] if name in found else str(group.__doc__).splitlines()[0]
            found[name] = heading, spec
    return found


def describe(spec: OptionSpec) -> str:
    """An option's help, with its default."""
    default = spec.usual or spec.default
    if isinstance(default, bool) or default in (None, (), {}):
        return as_flags(spec.help)
    values = default if isinstance(default, tuple) else (default,)
    shown = ",".join(f"{value:g}" if isinstance(value, float) else str(value) for value in values)
    return f"{as_flags(spec.help)} (default: {shown})"


def _add_options(parser: argparse.ArgumentParser, command: str) -> None:
    groups: dict[str, Any] = {}
    for name, (heading, spec) in declared_options(command).items():
        default = spec.default
        extras = {"metavar": spec.metavar}
        if isinstance(default, bool):
            extras = {"action": "store_false" if default else "store_true"}
        elif isinstance(default, tuple | dict):
            extras["action"] = "append"
        group = groups.get(heading) or groups.setdefault(heading, parser.add_argument_group(heading))
        group.add_argument(spec.flag(name), dest=name, help=describe(spec).replace("%", "%%"), **extras)
    group.add_argument("--json", action="store_true", help="print the result alone, as JSON")
    group.add_argument("--strict", action="store_true", help="exit with status 3 if the verdict is unreliable")


def build_parser() -> argparse.ArgumentParser:
    """The parser of all commands."""
    parser = _Parser(
        prog="estimation", description="Fishery models with honest uncertainty. Try: estimation fit example:albacore"
    )
    parser.add_argument("--version", action="version", version=f"estimation {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands", parser_class=_Parser)
    for name, command in COMMANDS.items():
        source = {None: "SOURCE", "?": "[SOURCE]", "+": "SOURCE..."}[command.sources]
        source = f"RUN {source}" if name == "update" else source
        child = commands.add_parser(
            name, help=command.summary, description=f"{command.summary}.", usage=f"estimation {name} {source} [options]"
        )
        child.add_argument("source", metavar="SOURCE", nargs=command.sources, help=as_flags(command.source))
        _add_options(child, name)
    return parser


def parse(arguments: list[str]) -> dict[str, Any]:
    """The command, its source and the options that were given."""
    if arguments and not arguments[0].startswith("-") and arguments[0] not in COMMANDS:
        raise OptionError(f"There is no command {arguments[0]!r}. {suggestion(arguments[0], COMMANDS)}")
    parsed, unknown = build_parser().parse_known_args(arguments or ["--help"])
    command = getattr(parsed, "command", None)
    if unknown or command is None:
        flag = next((word.partition("=")[0] for word in unknown if word.startswith("-")), None)
        if command is None or flag is None:
            raise OptionError(
                f"Unexpected {' '.join(unknown)!r}. Put a path with spaces in quotes; see 'estimation --help'."
            )
        flags = ["--json", "--strict", *(spec.flag(name) for name, (_, spec) in declared_options(command).items())]
        raise OptionError(f"{command} has no option {flag}. {suggestion(flag, flags)}")
    return vars(parsed)


def command_line(parsed: dict[str, Any]) -> str:
    """The line to type in a shell that `parse` would turn into this."""
    command = parsed["command"]
    source = parsed.get("source", [])
    words = ["estimation", command, *(source if isinstance(source, list) else [source])]
    declared = declared_options(command)
    for name, value in parsed.items():
        if name in ("command", "source"):
            continue
        flag = declared[name][1].flag(name) if name in declared else f"--{name}"
        if isinstance(value, bool):
            words.append(flag)
            continue
        for item in map(str, value if isinstance(value, list) else [value]):
            words += [f"{flag}={item}"] if re.match(r"-(?!\.?\d)", item) else [flag, item]
    return for_windows(words) if os.name == "nt" else shlex.join(words)


def for_windows(words: list[str]) -> str:
    """A line that both cmd and PowerShell take as these words. It is empty if the two would differ."""
    if re.search(r'["“”„`$]|%.*%|!.*!', " ".join(words)):
        return ""
    # Each doubles a backslash before the closing quotation mark in its own way, and a folder needs none.
    return " ".join(word if _PLAIN.fullmatch(word) else '"{}"'.format(word.rstrip("\\")) for word in words)
