"""Notes on options that were given and had no effect."""

import csv
import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from estimation.caveats import caveat
from estimation.commands.support.request import each_source
from estimation.errors import listed
from estimation.notes import CPUE_FROM_EFFORT
from estimation.options.commands import COMMANDS
from estimation.options.conditions import Applies
from estimation.presets import preset_of
from estimation.result import Findings
from estimation.wording import Option

_BY_PARAMETER = ("priors", "bounds", "start")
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

    result: Findings
    sources: Sequence[Any]
    given: Mapping[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.result.settings.get(name)

    def _rows(self, file_name: str) -> list[dict[str, str]]:
        return list(csv.DictReader(io.StringIO(self.result._files.get(file_name, ""))))

    @property
    def columns(self) -> list[str]:
        """The columns of the data as read. A long table has its series, and `se:` if any has errors."""
        rows = self._rows("data.csv")
        if not rows or not {"series", "time"} <= rows[0].keys():
            return list(rows[0]) if rows else []
        has_errors = any(row.get("se") or row.get("stdevfac") for row in rows)
        return [row["series"] for row in rows] + ["se:"] * has_errors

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
        return any(row.get("role") == "draw" for name in ("data.csv", "mortality.csv") for row in self._rows(name))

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
    return (
        run.has_draws
        or any(row.lower is not None for row in run.result.estimates.values())
        or (run.result.command == "regulations" and run.has_noise)
    )


_HOLDS: dict[Applies, Callable[[_Run], Any]] = {
    Applies.CONTINUOUS: lambda run: run["dynamics"] == "continuous",
    Applies.SUB_ANNUAL: lambda run: (
        run["fishing"] == "random-walk" and run["dynamics"] == "continuous" and run["steps"]
    ),
    Applies.STOCK_TABLE: lambda run: run.given.get("stocks"),
    Applies.BY_CATCH: _fits_an_index,
    Applies.EFFORT_FITTED: lambda run: (
        run["condition"] == "effort"
        or preset_of(run["preset"]).always_fits_effort
        or run.result.command == "batch"
        or CPUE_FROM_EFFORT in run.result.input.get("note_codes", {}).values()
    ),
    Applies.COVARIATE: lambda run: run.has("covariate:"),
    Applies.INDICES_FITTED: lambda run: not run["prior_only"],
    Applies.SEVERAL_INDICES: lambda run: run.result.command == "batch" or len(run.result.input["indices"]) > 1,
    Applies.ERRORS: lambda run: run.has("se:"),
    Applies.FREE_B1_K: lambda run: "b1_k" in (run["free"] or ()) or run["method"] != "ls",
    Applies.SEVERAL_MODELS: lambda run: run.result.models and not run["grid"],
    Applies.GRID: lambda run: run["grid"],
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
    Applies.LENGTH_FIT: lambda run: (
        ("l_inf" in (*run.columns, *(run["life_history"] or ())) or run["l_inf"]) and run["w_inf"] is None
    ),
    Applies.SAVED_FIT: lambda run: "role" in run.columns or run["life_history"],
    Applies.NOISE: lambda run: run["noise"] != "none",
    Applies.RANDOM_RUNS: lambda run: run.has_noise or run["mortality"] or _has_draws(run),
    Applies.MORTALITY_FIT: lambda run: run["mortality"],
    Applies.FISHING: lambda run: any(run["F"]),
    Applies.OBSERVED_SERIES: lambda run: run["data"],
    Applies.CALIBRATION: lambda run: run["study"] in ("calibration", "advice"),
    Applies.TRIALS: lambda run: run["study"] in ("ms4", "calibration", "advice"),
    Applies.SIMULATIONS: lambda run: run["study"] != "trout-whitefish",
    # A study with no posteriors records 0 of them, which the user did not set.
    Applies.POSTERIORS: lambda run: run["study"] in ("ms4", "calibration") or not run.given.get("posteriors"),
}


def with_unused_options(result: Findings, sources: Sequence[Any], given: Mapping[str, Any]) -> Findings:
    """The result with a note for each option that was set, by the call or away from its default, and did not apply."""
    sources = [one for one in each_source(sources) if not isinstance(one, Findings)]
    run = _Run(
        result, [*sources, given.get("source")], {name: value for name, value in given.items() if value is not None}
    )
    notes = [caveat("unused_option", "note", message) for message in (*_by_option(run), *_by_parameter(run))]
    return replace(result, warnings=[*result.warnings, *notes]) if notes else result


def _by_option(run: _Run) -> Iterator[str]:
    specs = {name: spec for group in COMMANDS[run.result.command].groups for name, spec in group.specs().items()}
    for name, spec in specs.items():
        is_set = name in run.given or (name not in _SET_BY_PRESET and run[name] not in (None, spec.default))
        if spec.applies and is_set and not _HOLDS[spec.applies](run):
            yield f"{Option(name)} had no effect. It applies only {spec.applies.value}."


def _by_parameter(run: _Run) -> Iterator[str]:
    fixed = run["fix"] or {}
    for key in _BY_PARAMETER:
        if key == "priors" and preset_of(run["preset"]).unused_sigma:
            continue  # SPiCT adds the prior of a fixed parameter to its objective.
        if names := [name for name in run[key] or () if name in fixed or name.partition(".")[0] in fixed]:
            yield f"{Option(key)} had no effect on {listed(names)}. It applies only to a parameter that is not fixed."
    if run.result.command == "tradeoff" and (names := [name for name in fixed if name in _AT_EQUILIBRIUM]):
        yield f"{Option('fix')} had no effect for {listed(names)}, which an equilibrium does not depend on."
