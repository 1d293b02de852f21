"""`ypr`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.advice.per_recruit import Fishery, per_recruit
from estimation.advice.sample import Sample
from estimation.commands.support.life_history import draws_of_group, life_history_of, notes_on, total_mortality_of
from estimation.commands.support.request import request_for
from estimation.commands.support.saved_parameters import MOST_DRAWS, result_from, sample_of, saved_fit, saved_parameters
from estimation.data import Rows
from estimation.errors import InputError, OptionError, figure, listed
from estimation.fitting.life_history.record import Draws, LifeHistory
from estimation.options.reading import Format
from estimation.options.simulation import PerRecruit
from estimation.options.size_limits import Release
from estimation.result import Findings
from estimation.wording import Option

_GROWTH = ("w_inf", "l_inf", "k", "t0")


def ypr(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.ypr`."""
    request = request_for("ypr", source, options, follow_folders=False)
    chosen = PerRecruit.take(request.options)
    release = Release.take(request.options)
    rows = None
    if request.source is not None:
        picks = Format.take(request.reading)
        found = saved_parameters(
            request.source, _GROWTH, picks, ("growth",), lambda fit, values: draws_of_group(fit, chosen.group, values)
        )
        rows = request.labelled(found)
    of_growth = {name: rows.values[name] for name in _GROWTH if name in rows.values} if rows else {}
    notes: list[str] = []
    if chosen.life_history is not None:
        life, notes = life_history_of(chosen.life_history, chosen.group, known={*of_growth, *_stated(chosen)})
        chosen = replace(chosen, life_history=life.as_settings())
    if curve := saved_fit(chosen.Z):
        chosen = replace(chosen, Z=total_mortality_of(curve, chosen.group))
        notes += notes_on(curve, "Z is from")
    _refuse_gaps(chosen, release, {*of_growth, *_stated(chosen), *(chosen.life_history or ())})
    draws, has_point = _draws(rows, of_growth, chosen)
    fishery = _fishery(draws, chosen, release)
    if not has_point:
        fishery = replace(fishery, values={name: values[1:] for name, values in fishery.values.items()})
    parts = per_recruit(Sample(fishery.values, has_point, chosen.level), fishery)
    if chosen.life_history:
        parts["tables"]["life_history"] = draws.table()
    notes += [*_assumptions(parts["diagnostics"], draws, chosen), *release.in_words]
    return result_from("ypr", rows, chosen.as_dict() | release.as_dict(), notes, **parts)


def _stated(chosen: PerRecruit) -> dict[str, Any]:
    """The traits that the options give, which hold over any others."""
    traits = {name: getattr(chosen, name) for name in (*_GROWTH, "M")} | {"a50": chosen.maturity_age}
    return {name: value for name, value in traits.items() if value is not None}


def _refuse_gaps(chosen: PerRecruit, release: Release, known: set[str]) -> None:
    if not chosen.life_history:
        if "l_inf" in known and "w_inf" not in known and not chosen.condition_factor:
            raise OptionError(
                f"This growth is in length. Give {Option('condition_factor', 'A')}, for weight = A length^3, or "
                f"{Option('w_inf')}."
            )
        known = known | ({"w_inf"} if "l_inf" in known else set())
        if missing := [Option(name) for name in ("w_inf", "k", "M") if name not in known]:
            raise InputError(f"ypr needs {listed(missing)}, or {Option('life_history')}.")
    if "k" not in known:
        raise InputError(f"ypr needs growth: a saved fit, {Option('k')}, or k in the life history.")
    lengths = {"size_limit": chosen.size_limit, **release.as_dict()}
    if "l_inf" not in known and (
        named := [name for name, value in lengths.items() if value and name != "release_mortality"]
    ):
        raise OptionError(f"{Option(named[0])} needs growth in length. Give {Option('l_inf')}.")
    for one, other in (("F", "Z"), ("capture_age", "capture_length")):
        if {one, other} <= {*chosen.as_dict(), *release.as_dict()}:
            raise OptionError(f"Give {Option(one)} or {Option(other)}, and not both.")


def _draws(rows: Rows | None, of_growth: Mapping[str, Any], chosen: PerRecruit) -> tuple[Draws, bool]:
    """The fit's draws with the life history's beside them, and whether the first row is a point estimate."""
    stated = _stated(chosen)
    replaced = {"l50", "maturity"} if "a50" in stated else set()
    replaced |= {"a"} if "w_inf" in stated or "w_inf" in of_growth else set()
    life = {name: value for name, value in (chosen.life_history or {}).items() if name not in replaced}
    record = LifeHistory(tuple((life | stated).items()))
    is_uncertain = any(isinstance(value, str) for _, value in (*record.given, ("Z", chosen.Z))) or "M" not in record
    fit = sample_of(rows, of_growth or {"k": 0.0}, chosen.level)
    has_point = fit.has_point or not fit.uncertain
    count = fit.size - has_point if fit.uncertain else MOST_DRAWS if is_uncertain else 0
    from_fit = {name: values for name, values in fit.values.items() if name in of_growth and name not in stated}
    if not has_point:  # A life history's first row is its medians.
        from_fit = {name: np.r_[np.median(values), values] for name, values in from_fit.items()}
    return record.drawn(count, from_fit, "the growth fit"), has_point


def _fishery(draws: Draws, chosen: PerRecruit, release: Release) -> Fishery:
    own = draws.values
    fish = draws.fish()
    values: dict[str, Any] = {name: own[name] for name in ("l_inf", "k", "t0", "M", "b") if name in own}
    if chosen.condition_factor and "l_inf" in own and chosen.w_inf is None:
        values |= {"w_inf": chosen.condition_factor * own["l_inf"] ** 3, "b": np.full(draws.count, 3.0)}
    else:
        values["w_inf"] = own["a"] * own["l_inf"] ** own["b"] if "a" in own else own.get("w_inf", np.ones(draws.count))
    if fish.mature_length is not None or fish.mature_age is not None:
        values["mature_age"] = np.minimum(fish.age_of_maturity, 30 / own["M"])
    if chosen.Z is not None:
        values["Z"] = draws.beside("Z", chosen.Z)
    fishery = Fishery(values, draws.maturity, chosen, release)
    return replace(fishery, values=values | {"capture_age": _capture_age(fishery, own) * np.ones(draws.count)})


def _capture_age(fishery: Fishery, own: Mapping[str, Any]) -> Any:
    chosen = fishery.options
    release = fishery.release
    least_kept = release.edges(chosen.size_limit or 0.0)[0]
    if chosen.capture_age is not None:
        if chosen.capture_age < chosen.recruit_age:
            raise OptionError(
                f"{Option('capture_age')} ({chosen.capture_age:g}) cannot be below {Option('recruit_age')} "
                f"({chosen.recruit_age:g})."
            )
        return chosen.capture_age
    if release.capture_length is not None or "capture_length" in own:
        return fishery.age_at(own["capture_length"] if release.capture_length is None else release.capture_length)
    if "capture_age" in own:
        return np.maximum(own["capture_age"], chosen.recruit_age)
    if least_kept and not release.release_mortality:
        return fishery.age_at(least_kept)
    raise OptionError(
        f"ypr needs {Option('capture_age')} or {Option('capture_length')}, from which fish are caught. F0.1 and F_max "
        "depend on it."
    )


def _assumptions(at: Mapping[str, Any], draws: Draws, chosen: PerRecruit) -> Iterator[str]:
    basis = " (Z - M)" if chosen.Z else " (F0.1)" if chosen.F is None else ""
    yield (
        f"ypr is at F = {at['f']:.4g}{basis}, with first capture at age {at['capture_age']:.3g}, per recruit of age "
        f"{chosen.recruit_age:g}."
    )
    yield "F is instantaneous, selection is knife-edged, and there is no greatest age."
    m = draws.values["M"]
    if not np.ptp(m):
        yield f"M is taken as exact. To carry its uncertainty, give a prior, as in {Option('M', 'lognormal(0.2,0.3)')}."
    elif draws.sources["M"] != "given":
        yield f"M is about {figure(m[0])}, from {draws.sources['M']}."
    if isinstance(chosen.Z, float):
        yield f"Z is taken as exact. To carry its uncertainty, give {Option('Z')} a saved catch curve or a prior."
    if "l50" in draws.values or "a50" in draws.values:
        yield "Spawning potential is of the mature biomass, and every fish matures at the age at which half do."
    if not (chosen.condition_factor or draws.values.keys() & {"a", "w_inf"}):
        yield "No weight is given, so yield is a share of the asymptotic weight."
    yield "Yield per recruit says nothing of the effect of fishing on recruitment."
    if draws.sources["t0"] == "assumed":
        yield "t0 was not given, and is 0."
