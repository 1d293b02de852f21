"""What differs among saved runs, in their data and their settings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from estimation.checks.revisions import index_revised, removals_revised
from estimation.commands.support.saved_runs import SavedRun
from estimation.fitting.draws import stacked
from estimation.reporting.sections.common import setting_in_words
from estimation.result import Columns
from estimation.splicing import last_year_of

_ABSENT = "none"


def _span(run: SavedRun, name: str) -> str:
    first = min(one.time.min() for one in run.data.observed if (one.role, one.name) == ("index", name))
    return f"{int(first)} to {last_year_of(run.data, name)}"


def _of_data(runs: Sequence[SavedRun]) -> Iterator[tuple[str, list[str]]]:
    """Values are set against the first run that has them."""
    first = runs[0]
    yield "Years of catch", [f"{run.data.years[0]} to {run.data.years[-1]}" for run in runs]
    yield "Unit of catch", [run.data.units.get("catch", _ABSENT) for run in runs]
    revisions = [removals_revised(first.data, run.data, in_shared_years=True) for run in runs]
    for name in dict.fromkeys(name for one in revisions for name in one):
        said = [f"revised in {one[name].in_words}" if name in one else f"as in {first.name}" for one in revisions]
        yield name.capitalize(), said
    for name in dict.fromkeys(index.name for run in runs for index in run.data.indices):
        having = [run for run in runs if name in [index.name for index in run.data.indices]]
        by_run = dict.fromkeys((run.name for run in runs), _ABSENT)
        for run in having:
            revision = index_revised(having[0].data, run.data, name, in_shared_years=True)
            by_run[run.name] = _span(run, name) + (f", revised in {revision.in_words}" if revision else "")
        yield f"Index {name}", list(by_run.values())


def _flat(settings: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in settings.items():
        if isinstance(value, Mapping):
            flat |= {f"{name}: {key}": item for key, item in value.items()}
        elif value != ():
            flat[name] = value
    return flat


def _of_settings(runs: Sequence[SavedRun]) -> Iterator[tuple[str, list[str]]]:
    stated = [{"version": run.result.version} | _flat(run.result.settings) for run in runs]
    for name in dict.fromkeys(name for one in stated for name in one):
        yield name, [setting_in_words(one[name]) if name in one else "not set" for one in stated]


def differences(runs: Sequence[SavedRun]) -> Columns:
    """A row for each run, of each item on which they are not all alike."""
    names = [run.name for run in runs]
    return stacked(
        [
            {"kind": kind, "item": item, "run": names, "value": values}
            for kind, items in (("data", _of_data(runs)), ("setting", _of_settings(runs)))
            for item, values in items
            if len(set(values)) > 1
        ]
    )
