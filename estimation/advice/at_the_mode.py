"""SPiCT's advice: the fit's grid is extended through the managed year, in which ln F jumps by a fixed number.

The parameters are never refitted. F keeps its estimation error and its random walk, so the catch is less certain than
it would be under a known F.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from estimation.advice.first_year import Outcome
from estimation.arrays import Array
from estimation.fitting.production.methods.laplace.marginal import Marginal
from estimation.fitting.production.methods.laplace.search import gaussian_at
from estimation.fitting.production.setup.problem import Traced
from estimation.fitting.production.setup.set_up import Ahead, extended
from estimation.fitting.production.summary.fit import Fit
from estimation.fitting.production.summary.yearly import by_year

_NO_FISHING = -40.0  # A jump in ln F that leaves none.


def switches_to_deterministic(fit: Fit, interim: Sequence[float | None]) -> bool:
    """Whether SPiCT's advice uses other reference points than its summary does.

    It means to use deterministic ones where m is at most 1, but only notices when an interim catch makes it rebuild
    the model from the estimates.
    """
    if fit.problem.options.reference_points != "stochastic" or all(catch is None for catch in interim):
        return False
    return bool((fit.problem.model.held.get("m") or fit.result.estimates["m"]["estimate"]) <= 1)


class AtTheMode:
    """The fit, on a grid that runs to the end of the first managed year. Percentiles are by the delta method."""

    basis = "spict-mode"

    def __init__(self, fit: Fit, interim: Sequence[float | None]) -> None:
        self._fit = fit
        self._catches = tuple(catch for catch in interim if catch is not None)
        self._problem = extended(fit.problem, Ahead(len(interim) + 1, self._catches))
        self._year = len(self._problem.years) + len(interim)
        self._node = self._year * self._problem.stock.steps
        more = len(self._problem.stock.periods) - len(fit.problem.stock.periods)
        self._marginal = Marginal(self._problem, fit.prior, np.pad(fit.gaussian.path, ((0, 0), (0, more)), "edge"))
        self._percentiles: dict[tuple[float, float], float] = {}
        self.is_deterministic = switches_to_deterministic(fit, interim)
        self.exists = bool(np.isfinite(self._marginal.at(fit.gaussian.centre)[0]))  # A poor fit's path may not extend.

    @cached_property
    def _unmanaged(self) -> Traced:
        return self._traced(0.0)

    def _reference_point(self, name: str) -> float:
        rows = self._fit.result.estimates
        value = float(self._unmanaged.periods[name][0, self._node])
        factor = rows[f"{name}_deterministic"]["estimate"] / rows[name]["estimate"] if self.is_deterministic else 1
        return float(value * factor)

    @property
    def b_bmsy(self) -> float:
        return float(np.exp(self._unmanaged.states[0, 0, self._node]) / self._reference_point("b_msy"))

    def catch_at(self, f_fmsy: float, percentile: float, over_the_year: bool = False) -> float:
        if not f_fmsy:
            return 0.0
        asked = (self._jump_to_f_msy(over_the_year) + np.log(f_fmsy), percentile)
        if asked not in self._percentiles:
            self._percentiles[asked] = self._catch_under(*asked)
        return self._percentiles[asked]

    def at_f_msy(self, over_the_year: bool) -> Outcome:
        return self._outcome(self._jump_to_f_msy(over_the_year))

    def as_now(self) -> Outcome:
        return self._outcome(0.0)

    def taking(self, catch: float) -> Outcome:
        """The year under the jump that takes a catch, or as much of it as any does."""
        if not catch:
            return self._outcome(_NO_FISHING)
        enough = next((jump for jump in (0.0, 1.0, 2.0, 3.0, 5.0, 8.0) if self._outcome(jump).catch > catch), None)
        if enough is None:
            return self._outcome(3.0)._replace(catch=catch)
        jump = brentq(lambda jump: self._outcome(jump).catch - catch, _NO_FISHING, enough, xtol=1e-5)
        return self._outcome(jump)._replace(catch=catch)

    def _jump_to_f_msy(self, over_the_year: bool) -> float:
        year = self._unmanaged.periods["f"][0, self._node : self._node + self._problem.stock.steps]
        return float(np.log(self._reference_point("f_msy") / (year.mean() if over_the_year else year[0])))

    def _traced(self, jump: float) -> Traced:
        self._problem.stock.periods["jump"][self._node - 1] = jump
        path = self._marginal.at(self._fit.gaussian.centre)[2]
        return self._problem.trace(self._fit.gaussian.theta, path[None], periods=True)

    def _outcome(self, jump: float) -> Outcome:
        found = by_year(self._problem, self._traced(jump), self._year + 1)
        catch, f_fmsy, after = (float(found[name][0, -1]) for name in ("catch_fitted", "f_fmsy", "b_bmsy"))
        return Outcome(catch, f_fmsy, after) if jump > _NO_FISHING else Outcome(0.0, 0.0, after)

    def _catch_under(self, jump: float, percentile: float) -> float:
        def log_catch(traced: Traced) -> dict[str, Array]:
            return {"catch": np.log(by_year(self._problem, traced, self._year + 1)["catch_fitted"][:, -1])}

        self._traced(jump)
        # An interim catch is one more observation, which changes the curvature.
        gaussian = gaussian_at(self._marginal, self._fit.gaussian, same_curvature=not self._catches)
        centre, sd = gaussian.delta(log_catch)["catch"]
        return float(np.exp(centre + ndtri(percentile / 100) * sd))
