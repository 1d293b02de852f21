"""`catch-curve`."""

from typing import Any

from estimation.commands.support.regression import closed_form
from estimation.fitting.curves.catch_curve import fit_catch_curves
from estimation.inputs.catch_at_age import read_catch_at_age
from estimation.result import Findings


def catch_curve(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.catch_curve`."""
    return closed_form("catch-curve", source, options, read_catch_at_age, fit_catch_curves)
