"""`regulations`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.regulations import compare_regulations
from estimation.advice.stream import RECRUITS, Stream
from estimation.caveats import caveat
from estimation.commands.support.life_history import life_history_of
from estimation.commands.support.remedy import remedied
from estimation.commands.support.request import request_for
from estimation.commands.support.saved_parameters import inherited_doubt, result_from, sample_of, saved_parameters
from estimation.data import Rows
from estimation.errors import InputError, OptionError, listed
from estimation.fitting.life_history.record import Draws
from estimation.inputs import limits
from estimation.inputs.life_table import read_stages
from estimation.options.reading import Format
from estimation.options.simulation import Regulations
from estimation.options.size_limits import Release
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
    release = Release.take(request.options)
    if len(chosen.length_weight) != 2:
        raise OptionError(f"{Option('length_weight')} takes two numbers, A,B.")
    if request.source is None and chosen.life_history is None:
        raise InputError(f"regulations needs a life table, or {Option('life_history')}.")
    weigh_by = chosen.length_weight if chosen.length_weight == Regulations().length_weight else None
    table = None
    if request.source is not None:
        table = request.labelled(
            remedied(request, lambda one: read_stages(one.source, Format.take(one.reading), weigh_by))
        )
    notes = [*_of_the_run(chosen, release), *(_of_the_table(table, chosen) if table else ())]
    if table is None or table.values["age"][0] != "egg":
        if fitted or chosen.mortality:
            raise OptionError(f"{Option('mortality')} needs a life table that has a row of eggs.")
        chosen = replace(chosen, noise=chosen.noise if "noise" in request.options else "age1")
        return _with_no_eggs(table, chosen, release, notes)
    if chosen.life_history is not None:
        raise OptionError(f"Give a life table with a row of eggs or {Option('life_history')}, and not both.")
    notes.insert(0, f"{chosen.female_share:.0%} of the fish are female.")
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
    parts = compare_regulations(replace(Stream.of(table, chosen, draws), release=release))
    parts["warnings"] += inherited_doubt(rates)
    return result_from(
        "regulations",
        table,
        chosen.as_dict() | release.as_dict(),
        notes,
        files={"mortality.csv": rates.to_csv()} if rates else {},
        **parts,
    )


def _of_the_run(chosen: Regulations, release: Release) -> Iterator[str]:
    yield "Population is the fish of age 1 and older at spawning. F is instantaneous."
    yield (
        f"Values are means over {chosen.years} years from equilibrium. Intervals show how much one such run can "
        "differ from another."
    )
    yield from release.in_words
    if release.release_mortality and release.capture_length is None:
        yield f"Fish of every size are taken to be caught. {Option('capture_length')} spares the smallest."


def _weighed_by(chosen: Regulations) -> str:
    a, b = chosen.length_weight
    return f"Yield assumes that weight = {a:g} × length^{b:g}; the default gives grams from millimetres."


def _of_the_table(table: Rows, chosen: Regulations) -> Iterator[str]:
    has_weights = "weight" in table.values
    yield (
        "Yield is in the unit of the table's weights, or in grams if it has none."
        if has_weights
        else _weighed_by(chosen)
    )
    if not (last := table.values["age"][-1]).endswith("+"):
        yield f"Every fish dies at the end of age {last}. Write that age as {last}+ if some live longer."


def _with_no_eggs(table: Rows | None, chosen: Regulations, release: Release, notes: list[str]) -> Findings:
    """From growth, M and maturity, as a table or as a life history."""
    life, of_fits = life_history_of(chosen.life_history or {}, known={"M"} if table else ())
    given = life.as_settings()
    if table and (others := [name for name in given if name != "steepness"]):
        raise OptionError(
            f"Beside a life table, {Option('life_history')} may give only the steepness, and not {listed(others)}."
        )
    if not table and not ({"l_inf", "k"} <= given.keys() and given.keys() & {"l50", "a50", "maturity"}):
        raise OptionError(f"regulations needs l_inf, k, and maturity by l50, a50 or age, in {Option('life_history')}.")
    draws = life.drawn(chosen.replicates - 1, {"M": 1.0} if table else {})
    whole = draws.whole_fish()[1]
    stream = (
        Stream.of_fish(table, chosen, whole.values["steepness"]) if table else Stream.of_life_history(draws, chosen)
    )
    chosen = replace(chosen, life_history=given or None)
    parts = compare_regulations(replace(stream, release=release))
    if not table:
        parts["tables"]["life_history"] = whole.without("capture_age", "capture_length").table()
        notes += [*of_fits, *([] if given.keys() & {"a", "w_inf"} else [_weighed_by(chosen)])]
    parts["warnings"].append(caveat("recruitment_assumed", "note", _of_recruitment(whole)))
    return result_from("regulations", table, chosen.as_dict() | release.as_dict(), notes, **parts)


def _of_recruitment(draws: Draws) -> str:
    steepness = "the steepness that its pups allow"
    if "steepness" in draws.values:
        lower, middle, upper = np.quantile(draws.values["steepness"], [0.025, 0.5, 0.975])
        steepness = f"a steepness of {middle:.2f}" + (f" ({lower:.2f} to {upper:.2f})" if lower < upper else "")
        steepness += (
            "" if draws.sources["steepness"] == "given" else ", which is assumed and is no estimate for this stock"
        )
    return (
        f"There is no row of eggs, so recruits follow Beverton and Holt's curve of the spawners, with {steepness}. "
        f"Numbers are for {RECRUITS:,.0f} recruits a year when unfished, and eggs are on the same scale. Each "
        "replicate has its own draw of whatever is uncertain."
    )
