"""A life history with its uncertainty, and with what stands in for whatever it lacks."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from estimation.arrays import Array
from estimation.errors import InputError, OptionError, figure, listed, quoted, suggestion
from estimation.fitting.draws import stacked
from estimation.fitting.mcmc.priors import parse, split_call
from estimation.fitting.parameters import Quantity
from estimation.models.demography import Fish
from estimation.options.life_history import KEYS, LISTS, TRAITS, trait_value
from estimation.options.values import number, several
from estimation.result import Columns
from estimation.wording import Option

# Or w_inf first. `growth_correlation` is of the first two, the outer two and the last two.
GROWTH = ("l_inf", "k", "t0")
MOST_IMPOSSIBLE = 0.5  # The share of the draws past which a life history is refused. The rest of them are left out.

# Relations for M, each with the log-sd of its own error (Hamel and Cope 2022).
_BY_AGE = (5.40, 0.31)
_BY_GROWTH = (1.55, 0.85)
_USUAL_STEEPNESS = "beta(4, 2.3)"
_USUAL_MATURITY = (0.64, 0.15)  # The median share of L_inf, and its log-sd.
_USUAL_CAPTURE = (0.88, 0.22)  # The same of the length at maturity. Most fisheries take some immature fish.
_LARGEST_USUAL = 0.9  # Of L_inf.
_EITHER = (("l50", "a50", "maturity"), ("steepness", "pups"), ("capture_length", "capture_age"), ("w_inf", "a"))
_ORDER = (*GROWTH, *(name for name in TRAITS if name not in GROWTH), "usual maturity", "usual capture", "Z")


def refused(cause: str) -> OptionError:
    """The error of a life history that cannot be used."""
    return OptionError(f"{Option('life_history')}: {cause}")


@dataclass(frozen=True)
class LifeHistory:
    """What the user gave: a number or a prior for each trait, and any lists. Equal ones give equal draws."""

    given: tuple[tuple[str, Any], ...]

    @classmethod
    def of(cls, given: Mapping[str, Any], known: Collection[str] = ()) -> "LifeHistory":
        """A record whose values have each been checked. It need not have the traits that are `known` from elsewhere."""
        checked = {name: _checked(name, value) for name, value in given.items()}
        for names in _EITHER:
            if len(both := [name for name in names if name in checked]) > 1:
                raise refused(f"give {listed(both, 'or')}, and not more than one of them.")
        for name in ("l50", "capture_length", "a"):
            if name in checked and "l_inf" not in {*checked, *known}:
                raise refused(f"{name} needs l_inf, in the same unit of length.")
        if not {*checked, *known} & {"M", "max_age", "k"}:
            raise refused("give at least M, max_age or k.")
        if "pups" in checked and not checked.keys() & set(_EITHER[0]):
            raise refused("pups needs the age or the length of maturity: a50, l50 or maturity.")
        return cls(tuple(sorted(checked.items())))

    def as_settings(self) -> dict[str, Any]:
        """As it is saved. It names no file."""
        return dict(self.given)

    def __contains__(self, name: str) -> bool:
        return name in self.as_settings()

    def drawn(self, count: int, others: Mapping[str, Any] = {}, source: str = "") -> "Draws":
        """The medians, and then so many draws that are spread evenly. The same record always gives the same.

        `others` are values from some source, which take the place of its own.
        """
        given = self.as_settings()
        points = qmc.Halton(len(_ORDER), seed=0).random(count)
        normals = dict(zip(_ORDER, ndtri(np.vstack([np.full(len(_ORDER), 0.5), points])).T, strict=True))
        normals["w_inf"] = normals["w_inf" if "l_inf" in given else "l_inf"]
        if correlations := given.get("growth_correlation"):
            mixed = _factor(correlations) @ [normals[name] for name in GROWTH]
            normals |= dict(zip(("l_inf" if "l_inf" in given else "w_inf", "k", "t0"), mixed, strict=True))
        values = {name: _values(name, given[name], ndtr(normals[name])) for name in TRAITS if name in given}
        own = Draws(values, dict.fromkeys(values, "given"), tuple(given.get("maturity", ())), normals)
        return own.over(others, source).completed()


def _checked(name: str, value: Any) -> Any:
    if name not in (*TRAITS, *LISTS):
        raise refused(f"there is no input {quoted(name)}. {suggestion(name, KEYS)}")
    try:
        if name == "maturity":
            return _by_age(value)
        if name == "growth_correlation":
            correlations = several(number(-1, 1), commas=True)(value)
            _factor(correlations)
            return correlations
        checked = trait_value(name)(value)
        _values(name, checked, np.array([0.5]))
    except ValueError as error:
        raise refused(f"for {name}, {_cause(error)}") from None
    return checked


def _cause(error: ValueError) -> str:
    return error.cause.partition(", ")[2] if isinstance(error, InputError) else str(error)


def _by_age(value: Any) -> tuple[float, ...]:
    """From a list that begins at age 1, or a dict by age."""
    if isinstance(value, Mapping):
        known = dict(sorted((number(0, 200)(age), number(0, 100)(share)) for age, share in value.items()))
        value = (
            np.interp(np.arange(1, max(known, default=0) + 1), list(known), list(known.values()), left=0)
            if known
            else []
        )
    shares = np.array(several(number(0, 100), commas=True)(value))
    if not 0 < len(shares) <= 200 or not shares.any():
        raise ValueError("give the share that is mature at each age from 1. Some must be above 0.")
    return tuple((shares / (100 if shares.max() > 1 else 1)).tolist())


def _factor(correlations: tuple[float, ...]) -> Array:
    if len(correlations) != 3:
        raise ValueError("give three correlations: of the asymptote with k, of it with t0, and of k with t0.")
    first, outer, last = correlations
    try:
        return np.asarray(np.linalg.cholesky([[1, first, outer], [first, 1, last], [outer, last, 1]]))
    except np.linalg.LinAlgError:
        raise ValueError("no three quantities can have these correlations.") from None


def _values(name: str, given: float | str, shares: Array) -> Array:
    """A trait at some of its quantiles. A beta for the steepness is stretched over 0.2 to 1, as is the custom."""
    if not isinstance(given, str):
        return np.full(len(shares), given)
    trait = TRAITS[name]
    is_stretched = name == "steepness" and split_call(given, name)[0] == "beta"
    ends = (0.0, 1.0) if is_stretched else (trait.least, trait.most)
    try:
        prior = parse(given, Quantity(name, 0, log=name != "t0"), "given", ends)
    except OptionError:
        raise ValueError(f"{quoted(given)} has no weight between {ends[0]:g} and {ends[1]:g}.") from None
    values = prior.quantile(shares)
    return 0.2 + 0.8 * np.minimum(values, 1 - 1e-9) if is_stretched else np.minimum(values, trait.most * (1 - 1e-9))


@dataclass(frozen=True, eq=False)
class Draws:
    """Each trait's values, of which the first is its median, and where each came from."""

    values: dict[str, Array]
    sources: dict[str, str]
    maturity: tuple[float, ...]
    _normals: Mapping[str, Array]

    @property
    def count(self) -> int:
        """With the medians."""
        return len(self._normals["k"])

    def over(self, values: Mapping[str, Any], source: str) -> "Draws":
        """These draws, with some values in place of their own."""
        new = {name: np.broadcast_to(one, self.count).astype(float) for name, one in values.items()}
        return Draws(self.values | new, self.sources | dict.fromkeys(new, source), self.maturity, self._normals)

    def without(self, *names: str) -> "Draws":
        """Less some traits that play no part."""
        return replace(self, values={name: one for name, one in self.values.items() if name not in names})

    def beside(self, name: str, given: float | str) -> Array:
        """Draws of a rate that is no trait, and is independent of them."""
        if not isinstance(given, str):
            return np.full(self.count, given)
        return parse(given, Quantity(name, 0), "given", (0.0, np.inf)).quantile(ndtr(self._normals[name]))

    def _about(self, median: Any, log_sd: float, stream: str) -> Array:
        return np.asarray(median * np.exp(log_sd * self._normals[stream]))

    def completed(self) -> "Draws":
        """With M, k, t0 and b, whichever way they must be got."""
        draws = self
        if "M" not in draws.values and "max_age" in draws.values:
            by_age = self._about(_BY_AGE[0] / draws.values["max_age"], _BY_AGE[1], "M")
            draws = draws.over(
                {"M": by_age}, f"{_BY_AGE[0]:.2f} / max_age, with a log-sd of {_BY_AGE[1]} (Hamel and Cope 2022)"
            )
        by_growth = f"M = {_BY_GROWTH[0]} k, with a log-sd of {_BY_GROWTH[1]} (Hamel and Cope 2022)"
        if "M" not in draws.values:
            draws = draws.over({"M": self._about(_BY_GROWTH[0] * draws.values["k"], _BY_GROWTH[1], "M")}, by_growth)
        if "k" not in draws.values:
            draws = draws.over({"k": self._about(draws.values["M"] / _BY_GROWTH[0], _BY_GROWTH[1], "k")}, by_growth)
        return draws.over(
            {name: usual for name, usual in (("t0", 0.0), ("b", 3.0)) if name not in draws.values}, "assumed"
        )

    def fish(self) -> Fish:
        """The traits that were given, for the models."""
        values = self.values
        lengths = {name: values[name] / values["l_inf"] for name in ("l50", "capture_length") if name in values}
        for name, share in lengths.items():
            if np.mean(share >= 1) >= MOST_IMPOSSIBLE:
                raise refused(
                    f"{name}, {figure(values[name][0])}, is not below l_inf, {figure(values['l_inf'][0])}, so the fish "
                    "never reach it. Check that both are in one unit."
                )
        daughters = None
        if "pups" in values:
            daughters = values["pups"] / 2 * values.get("pup_survival", np.exp(-values["M"]))
        fish = Fish(
            m=values["M"],
            k=values["k"],
            t0=values["t0"],
            b=values["b"],
            mature_length=lengths.get("l50"),
            mature_age=values.get("a50"),
            maturity=self.maturity,
            capture_length=lengths.get("capture_length"),
            capture_age=values.get("capture_age"),
            steepness=values.get("steepness"),
            yearling_daughters=daughters,
            last_age=values["max_age"][0] if "pups" in values and "max_age" in values else None,
        )
        self._refuse_late_maturity(fish)
        return fish

    def _refuse_late_maturity(self, fish: Fish) -> None:
        name = next((one for one in ("l50", "a50") if one in self.values), "maturity" if self.maturity else "")
        if name and "max_age" in self.values and fish.age_of_maturity[0] >= self.values["max_age"][0]:
            raise refused(
                f"by {name} the fish mature at age {figure(fish.age_of_maturity[0])}, which is not below max_age, "
                f"{figure(self.values['max_age'][0])}."
            )

    def whole_fish(self) -> tuple[Fish, "Draws"]:
        """The same with a usual maturity, selectivity and steepness where none is given; and the draws with those."""
        fish = self.fish()
        draws = self
        if fish.mature_length is None and fish.mature_age is None and not fish.maturity:
            fish = fish._replace(
                mature_length=np.minimum(self._about(*_USUAL_MATURITY, "usual maturity"), _LARGEST_USUAL)
            )
            draws = draws.over({"a50": fish.age_of_maturity}, f"assumed: at about {_USUAL_MATURITY[0]} l_inf")
        if fish.capture_length is None and fish.capture_age is None:
            share = self._about(*_USUAL_CAPTURE, "usual capture")
            fish = fish._replace(
                capture_length=np.minimum(share * fish.length_at(fish.age_of_maturity), _LARGEST_USUAL)
            )
            at = np.maximum(fish.age_at(fish.capture_length), 0)
            draws = draws.over({"capture_age": at}, f"assumed: at about {_USUAL_CAPTURE[0]} of the length at maturity")
        if fish.steepness is None and fish.yearling_daughters is None:
            fish = fish._replace(steepness=_values("steepness", _USUAL_STEEPNESS, ndtr(self._normals["steepness"])))
            draws = draws.over({"steepness": fish.steepness}, f"assumed: {_USUAL_STEEPNESS}")
        return fish, draws

    def table(self, derived: Mapping[str, tuple[str, Array]] = {}) -> Columns:
        """Each trait, and then what follows from them, with its median and its central 95%."""
        rows = [
            (name, TRAITS[name].meaning, self.sources[name], self.values[name])
            for name in TRAITS
            if name in self.values
        ]
        rows += [(name, meaning, "derived", values) for name, (meaning, values) in derived.items()]
        return stacked(list(_summaries(rows)))


def _summaries(rows: list[tuple[str, str, str, Array]]) -> Iterator[dict[str, Any]]:
    for name, meaning, source, values in rows:
        lower, middle, upper = np.quantile(values, [0.025, 0.5, 0.975])
        limits = {"value_lower": lower, "value_upper": upper}
        if upper - lower <= 1e-9 * abs(middle):
            limits = dict.fromkeys(limits, np.nan)
        yield {"name": name, "meaning": meaning, "value": middle, **limits, "source": source}
