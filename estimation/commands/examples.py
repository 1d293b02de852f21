"""`examples`."""

from typing import Any

from estimation.errors import InputError, OptionError, quoted
from estimation.inputs.examples import EXAMPLES, example_path
from estimation.options.values import at_home
from estimation.result import Findings
from estimation.wording import Option


def examples(name: str | None, options: dict[str, Any]) -> Findings:
    """See `estimation.examples`."""
    out = options.pop("out", None)
    names = list(EXAMPLES) if name is None else [name.removeprefix("example:")]
    contents = {at_home(out or ".") / f"{one}.csv": example_path(one).read_bytes() for one in names}
    notes = []
    if name is not None or out is not None:
        try:
            for path, content in contents.items():
                if path.exists() and path.read_bytes() != content:
                    raise OptionError(
                        f"{quoted(path)} already exists and differs, so nothing was written. Choose another "
                        f"{Option('out')}."
                    )
            for path, content in contents.items():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                notes.append(f"Wrote {path}.")
        except OSError as error:
            raise InputError(f"{quoted(error.filename)} cannot be written: {error.strerror}.") from None
    table = {
        "source": [f"example:{one}" for one in names],
        "command": [EXAMPLES[one][0] for one in names],
        "content": [EXAMPLES[one][1] for one in names],
    }
    return Findings(
        command="examples", settings={}, input={"name": "shipped data", "notes": notes}, tables={"examples": table}
    )
