"""What may be said of a fish's life history, and the option that gives it."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from estimation.options.base import option
from estimation.options.distributions import prior
from estimation.options.values import Converter, number, text


class Trait(NamedTuple):
    """One input, which is a number or a prior, and the range that it must lie in."""

    meaning: str
    least: float = 0.0
    most: float = math.inf


TRAITS = {
    "M": Trait("natural mortality, per year", 0.0, 10.0),
    "max_age": Trait("greatest age, in years", 0.5, 500.0),
    "l_inf": Trait("asymptotic length"),
    "w_inf": Trait("asymptotic weight"),
    "k": Trait("growth coefficient, per year", 0.0, 20.0),
    "t0": Trait("age at zero size", -100.0, 100.0),
    "a": Trait("weight at a length of 1"),
    "b": Trait("power of length in weight", 1.0, 5.0),
    "l50": Trait("length at which half are mature"),
    "a50": Trait("age at which half are mature", 0.0, 200.0),
    "steepness": Trait("share of recruitment left at a fifth of the spawners", 0.2, 1.0),
    "pups": Trait("young of both sexes that a female has in a year"),
    "pup_survival": Trait("share of those that live a year", 0.0, 1.0),
    "capture_length": Trait("length at which half are open to the fishery"),
    "capture_age": Trait("age at which half are open to the fishery", 0.0, 200.0),
    "sigma_r": Trait("log-sd of recruitment", 0.0, 2.0),
}
LISTS = ("maturity", "growth_correlation")
SAVED_FITS = ("growth", "length_weight")  # Each names a folder, and `group` one of its curves.
KEYS = (*TRAITS, *LISTS, *SAVED_FITS, "group")


def number_or_prior(plain: Converter) -> Converter:
    """A value, or a prior on it."""

    def convert(value: Any) -> float | str:
        is_a_prior = hasattr(value, "cdf") or (isinstance(value, str) and "(" in value.strip()[1:])
        return prior(value).strip() if is_a_prior else float(plain(value))

    return convert


def trait_value(name: str) -> Converter:
    """A trait's number, which must be inside its range, or its prior."""
    return number_or_prior(
        number(TRAITS[name].least, TRAITS[name].most, strict=name not in ("pup_survival", "sigma_r"))
    )


def _source(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(name): one for name, one in value.items() if one is not None}
    return {"growth": value} if hasattr(value, "estimates") else text(value)


def life_history_option(use: str, **more: Any) -> Any:
    """The option's declaration, for a command that puts it to some use."""
    return option(
        None, _source, "FILE", f"growth, maturity and M, in a small file or a saved growth fit: {use}", **more
    )
