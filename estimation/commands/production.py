"""`read` and `fit`."""

from dataclasses import replace
from typing import Any, Unpack

from estimation.commands.problems import data_of, problem_of
from estimation.commands.request import request_for
from estimation.commands.saving import saving
from estimation.commands.signatures import spelt_out
from estimation.data import CatchEffort
from estimation.fitting.production.fit import fit_problem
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
        A table (text or workbook), a DataFrame, a list or a folder of tables about one stock, an agency's export, an
        ASPIC file, a run.toml or ``"example:NAME"``.
    **options
        The reading options of ``fit``, such as ``catch="Tonnes"`` or ``years=(1980, 2010)``.
    """
    refuse_unknown(options, (Picks,), "read")
    request = request_for("fit", source, options)
    data = data_of(replace(request, command="read"))
    return replace(
        data, options={**data.options, **{k: v for k, v in request.inherited.items() if k in Production.names()}}
    )


@saving
def fit(source: Any, **options: Unpack[FitOptions]) -> Result:
    """Fit one production model, by least squares or by MCMC.

    Parameters
    ----------
    source
        Whatever `read` takes or gives.
    **options
        The options of ``estimation fit``, as ``model="fox", method="mcmc", priors={"r": "lognormal(0.3, 0.5)"}``.
        `fix`, `bounds`, `start` and `priors` are dicts, `free` is a list, and `out` is a folder to save in.
    """
    request = request_for("fit", source, options)
    return fit_problem(problem_of(request, data_of(request))).result
