"""`ypr`."""

from collections.abc import Mapping
from typing import Any

from estimation.advice.per_recruit import per_recruit
from estimation.commands.support.request import request_for
from estimation.commands.support.saved_parameters import result_from, sample_of, saved_parameters
from estimation.errors import InputError, OptionError, listed, quoted
from estimation.options.reading import Format
from estimation.options.simulation import PerRecruit
from estimation.result import Findings
from estimation.wording import Option


def ypr(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.ypr`."""
    request = request_for("ypr", source, options, follow_folders=False)
    chosen = PerRecruit.take(request.options)

    def columns(fit: Findings, values: Mapping[str, Any]) -> dict[str, Any]:
        if fit.settings["model"] != "von-bertalanffy":
            raise InputError(
                "Beverton and Holt's yield per recruit needs a von Bertalanffy curve, and this fit is Gompertz's."
            )
        groups = [name.partition(".")[2] for name in values if name.partition(".")[0] == "k"]
        group = groups[0] if chosen.group is None and len(groups) == 1 else chosen.group
        if group not in groups:
            raise OptionError(
                f"Pick one of the growth fit's groups with {Option('group')}: {listed(map(quoted, groups), 'or')}."
            )
        return {
            name.partition(".")[0]: column
            for name, column in values.items()
            if name.partition(".")[2] == group and not name.startswith("sigma")
        }

    rows = None
    if request.source is not None:
        rows = request.labelled(
            saved_parameters(
                request.source, ("w_inf", "l_inf", "k", "t0"), Format.take(request.reading), ("growth",), columns
            )
        )
    values: dict[str, Any] = {"t0": 0.0, **(rows.values if rows else {})}
    if "l_inf" in values and chosen.condition_factor:
        values["w_inf"] = chosen.condition_factor * values["l_inf"] ** 3
    values |= {name: getattr(chosen, name) for name in ("w_inf", "k", "t0", "M") if getattr(chosen, name) is not None}
    if "l_inf" in values and "w_inf" not in values:
        raise OptionError(
            f"This growth fit is in length. Give {Option('condition_factor', 'A')}, for weight = A length^3, or "
            f"{Option('w_inf')}."
        )
    if missing := [Option(name) for name in ("w_inf", "k", "M") if name not in values]:
        raise InputError(f"ypr needs {listed(missing)}.")
    if chosen.capture_age is None:
        raise OptionError(
            f"ypr needs {Option('capture_age')}, the age from which fish are caught. F0.1 and F_max depend on it."
        )
    parts = per_recruit(
        sample_of(rows, {name: values[name] for name in ("w_inf", "k", "t0")}, chosen.level),
        values["M"],
        chosen.capture_age,
        chosen,
    )
    at = parts["diagnostics"]
    notes = [
        f"ypr is at F = {at['f']:.4g}{' (F0.1)' if chosen.F is None else ''}, with first capture at age "
        f"{at['capture_age']:g}, per recruit of age {chosen.recruit_age:g}.",
        "F is instantaneous, selection is knife-edged, and there is no greatest age. M is taken as exact.",
        "Yield per recruit says nothing of the effect of fishing on recruitment.",
    ]
    if rows is None and chosen.t0 is None:
        notes.append("t0 was not given, and is 0.")
    return result_from("ypr", rows, chosen.as_dict(), notes, **parts)
