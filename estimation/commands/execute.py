"""What happens around every command's own work. Modules are imported late, because the libraries take seconds."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from estimation.errors import OptionError
from estimation.options.assessment import Styles
from estimation.options.commands import COMMANDS, function_of
from estimation.options.values import at_home
from estimation.parallel import prepare_helpers
from estimation.wording import Option

if TYPE_CHECKING:
    from estimation.result import Findings


def execute(command: str, source: Any, options: dict[str, Any]) -> "Findings":
    """Run a command, note the options that had no effect, and save the result if the option `out` says so."""
    module = f"estimation.commands.{function_of(command)}"
    options = dict(options)
    if COMMANDS[command].has_parts:
        prepare_helpers(module)
    if options.get("out") is not None and command != "examples":
        prepare_helpers("estimation.reporting.figures")
        prepare_helpers("estimation.reporting.folder")
    if options.get("template") is not None:
        options["template"] = _template(command, options)
    function = getattr(import_module(module), function_of(command))
    if COMMANDS[command].saves_itself:
        result: Findings = function(source, options)
        return result

    from estimation.commands.support.concealing import concealed
    from estimation.commands.support.saving import saved_in
    from estimation.commands.support.unused_options import with_unused_options

    out = options.pop("out", None)
    template = options.pop("template", None)

    def work() -> "Findings":
        return concealed(with_unused_options(function(source, dict(options)), [source], options))

    return work() if out is None else saved_in(at_home(out), command, work, template)


def _template(command: str, options: dict[str, Any]) -> bytes | None:
    """The content of the user's Word document, which is checked before any work."""
    from estimation.reporting.word.styles import read_template

    if options.get("out") is None and command != "report":
        raise OptionError(f"{Option('template')} is for report.docx, which needs {Option('out')}.")
    return read_template(Styles.take(options).template)
