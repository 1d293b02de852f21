"""Notes on options that were given and had no effect."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from estimation.commands.support.request import each_source
from estimation.errors import listed
from estimation.options.base import flag_of
from estimation.options.commands import COMMANDS
from estimation.options.conditions import Applies
from estimation.result import Result, caveat

_BY_PARAMETER = {"priors": "--prior", "bounds": "--bounds", "start": "--start"}
_AT_EQUILIBRIUM = ("b1_k", "sigma", "sigma_process")  # Values that `tradeoff` has no use for.
_SET_BY_PRESET = (
    "extra_sd",
    "missing_se",
    "pool_sigma",
    "seasons",
    "interim_f",
)  # A value of these need not be the user's.
_WORKBOOKS = (".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class _Run:
    """What a command was given, and what it made of it."""

    result: Result
    sources: Sequence[Any]
    given: Mapping[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.result.settings.get(name)

    @property
    def columns(self) -> list[str]:
        """The columns of the data as read, and the series of a long table."""
        lines = self.result._files.get("data.csv", "").splitlines() or [""]
        long = lines[0].startswith("series,time")
        if long and any(not line.endswith(",") for line in lines[1:]):
            return ["se:", *(line.partition(",")[0].strip('"') for line in lines)]
        return [
            name.strip('"') for name in ([line.partition(",")[0] for line in lines] if long else lines[0].split(","))
        ]

    def has(self, prefix: str) -> bool:
        """Whether the data have such a column. A batch's stocks may."""
        return self.result.command == "batch" or any(name.startswith(prefix) for name in self.columns)

    @property
    def paths(self) -> list[Path]:
        """The sources that are tables or folders of them."""
        paths = [Path(source) for source in self.sources if isinstance(source, str | os.PathLike)]
        reads_fits = self.result.command in ("simulate", "tradeoff", "mixed", "ypr")
        return [path for path in paths if not (reads_fits and (os.path.isdir(path) or path.name == "result.json"))]  # noqa: PTH112

    @property
    def has_draws(self) -> bool:
        """Whether the parameters that were carried in have draws."""
        return any("draw," in self.result._files.get(name, "") for name in ("data.csv", "mortality.csv"))

    @property
    def has_noise(self) -> bool:
        """Whether year-class strength varies."""
        return bool(self["noise"] != "none" and self["noise_sd"])

    def parameter(self, name: str) -> float:
        """A simulated stock's parameter."""
        return float(self.result.diagnostics["parameters"].get(name, 0))


def _fits_an_index(run: _Run) -> bool:
    fits = [one.tables.get("fit", {}) for one in (run.result, *run.result.models.values())]
    return run["condition"] != "effort" or not any(fits) or not all(all(fit.get("is_catch", ())) for fit in fits)


def _has_draws(run: _Run) -> bool:
    return run.has_draws or (run.result.command == "regulations" and run.has_noise)


_HOLDS: dict[Applies, Callable[[_Run], Any]] = {
    Applies.CONTINUOUS: lambda run: run["dynamics"] == "continuous",
    Applies.SUB_ANNUAL: lambda run: (
        run["fishing"] == "random-walk" and run["dynamics"] == "continuous" and run["steps"]
    ),
    Applies.STOCK_TABLE: lambda run: run.given.get("stocks"),
    Applies.BY_CATCH: _fits_an_index,
    Applies.EFFORT_FITTED: lambda run: (
        run["condition"] == "effort"
        or run["preset"] == "spict"
        or run.result.command == "batch"
        or any("CPUE is catch / effort" in note for note in run.result.input["notes"])
    ),
    Applies.COVARIATE: lambda run: run.has("covariate:"),
    Applies.INDICES_FITTED: lambda run: not run["prior_only"],
    Applies.SEVERAL_INDICES: lambda run: run.result.command == "batch" or len(run.result.input["indices"]) > 1,
    Applies.ERRORS: lambda run: run.has("se:"),
    Applies.FREE_B1_K: lambda run: "b1_k" in run["free"] or run["method"] != "ls",
    Applies.SEVERAL_MODELS: lambda run: run.result.models,
    Applies.PEELS: lambda run: run["peels"],
    Applies.INTERIM: lambda run: (
        run["interim_years"] or run.result.command == "batch" or "later_years" in run.result.input
    ),
    Applies.FILE: lambda run: run.paths or any(hasattr(source, "keys") for source in run.sources),
    Applies.TEXT_FILE: lambda run: any(path.suffix.lower() not in _WORKBOOKS for path in run.paths),
    Applies.ENVIRONMENT: lambda run: run["environment_sd"],
    Applies.POLICIES: lambda run: "policies" in run.result.tables,
    Applies.OBSERVATION_NOISE: lambda run: run.parameter("sigma") or run["noise_on"] == "catch",
    Applies.RANDOM_STOCK: lambda run: (
        "policies" in run.result.tables or run.parameter("sigma") or run.parameter("sigma_process")
    ),
    Applies.OWN_YEARS: lambda run: not (run.given.get("series") and "first_year" in run.given),
    Applies.DRAWS: _has_draws,
    Applies.LENGTH_FIT: lambda run: "l_inf" in run.columns and run["w_inf"] is None,
    Applies.SAVED_FIT: lambda run: "role" in run.columns,
    Applies.NOISE: lambda run: run["noise"] != "none",
    Applies.RANDOM_RUNS: lambda run: run.has_noise or run["mortality"],
    Applies.MORTALITY_FIT: lambda run: run["mortality"],
    Applies.FISHING: lambda run: any(run["F"]),
    Applies.OBSERVED_SERIES: lambda run: run["data"],
    Applies.CALIBRATION: lambda run: run["study"] in ("calibration", "advice"),
    Applies.TRIALS: lambda run: run["study"] in ("ms4", "calibration", "advice"),
    Applies.SIMULATIONS: lambda run: run["study"] != "trout-whitefish",
    # A study with no posteriors records 0 of them, which the user did not set.
    Applies.POSTERIORS: lambda run: run["study"] in ("ms4", "calibration") or not run.given.get("posteriors"),
}


def with_unused_options(result: Result, sources: Sequence[Any], given: Mapping[str, Any]) -> Result:
    """The result with a note for each option that was set, by the call or away from its default, and did not apply."""
    sources = each_source(sources)
    run = _Run(
        result, [*sources, given.get("source")], {name: value for name, value in given.items() if value is not None}
    )
    notes = [caveat("unused_option", "note", message) for message in (*_by_option(run), *_by_parameter(run))]
    return replace(result, warnings=[*result.warnings, *notes]) if notes else result


def _by_option(run: _Run) -> Iterator[str]:
    declared = {one.name: one for group in COMMANDS[run.result.command].groups for one in fields(group)}
    for name, one in declared.items():
        applies, default = one.metadata["applies"], one.metadata["default"]
        is_set = name in run.given or (name not in _SET_BY_PRESET and run[name] not in (None, default))
        if applies and is_set and not _HOLDS[applies](run):
            yield f"{flag_of(one)} had no effect. It applies only {applies.value}."


def _by_parameter(run: _Run) -> Iterator[str]:
    fixed = run["fix"] or {}
    for key, flag in _BY_PARAMETER.items():
        if (key, run["preset"]) == ("priors", "spict"):
            continue  # SPiCT adds the prior of a fixed parameter to its objective.
        if names := [name for name in run[key] or () if name in fixed or name.partition(".")[0] in fixed]:
            yield f"{flag} had no effect on {listed(names)}. It applies only to a parameter that is not fixed."
    if run.result.command == "tradeoff" and (names := [name for name in fixed if name in _AT_EQUILIBRIUM]):
        yield f"--fix had no effect for {listed(names)}, which an equilibrium does not depend on."
