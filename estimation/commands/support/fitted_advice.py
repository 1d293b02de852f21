"""From fits to a result with advice, and with what lets it be projected again."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from estimation.advice import saved_endings
from estimation.advice.advising import with_advice, with_newest_status, with_recommendation
from estimation.advice.ending import ending_at, reached_by, years_fitted_on
from estimation.advice.forecast import forecast_of
from estimation.advice.pooling import can_advise
from estimation.advice.projection import projected_rows
from estimation.fitting.production.summary.fit import Fit
from estimation.options.assessment import Advice, ProjectionOptions
from estimation.result import Findings


def advised(result: Findings, members: Mapping[int, tuple[Fit, Any]], options: Advice) -> Findings:
    """Advice from some rows of each member's draws, by its place. Under `ProjectionOptions` it is projected too."""
    fits = list(members.values())
    problem = fits[0][0].problem
    years_on = years_fitted_on(problem, options.interim_years, options.interim_f)
    reached = {place: reached_by(fit, rows, years_on) for place, (fit, rows) in members.items()}
    endings = [ending_at(reached[place], fit.problem, fit.result.draws) for place, (fit, _) in members.items()]
    horizon = options.horizon if isinstance(options, ProjectionOptions) else 1
    forecast = forecast_of(endings, result, problem.options, options, horizon, fits[0][0] if len(fits) == 1 else None)
    if not isinstance(options, ProjectionOptions):
        return with_recommendation(result, forecast, problem.data, options)
    result = with_newest_status(with_advice(result, forecast, problem.data, options), fits)
    files = {saved_endings.file_name(place): saved_endings.as_table(one) for place, one in reached.items()}
    return replace(result, _files={**result._files, **files})


def advised_alone(result: Findings, fit: Fit, options: Advice) -> Findings:
    """The advice of one fit. Where that is unreliable, only a rule that can do without it gives any."""
    if can_advise(result):
        return advised(result, {0: (fit, projected_rows(fit))}, options)
    return with_recommendation(result, None, fit.problem.data, options)
