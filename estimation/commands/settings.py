"""The estimation settings: the call's over the run file's, and those over the data's own."""

import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

from estimation.commands.support.request import Request
from estimation.data import Record
from estimation.errors import InputError, listed
from estimation.options.base import flag_of
from estimation.options.fitting import ONLY_UNDER, PRESET_DEFAULTS, Inference, has_effect
from estimation.options.values import at_home

Settings = TypeVar("Settings", bound=Inference)

_BY_PARAMETER = ("fix", "bounds", "start", "priors")
_HARMLESS = ("interval", "replicates", "ess", "process_error")  # Without effect under another method.
_AS_GOOD_AS_UNSET = (("catch_cv", 0), ("interval", "profile"))


def inference(request: Request, kind: type[Settings], data: Record, **overrides: Any) -> tuple[Settings, list[str]]:
    """The estimation settings, and notes on options that were set aside."""
    try:
        carried = kind.checked(data.options)
    except InputError as error:
        raise InputError(f"{data.name}: {error}") from None
    from_file, given, notes = kind.checked(request.inherited | overrides), kind.checked(request.given | overrides), []
    preset = PRESET_DEFAULTS.get((carried | from_file | given).get("preset", ""), {})
    method = (carried | from_file | given).get("method", "ls")
    if method == "ls" and data.options.get("bounds_under_ls"):
        carried["bounds"] = data.options["bounds_under_ls"] | carried.get("bounds", {})
    if request.inherited.get("method") == "ls" != method and from_file.get("interval") == "total":
        del from_file["interval"]  # Least squares' default, which a saved run states.
    inherited = overridden(carried, from_file)
    asked = inherited | given
    idle = {one.name: one for one in fields(kind) if not has_effect(one.name, asked.get(one.name), method)}
    changed = [
        name
        for name, value in asked.items()
        if name in idle and value != idle[name].metadata["default"] and (name, value) not in _AS_GOOD_AS_UNSET
    ]
    for name in changed:
        if name in given and name not in _HARMLESS:
            raise InputError(f"{flag_of(idle[name])} needs --method {ONLY_UNDER[name][0]}.")
    unused = [name for name in idle if name in changed or name in given]
    for other in dict.fromkeys(ONLY_UNDER[name][0] for name in unused):
        names = listed(name for name in unused if ONLY_UNDER[name][0] == other)
        notes.append(f"The settings for {names} apply only under --method {other}, and were not used.")
    if "preset" not in idle:
        inherited = preset | inherited
    values = {name: value for name, value in overridden(inherited, given).items() if name not in idle}
    settings = replace(kind(**values), method=method)
    for name, text in settings.priors.items():
        if re.match(r"(?i)\s*life_?table\s*\(", text):
            folder = Path() if name in given.get("priors", ()) else request.folder
            resolved, note = _life_table_prior(name, text, folder)
            settings = replace(settings, priors=settings.priors | {name: resolved})
            notes.append(note)
    return settings, notes


def overridden(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """Options by parameter are merged. Fixing one drops what was said of it before; estimating one unfixes it."""

    def without(values: Any, names: set[str]) -> list[str]:
        return [name for name in values if not names & {name, name.partition(".")[0]}]

    fixed = set(new.get("fix", ()))
    estimated = {*new.get("free", ()), *new.get("priors", ())}
    merged = old | new
    for key in _BY_PARAMETER:
        if key in old:
            dropped = fixed | set(new.get(key, ())) | (estimated if key == "fix" else set())
            dropped |= set(new.get("bounds", ())) if key == "start" else set()
            merged[key] = {name: old[key][name] for name in without(old[key], dropped)} | new.get(key, {})
    if "free" in old:
        merged["free"] = tuple(dict.fromkeys([*without(old["free"], fixed), *new.get("free", ())]))
    return merged


def _life_table_prior(name: str, text: str, folder: Path) -> tuple[str, str]:
    """`lifetable(FILE[, log_sd])` as a lognormal, so that a saved run needs no second file."""
    from estimation.inputs.life_table import read_schedule
    from estimation.models.life_table import euler_lotka

    match = re.fullmatch(r"\s*\w+\s*\((.+?)(?:,\s*(\d*\.?\d+))?\s*\)\s*", text)
    if name != "r" or not match:
        raise InputError(
            "--prior: a life table gives a prior on r, as 'r=lifetable(FILE)' or 'r=lifetable(FILE, log_sd)'."
        )
    path = folder / at_home(match[1].strip(" '\""))
    r = euler_lotka(*read_schedule(path))
    if r <= 0:
        raise InputError(f"{path.name}: this life table gives r = {r:.3g}, a stock that cannot replace itself.")
    return (
        f"lognormal({r:.6g}, {match[2] or 0.5})",
        f"The prior on r is centred on the Euler-Lotka rate of {path.name}, {r:.3g}.",
    )
