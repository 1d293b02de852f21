"""Fitting curves by either method."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from estimation.caveats import Caveat, caveat
from estimation.errors import InputError, listed
from estimation.fitting.comparison import aicc, weights_of
from estimation.fitting.curves.curve import Curve, CurveSurface
from estimation.fitting.curves.outcome import CurveOutcome
from estimation.fitting.ls import verdict
from estimation.fitting.ls.analysis import Analysis, analyse, natural_values
from estimation.fitting.ls.search import search
from estimation.fitting.parameters import customised, spread
from estimation.options.fitting import Inference
from estimation.result import Columns
from estimation.wording import Option


def fit_curves(curves: Sequence[Curve], options: Inference) -> list[CurveOutcome]:
    """Fit independent curves, whose parameters the options may name one by one or all at once."""
    parameters = iter(customised([one for curve in curves for one in curve.parameters], options))
    priors = spread(options.priors, [one.name for curve in curves for one in curve.parameters], Option("priors"))
    outcomes = []
    for i, curve in enumerate(curves):
        curve = replace(curve, parameters=[next(parameters) for _ in curve.parameters])
        own = replace(options, seed=options.seed + i)  # Draws of different curves must be independent.
        if all(one.fixed is not None for one in curve.parameters):
            raise InputError("Every parameter is fixed, so there is nothing to estimate.")
        if options.method == "mcmc":
            from estimation.fitting.curves.bayes import by_mcmc

            outcomes.append(by_mcmc(curve, own, priors))
            outcomes[-1].warnings.extend(_set_by_priors(curve, own))
        else:
            outcomes.append(by_least_squares(curve, own))
    return outcomes


def caveats(fit: Analysis) -> list[Caveat]:
    """Every reason to doubt a curve's least-squares estimates."""
    rivalled = any(point.nll < fit.best.nll + fit.profile.rise for point in fit.found.optima[1:])
    message = "Another optimum fits nearly as well. The profile intervals take in both."
    return verdict.caveats(fit) + ([caveat("rival_optimum", "caution", message)] if rivalled else [])


def _set_by_priors(curve: Curve, options: Inference) -> list[Caveat]:
    """A caution on a posterior's limits that least squares shows the data not to have."""
    fit = analyse(CurveSurface(curve), options) if len(curve.observed) > len(curve.parameters) else None
    missing = [] if fit is None else [name for names in verdict.missing_limits(fit) for name in names]
    message = (
        f"The priors set the answer for {listed(dict.fromkeys(missing))}: on one side the data alone give no limit. "
        "Use priors that you can defend, and try others."
    )
    return [caveat("prior_dominated", "caution", message)] if missing else []


def by_least_squares(curve: Curve, options: Inference) -> CurveOutcome:
    """Fit one curve."""
    surface = CurveSurface(curve)
    fit = analyse(surface, options)
    if fit is None:
        raise InputError("The curve is undefined at these data under the fixed values and bounds. Loosen them.")
    thetas, values = fit.draws
    residuals = surface.predict(fit.best.theta[None]).residuals[0]
    rivals = []
    for point in fit.found.optima[1:]:
        estimates = {name: {"estimate": value} for name, value in natural_values(surface, point).items()}
        rivals.append(
            {
                "objective": point.nll + curve.constant,
                "neg_log_likelihood": point.nll + curve.constant,
                "estimates": estimates,
            }
        )
    return CurveOutcome(
        estimates=fit.estimates(),
        warnings=caveats(fit),
        objective={"value": float(residuals**2 @ curve.weights * np.exp(2 * curve.constant / surface.count))}
        | fit.likelihood(curve.constant),
        diagnostics=fit.diagnostics(),
        tables={"profiles": fit.profile_table()},
        draws={one.name: one.natural(values[None, :, i]) for i, one in enumerate(surface.quantities)},
        thetas=thetas,
        best=fit.best.theta,
        summarise=fit.summarise,
        rivals=tuple(rivals),
    )


def _least_aicc(curve: Curve) -> float:
    surface = CurveSurface(curve)
    optima = search(surface, surface.starts()).optima
    return aicc(optima[0].nll + curve.constant, len(surface.free), surface.count) if optima else np.nan


def form_table(curves: dict[str, Curve]) -> Columns:
    """AICc and Akaike weights of rival forms for the same observations, each at its least-squares optimum."""
    scores = [_least_aicc(curve) for curve in curves.values()]
    return {"form": list(curves), "aicc": scores, "weight": weights_of(scores)}
