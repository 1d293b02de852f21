"""What a result answers after the fact: intervals at other levels, and covariances."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from estimation.commands.execute import execute
from estimation.commands.support.rerunning import own_curves, run_file_of
from estimation.errors import InputError, listed, quoted, suggestion
from estimation.options.commands import ASSESSMENTS
from estimation.options.simulation import Carried
from estimation.result import Estimate, Findings

Limits = tuple[float | None, float | None]


def _row(result: Findings, name: str) -> Estimate:
    if not result.estimates and result.models:
        raise InputError(
            f"This result holds several models. Ask one of them, as in result.models[{[*result.models][0]!r}]."
        )
    if name not in result.estimates:
        raise InputError(f"There is no estimate {quoted(name)}. {suggestion(name, result.estimates)}")
    return result.estimates[name]


def interval(result: Findings, name: str, level: float | None) -> Limits:
    """See `Result.interval`."""
    row = _row(result, name)
    if level is None or Carried.take({"level": level}).level == result.settings.get("level") or row.fixed:
        return row.lower, row.upper
    if "level" not in result.settings:
        raise InputError(f"The intervals of {result.command} have one level only.")
    if result.settings.get("method") != "mcmc" and not (result.models or "runs" in result.input):
        row = _at_level(result, level).estimates[name]
        return row.lower, row.upper
    if row.estimate is None and row.lower is None:  # The result says why there is none.
        return None, None
    with np.errstate(invalid="ignore"):
        ends = np.quantile(_draws(result, name), [(1 - level) / 2, (1 + level) / 2])
    lower, upper = (float(end) if np.isfinite(end) else None for end in ends)
    return lower, upper


def _at_level(result: Findings, level: float) -> Findings:
    """The run again, without any checks or projections."""
    command = "fit" if result.command in ASSESSMENTS else result.command
    with run_file_of(result) as run_file:
        return execute(command, run_file, {"level": level} | own_curves(result))


def _draws(result: Findings, name: str) -> np.ndarray:
    if name not in result.draws:
        raise InputError(f"This result has no draws of {quoted(name)}.")
    return result.draws[name].ravel()


def covariance(result: Findings, names: Sequence[str] | None, log: bool) -> pd.DataFrame:
    """See `Result.covariance`."""
    if names is None:
        _row(result, next(iter(result.estimates), ""))
        names = [name for name, row in result.estimates.items() if not row.fixed and row.estimate is not None]
        names = [name for name in names if np.isfinite(_draws(result, name)).all()]
    names = [names] if isinstance(names, str) else list(names)
    for name in names:
        _row(result, name)
    draws = pd.DataFrame({name: _draws(result, name) for name in names})
    if log and (signed := [quoted(name) for name in names if (draws[name] <= 0).any()]):
        raise InputError(f"Some draws of {listed(signed)} are 0 or less, and have no logarithm. Name other quantities.")
    return (np.log(draws) if log else draws).cov()
