"""The options of the advice, completed from the fit that it rests on."""

from typing import Any

from estimation.advice.rules.notation import rules_of
from estimation.commands.support.request import Request
from estimation.errors import OptionError
from estimation.fitting.production.setup.problem import Problem
from estimation.options.applicability import check_advice
from estimation.options.assessment import Advice, ProjectionOptions, rule_text
from estimation.options.resolve import AdviceOptions, advice_of
from estimation.wording import Option


def advice_options(kind: type[AdviceOptions], request: Request, problem: Problem) -> AdviceOptions:
    """The options, checked so that a fault in one is told before the fit."""
    years_observed_on = int(problem.observed_in.max(initial=0)) + 1 - len(problem.years)
    chosen = advice_of(kind, request.asked(), problem.options, problem.later_years, years_observed_on)
    check_advice(chosen, problem.options)
    rules_of(chosen)
    if isinstance(chosen, ProjectionOptions) and chosen.efforts and problem.effort_scale is None:
        raise OptionError(
            f"{Option('efforts')} needs the fleet's catchability, so the first index must be its catch per effort. A "
            f"survey's q says nothing of effort. Give {Option('f_levels')} instead."
        )
    return chosen


def as_settings(options: Advice) -> dict[str, Any]:
    """The options as a result holds them. Of a user's function, that is only its name."""
    return options.as_dict() | {"rule": tuple(map(rule_text, options.rule))}
