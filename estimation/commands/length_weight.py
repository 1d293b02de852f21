"""`length-weight`."""

from typing import Any

from estimation.commands.support.regression import closed_form
from estimation.fitting.curves.length_weight import fit_length_weight
from estimation.inputs.weights import read_weights
from estimation.result import Findings


def length_weight(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.length_weight`."""
    return closed_form("length-weight", source, options, read_weights, fit_length_weight)
