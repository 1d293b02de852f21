"""`compare` of saved runs: side by side, with no refit."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from estimation.advice.kobe import kobe_probabilities
from estimation.advice.pooling import can_advise
from estimation.advice.sensitivity import trajectory_of
from estimation.caveats import Caveat, caveat
from estimation.commands.support.differences import differences
from estimation.commands.support.runs_pooled import pooled_runs
from estimation.commands.support.saved_runs import SavedRun, names_of, refuse_other_stock, saved_run
from estimation.errors import InputError, OptionError, TooLarge, listed, quoted
from estimation.fitting.comparison import criterion, flat_estimates
from estimation.fitting.draws import stacked
from estimation.options.several_runs import MOST_RUNS, Runs
from estimation.progress import counted
from estimation.reporting.labels import model_and_method
from estimation.result import Columns, Findings
from estimation.wording import Option

# Two likelihoods are of the same observations only if these agree too.
_OF_THE_LIKELIHOOD = ("method", "objective", "condition", "fishing", "catch_multiplier")
_UNSTATED: dict[str, Any] = {"fishing": "given", "catch_multiplier": {}}


def compared_runs(sources: Sequence[Any] | Mapping[Any, Any], options: Mapping[str, Any]) -> Findings:
    """See `estimation.compare`."""
    if refitting := [name for name, value in options.items() if value is not None and name not in Runs.names()]:
        raise OptionError(f"Saved runs are compared with no refit, so {Option(refitting[0])} cannot be given.")
    if len(sources) < 2:
        raise InputError("compare takes two saved runs or more.")
    if len(sources) > MOST_RUNS:
        raise TooLarge(f"{len(sources):,} runs is more than the limit of {MOST_RUNS}.")
    chosen = Runs.take(options)
    named = list(zip(sources.values() if isinstance(sources, Mapping) else sources, names_of(sources), strict=True))
    runs = [saved_run(source, name, "compare") for source, name in counted(named, "Opening")]
    first = runs[0]
    for run in () if chosen.same_stock else runs[1:]:
        refuse_other_stock(first.data, run.data, f"{quoted(first.name)} and {quoted(run.name)}")
    gaps = _gaps(runs)
    result = Findings(
        command="compare",
        settings={"level": first.result.settings["level"]},
        input=_described(runs),
        warnings=list(_warnings(runs)),
        tables={
            "comparison": stacked([_row(run) | gaps[run.name] for run in runs]),
            "differences": differences(runs),
            "trajectories": stacked([{"run": run.name} | path for run in runs if (path := trajectory_of(run.result))]),
            "run_checks": _checks(runs),
        },
    )
    return result if chosen.weights is None else pooled_runs(result, runs, chosen.weights)


def _described(runs: Sequence[SavedRun]) -> dict[str, Any]:
    each = [{"name": run.name, "stock": run.data.name, "sha256": run.result.input["sha256"]} for run in runs]
    return {
        "name": Counter(run.data.name for run in runs).most_common(1)[0][0],
        "sha256": hashlib.sha256("".join(one["sha256"] for one in each).encode()).hexdigest(),
        "units": {key: unit for run in reversed(runs) for key, unit in run.data.units.items()},
        "note_codes": {key: code for run in runs for key, code in run.result.input.get("note_codes", {}).items()},
        "years": [min(run.data.years[0] for run in runs), max(run.data.years[-1] for run in runs)],
        "runs": each,
    }


def _row(run: SavedRun) -> dict[str, Any]:
    """An unreliable run gives no status."""
    result = run.result
    estimates = {} if result.verdict == "unreliable" else result.estimates
    draws = result.draws
    chances = kobe_probabilities(draws["b_bmsy"].ravel(), draws["f_fmsy"].ravel()) if can_advise(result) else {}
    advice = result.advice.get("recommended", {})
    if result.verdict == "unreliable" and "status" in result.advice:  # As an earlier release advised on such fits.
        advice = {}
    return {
        "run": run.name,
        "fit": model_and_method(result),
        "verdict": result.verdict,
        "level": result.settings["level"],
        "year": run.data.years[-1],
        **flat_estimates(estimates, ("b_bmsy", "f_fmsy", "msy", "b_msy", "f_msy")),
        "p_overfished": chances.get("overfished"),
        "p_overfishing": chances.get("overfishing"),
        "advice_year": result.advice["first_year"] if advice else None,
        "rule": advice.get("rule"),
        "advice": advice.get("catch"),
        "reported": advice.get("reported", advice.get("catch")),
        "advice_mcse": advice.get("mcse"),
    }


def _gaps(runs: Sequence[SavedRun]) -> dict[str, dict[str, Any]]:
    """Information criteria, within each set of runs whose likelihoods are of the same data."""
    sets: dict[str, dict[str, float]] = {}
    for run in runs:
        settings = _UNSTATED | dict(run.result.settings)
        data = run.result.input["sha256"] if "grid" not in settings else run.name
        if math.isfinite(value := criterion(run.result)):
            sets.setdefault(repr((data, *map(settings.get, _OF_THE_LIKELIHOOD))), {})[run.name] = value
    gaps = {run.name: dict.fromkeys(("same_data", "criterion", "delta")) for run in runs}
    for number, values in enumerate((one for one in sets.values() if len(one) > 1), 1):
        for name, value in values.items():
            gaps[name] = {"same_data": number, "criterion": value, "delta": value - min(values.values())}
    return gaps


def _checks(runs: Sequence[SavedRun]) -> Columns:
    return stacked(
        [
            {"run": run.name, "model": one.get("model", "")}
            | {key: one[key] for key in ("name", "title", "passed", "message")}
            for run in runs
            for one in run.result.checks
        ]
    )


def _warnings(runs: Sequence[SavedRun]) -> Iterator[Caveat]:
    """One of each kind that sways a verdict, with the runs that have it."""
    kinds: dict[str, dict[str, str]] = {}
    for run in runs:
        for one in run.result.warnings:
            if one["severity"] != "note" or one["code"] == "fixed_model":
                kinds.setdefault(one["code"], {}).setdefault(run.name, one["message"])
    for code, by_run in kinds.items():
        name, message = next(iter(by_run.items()))
        where = listed(map(quoted, by_run), most=4) + (
            f", as in {quoted(name)}" if len(set(by_run.values())) > 1 else ""
        )
        yield caveat(code, "note" if code == "fixed_model" else "caution", f"In {where}: {message}")
    unreliable = [quoted(run.name) for run in runs if run.result.verdict == "unreliable"]
    if unreliable:
        message = f"The fit of {listed(unreliable)} is unreliable, so no status is shown or pooled."
        yield caveat("run_unreliable", "unreliable" if len(unreliable) == len(runs) else "caution", message)
    if len({run.data.years[-1] for run in runs}) > 1:
        yield caveat("years_differ", "note", "These runs end in different years, and each one's status is for its own.")
