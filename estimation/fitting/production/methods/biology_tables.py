"""What a fit shows of its life history: the inputs, and their prior beside the default and the posterior."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from estimation.caveats import caveat
from estimation.fitting.draws import stacked
from estimation.fitting.life_history.productivity import productivity_of
from estimation.fitting.life_history.record import LifeHistory
from estimation.fitting.mcmc.priors import Prior
from estimation.fitting.production.priors.biology import SOURCE
from estimation.fitting.production.priors.defaults import joint_prior
from estimation.fitting.production.summary.fit import Fit
from estimation.result import Columns
from estimation.wording import Option

_MANY_LEFT_OUT = 0.1


def _densities(fit: Fit, own: Prior, usual: Prior) -> Columns:
    """Per unit of the logarithm."""
    draws = np.log(fit.result.draws[own.label].ravel())
    ends = np.log([*own.quantile([0.002, 0.998]), *usual.quantile([0.02, 0.98])])
    edges = np.linspace(min(*ends, np.quantile(draws, 0.001)), max(*ends, np.quantile(draws, 0.999)), 101)
    width = edges[1] - edges[0]
    return {
        "name": own.label,
        "value": np.exp(edges[:-1] + width / 2),
        "default": np.diff(usual.share_below(np.exp(edges))) / width,
        "life_history": np.diff(own.share_below(np.exp(edges))) / width,
        "posterior": gaussian_filter1d(np.histogram(draws, edges)[0] / len(draws) / width, 2.0),
    }


def with_biology(fit: Fit) -> Fit:
    """A fit whose result has those tables, if it has a life history."""
    problem = fit.problem
    if not (problem.options.life_history and fit.prior and fit.result.draws):
        return fit
    found = productivity_of(LifeHistory.of(problem.options.life_history))
    without = joint_prior(replace(problem, options=replace(problem.options, life_history=None)))
    pairs = [(own, usual) for own, usual in zip(fit.prior.priors, without.priors, strict=True) if own.source == SOURCE]
    warnings = []
    if "r" not in [own.label for own, _ in pairs]:
        message = f"{Option('life_history')} had no effect on r, which is set by a value or a prior of yours."
        warnings.append(caveat("unused_option", "note", message))
    if found.left_out > _MANY_LEFT_OUT:
        message = (
            f"In {found.left_out:.0%} of the life history's draws the fish cannot replace themselves. The prior is of "
            "the rest."
        )
        warnings.append(caveat("life_history_doubtful", "caution", message))
    tables = {
        "life_history": found.table(),
        "life_history_densities": stacked([_densities(fit, *pair) for pair in pairs]),
    }
    result = replace(fit.result, tables={**fit.result.tables, **tables}, warnings=[*fit.result.warnings, *warnings])
    return replace(fit, result=result)
