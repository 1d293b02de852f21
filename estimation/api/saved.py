"""Saved results, and the shipped data."""

import os

from estimation.api.calling import call
from estimation.api.result import Result
from estimation.options.values import at_home
from estimation.progress import Progress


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
    from estimation.reporting import folder

    return Result._of(folder.load(at_home(path)))


def report(
    path: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    template: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Result:
    """Rebuild a saved result's report, tables and figures without refitting.

    Parameters
    ----------
    path
        A saved folder.
    out
        Another folder, to write a copy in.
    template
        A Word document whose styles and page report.docx takes.
    progress
        As for every command.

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
    return call("report", path, {"out": out, "template": template, "progress": progress})


def examples(
    name: str | None = None, *, out: str | os.PathLike[str] | None = None, progress: Progress | None = None
) -> Result:
    """List the shipped data, or write some out as templates.

    Parameters
    ----------
    name
        The one to write, into `out` or the current folder.
    out
        A folder. With no `name`, all are written there.
    progress
        As for every command.

    Returns
    -------
    Result
        Its `table` lists them.

    Examples
    --------
    >>> estimation.examples().table.index[0]
    'example:albacore'
    """
    return call("examples", name, {"out": out, "progress": progress})
