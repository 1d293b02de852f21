"""Heavy-tailed errors: a mixture of the usual normal and a wider one, as in SPiCT."""

from collections.abc import Sequence
from math import exp, log, log1p

from estimation.errors import listed, quoted
from estimation.parts.hooks import Record
from estimation.parts.parameter import ParameterSpec
from estimation.parts.part import Part

_ODDS = ParameterSpec(
    "outlier_odds", "odds that an error is an outlier", 0.05 / 0.95, (1e-3, 1.0), "lognormal(0.05, 0.7)"
)
_EXCESS = ParameterSpec(
    "outlier_excess", "an outlier's sd over the usual, less 1", 14.0, (0.3, 300.0), "lognormal(5, 0.8)"
)


def _log_odds(values: Record, standardised: float) -> float:
    """That an error of this size is of the usual kind."""
    wide = 1.0 + values.outlier_excess
    return float(log(wide) - values.log_outlier_odds - 0.5 * standardised * standardised * (1.0 - 1.0 / (wide * wide)))


def _misfit(values: Record, observation: Record, standardised: float, usual: float) -> float:
    if not observation.robust:
        return usual
    log_odds = _log_odds(values, standardised)
    return usual + log1p(values.outlier_odds) + min(log_odds, 0.0) - log1p(exp(-abs(log_odds)))


def _trust(values: Record, observation: Record, standardised: float, share: float) -> float:
    if not observation.robust:
        return share
    outlying = 1.0 / (1.0 + exp(_log_odds(values, standardised)))
    return float(share * (1.0 - outlying + outlying / (1.0 + values.outlier_excess) ** 2))


def heavy_tails(series: Sequence[str]) -> Part:
    """The mixture, whose two parameters all these series share."""
    return Part(
        parameters=(_ODDS, _EXCESS),
        hooks={"misfit": _misfit, "trust": _trust},
        equations=("With odds of outlier_odds, an error's sd is 1 + outlier_excess times the usual",),
        assumption=f"A value of {listed(map(quoted, series), 'or')} that lies far out is taken for an error.",
    )
