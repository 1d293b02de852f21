"""`recruitment`."""

from typing import Any

from estimation.commands.support.regression import regression
from estimation.fitting.curves.recruitment import fit_recruitment
from estimation.inputs.recruits import read_recruits
from estimation.result import Findings


def recruitment(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.recruitment`."""
    return regression("recruitment", source, options, read_recruits, fit_recruitment)
