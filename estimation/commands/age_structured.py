"""`ypr` and `regulations`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from estimation.advice.per_recruit import per_recruit
from estimation.advice.regulations import Stream, compare_regulations
from estimation.commands.support.remedy import remedied
from estimation.commands.support.request import request_for
from estimation.commands.support.saved_parameters import inherited_doubt, result_from, sample_of, saved_parameters
from estimation.commands.support.saving import saving
from estimation.errors import InputError, listed, quoted
from estimation.inputs import limits
from estimation.inputs.life_table import read_stages
from estimation.options.keywords import RegulationsOptions, YprOptions
from estimation.options.reading import Format
from estimation.options.simulation import PerRecruit, Regulations
from estimation.result import Result


@saving
def ypr(source: Any = None, **options: Unpack[YprOptions]) -> Result:
    """Beverton and Holt's yield per recruit, F_max and F0.1.

    Parameters
    ----------
    source
        A von Bertalanffy `growth` fit, saved or not. Without one, give `w_inf`, `k` and `t0`.
    **options
        The options of ``estimation ypr``, of which `M` and `capture_age` are needed.

    Returns
    -------
    Result
        The estimates `f_max`, `f_01`, `ypr_max` and `ypr_01`, and the curve as a table.

    Examples
    --------
    >>> estimates = estimation.ypr(M=0.2, w_inf=1000, k=0.3, t0=0, capture_age=2).estimates
    >>> estimates["f_01"].estimate < estimates["f_max"].estimate
    True
    """
    request = request_for("ypr", source, options, follow_folders=False)
    chosen = PerRecruit.take(request.options)

    def columns(fit: Result, values: Mapping[str, Any]) -> dict[str, Any]:
        if fit.settings["model"] != "von-bertalanffy":
            raise InputError(
                "Beverton and Holt's yield per recruit needs a von Bertalanffy curve, and this fit is Gompertz's."
            )
        groups = [name.partition(".")[2] for name in values if name.partition(".")[0] == "k"]
        group = groups[0] if chosen.group is None and len(groups) == 1 else chosen.group
        if group not in groups:
            raise InputError(f"Pick one of the growth fit's groups with --group: {listed(map(quoted, groups), 'or')}.")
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
        raise InputError(
            "This growth fit is in length. Give --condition-factor A, for weight = A length^3, or --w-inf."
        )
    if missing := [f"--{name.replace('_', '-')}" for name in ("w_inf", "k", "M") if name not in values]:
        raise InputError(f"ypr needs {listed(missing)}.")
    if chosen.capture_age is None:
        raise InputError("ypr needs --capture-age, the age from which fish are caught. F0.1 and F_max depend on it.")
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


def _mortality_columns(fit: Result, values: Mapping[str, Any]) -> dict[str, Any]:
    if fit.settings["model"] == "beverton-holt":
        raise InputError("Clark's simulator uses the Ricker form, so fit the mortality with --model ricker.")
    if max(fit.tables["tests"].get("years", [1])) > 1:
        raise InputError(
            "The mortality fit has counts that are several years apart, and a life table needs yearly rates."
        )
    ages = [name[2:] for name in values if name.startswith("M.")]
    return {f"{name}.{age}": values.get(f"{name}.{age}", 0.0) for age in ages for name in ("M", "beta")}


@saving
def regulations(source: Any, **options: Unpack[RegulationsOptions]) -> Result:
    """Simulate an age-structured population under every combination of `F` and `size_limit`.

    Parameters
    ----------
    source
        A life table.
    **options
        The options of ``estimation regulations``. `mortality` is a mortality fit, saved or not, whose M and beta
        replace the table's, a draw for each replicate.

    Returns
    -------
    Result
        The table `scenarios` has the mean and the variability of population, catch and yield under each.

    Examples
    --------
    >>> result = estimation.regulations("example:au-sable", F=[0.3, 0.7], size_limit=[229, 305])
    >>> len(result.frame("scenarios"))
    4
    """
    fitted = options.pop("mortality") if isinstance(options.get("mortality"), Result) else None
    request = request_for("regulations", source, options)
    chosen = Regulations.take(request.options)
    weigh_by = chosen.length_weight if chosen.length_weight == Regulations().length_weight else None
    table = request.labelled(remedied(request, lambda one: read_stages(one.source, Format.take(one.reading), weigh_by)))
    a, *power = chosen.length_weight
    notes = [
        f"Population is the fish of age 1 and older at spawning, of which {chosen.female_share:.0%} are female. F is "
        "instantaneous.",
        "Yield is in the unit of the table's weights, or in grams if it has none."
        if "weight" in table.values
        else f"Yield assumes that weight = {a:g} × length^{power[0] if power else 3:g}; the default gives grams from "
        "millimetres.",
        f"Values are means over {chosen.years} years from equilibrium. Intervals show how much one such run can "
        "differ from another.",
    ]
    if not table.values["age"][-1].endswith("+"):
        last = table.values["age"][-1]
        notes.append(f"Every fish dies at the end of age {last}. Write that age as {last}+ if some live longer.")
    rates, draws = None, None
    if fitted or chosen.mortality:
        names = [f"{name}.{age}" for age in range(limits.AGES + 1) for name in ("M", "beta")]
        rates = saved_parameters(fitted or chosen.mortality, names, Format(), ("mortality",), _mortality_columns)
        sample = sample_of(
            rates, {name: column for name, column in rates.values.items() if name in names}, chosen.level
        )
        draws = {name: sample.draws(column)[: chosen.replicates] for name, column in sample.values.items()}
        negative = np.mean([(column < 0) for name, column in draws.items() if name.startswith("beta")] or 0)
        notes += [
            *rates.notes,
            f"Each replicate has its own draw of M and beta. {negative:.0%} of the draws of beta were negative, and "
            "count as 0.",
        ]
        chosen = replace(chosen, mortality="mortality.csv")
    parts = compare_regulations(Stream.of(table, chosen, draws))
    parts["warnings"] += inherited_doubt(rates)
    return result_from(
        "regulations", table, chosen.as_dict(), notes, files={"mortality.csv": rates.to_csv()} if rates else {}, **parts
    )
