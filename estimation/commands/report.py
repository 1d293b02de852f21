"""`report`."""

from typing import Any

from estimation.options.values import at_home
from estimation.reporting import folder
from estimation.result import Findings


def report(path: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.report`."""
    out = options.pop("out", None)
    template = options.pop("template", None)
    result = folder.load(at_home(path))
    if out is None:
        folder.refresh(result, at_home(path), template)
    else:
        folder.save(result, at_home(out), template)
    return result
