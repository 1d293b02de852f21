"""Total mortality from the descending limb of a catch curve.

The estimators are the usual ones. Their usual errors are of sampling alone, or take every age to be as noisy as the
next, and miss where year classes vary. So each is linearised in the ages' relative errors, whose covariance is that of
sampling plus that of year classes. The sizes of those two are integrated out under their restricted likelihood.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import statsmodels.api as sm
from scipy.optimize import brentq
from scipy.special import ndtr, softmax

from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.data import Rows
from estimation.errors import InputError, listed, quoted
from estimation.fitting.curves.outcome import envelope
from estimation.fitting.draws import banded, stacked
from estimation.options.curves import CatchCurve
from estimation.result import Findings
from estimation.wording import Option

LEAST_AGES = 3
_LIMB = 4  # Ages that must be left, for the peak itself to be passed over.
_MISSING_FISH = 4.0  # Older ones that the curve expects. With more, their absence is no chance.
_FEW_FISH = 30
_RUNS = 0.4  # The correlation of one year class with the next, which so few ages cannot show.
_SIGMAS = np.linspace(0.0, 1.5, 16)  # Of year classes, in logarithms.
_SIGMA_PRIOR = np.r_[20.0, np.exp(-0.5 * (_SIGMAS[1:] / 1.5) ** 2)]  # Steady recruitment has a share of its own.
_SAMPLES = np.geomspace(30, 10_000, 7)  # The fish that values which are not counts may be worth.
_SCATTER = (np.array([1.0, 3.0, 10.0]), np.array([0.85, 0.1, 0.05]))  # Of counts, over Poisson's; and its prior.
_DRAWS = 1000
_CURVED = 3.0  # Standard errors.


class Limb(NamedTuple):
    """Consecutive ages from the first that is fully caught."""

    ages: Array
    catches: Array
    are_counts: bool
    is_cut: bool  # Whether older fish are known to be left out.

    @property
    def steps(self) -> Array:
        """The years since its first age."""
        return np.asarray(self.ages - self.ages[0])

    def expected(self, z: float) -> Array:
        """The catches under a steady mortality."""
        return np.asarray(self.catches.sum() * softmax(-z * self.steps))


def chapman_robson(limb: Limb) -> float:
    """-ln(T / (n + T - 1)), less its bias (Hoenig et al. 1983, in Smith et al. 2012). T is the sum of the steps."""
    n = limb.catches.sum()
    total = limb.catches @ limb.steps
    return float(-np.log(total / (n + total - 1)) - (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1)))


def truncated(limb: Limb) -> float:
    """The same likelihood's estimate where nothing is known of older ages. It needs no counts."""
    mean = np.average(limb.steps, weights=limb.catches)
    return float(brentq(lambda z: softmax(-z * limb.steps) @ limb.steps - mean, -30, 30))


def weighted_regression(limb: Limb) -> tuple[float, Array]:
    """Z, and what each age's ln catch adds to it. The weights are an unweighted line's (Maceina and Bettoli 1998).

    The line ends before the first age with no fish, since passing over zeros would flatten it. Values that are not
    counts are scaled so that its last weight is 1.
    """
    count = int(np.argmin(np.r_[limb.catches, 0] > 0))
    if count < LEAST_AGES:
        return np.nan, np.zeros(len(limb.ages))
    design = sm.add_constant(limb.steps[:count])
    logs = np.log(limb.catches[:count])
    line = sm.OLS(logs, design).fit().fittedvalues
    weights = np.maximum(line, line[line > 0].min(initial=1.0)) if limb.are_counts else line - line.min() + 1
    slope = -np.linalg.solve(design.T * weights @ design, design.T * weights)[1]
    return float(slope @ logs), np.pad(slope, (0, len(limb.ages) - count))


class Errors(NamedTuple):
    """The covariances that the ages' relative errors may have, and how likely each is."""

    covariances: Array
    chances: Array

    @classmethod
    def of(cls, limb: Limb, z: float) -> "Errors":
        """About a curve. Ages at which hardly a fish is expected say nothing of them."""
        expected = limb.expected(z)
        shares = expected / expected.sum()
        samples, prior = (
            (limb.catches.sum() / _SCATTER[0], _SCATTER[1]) if limb.are_counts else (_SAMPLES, np.ones(len(_SAMPLES)))
        )
        year_classes = _RUNS ** np.abs(np.subtract.outer(limb.steps, limb.steps))
        covariances = np.array(
            [np.diag(1 / np.maximum(n * shares, 1e-9)) + sd**2 * year_classes for n in samples for sd in _SIGMAS]
        )
        offset = 0.5 if limb.are_counts else limb.catches[limb.catches > 0].min() / 2 * (limb.catches == 0).any()
        used = np.arange(max(int(np.count_nonzero(expected >= 2 * offset)), LEAST_AGES))
        residuals = np.log((limb.catches + offset) / (expected + offset))[used]
        contrasts = np.diff(np.eye(len(used)), 2, axis=0)  # These are free of the line.
        spreads = contrasts @ covariances[:, used][:, :, used] @ contrasts.T
        bends = contrasts @ residuals
        likelihoods = -0.5 * (np.linalg.slogdet(spreads)[1] + np.linalg.solve(spreads, bends[:, None])[..., 0] @ bends)
        return cls(covariances, softmax(likelihoods + np.log(np.outer(prior, _SIGMA_PRIOR).ravel())))

    def sds(self, influence: Array) -> Array:
        """Of an estimate that moves by so much with each age's relative error."""
        return np.asarray(np.sqrt(np.maximum(self.covariances @ influence @ influence, 1e-24)))

    def row(self, estimate: float, influence: Array, level: float) -> dict[str, Any]:
        """Such an estimate with its interval."""
        sds = self.sds(influence)
        reach = brentq(lambda x: self.chances @ ndtr(x / sds) - (1 + level) / 2, 0, 10 * sds.max())
        return {
            "estimate": estimate,
            "se": np.sqrt(self.chances @ sds**2),
            "lower": estimate - reach,
            "upper": estimate + reach,
        }


def _by_mean_age(limb: Limb, z: float) -> Array:
    """How an estimate from the mean age moves with each age's relative error."""
    shares = softmax(-z * limb.steps)
    gaps = limb.steps - shares @ limb.steps
    return np.asarray(-shares * gaps / (shares @ gaps**2))


def descending_limb(ages: Array, catches: Array, is_cut: bool, first: float | None) -> Limb:
    """From the age after the peak (Smith et al. 2012). A table that begins at its peak, or is short, keeps that."""
    are_counts = bool((catches % 1 == 0).all())
    peak = int(np.argmax(catches))
    start = peak + (peak > 0 and np.count_nonzero(catches[peak + 1 :]) >= _LIMB)
    used = ages >= (ages[start] if first is None else first)
    return Limb(ages[used], catches[used], are_counts, is_cut)


class Fitted(NamedTuple):
    """One group's curve."""

    rows: dict[str, dict[str, Any]]
    draws: Array
    warnings: list[Caveat]


def fit_limb(limb: Limb, level: float) -> Fitted:
    """Z is Chapman and Robson's, in its truncated form where the oldest fish are not in the table."""
    z_cut = truncated(limb)
    errors = Errors.of(limb, z_cut)
    influence = _by_mean_age(limb, z_cut)
    classical = cut = errors.row(z_cut, influence, level)
    lacks_old_fish = z_cut <= 0 or limb.expected(z_cut)[-1] / np.expm1(z_cut) > _MISSING_FISH
    if limb.are_counts and not limb.is_cut:
        classical = errors.row(chapman_robson(limb), influence, level)
        classical |= envelope([classical, cut]) if lacks_old_fish else {}
    z = cut if lacks_old_fish else classical
    slope, by_age = weighted_regression(limb)
    by_line = errors.row(slope, by_age, level) if np.isfinite(slope) else dict.fromkeys(z)
    rows: dict[str, dict[str, Any]] = {"Z": z, "Z_chapman_robson": classical, "Z_regression": by_line}
    rows = {name: row | {"lower": row["lower"] and max(row["lower"], 0.0)} for name, row in rows.items()}
    ends = {"estimate": "estimate", "lower": "upper", "upper": "lower"}
    rows["survival"] = {end: np.exp(-rows["Z"][other]) for end, other in ends.items()} | {
        "se": z["se"] * np.exp(-z["estimate"])
    }
    rng = np.random.default_rng(0)
    draws = z["estimate"] + rng.choice(errors.sds(influence), _DRAWS, p=errors.chances) * rng.standard_normal(_DRAWS)
    warnings = list(_caveats(limb, z, errors, lacks_old_fish))
    if z["estimate"] <= 0:
        rows = dict.fromkeys(rows, dict.fromkeys(z))
    return Fitted(rows, draws, warnings)


def _caveats(limb: Limb, z: dict[str, Any], errors: Errors, lacks_old_fish: bool) -> Iterator[Caveat]:
    if z["lower"] <= 0:
        message = (
            f"The catch does not clearly fall with age from {limb.ages[0]:g}, so Z may be 0. {Option('ages')} picks "
            "other ages."
        )
        yield caveat("no_descending_limb", "unreliable" if z["estimate"] <= 0 else "caution", message)
    if limb.are_counts and limb.catches.sum() < _FEW_FISH:
        yield caveat("few_fish", "caution", f"Only {limb.catches.sum():g} fish are of the ages that are fitted.")
    if lacks_old_fish and limb.are_counts and not limb.is_cut and z["estimate"] > 0:
        message = (
            f"The curve expects fish older than {limb.ages[-1]:g}, and there are none. So Z does not take them to be "
            "absent, as Z_chapman_robson does."
        )
        yield caveat("oldest_missing", "note", message)
    used = np.flatnonzero((limb.catches > 0) & (limb.expected(z["estimate"]) >= 3 * limb.are_counts))
    if len(used) > _LIMB:
        bend = np.zeros(len(limb.ages))
        bend[used] = np.linalg.pinv(np.vander(limb.steps[used], 3))[0]
        size = bend[used] @ np.log(limb.catches[used])
        if abs(size) > _CURVED * errors.row(0.0, bend, 0.95)["se"]:
            message = "The curve is not straight. Mortality or selectivity changes with age, or has changed over time."
            yield caveat("curved_limb", "caution", message)


def fit_catch_curves(data: Rows, options: CatchCurve) -> Findings:
    """A curve for each group."""
    values = data.values
    groups = values.get("group", np.full(len(values["age"]), ""))
    estimates: dict[str, Any] = {}
    draws = {}
    warnings = []
    points = []
    lines = []
    notes = []
    thin = []
    first, last = options.ages or (None, None)
    for group in map(str, sorted(set(groups))):
        ages, catches, is_plus = (values[name][groups == group] for name in ("age", "count", "plus"))
        kept = (is_plus == 0) & (ages <= (np.inf if last is None else last))
        limb = descending_limb(ages[kept], catches[kept], bool(catches[~kept].any()), first) if kept.any() else None
        if limb is None or np.count_nonzero(limb.catches) < LEAST_AGES:
            thin.append(group)
            continue
        fitted = fit_limb(limb, options.level)
        suffix = group and f".{group}"
        prefix = group and f"{group}: "
        estimates |= {name + suffix: row for name, row in fitted.rows.items()}
        draws[f"Z{suffix}"] = fitted.draws[None]
        warnings += [one | {"message": prefix + one["message"]} for one in fitted.warnings]
        notes.append(f"{prefix}Ages {limb.ages[0]:g} to {limb.ages[-1]:g} are fitted.")
        points.append({"group": group, "age": ages, "count": catches, "fitted": np.isin(ages, limb.ages)})
        if (z := fitted.rows["Z"])["estimate"] is not None:
            curves = np.array([limb.expected(one) for one in np.linspace(z["lower"], z["upper"], 21)])
            band = np.array([limb.expected(z["estimate"]), curves.min(axis=0), curves.max(axis=0)])
            lines.append({"group": group, "age": limb.ages} | banded("count", band))
    if not estimates:
        raise InputError(
            f"{data.name}: too few ages. A catch curve needs fish of {LEAST_AGES} ages from its peak on, or from the "
            f"first of {Option('ages')}."
        )
    if thin:
        notes.append(
            f"Left out {listed(map(quoted, thin))}, with fish of under {LEAST_AGES} ages on the descending limb."
        )
    notes.append(
        "Mortality and the chance of being caught are taken to be the same at these ages. Year classes may vary, but a "
        "trend in recruitment cannot be told from mortality."
    )
    return Findings(
        command="catch-curve",
        settings=options.as_dict(),
        input=data.describe() | {"assumptions": notes},
        warnings=[*data.caveats(), *warnings],
        estimates=estimates,
        tables={"points": stacked(points), "curves": stacked(lines)},
        draws=draws,
        _files={"data.csv": data.to_csv()},
    )
