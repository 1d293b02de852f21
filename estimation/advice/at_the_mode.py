"""SPiCT's advice: the fit's grid is extended through the managed year, in which ln F jumps by a fixed number.

The parameters are never refitted. F keeps its estimation error and its random walk, so the catch is less certain than
it would be under a known F.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from estimation.advice.advice_year import AdviceYear, Outcome, capped
from estimation.advice.rules import ices_multiplier
from estimation.data import Array
from estimation.fitting.production.laplace.marginal import Marginal
from estimation.fitting.production.laplace.search import gaussian_at
from estimation.fitting.production.problem import Traced
from estimation.fitting.production.set_up import Ahead, extended
from estimation.fitting.production.summary import Fit
from estimation.fitting.production.yearly import by_year
from estimation.options.assessment import Assessment

_NO_FISHING = -40.0  # A jump in ln F that leaves none.


def switches_to_deterministic(fit: Fit, interim: Sequence[float | None]) -> bool:
    """Whether SPiCT's advice uses other reference points than its summary does.

    It means to use deterministic ones where m is at most 1, but only notices when an interim catch makes it rebuild
    the model from the estimates.
    """
    if fit.problem.options.reference_points != "stochastic" or all(catch is None for catch in interim):
        return False
    return bool((fit.problem.model.held.get("m") or fit.result.estimates["m"]["estimate"]) <= 1)


class _Forecast:
    """The fit, on a grid that runs to the end of the first managed year."""

    def __init__(self, fit: Fit, interim: Sequence[float | None]) -> None:
        self.fit, self.catches = fit, tuple(catch for catch in interim if catch is not None)
        self.problem = extended(fit.problem, Ahead(len(interim) + 1, self.catches))
        self.year = len(self.problem.years) + len(interim)
        self.node = self.year * self.problem.stock.steps
        more = len(self.problem.stock.periods) - len(fit.problem.stock.periods)
        self.marginal = Marginal(self.problem, fit.prior, np.pad(fit.gaussian.path, ((0, 0), (0, more)), "edge"))

    def traced(self, jump: float) -> Traced:
        self.problem.stock.periods["jump"][self.node - 1] = jump
        path = self.marginal.at(self.fit.gaussian.centre)[2]
        return self.problem.trace(self.fit.gaussian.theta, path[None], periods=True)

    def outcome(self, jump: float) -> Outcome:
        found = by_year(self.problem, self.traced(jump), self.year + 1)
        catch, f_fmsy, after = (float(found[name][0, -1]) for name in ("catch_fitted", "f_fmsy", "b_bmsy"))
        return Outcome(catch, f_fmsy, after) if jump > _NO_FISHING else Outcome(0.0, 0.0, after)

    def catch_at(self, jump: float, percentile: float) -> float:
        def log_catch(traced: Traced) -> dict[str, Array]:
            return {"catch": np.log(by_year(self.problem, traced, self.year + 1)["catch_fitted"][:, -1])}

        self.traced(jump)
        # An interim catch is one more observation, which changes the curvature.
        gaussian = gaussian_at(self.marginal, self.fit.gaussian, same_curvature=not self.catches)
        centre, sd = gaussian.delta(log_catch)["catch"]
        return float(np.exp(centre + ndtri(percentile / 100) * sd))

    def taking(self, catch: float) -> Outcome:
        """The year under the jump that takes a catch, or as much of it as any does."""
        enough = next((jump for jump in (0.0, 1.0, 2.0, 3.0, 5.0, 8.0) if self.outcome(jump).catch > catch), None)
        if not catch or enough is None:
            return self.outcome(3.0 if catch else _NO_FISHING)._replace(catch=catch)
        jump = brentq(lambda jump: self.outcome(jump).catch - catch, _NO_FISHING, enough, xtol=1e-5)
        return self.outcome(jump)._replace(catch=catch)


def at_the_mode(
    fit: Fit, interim: Sequence[float | None], last_advice: float, options: Assessment
) -> AdviceYear | None:
    """Each option at the mode, but for the rule's catch, which is at its percentile by the delta method.

    None means that the fit is so poor that its path cannot be extended.
    """
    forecast = _Forecast(fit, interim)
    if not np.isfinite(forecast.marginal.at(fit.gaussian.centre)[0]):
        return None
    unmanaged = forecast.traced(0.0)
    opening = unmanaged.periods[0, forecast.node]
    values = {name: row["estimate"] for name, row in fit.result.estimates.items()}
    b_msy, f_msy = opening["b_msy"], opening["f_msy"]
    if switches_to_deterministic(fit, interim):
        b_msy *= values["b_msy_deterministic"] / values["b_msy"]
        f_msy *= values["f_msy_deterministic"] / values["f_msy"]
    level = float(np.exp(unmanaged.states[0, 0, forecast.node]) / b_msy)
    multiplier = float(ices_multiplier(level, options.trigger, options.limit))
    year = unmanaged.periods["f"][0, forecast.node : forecast.node + forecast.problem.stock.steps]
    at_first, over_the_year = np.log(f_msy / opening["f"]), np.log(f_msy / year.mean())

    def by_rule(to_f_msy: float) -> float:
        return forecast.catch_at(to_f_msy + np.log(multiplier), options.percentile) if multiplier else 0.0

    def advised(catch: float) -> Outcome:
        return forecast.taking(float(capped(catch, last_advice, options)))

    as_spict = by_rule(at_first)
    outcomes = {"ices": advised(as_spict)}
    jumps = {"f_msy": over_the_year, "f_last": 0.0, "zero": _NO_FISHING}
    outcomes |= {kind: forecast.outcome(jump) for kind, jump in jumps.items()}
    if (fit.problem.options.seasons or 1) > 1:  # SPiCT meets a target as the year begins, and seasons then move F.
        outcomes["ices_over_year"] = advised(by_rule(over_the_year))
        outcomes["f_msy_at_first"] = forecast.outcome(at_first)
    return AdviceYear(level, multiplier, as_spict, outcomes)
