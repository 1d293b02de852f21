"""`reanalyse`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from estimation.commands.support.both_methods import both_methods
from estimation.commands.support.request import Request, claim, request_for
from estimation.data import CatchEffort
from estimation.errors import InputError, OptionError, listed
from estimation.inputs.catches.may_be_missing import MayBeMissing
from estimation.inputs.catches.parts import whole_table
from estimation.inputs.catches.reading import from_parts
from estimation.inputs.runfile import find_run_file
from estimation.inputs.sources import opened
from estimation.inputs.usgs import from_usgs, is_usgs
from estimation.options.assessment import Workers
from estimation.options.reading import Picks
from estimation.options.simulation import STUDIES, Study
from estimation.options.values import at_home
from estimation.result import Findings
from estimation.studies.advice.report import advice_study
from estimation.studies.au_sable.report import au_sable
from estimation.studies.calibration.realistic import assessed_stocks
from estimation.studies.calibration.realistic_sections import REAL, SURVEYED
from estimation.studies.calibration.report import calibration
from estimation.studies.ms4.report import ms4
from estimation.studies.trials import Trials
from estimation.studies.trout_whitefish import trout_whitefish
from estimation.wording import Option

# Simulated series a cell, and how many of them get a posterior: as in the published reports, and fewer beside a user's
# data.
_SIZES = {
    "ms4": (1000, 200),
    "ms4 with data": (100, 100),
    "calibration": (1000, 200),
    "advice": (40, 0),
    "au-sable": (1000, 0),
    "trout-whitefish": (0, 0),
}
AGE_STRUCTURED = 50  # Stocks of each fishing history, unless `series` is less.


def reanalyse(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.reanalyse`."""
    frame = options.pop("data") if hasattr(options.get("data"), "itertuples") else None
    named = source is not None and (source in STUDIES or find_run_file(source) is None)
    request = request_for("reanalyse", None if named else source, {**options, **({"study": source} if named else {})})
    chosen = Study.take(request.options)
    data = chosen.data if frame is None else frame
    if chosen.study is None:
        raise InputError(f"Name a study: {listed(STUDIES, 'or')}.")
    claim("reanalyse", {"study": chosen.study})
    if chosen.study == "laplace":
        result = both_methods(data, chosen.seed, Workers.take(request.options))
        return replace(result, settings={"study": "laplace", "data": _as_saved(data), "seed": chosen.seed})
    if data is not None and chosen.study not in ("ms4", "calibration", "advice"):
        raise OptionError(f"{Option('data')} is for the ms4, calibration, advice and laplace studies only.")
    usual = _SIZES["ms4 with data" if chosen.study == "ms4" and data is not None else chosen.study]
    series = usual[0] if chosen.series is None else chosen.series
    posteriors = min(usual[1] if chosen.posteriors is None else chosen.posteriors, series)
    if (chosen.study == "calibration" and not posteriors) or (chosen.study == "au-sable" and not series):
        raise OptionError(
            f"The {chosen.study} study is made of simulations, so {Option('series')} and {Option('posteriors')} must "
            "be above 0."
        )
    if chosen.study == "advice" and series < 2:
        raise OptionError(
            f"The advice study needs at least 2 stocks of each fishing history: give {Option('series', 2)} or more."
        )
    trials = Trials(chosen, Workers.take(request.options))
    settings: dict[str, Any] = {"study": chosen.study} | (
        {"series": series, "posteriors": posteriors, "seed": chosen.seed} if usual[0] else {}
    )
    if chosen.study == "ms4":
        result = ms4(trials, None if data is None else _series(request, data, chosen), series, posteriors)
        settings |= {} if data is None else {"data": "data.csv"}
    elif chosen.study in ("calibration", "advice"):
        folders = {REAL: chosen.data, SURVEYED: chosen.surveys}
        assessed = {test: assessed_stocks(at_home(folder)) for test, folder in folders.items() if folder}
        if chosen.study == "advice":
            result = advice_study(trials, series, assessed)
        else:
            result = calibration(trials, series, posteriors, min(series, AGE_STRUCTURED), assessed)
        settings |= {
            name: _as_saved(folder) for name, folder in (("data", chosen.data), ("surveys", chosen.surveys)) if folder
        }
    else:
        result = au_sable(series, chosen.seed) if chosen.study == "au-sable" else trout_whitefish()
    return replace(result, settings=settings)


def _as_saved(folder: Any) -> str:
    """A folder as a saved result names it, with nothing of what lies outside the working folder."""
    path = at_home(folder).absolute()
    return (
        path.relative_to(Path.cwd()).as_posix()
        if path.is_relative_to(Path.cwd()) and ".." not in path.parts
        else path.name
    )


def _series(request: Request, source: Any, chosen: Study) -> CatchEffort:
    ledger, name = opened(source, Picks())
    table = ledger.table
    if is_usgs(table):
        return from_usgs(table, chosen.district, chosen.species, chosen.usgs_effort == "corrected")
    if unused := [Option(name) for name in ("district", "species", "usgs_effort") if name in request.given]:
        raise InputError(f"{table.source} is not in the USGS layout, which {listed(unused)} is for.")
    picks = Picks.take(request.reading)
    return request.labelled(from_parts([whole_table(table, None)], name, picks, MayBeMissing(effort_for_catch=True)))
