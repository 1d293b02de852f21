"""The loop itself."""

from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from estimation.advice.loop.assessor import Assessor, Member
from estimation.advice.loop.fishery import Fishery, Year, recorded
from estimation.advice.rules.evidence import Evidence, Rule
from estimation.data import CatchEffort

_LENGTH_ERROR = 0.03  # The log sd of an observed mean length.
_LENGTH_YEARS = 3  # Over which lengths follow F.


class Management(NamedTuple):
    """How a stock is managed from now on."""

    rule: Rule
    data: CatchEffort  # As they are today.
    members: Sequence[Member]
    interim: Sequence[float | None]  # The catch of each year until the first advice holds. That delay stays.
    first_catch: float  # Today's advice, which is the same whatever the truth.
    horizon: int
    every: int


class Managed(NamedTuple):
    """What became of one stock in the managed years."""

    years: list[Year]
    quotas: list[float]
    fits: int
    failed_fits: int


def manage(fishery: Fishery, plan: Management, f_fmsy: float, rng: np.random.Generator) -> Managed:
    """Follow a rule, from a true F/F_msy. Where it gives no catch, the last advice stands."""
    assessor = Assessor(plan.members, rng.spawn(1)[0])
    delay = len(plan.interim)
    length_errors = np.exp(_LENGTH_ERROR * rng.standard_normal(plan.horizon))
    years = [fishery.fish(catch) for catch in plan.interim]
    quotas = [year.reported if catch is None else catch for catch, year in zip(plan.interim, years, strict=True)]
    quota = plan.first_catch
    for managed in range(plan.horizon):
        if managed and not managed % plan.every:
            data = recorded(plan.data, years, managed)
            lately = np.mean([f_fmsy, *(year.f_fmsy for year in years[:managed])][-_LENGTH_YEARS:])
            evidence = Evidence(
                data,
                year=int(data.years[-1]) + delay + 1,
                last_advice=quota,
                assess=cache(partial(assessor.assess, data, quotas[managed:])),
                years_managed=managed,
                length_change=length_errors[managed] * mean_length(float(lately)) / mean_length(f_fmsy),
            )
            advised = plan.rule.decide(evidence).catch
            quota = quota if advised is None else advised
        quotas.append(quota)
        years.append(fishery.fish(quota))
    return Managed(years[delay:], quotas[delay:], assessor.fits, assessor.failures)


def mean_length(f_fmsy: float) -> float:
    """The catch's, over L_inf (Beverton and Holt 1957), if F_msy is M, M/k is 1.5 and fishing starts at L_inf / 2."""
    z_over_k = 1.5 * (1 + f_fmsy)
    return (0.5 * z_over_k + 1) / (z_over_k + 1)
