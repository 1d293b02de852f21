"""A result that holds several models' fits."""

from collections.abc import Sequence
from typing import Any

from estimation.caveats import Caveat
from estimation.parts.curves import FLEXIBLE
from estimation.result import Findings


def member_warnings(results: dict[str, Findings], counted: Sequence[str]) -> list[Caveat]:
    """The cautions on the data, then each model's warnings under its name. Only `counted` models sway the verdict."""
    first = next(iter(results.values()))
    on_data = first.input.get("cautions", {})
    exact = {
        one["message"]: one for result in results.values() for one in result.warnings if one["code"] == "fixed_model"
    }
    return (
        [dict(one) for one in first.warnings if one["message"] in on_data]
        + [
            {
                **one,
                "severity": one["severity"] if name in counted else "note",
                "message": f"{name}: {one['message']}",
                "model": name,
            }
            for name, result in results.items()
            for one in result.warnings
            if one["message"] not in {*on_data, *exact}
        ]
        + [dict(one) for one in exact.values() if list(counted) != [FLEXIBLE]]
    )


def side_by_side(command: str, results: dict[str, Findings], **parts: Any) -> Findings:
    """A result that holds several models' fits, with the settings that rerun them all."""
    first = next(iter(results.values()))
    settings = {**first.settings, "model": list(results)}
    for key in ("fix", "bounds", "start", "priors"):
        if key in settings:
            settings[key] = {name: value for one in results.values() for name, value in one.settings[key].items()}
    settings["free"] = list(dict.fromkeys(name for one in results.values() for name in one.settings["free"]))
    return Findings(command=command, settings=settings, input=first.input, models=results, _files=first._files, **parts)
