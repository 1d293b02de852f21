"""From a run of the sampler to estimates, tables and warnings, for any model."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import logsumexp

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.fitting.draws import RHAT_LIMIT, evenly, of_ordered, stacked
from estimation.fitting.mcmc.chains import Run
from estimation.fitting.mcmc.convergence import limit_range, precision
from estimation.fitting.mcmc.joint_prior import JointPrior
from estimation.fitting.mcmc.priors import is_positive
from estimation.fitting.mcmc.tuning import ENSEMBLES
from estimation.fitting.parameters import Quantity, constant_row
from estimation.fitting.quantity_names import in_words
from estimation.result import Columns
from estimation.wording import Option

WILD_WEIGHTS = 1.7  # A pseudo-marginal chain sticks when its log weights have a larger standard deviation.
ROUGHEST_LIMIT = 2.0  # The widest factor that a limit's own 95% Monte Carlo interval may span.


def estimates(run: Run, quantities: list[Quantity], level: float) -> dict[str, dict[str, Any]]:
    """Posterior medians, standard deviations, equal-tailed intervals and their diagnostics."""
    rows: dict[str, dict[str, Any]] = {}
    for quantity in quantities:
        name = quantity.name
        values = run.quantities[quantity.name]
        if name not in run.mixing.ess:
            value = values[0] if quantity.fixed is None else quantity.fixed
            rows[name] = constant_row(value, quantity.fixed is None) | dict.fromkeys(("ess", "rhat"))
            continue
        ordered = np.sort(values)
        median, lower, upper = of_ordered(ordered[None], level)[:, 0]
        with np.errstate(over="ignore", invalid="ignore"):
            rows[name] = {"estimate": median, "se": values.std(ddof=1), "lower": lower, "upper": upper}
            rows[name] |= {"ess": run.mixing.ess[name], "rhat": run.mixing.rhat[name], "mean": values.mean()}
        rows[name] |= precision(values, ordered, ENSEMBLES, run.details["walkers"])
        if quantity.log and not quantity.is_sigma and (rough := _rough_limits(run, values, ordered, level)):
            rows[name] |= dict.fromkeys(rough) | {"withheld": " ".join(rough)}
    return rows


def _rough_limits(run: Run, values: Array, ordered: Array, level: float) -> list[str]:
    """Those of a positive quantity that another seed might well put at twice or half their value."""
    if not 0 < ordered[0] < ordered[-1] / ROUGHEST_LIMIT:
        return []
    rough = []
    for side, share in (("lower", (1 - level) / 2), ("upper", (1 + level) / 2)):
        low, high = limit_range(values, ordered, share, ENSEMBLES, run.details["walkers"])
        if high > ROUGHEST_LIMIT * low:
            rough.append(side)
    return rough


def rough_limit_caveats(rows: Mapping[str, Mapping[str, Any]]) -> Iterator[Caveat]:
    """A warning on the limits that `estimates` has withheld."""
    if names := [name for name, row in rows.items() if row.get("withheld")]:
        message = (
            f"A limit of {in_words(names)} is withheld, because the sampler places it only within a factor of "
            f"{ROUGHEST_LIMIT:g} or worse. Raise {Option('ess')}, or give firmer priors."
        )
        yield caveat("rough_limit", "caution" if {"msy", "b_bmsy", "f_fmsy"} & set(names) else "note", message)


def diagnostics(run: Run) -> dict[str, Any]:
    """How the sampling went."""
    summary = {"converged": run.converged, "least_ess": run.mixing.least_ess, "largest_rhat": run.mixing.worst_rhat}
    return summary | {"draws_from": "posterior"} | run.details


def log_evidence(weights: Array, constant: float = 0.0) -> dict[str, float]:
    """The log marginal likelihood and its standard error, from the log weights of draws from a proposal.

    The likelihood estimate is unbiased, so the latent states are integrated out exactly.
    """
    estimate = float(logsumexp(weights) - np.log(len(weights)))
    with np.errstate(invalid="ignore"):
        error = float(np.exp(weights - estimate).std() / np.sqrt(len(weights)))
    return {"log_evidence": estimate - constant, "log_evidence_se": error}


def _smoothed(heights: Array, sd: float) -> Array:
    """A histogram under a normal kernel, which is reflected at the ends."""
    reach = round(4 * sd)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sd) ** 2)
    return np.convolve(np.pad(heights, reach, "symmetric"), kernel / kernel.sum(), "valid")


def density_table(prior: JointPrior, run: Run) -> Columns:
    """Prior and posterior densities on a common grid, per unit of ln(value) for a positive parameter."""
    tables = []
    for one, values in zip(
        prior.priors, prior.own_scale(run.coordinates[evenly(len(run.coordinates), 20_000)]).T, strict=True
    ):
        logarithmic = is_positive(one.parameter)
        to, back = (np.log, np.exp) if logarithmic else (np.asarray, np.asarray)
        low, high = np.quantile(to(values), [0.001, 0.999])
        reach = max(high - low, 1e-9)
        prior_low, prior_high = to(one.quantile([0.02, 0.98]))
        edges = np.linspace(np.clip(prior_low, low - reach, low), np.clip(prior_high, high + 1e-9, high + reach), 81)
        width = edges[1] - edges[0]
        posterior = _smoothed(np.histogram(to(values), edges)[0] / len(values) / width, 1.0)
        table = {"name": one.label, "value": back(edges[:-1] + width / 2), "logarithmic": logarithmic}
        tables.append(table | {"prior": np.diff(one.share_below(back(edges))) / width, "posterior": posterior})
    return stacked(tables)


def has_two_peaks(values: Array) -> bool:
    """Whether a valley under half the height of both its sides parts the draws, with 5% or more on each side."""
    ordered = np.sort(values)
    _, low, high = of_ordered(ordered[None], 0.996)[:, 0]
    density = _smoothed(np.diff(np.searchsorted(ordered, np.linspace(low, high, 61))) / len(values), 1.5)
    left = np.maximum.accumulate(density)
    right = np.maximum.accumulate(density[::-1])[::-1]
    below = np.cumsum(density)
    return bool(((density < 0.5 * np.minimum(left, right)) & (below > 0.05) & (below < 0.95)).any())


def caveats(run: Run, quantities: list[Quantity], ess: int) -> Iterator[Caveat]:
    """Warnings on convergence, stuck walkers, wild weights and several peaks."""
    mixed = run.mixing
    details = run.details
    remedy = "Tighter priors or a fixed parameter usually help, and so does a simpler model."
    if mixed.worst_rhat > RHAT_LIMIT:
        yield caveat(
            "not_converged",
            "unreliable",
            f"The calculation did not settle: separate runs still disagree at the cap on work (R-hat is "
            f"{mixed.worst_rhat:.3f}, above {RHAT_LIMIT}). {remedy}",
        )
    elif not run.converged:
        yield caveat(
            "not_converged",
            "unreliable",
            f"The calculation did not finish: it reached its cap on work with {mixed.least_ess:.0f} effective draws of "
            f"the {ess} asked for. {remedy}",
        )
    if details["stuck_walkers"]:
        yield caveat(
            "stuck_walkers",
            "unreliable" if details["stuck_walkers"] > 0.05 * ENSEMBLES * details["walkers"] else "caution",
            f"Extreme outcomes may be misjudged: {details['stuck_walkers']} of the sampler's "
            f"{ENSEMBLES * details['walkers']} walkers stood still for over half of the run. {remedy}",
        )
    if details["log_weight_sd"] > WILD_WEIGHTS:
        yield caveat(
            "wild_weights",
            "caution",
            f"The calculation may have missed some possibilities, because its likelihood is noisy (sd "
            f"{details['log_weight_sd']:.1f} in logarithms, with {details['particles']} particles). {remedy}",
        )
    split = []
    for quantity in quantities:
        values = run.quantities[quantity.name][evenly(len(run.coordinates), 20_000)]
        if quantity.name in mixed.ess and has_two_peaks(
            np.log(np.clip(values, 1e-300, 1e300)) if quantity.log else values
        ):
            split.append(quantity.name)
    if split:
        yield caveat(
            "two_peaks",
            "caution",
            f"The data allow two different accounts of {in_words(split)}, and the estimate may describe neither. Look "
            "at the two peaks in the draws, and choose between them with a prior if you can.",
        )
