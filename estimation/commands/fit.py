"""`fit`."""

from typing import Any

from estimation.commands.support.problems import data_of, problem_of
from estimation.commands.support.request import request_for
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.withholding import withheld
from estimation.reporting.yearly_summary import with_summary
from estimation.result import Findings


def fit(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.fit`."""
    request = request_for("fit", source, options)
    return with_summary(withheld(fit_problem(problem_of(request, data_of(request))).result))
