"""How much each prior matters."""

import numpy as np
from scipy.special import ndtri, softmax

from estimation.arrays import Array
from estimation.fitting.draws import evenly, stacked
from estimation.fitting.mcmc.priors import NONE, is_positive
from estimation.fitting.production.priors.history import pressures_of
from estimation.fitting.production.summary.fit import Fit
from estimation.result import Columns

_POWERS = {"weaker": 0.5, "stronger": 2.0}
_LEAST_ESS = 100


def weighted_median(values: Array, weights: Array) -> float:
    """The value with half of the weight below it."""
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), 0.5 * weights.sum())])


def prior_influence(fit: Fit) -> Columns:
    """Each posterior against its prior, and the relative change in status when that prior is halved or doubled.

    The prior's density (of the logarithm, for a positive parameter) is raised to a power and the draws are reweighted,
    as in Kallioinen et al. (2024). A change that the draws cannot support is left empty.
    """
    rows = evenly(len(fit.thetas), 20_000)
    coordinates = fit.prior.coordinates(fit.thetas[rows])
    densities = fit.prior.log_densities(coordinates)
    values = fit.prior.own_scale(coordinates)
    if (on_history := fit.prior.on_history).priors:
        assert fit.paths is not None
        chunks = fit.problem.trace_in_chunks(fit.thetas[rows], fit.paths[rows], periods=True)
        levels = np.concatenate(
            [fit.prior.history_levels(fit.problem, one.thetas, pressures_of(one)) for _, one in chunks]
        )
        densities = np.hstack([densities, on_history.log_densities(levels)])
        values = np.hstack([values, on_history.own_scale(levels)])
    status = {name: fit.result.draws[name].ravel()[rows] for name in ("b_bmsy", "f_fmsy")}
    base = {name: weighted_median(draws, np.ones(len(draws))) for name, draws in status.items()}
    table = []
    for j, prior in enumerate([*fit.prior.priors, *on_history.priors]):
        if prior.text == NONE:
            continue
        before = prior.quantile((np.arange(2000) + 0.5) / 2000)
        spread_before, spread = (
            (np.log(one) if is_positive(prior.parameter) else one).var() for one in (before, values[:, j])
        )
        mean_before = before.mean() if abs(before.mean()) > 1e-9 * before.std() else 0.0
        row = {"name": prior.label, "prior_mean": mean_before, "posterior_mean": values[:, j].mean()}
        row |= {"shift_in_prior_sd": ndtri(np.clip(prior.share_below(np.median(values[:, j])), 1e-9, 1 - 1e-9))}
        row |= {"variance_ratio": spread / spread_before}
        for word, power in _POWERS.items():
            weights = softmax((power - 1) * densities[:, j])
            for name, draws in status.items():
                usable = base[name] > 0 and 1 / (weights @ weights) > _LEAST_ESS
                row[f"{name}_{word}"] = weighted_median(draws, weights) / base[name] - 1 if usable else np.nan
        table.append(row)
    return stacked(table)
