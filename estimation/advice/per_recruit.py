"""Yield and spawning potential per recruit, their reference points, and the best size limit."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from estimation.advice.sample import Sample
from estimation.arrays import Array
from estimation.caveats import Caveat, caveat
from estimation.errors import OptionError, figure
from estimation.fitting.draws import banded
from estimation.models.per_recruit import GREATEST_F, Cohort, Stage, stages_of
from estimation.options.simulation import PerRecruit
from estimation.options.size_limits import Release
from estimation.result import Columns
from estimation.wording import Option

SPR_POINTS = {"f_30": 0.3, "f_40": 0.4}
SURE_ENOUGH = 0.8  # The chance with which a size limit must leave the least spawning potential.
_LIMITS = 41
_LONGEST_LIMIT = 0.95  # Of L_inf.


@dataclass(frozen=True, eq=False)
class Fishery:
    """Some draws of a cohort, and how it is fished. `values` may have l_inf, mature_age, capture_age and Z."""

    values: Mapping[str, Any]
    maturity_by_age: Sequence[float]
    options: PerRecruit
    release: Release

    @property
    def cohort(self) -> Cohort:
        """Its growth and mortality."""
        own = self.values
        return Cohort(own["w_inf"], own["k"], own["t0"], own["M"], self.options.recruit_age, own["b"])

    @property
    def maturity(self) -> list[tuple[Any, float]]:
        """Each age at which a further share matures. There is none if that is not known."""
        if "mature_age" in self.values:
            return [(self.values["mature_age"], 1.0)]
        steps = np.diff([0.0, *self.maturity_by_age])
        return [(float(age), step) for age, step in enumerate(steps, 1) if step]

    def age_at(self, length: Any) -> Any:
        """It is infinite at L_inf. A length of 0 or infinity needs no growth curve."""
        if np.ndim(length) == 0 and length in (0, np.inf):
            return self.options.recruit_age if length == 0 else np.inf
        with np.errstate(divide="ignore"):
            age = self.values["t0"] - np.log1p(-np.minimum(length / self.values["l_inf"], 1)) / self.values["k"]
        return np.maximum(age, self.options.recruit_age)

    @property
    def stages(self) -> list[Stage]:
        """Under the limits as they are."""
        edges = map(self.age_at, self.release.edges(self.options.size_limit or 0.0))
        return stages_of(self.values["capture_age"], list(edges), self.release.release_mortality)

    def keeping_from(self, age: Any) -> list[Stage]:
        """Under another least size. The gear is taken to catch whatever may be kept."""
        free = replace(self.release, slot=self.release.slot and (None, self.release.slot[1]))
        edges = (np.maximum(self.age_at(length), age) for length in free.edges(0.0))
        return stages_of(np.minimum(self.values["capture_age"], age), list(edges), self.release.release_mortality)

    def outcomes(self, f: Any, stages: Sequence[Stage]) -> dict[str, Array]:
        """`ypr`, and with maturity `spr`."""
        found = {"ypr": self.cohort.yield_per_recruit(f, stages)}
        return found | ({"spr": self.cohort.spr(f, stages, self.maturity)} if self.maturity else {})


def per_recruit(sample: Sample, fishery: Fishery) -> dict[str, Any]:
    """The `estimates`, `tables`, `warnings` and `diagnostics` of a result. The fishery has the sample's values."""
    options = fishery.options
    cohort = fishery.cohort
    stages = fishery.stages
    if sample.estimate(cohort.yield_per_recruit(cohort.m, stages) / cohort.w_inf)["estimate"] < 1e-12:
        raise OptionError("Under these limits no fish lives to be kept. Check them against l_inf, and their unit.")
    rates = {"f_max": cohort.f_at_slope(0.0, stages), "f_01": cohort.f_at_slope(0.1, stages)}
    if fishery.maturity:
        rates |= {name: cohort.f_at_spr(target, stages, fishery.maturity) for name, target in SPR_POINTS.items()}
    points = {name: sample.estimate(rate) for name, rate in rates.items()}
    f: Any = min(points["f_01"]["estimate"], GREATEST_F) if options.F is None else options.F
    if options.Z is not None:
        f = np.maximum(fishery.values["Z"] - cohort.m, 0)
    estimates = {name: sample.estimate(values) for name, values in fishery.outcomes(f, stages).items()} | points
    for name, rate in (("ypr_max", rates["f_max"]), ("ypr_01", rates["f_01"])):
        at_rate = cohort.yield_per_recruit(np.minimum(rate, GREATEST_F), stages)
        estimates[name] = sample.estimate(np.where(np.isfinite(rate), at_rate, np.inf))
    usual_f = float(sample.estimate(f)["estimate"])
    grid = np.linspace(0, max(1.25 * usual_f, 5 * min(points["f_01"]["estimate"], 10.0)), 61)
    curve: Columns = {"f": grid}
    for name, values in fishery.outcomes(grid[:, None], stages).items():
        curve |= banded(name, sample.band(values.T))
    centre = replace(fishery, values=sample.centre())
    limits = _limits(centre)
    by_limit = _by_limit(sample, fishery, limits, f)
    kept_from = next(stage.start for stage in centre.stages if stage.is_kept)
    diagnostics = {"f": usual_f, "capture_age": centre.values["capture_age"], "kept_from_age": kept_from}
    if "size_limit" in limits:
        diagnostics["kept_from_length"] = np.interp(kept_from, limits["capture_age"], limits["size_limit"])
    if options.F is not None or options.Z is not None:  # F0.1 is no fishery's own F, and moves with the limit.
        diagnostics["best_limit"] = _best_limit(by_limit)
    return {
        "estimates": estimates,
        "warnings": list(_warnings(estimates, options, f, diagnostics)),
        "tables": {"curve": curve, "isopleths": _isopleths(centre, limits, grid[::2]), "size_limits": by_limit},
        "diagnostics": diagnostics,
    }


def _limits(centre: Fishery) -> Columns:
    """The least sizes that are tried, as ages and as any lengths."""
    values = centre.values
    first = centre.options.recruit_age
    if "l_inf" not in values:
        heaviest = values["t0"] + np.log(1 + values["b"] * values["k"] / values["M"]) / values["k"]  # If unfished.
        return {"capture_age": np.linspace(first, max(1.5 * heaviest, 1.2 * values["capture_age"], first + 1), _LIMITS)}
    shortest = values["l_inf"] * max(-np.expm1(-values["k"] * (first - values["t0"])), 0)
    longest = max(
        min(_LONGEST_LIMIT * values["l_inf"], (centre.release.slot or (0, None))[1] or np.inf), shortest * 1.01
    )
    rough = (longest - shortest) / _LIMITS
    step = next(
        one for one in np.outer(10 ** np.floor(np.log10(rough)), (1, 2, 2.5, 5, 10)).ravel() if one >= 0.8 * rough
    )
    lengths = np.round(step * np.arange(np.ceil(shortest / step), longest / step), 9)
    return {"size_limit": lengths, "capture_age": centre.age_at(lengths)}


def _by_limit(sample: Sample, fishery: Fishery, limits: Columns, f: Any) -> Columns:
    """At the fishery's F."""
    ages = fishery.age_at(limits["size_limit"][:, None]) if "size_limit" in limits else limits["capture_age"][:, None]
    outcomes = fishery.outcomes(f, fishery.keeping_from(ages))
    table = dict(limits)
    for name, values in outcomes.items():
        table |= banded(name, sample.band(values.T))
    if "spr" in outcomes:
        table["p_spr"] = (sample.draws(outcomes["spr"].T) >= fishery.options.least_spr).mean(axis=0)
    return table


def _best_limit(table: Columns) -> dict[str, Any] | None:
    """The row of greatest yield among those that leave enough spawning, or among all if maturity is not known."""
    allowed = np.flatnonzero(table["p_spr"] >= SURE_ENOUGH) if "p_spr" in table else np.arange(len(table["ypr"]))
    if not len(allowed) or not table["ypr"][allowed].max() > 0:
        return None
    best = allowed[np.argmax(table["ypr"][allowed])]
    return {name: values[best] for name, values in table.items()}


def _isopleths(centre: Fishery, limits: Columns, rates: Array) -> Columns:
    surfaces = centre.outcomes(rates, centre.keeping_from(limits["capture_age"][:, None]))
    table = {name: np.repeat(values, len(rates)) for name, values in limits.items()}
    table["f"] = np.tile(rates, len(limits["capture_age"]))
    return table | {name: surface.ravel() for name, surface in surfaces.items()}


def _warnings(estimates: Mapping[str, Any], options: PerRecruit, f: Any, at: Mapping[str, Any]) -> Iterator[Caveat]:
    if np.isinf(estimates["f_max"]["estimate"]):
        message = "There is no F_max: at this age of first capture, yield per recruit keeps rising with F. Use F0.1."
        yield caveat("no_f_max", "note", message)
    elif estimates["f_max"]["upper"] == np.inf:
        message = "F_max has no upper limit: in some draws yield per recruit keeps rising with F."
        yield caveat("unbounded_limit", "caution", message)
    if "spr" in estimates and estimates["spr"]["estimate"] < options.least_spr:
        message = (
            f"At F = {figure(at['f'])} only {estimates['spr']['estimate']:.0%} of the spawning potential is left, so "
            "recruitment may fall, and the yield with it."
        )
        yield caveat("low_spawning", "caution", message)
    if options.Z is not None and np.mean(f == 0) > 1 - SURE_ENOUGH:
        message = (
            f"In {np.mean(f == 0):.0%} of the draws M is above {Option('Z')}, and F is taken as 0. M may be too high."
        )
        yield caveat("m_above_z", "caution", message)
