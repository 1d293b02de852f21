"""`inspect`."""

from typing import Any

import numpy as np

from estimation.caveats import caveat
from estimation.checks.agreement import agreement_of
from estimation.commands.support.problems import data_of
from estimation.commands.support.request import request_for
from estimation.errors import listed
from estimation.reporting.yearly_summary import with_summary
from estimation.result import Findings


def inspect(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.inspect`."""
    data = data_of(request_for("inspect", source, options))
    tables, warnings = agreement_of(data)
    if len(missing := data.years[np.isnan(data.catch)]):
        message = f"The catch of {listed(missing)} is missing. Most fits need one for every year."
        warnings.append(caveat("catch_missing", "caution", message))
    if not data.indices:
        warnings.append(
            caveat("no_index", "caution", "There is no index or effort, so only priors could give a status.")
        )
    series: dict[str, Any] = {"year": data.years, "catch": data.catch} | (
        {} if data.effort is None else {"effort": data.effort}
    )
    for values in data.covariates.values():
        series["covariate"] = values
    described = {"years": [data.years[0], data.years[-1]], "indices": [index.name for index in data.indices]}
    result = Findings(
        command="inspect",
        settings={},
        input=data.describe() | described,
        warnings=[*data.caveats(), *warnings],
        series=series,
        tables=tables,
        _files={"data.csv": data.to_csv()},
    )
    return with_summary(result)
