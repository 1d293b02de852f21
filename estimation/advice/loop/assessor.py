"""The assessment as the loop repeats it: the user's own models and settings, with fewer draws and no checks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimation.advice.ending import ending_of, years_fitted_on
from estimation.advice.forecast import forecast_of
from estimation.advice.pooling import can_advise
from estimation.advice.rules.evidence import Assessed
from estimation.data import CatchEffort
from estimation.fitting.production.methods.refit import Start, refit, start_of
from estimation.fitting.production.setup.set_up import set_up
from estimation.fitting.production.setup.state_priors import is_on_a_state
from estimation.fitting.production.summary.fit import Fit
from estimation.options.assessment import Advice
from estimation.options.fitting import Production

ESS = 250  # Of a refit. Its advice then has a Monte Carlo error of about 5%, far less than the assessment's own.
REPLICATES = 100  # The same under least squares.


class Member(NamedTuple):
    """One of the assessment's models."""

    options: Production
    weight: float
    start: Start


def member_of(fit: Fit, weight: float = 1.0) -> Member:
    """A first fit's settings. A prior on the stock's state keeps to the year for which it was given."""
    options = fit.problem.options
    last_year = fit.problem.years[-1]
    priors = {
        f"{name}@{last_year}" if is_on_a_state(name) and "@" not in name else name: text
        for name, text in options.priors.items()
    }
    options = replace(options, priors=priors, free=fit.problem.settings["free"], ess=ESS, replicates=REPLICATES)
    return Member(options, weight, start_of(fit))


class Assessor:
    """Refits one replicate's data as they grow, each time from the last fit's draws."""

    def __init__(self, members: Sequence[Member], rng: np.random.Generator) -> None:
        self._members = list(members)
        self._rng = rng
        self.fits = self.failures = 0

    def assess(self, data: CatchEffort, interim: Sequence[float]) -> Assessed:
        """`interim` holds the quotas that stand between the last recorded catch and the advice."""
        changes = {"seed": int(self._rng.integers(2**31)), "interim_catch": tuple(interim) or None}
        fits = []
        for place, member in enumerate(self._members):
            fit = refit(set_up(data, replace(member.options, **changes)), member.start)  # type: ignore[arg-type]
            self._members[place] = member._replace(start=start_of(fit) or member.start)
            fits.append((fit, member.weight))
        reliable = [(fit, weight) for fit, weight in fits if can_advise(fit.result)]
        self.fits += 1
        if not reliable:
            self.failures += 1
            return Assessed(fits[0][0].result, None)

        most = min(len(fit.thetas) / weight for fit, weight in reliable)
        first = max(reliable, key=lambda member: member[1])[0]
        years_on = years_fitted_on(first.problem, len(interim), interim_f=False)
        endings = [ending_of(fit, slice(max(round(most * weight), 1)), years_on) for fit, weight in reliable]
        advice = Advice(interim_years=len(interim))
        only = first if len(reliable) == 1 else None
        return Assessed(first.result, forecast_of(endings, first.result, first.problem.options, advice, 1, only))
