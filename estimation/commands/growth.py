"""`growth`."""

from typing import Any

from estimation.commands.support.regression import regression
from estimation.fitting.curves.growth import fit_growth
from estimation.inputs.sizes import read_sizes
from estimation.result import Findings


def growth(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.growth`."""
    return regression("growth", source, options, read_sizes, fit_growth)
