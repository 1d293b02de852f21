"""What a fit expects of the managed years: all that a harvest rule may ask of a model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from estimation.advice.ending import TerminalState, joined
from estimation.advice.first_year import ByAJump, FirstYear, OverDraws
from estimation.advice.projector import Projector
from estimation.fitting.production.setup.grid import interim_catches
from estimation.fitting.production.summary.fit import Fit
from estimation.options.assessment import Advice
from estimation.options.fitting import Production
from estimation.result import Findings


@dataclass(frozen=True)
class Forecast:
    """The draws of an assessment, ready to be taken forward."""

    projector: Projector
    first_year: FirstYear
    last_catch: float

    def over(self, years: int) -> Projector:
        """A projector of so many managed years."""
        return replace(self.projector, horizon=years)

    def batches(self, count: int) -> Iterator["Forecast"]:
        """The forecasts of consecutive shares of the draws, each with shocks of its own."""
        endings = self.projector.endings
        shares = [np.array_split(np.arange(len(one.b_msy)), count) for one in endings]
        for number, rows in enumerate(zip(*shares, strict=True), 1):
            some = [one.rows(own) for one, own in zip(endings, rows, strict=True) if len(own)]
            projector = replace(self.projector, endings=some, seed=self.projector.seed + number)
            first_year = self.first_year
            if isinstance(first_year, OverDraws):
                first_year = replace(first_year, projector=projector)
            if some:
                yield replace(self, projector=projector, first_year=first_year)


def forecast_of(
    endings: Sequence[TerminalState],
    fit: Findings,
    fitted: Production,
    options: Advice,
    horizon: int,
    only: Fit | None = None,
) -> Forecast:
    """From where some draws end. `only` is their fit, if they are all of one."""
    last_catch = fit.series["catch"][-1]
    if last_catch is None:
        last_catch = float(np.median(joined(endings, "last_catch")))
    assumed = interim_catches(fitted, last_catch, options.interim_years).tolist()
    interim = [None] * len(assumed) if options.interim_f else assumed
    projector = Projector(endings, interim, horizon, len(fit.series["year"]), fit.settings["seed"])
    return Forecast(projector, _first_year(projector, fitted, only), last_catch)


def is_made_at_the_mode(fitted: Production) -> bool:
    """Whether the advice is SPiCT's own, which needs the fit and not only its draws."""
    return fitted.conventions.manages_by_a_jump and fitted.method == "laplace"


def _first_year(projector: Projector, fitted: Production, only: Fit | None) -> FirstYear:
    if only and is_made_at_the_mode(fitted):
        from estimation.advice.at_the_mode import AtTheMode

        at_the_mode = AtTheMode(only, projector.interim)
        if at_the_mode.exists:
            return at_the_mode
    return ByAJump(projector) if fitted.conventions.manages_by_a_jump else OverDraws(projector)
