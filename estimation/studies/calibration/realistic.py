"""Trials on stocks that are not our model: simulated age-structured ones, and real ones with a full assessment."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from estimation.checks.checklist import with_checks
from estimation.data import CatchEffort, Index
from estimation.errors import OptionError, quoted
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.set_up import set_up
from estimation.fitting.production.summary.fit import Fit
from estimation.options.assessment import Checks
from estimation.options.fitting import Production
from estimation.parts.curves import FLEXIBLE
from estimation.result import Findings
from estimation.studies.calibration.age_stocks import FAULTS, HISTORIES, Design, simulated_stock
from estimation.studies.calibration.scoring import verdict_of
from estimation.studies.calibration.tuning import limits_under_rivals
from estimation.wording import Option

DESIGNS = [Design(history, fault) for fault in FAULTS for history in HISTORIES]
ESS = 600


class AssessedStock(NamedTuple):
    """A real stock's series, and its status by its own full assessment."""

    name: str
    years: tuple[int, ...]
    catch: tuple[float, ...]
    abundance: tuple[float, ...]
    truth: tuple[tuple[str, float], ...]

    @property
    def data(self) -> CatchEffort:
        """Its catch and index."""
        index = Index("index", np.array(self.abundance, float))
        return CatchEffort(name=self.name, years=np.array(self.years), catch=np.array(self.catch), indices=(index,))


Cell = Design | AssessedStock


def assessed_stocks(folder: Path) -> list[AssessedStock]:
    """From stocks.csv (stock, year, catch, index) and status.csv (stock, b_bmsy, f_fmsy)."""
    try:
        series = pd.read_csv(folder / "stocks.csv", usecols=["stock", "year", "catch", "index"]).groupby("stock")
        status = pd.read_csv(folder / "status.csv", index_col="stock")[["b_bmsy", "f_fmsy"]].astype(float)
        stocks = []
        for name, truth in status.iterrows():
            years, catch, index = (tuple(series.get_group(name)[one].tolist()) for one in ("year", "catch", "index"))
            known = tuple((quantity, value) for quantity, value in truth.items() if value > 0)
            stocks.append(AssessedStock(str(name), years, catch, index, known))
        return stocks
    except (OSError, ValueError, KeyError) as error:
        cause = f"there is no {Path(error.filename).name}." if isinstance(error, FileNotFoundError) else quoted(error)
        raise OptionError(
            f"{Option('data')}: {quoted(folder.name)} must hold stocks.csv (stock, year, catch, index) and status.csv "
            f"(stock, b_bmsy, f_fmsy), for the same stocks: {cause}"
        ) from None


def _stock(cell: Cell, rng: np.random.Generator) -> tuple[CatchEffort, Mapping[str, float], bool]:
    if isinstance(cell, Design):
        return simulated_stock(cell, rng)[:3]
    return cell.data, dict(cell.truth), False


def _fitted(cell: Cell, rng: np.random.Generator, **options: Any) -> tuple[Fit, dict[str, Any]]:
    data, truth, starts_late = _stock(cell, rng)
    settings = Production(seed=int(rng.integers(2**31)), **options)
    fit = fit_problem(set_up(data, settings))
    if any(fit.result.estimates[name].withheld for name in truth):  # For want of draws, of which users have more.
        fit = fit_problem(set_up(data, replace(settings, ess=Production().ess)))
    row: dict[str, Any] = {"starts_late": starts_late}
    for name, value in truth.items():
        estimate = fit.result.estimates[name]
        row |= {f"{name}:truth": value} | {f"{name}:{key}": estimate[key] for key in ("estimate", "lower", "upper")}
    return fit, row


def _with_verdict(row: dict[str, Any], result: Findings) -> dict[str, Any]:
    return row | verdict_of(result.warnings) | {"raised": " ".join(sorted({one["code"] for one in result.warnings}))}


def flexible_trial(cell: Cell, rng: np.random.Generator) -> dict[str, Any]:
    """The default fit, with the checks of `assess`. A faulty index is not scored by verdict, and is spared them."""
    fit, row = _fitted(cell, rng, model=FLEXIBLE, method="mcmc", ess=ESS)
    result = fit.result if isinstance(cell, Design) and cell.fault != "none" else with_checks(fit, Checks())
    return _with_verdict(row, result) | {"rivals": limits_under_rivals(fit)}


def schaefer_trial(cell: Cell, rng: np.random.Generator) -> dict[str, Any]:
    """Schaefer's posterior."""
    fit, row = _fitted(cell, rng, method="mcmc", ess=ESS)
    return _with_verdict(row, fit.result)


def structural_trial(cell: Cell, rng: np.random.Generator) -> dict[str, Any]:
    """The same with total intervals."""
    fit, row = _fitted(cell, rng, method="mcmc", interval="total", ess=ESS)
    return _with_verdict(row, fit.result)


def profile_trial(cell: Cell, rng: np.random.Generator) -> dict[str, Any]:
    """Schaefer's model by least squares, with classical intervals."""
    fit, row = _fitted(cell, rng, interval="profile", replicates=100)
    return _with_verdict(row, fit.result)


def total_trial(task: tuple[str, Cell], rng: np.random.Generator) -> dict[str, Any]:
    """A model by least squares, with its default intervals."""
    fit, row = _fitted(task[1], rng, model=task[0], replicates=100)
    return _with_verdict(row, fit.result)


TRIALS = {
    "Flexible": flexible_trial,
    "Schaefer, MCMC": schaefer_trial,
    "Schaefer, MCMC, total": structural_trial,
    "Schaefer, profile": profile_trial,
}
