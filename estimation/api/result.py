"""The result that users get. Its methods import what they need on first use, because the libraries take seconds."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Self

from estimation.options.values import at_home
from estimation.result import Findings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result(Findings):
    """What a command found, and how far to trust it.

    The attributes are the keys of result.json, which the manual's page of results describes. `draws` holds arrays of
    shape (chain, draw) or (chain, draw, year), from the posterior, the bootstrap or the Wald approximation.

    Examples
    --------
    >>> result = estimation.fit("example:albacore")
    >>> result.command, result.settings["model"]
    ('fit', 'flexible')
    """

    models: Mapping[str, "Result"]

    @classmethod
    def _of(cls, findings: Findings) -> Self:
        parts = {one.name: getattr(findings, one.name) for one in fields(findings) if one.init}
        parts["models"] = {name: cls._of(member) for name, member in findings.models.items()}
        result = cls(**parts)
        object.__setattr__(result, "_as_saved", findings._as_saved)
        return result

    def interval(self, name: str, level: float | None = None) -> tuple[float | None, float | None]:
        """A quantity's lower and upper limit at any level, by the result's own method.

        A posterior's come from its draws. Otherwise the saved data are fitted again, which needs no file.

        Returns
        -------
        tuple
            The two limits. None is no limit.

        Examples
        --------
        >>> result = estimation.fit("example:albacore")
        >>> result.interval("msy", level=0.8)[0] > result.estimates["msy"].lower
        True
        """
        from estimation.api.intervals import interval

        return interval(self, name, level)

    def covariance(self, names: Sequence[str] | None = None, *, log: bool = False) -> "pd.DataFrame":
        """The covariance of the draws of some quantities, or of their logarithms. By default, of all that vary.

        Returns
        -------
        pandas.DataFrame
            With a row and a column for each name.

        Examples
        --------
        >>> result = estimation.fit("example:albacore")
        >>> bool(result.covariance(["r", "K"], log=True).loc["r", "K"] < 0)
        True
        """
        from estimation.api.intervals import covariance

        return covariance(self, names, log)

    @property
    def figures(self) -> list[str]:
        """The names that `figure` takes.

        Returns
        -------
        list
            In the report's order.

        Examples
        --------
        >>> result = estimation.fit("example:albacore")
        >>> "status" in result.figures
        True
        """
        from estimation.reporting.contents import charts_of

        return list(charts_of(self))

    def figure(self, name: str, ax: "Axes | Sequence[Axes] | None" = None) -> "Figure":
        """One of the report's figures.

        With `ax` it is drawn there, in the fonts and the style that are in force. Give an axes for each panel, or one
        subplot, whose place the panels then share.

        Returns
        -------
        matplotlib.figure.Figure
            To change, show or save.

        Examples
        --------
        >>> result = estimation.fit("example:albacore")
        >>> result.figure("status").savefig("status.pdf")
        """
        from estimation.reporting.figures import figure_named

        return figure_named(self, name, ax)

    def save(self, folder: str | os.PathLike[str], *, template: str | os.PathLike[str] | None = None) -> Path:
        """Write the result, its data, tables, figures and report to a folder, which `load` opens again.

        `template` is a Word document whose styles and page report.docx takes.

        Returns
        -------
        pathlib.Path
            The folder.

        Examples
        --------
        >>> result = estimation.fit("example:albacore")
        >>> (result.save("run") / "report.html").exists()
        True
        """
        from estimation.reporting.folder import save
        from estimation.reporting.word.styles import read_template

        return save(self, at_home(folder), read_template(template))

    def __repr__(self) -> str:
        from estimation.reporting.terminal import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from estimation.reporting.page import notebook_view

        return notebook_view(self)
