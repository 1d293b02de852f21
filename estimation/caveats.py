"""A result's warnings, and the verdict that follows from them."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from estimation.wording import as_flags, options_in

Severity = Literal["note", "caution", "unreliable"]
Caveat = dict[str, Any]  # An item of `warnings` in result.json.


def caveat(code: str, severity: Severity, message: str) -> Caveat:
    """A warning. The options that its message names are its remedies."""
    warning: Caveat = {"code": code, "severity": severity, "message": as_flags(message)}
    remedies = [{"option": option.name, "value": option.value} for option in options_in(message)]
    if remedies:
        warning["remedies"] = remedies
    return warning


def verdict_from(warnings: Sequence[Mapping[str, Any]]) -> str:
    """The worst severity, or `ok` if there are only notes."""
    severities = {warning["severity"] for warning in warnings}
    return next((level for level in ("unreliable", "caution") if level in severities), "ok")
