"""`read` and `fit`."""

from dataclasses import replace
from typing import Any, Unpack

from estimation.commands.signatures import spelt_out
from estimation.commands.support.problems import data_of, problem_of
from estimation.commands.support.request import request_for
from estimation.commands.support.saving import saving
from estimation.data import CatchEffort
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.withholding import withheld
from estimation.options.base import refuse_unknown
from estimation.options.fitting import Production
from estimation.options.keywords import FitOptions, ReadOptions
from estimation.options.reading import Picks
from estimation.result import Result


@spelt_out
def read(source: Any, **options: Unpack[ReadOptions]) -> CatchEffort:
    """Read and validate one stock's data.

    Parameters
    ----------
    source
        A table (text or workbook), a DataFrame, a dict of arrays, a list or a folder of tables about one stock, an
        agency's export, an ASPIC file, a run.toml or ``"example:NAME"``.
    **options
        The reading options of ``fit``, such as ``catch="Tonnes"`` or ``years=(1980, 2010)``.

    Returns
    -------
    data
        To pass to `fit`, `compare` or `assess`. It has `years`, `catch`, `effort`, `notes` and `indices`, each of which
        has `name`, `values` and `se`.

    Examples
    --------
    >>> data = estimation.read("example:albacore", years=(1970, 1989))
    >>> len(data.years), [index.name for index in data.indices]
    (20, ['cpue'])
    """
    refuse_unknown(options, (Picks,), "read")
    request = request_for("fit", source, options)
    data = data_of(replace(request, command="read"))
    return replace(
        data, options={**data.options, **{k: v for k, v in request.inherited.items() if k in Production.names()}}
    )


@saving
def fit(source: Any, **options: Unpack[FitOptions]) -> Result:
    """Fit one production model: the flexible one by MCMC, or by least squares any other that is named.

    Parameters
    ----------
    source
        Whatever `read` takes or gives.
    **options
        The options of ``estimation fit``, such as ``model="fox", method="mcmc", priors={"r": "lognormal(0.3, 0.5)"}``.

    Returns
    -------
    Result
        The estimates with their intervals, the yearly series, the draws and the verdict.

    Examples
    --------
    >>> result = estimation.fit("example:albacore")
    >>> result.settings["model"], result.verdict
    ('flexible', 'ok')
    >>> round(estimation.fit("example:albacore", model="schaefer").estimates["msy"].estimate, 1)
    19.5
    """
    request = request_for("fit", source, options)
    return withheld(fit_problem(problem_of(request, data_of(request))).result)
