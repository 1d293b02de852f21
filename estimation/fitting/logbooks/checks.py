"""Whether a standardised index can be taken at its word."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import chdtrc, ndtri

from estimation.caveats import Caveat, caveat
from estimation.errors import listed, quoted
from estimation.fitting.logbooks.families import Fit, Sample
from estimation.fitting.logbooks.selection import Selection
from estimation.result import Columns
from estimation.wording import Option

_ANOTHER_STORY = 1.5  # The ratio of two families' indices in a year, or of their changes over all the years.
_INTERACTION = (0.001, 0.15)  # A p-value, and the log-sd among the years' areas that matters.
_WEAK_LINK = 3.0  # Times the error that the years would have with no other term.
_UNKNOWN = 3.0  # The error of a year's logarithm.
_MANY_ZEROS = 0.05
_SHARES = np.arange(2, 99, 4) / 100


def interactions(selection: Selection, sample: Sample, fit: Fit) -> Iterator[dict[str, object]]:
    """For each area, a score test of the residuals' means by year and level, and the log-sd that they imply."""
    part = fit.part
    records = slice(None) if len(part.observed) == len(sample.catch) else sample.is_positive
    for term in (one for one in selection.terms if one.kind == "area"):
        areas = term.values[selection.is_used][records]
        cells = np.unique(areas * part.design.years + part.design.year, return_inverse=True)[1]
        scale = max(part.pearson_scale, 1e-24)
        information = np.bincount(cells, part.weights) / scale
        statistic = np.sum((np.bincount(cells, part.weights * part.residuals) / scale) ** 2 / information)
        df = len(information) - part.design.years - len(np.unique(areas)) + 1
        if df > 0:
            sd = np.sqrt(max(statistic / df - 1, 0) / information.mean())
            yield {"term": term.name, "statistic": statistic, "df": df, "p_value": chdtrc(df, statistic), "sd": sd}


def residual_quantiles(fit: Fit) -> Columns:
    """Of the deviance residuals, between the order statistics, so that none is a record's."""
    part = fit.part
    residuals = part.family.resid_dev(part.observed, part.means) / np.sqrt(max(fit.scale, 1e-24))
    return {"normal": ndtri(_SHARES), "residual": np.round(np.quantile(residuals, _SHARES), 2)}


def _tells_another_story(fit: Fit, rival: Fit) -> bool:
    gaps = rival.logs - fit.logs
    ends = np.zeros(len(gaps))
    ends[[0, -1]] = -1, 1
    contrasts = np.vstack([np.eye(len(gaps)), ends])
    errors = np.sqrt(np.maximum((contrasts @ fit.covariance * contrasts).sum(axis=1), 0))
    return bool((np.abs(contrasts @ gaps) > np.maximum(np.log(_ANOTHER_STORY), 2 * errors)).any())


def caveats(sample: Sample, fits: Mapping[str, Fit], family: str, tests: Columns) -> Iterator[Caveat]:
    """Of the chosen family's index."""
    fit = fits[family]
    zeros = np.mean(~sample.is_positive)
    if not fit.is_converged:
        yield caveat(
            "not_converged", "unreliable", f"The fit did not converge. Try fewer terms, or another {Option('family')}."
        )
    if fit.se.max() > _UNKNOWN:
        message = (
            "The records hardly determine some year's index. Try fewer terms, or leave out the years of few records."
        )
        yield caveat("imprecise", "unreliable", message)
    if family == "lognormal" and zeros > _MANY_ZEROS:
        message = f"The lognormal family leaves out the {zeros:.0%} of records that are zeros, and any trend in them."
        yield caveat("zeros_dropped", "caution", message)
    rivals = {name: one for name, one in fits.items() if one.is_converged and (name != "lognormal" or not zeros)}
    if others := [name for name, one in rivals.items() if _tells_another_story(fit, one)]:
        changes = listed(
            f"{np.exp(fits[name].logs[-1] - fits[name].logs[0]):.2g} by {name}" for name in (family, *others)
        )
        gap = np.exp(max(np.abs(fits[name].logs - fit.logs).max() for name in others))
        message = (
            f"The family changes the story, by more than the errors allow. In some year the index differs {gap:.2g} "
            f"times, and the last year over the first is {changes}."
        )
        yield caveat("families_disagree", "caution", message)
    alone = fit.scale / np.bincount(fit.part.design.year, fit.part.weights)
    own = fit.part.covariance_of(np.eye(len(alone), len(fit.part.coefficients)), fit.scale)
    if np.trace(own) - own.sum() / len(alone) > _WEAK_LINK**2 * alone.sum():
        message = "Year can hardly be told from the other terms, since few vessels or areas link the years."
        yield caveat("confounded", "caution", message)
    for term, p_value, sd in zip(*(tests.get(name, ()) for name in ("term", "p_value", "sd")), strict=True):
        if p_value < _INTERACTION[0] and sd > _INTERACTION[1]:
            message = (
                f"The years differ by {quoted(term)}, with a log-sd of {sd:.2f}. The index leans to where the records "
                f"are, and its errors are too small. {Option('by')} shows each apart."
            )
            yield caveat("year_by_area", "caution", message)
