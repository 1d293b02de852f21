"""`load`, `report` and `examples`."""

import os

from estimation.commands.signatures import naming_keywords
from estimation.errors import InputError, quoted
from estimation.inputs.examples import EXAMPLES, example_path
from estimation.options.values import at_home
from estimation.reporting import folder
from estimation.result import Result


@naming_keywords
def load(path: str | os.PathLike[str]) -> Result:
    """Open a result that was saved in a folder.

    Parameters
    ----------
    path
        The folder, or its result.json.

    Returns
    -------
    Result
        As it was saved, with its draws.

    Examples
    --------
    >>> saved = estimation.fit("example:albacore", out="run")
    >>> estimation.load("run").estimates == saved.estimates
    True
    """
    return folder.load(at_home(path))


@naming_keywords
def report(path: str | os.PathLike[str], *, out: str | os.PathLike[str] | None = None) -> Result:
    """Rebuild a saved result's report, tables and figures without refitting.

    Parameters
    ----------
    path
        A saved folder.
    out
        Another folder, to write a copy in.

    Returns
    -------
    Result
        The saved result.

    Examples
    --------
    >>> _ = estimation.fit("example:albacore", out="run")
    >>> estimation.report("run", out="copy").command
    'fit'
    """
    result = load(path)
    if out is None:
        folder.refresh(result, at_home(path))
    else:
        result.save(out)
    return result


@naming_keywords
def examples(name: str | None = None, *, out: str | os.PathLike[str] | None = None) -> Result:
    """List the shipped data, or write some out as templates.

    Parameters
    ----------
    name
        The one to write, into `out` or the current folder.
    out
        A folder. With no `name`, all are written there.

    Returns
    -------
    Result
        Its `table` lists them.

    Examples
    --------
    >>> estimation.examples().table.index[0]
    'example:albacore'
    """
    names = list(EXAMPLES) if name is None else [name.removeprefix("example:")]
    contents = {at_home(out or ".") / f"{one}.csv": example_path(one).read_bytes() for one in names}
    notes = []
    if name is not None or out is not None:
        try:
            for path, content in contents.items():
                if path.exists() and path.read_bytes() != content:
                    raise InputError(
                        f"{quoted(path)} already exists and differs, so nothing was written. Choose another --out."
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
    return Result(
        command="examples", settings={}, input={"name": "shipped data", "notes": notes}, tables={"examples": table}
    )
