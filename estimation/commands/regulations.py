"""`regulations`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.regulations import Stream, compare_regulations
from estimation.commands.support.remedy import remedied
from estimation.commands.support.request import request_for
from estimation.commands.support.saved_parameters import inherited_doubt, result_from, sample_of, saved_parameters
from estimation.errors import InputError, OptionError
from estimation.inputs import limits
from estimation.inputs.life_table import read_stages
from estimation.options.reading import Format
from estimation.options.simulation import Regulations
from estimation.result import Findings
from estimation.wording import Option


def _mortality_columns(fit: Findings, values: Mapping[str, Any]) -> dict[str, Any]:
    if fit.settings["model"] == "beverton-holt":
        raise OptionError(
            f"Clark's simulator uses the Ricker form, so fit the mortality with {Option('model', 'ricker')}."
        )
    if max(fit.tables["tests"].get("years", [1])) > 1:
        raise InputError(
            "The mortality fit has counts that are several years apart, and a life table needs yearly rates."
        )
    ages = [name[2:] for name in values if name.startswith("M.")]
    return {f"{name}.{age}": values.get(f"{name}.{age}", 0.0) for age in ages for name in ("M", "beta")}


def regulations(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.regulations`."""
    fitted = options.pop("mortality") if isinstance(options.get("mortality"), Findings) else None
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
    rates = None
    draws = None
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
