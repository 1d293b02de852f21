"""Options that say what to fit and how."""

from dataclasses import dataclass
from typing import Any

from estimation.errors import listed
from estimation.options.base import Group, option
from estimation.options.conditions import Applies
from estimation.options.distributions import prior
from estimation.options.values import by_name, choice, number, several, span, switch, text, whole
from estimation.parts.curves import CURVES
from estimation.parts.growth import Growth
from estimation.parts.model import OwnCurve

MODELS = ("schaefer", "fox", "pella", "g-feedback")  # Those that `compare` takes by default.
MODEL_LIST = listed(CURVES, "or")

# Options that mean something under one method only.
ONLY_UNDER = {
    "ls": ("interval", "replicates", "b1_penalty"),
    "mcmc": ("priors", "preset", "ess", "catch_cv", "process_error", "prior_only"),
}


def curve(value: Any) -> str:
    """The name of a shipped model, or a user's own curve."""
    if isinstance(value, Growth):
        if value.name.lower().replace("_", "-") in CURVES:
            raise ValueError(f"{value.name} is the name of a shipped model. Give your growth curve another.")
        return OwnCurve(value)
    if callable(value):
        raise ValueError("a function must be wrapped, as in estimation.Growth('name', function, parameters={...}).")
    try:
        return value if isinstance(value, OwnCurve) else str(choice(*CURVES)(value))
    except ValueError as error:
        own = "A growth curve of your own is never saved: give it from Python, as an estimation.Growth."
        raise ValueError(str(error) if "Did you mean" in str(error) else f"{error} {own}") from None


def curves(value: Any) -> tuple[str, ...]:
    """Several of those."""
    names = several(curve, commas=True)(value)
    own = {(name, name.growth) for name in names if isinstance(name, OwnCurve)}
    if len(own) > len({name.lower() for name, _ in own}):
        raise ValueError("two growth curves have the same name.")
    return names


def _timing(value: Any) -> float | str:
    word = str(value).strip().lower()
    if word == "mean":
        return word
    try:
        return float(number(0, 1)({"start": 0, "mid": 0.5, "end": 1}.get(word, value)))
    except ValueError:
        raise ValueError("the timing must be start, mid, end, mean or a fraction of the year.") from None


def _timings(value: Any) -> dict[str, float | str]:
    if not isinstance(value, dict):
        value = [entry if "=" in entry else f"all={entry}" for entry in several(text)(value)]
    return dict(by_name(_timing)(value))


@dataclass(frozen=True)
class Inference(Group):
    """Estimation"""

    method: str = option("ls", choice("ls", "mcmc"), "METHOD", "ls (least squares) or mcmc (Bayesian)")
    interval: str = option(
        "profile", choice("profile", "wald", "bootstrap"), "KIND", "under ls: profile, wald or bootstrap"
    )
    level: float = option(0.95, number(0.5, 0.999), "P", "the intervals' level")
    replicates: int = option(1000, whole(100, 100_000), "N", "bootstrap refits")
    ess: int = option(4000, whole(100, 200_000), "N", "under mcmc: effective draws to reach")
    seed: int = option(1, whole(0, 2**53), "N", "the random seed")
    fix: dict[str, float] = option({}, by_name(number()), "NAME=VALUE", "hold a parameter at a value; repeatable")
    bounds: dict[str, tuple[float | None, float | None]] = option(
        {}, by_name(span), "NAME=LO:HI", "keep a parameter in a range; repeatable"
    )
    start: dict[str, float] = option({}, by_name(number()), "NAME=VALUE", "add a starting point; repeatable")
    priors: dict[str, str] = option(
        {}, by_name(prior), "'NAME=DIST(...)'", "under mcmc: a prior, as 'r=lognormal(0.3, 0.5)'; repeatable", "--prior"
    )

    def in_force(self) -> dict[str, Any]:
        """The options that bear on a fit by this method."""
        idle = ONLY_UNDER["mcmc" if self.method == "ls" else "ls"]
        return {name: value for name, value in self.as_dict().items() if name not in idle}


@dataclass(frozen=True)
class Production(Inference):
    """Model and estimation"""

    model: str = option("schaefer", curve, "MODEL", MODEL_LIST)
    dynamics: str = option("discrete", choice("discrete", "continuous"), "KIND", "discrete or continuous")
    condition: str = option(
        "catch", choice("catch", "effort"), "ON", "catch (the index is fitted) or effort (the catch is fitted)"
    )
    objective: str = option(
        "log",
        choice("log", "raw", "lav"),
        "KIND",
        "log or raw (squared residuals), or lav (absolute log residuals)",
        applies=Applies.INDICES_FITTED,
    )
    free: tuple[str, ...] = option((), several(text), "NAME", "estimate a parameter that is fixed by default")
    timing: dict[str, float | str] = option(
        {},
        _timings,
        "[INDEX=]WHEN",
        "when an index is taken: start, mid, end, mean or a fraction of the year",
        applies=Applies.BY_CATCH,
    )
    extra_sd: float | None = option(
        None, number(0, 10), "SD", "a fixed log-sd added to every index's error", applies=Applies.INDICES_FITTED
    )
    missing_se: float | None = option(
        None, number(0, 10), "SD", "the standard error of index values that have none", applies=Applies.INDICES_FITTED
    )
    covariate_on: str = option(
        "K", choice("K", "r"), "NAME", "what --covariate acts on: K or r", applies=Applies.COVARIATE
    )
    pool_sigma: bool = option(
        False, switch, "", "give all indices one sigma, as ASPIC does", applies=Applies.SEVERAL_INDICES
    )
    b1_penalty: float = option(
        0.0,
        number(0),
        "W",
        "under ls: add W (ln b1_k)^2, or W ln b1_k under lav, where b1_k > 1",
        applies=Applies.FREE_B1_K,
    )
    max_f: float = option(
        8.0, number(0, 100, strict=True), "F", "the largest F under continuous dynamics", applies=Applies.CONTINUOUS
    )
    steps: int = option(
        0,
        whole(0, 1000),
        "N",
        "approximate a continuous year in N steps, as ASPIC does; 0 is exact",
        applies=Applies.CONTINUOUS,
    )
    preset: str | None = option(None, choice("jabba"), "NAME", "under mcmc: jabba, for JABBA's default model")
    catch_cv: float | None = option(None, number(0, 2), "SD", "under mcmc: the log-sd of true about recorded catch")
    process_error: bool = option(True, switch, "", "under mcmc: leave out process error", "--no-process-error")
    prior_only: bool = option(False, switch, "", "under mcmc: ignore the indices, to see what the priors imply")


@dataclass(frozen=True)
class Models(Group):
    """Models"""

    model: tuple[str, ...] = option((), curves, "MODEL", f"{MODEL_LIST}; repeatable")
