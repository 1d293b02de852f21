"""`mortality`."""

from typing import Any

from estimation.commands.support.regression import regression
from estimation.fitting.curves.mortality import fit_mortality
from estimation.inputs.ages import read_ages
from estimation.result import Findings


def mortality(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.mortality`."""
    return regression("mortality", source, options, read_ages, fit_mortality)
