"""The first managed year under a multiple of F_msy or a catch, from the draws."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from estimation.advice.projector import Policy, Projector, constant, last_f, of_f_msy


class Outcome(NamedTuple):
    """The first managed year under one option."""

    catch: float
    f_fmsy: float
    b_bmsy_after: float


class FirstYear(Protocol):
    """A way to work out the first managed year. SPiCT meets a target F as the year begins, unless `over_the_year`."""

    @property
    def basis(self) -> str:
        """The name of this way."""

    @property
    def b_bmsy(self) -> float:
        """As the year begins."""

    def catch_at(self, f_fmsy: float, percentile: float, over_the_year: bool = False) -> float:
        """A percentile of the catch under a multiple of F_msy."""

    def at_f_msy(self, over_the_year: bool) -> Outcome:
        """The year under F_msy."""

    def as_now(self) -> Outcome:
        """The year under F as it last was."""

    def taking(self, catch: float) -> Outcome:
        """The year under a catch."""


@dataclass(frozen=True)
class OverDraws:
    """Each draw is fished against its own F_msy. Outcomes are medians."""

    projector: Projector
    basis = "draws"

    @cached_property
    def b_bmsy(self) -> float:
        return float(np.median(self.projector.run(constant(f=0.0), 1).b_bmsy[:, -2]))

    def catch_at(self, f_fmsy: float, percentile: float, over_the_year: bool = False) -> float:
        return float(np.percentile(self.projector.run(self._at(f_fmsy, over_the_year), 1).catch[:, -1], percentile))

    def at_f_msy(self, over_the_year: bool) -> Outcome:
        return self._outcome(self._at(1.0, over_the_year))

    def as_now(self) -> Outcome:
        return self._outcome(last_f)

    def taking(self, catch: float) -> Outcome:
        return self._outcome(constant(catch=catch) if catch else constant(f=0.0))._replace(catch=catch)

    def _at(self, f_fmsy: float, over_the_year: bool) -> Policy:
        return of_f_msy(f_fmsy)

    def _outcome(self, policy: Policy) -> Outcome:
        outlook = self.projector.run(policy, 1)
        return Outcome(*(float(np.median(one[:, -1])) for one in (outlook.catch, outlook.f_fmsy, outlook.b_bmsy)))


class ByAJump(OverDraws):
    """As SPiCT fishes at a multiple of F_msy: all draws' F changes by the one factor that puts their median there."""

    basis = "spict-draws"

    def as_now(self) -> Outcome:
        return self._outcome(constant())

    def _at(self, f_fmsy: float, over_the_year: bool) -> Policy:
        steps = self.projector.first_year(constant())
        present = np.median(np.concatenate([one.f if over_the_year else one.first_f for one in steps]))
        f_msy = np.median(np.concatenate([one.f_msy for one in steps]))
        return constant(jump=float(np.log(f_fmsy * f_msy / present))) if f_fmsy else constant(f=0.0)
