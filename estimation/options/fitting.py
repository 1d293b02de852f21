"""Options that say what to fit and how."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from estimation.errors import listed
from estimation.options.base import Group, option
from estimation.options.conditions import Applies
from estimation.options.distributions import prior
from estimation.options.values import by_name, choice, number, several, span, switch, text, whole
from estimation.parts.curves import CURVES, FLEXIBLE
from estimation.parts.growth import Growth
from estimation.parts.model import OwnCurve

MODELS = ("schaefer", "fox", "pella", "g-feedback")  # Those that `compare` takes by default.
MODEL_LIST = listed(CURVES, "or")

_WITH_STATES = ("mcmc", "laplace")

# Options that mean something under some methods only.
ONLY_UNDER = {
    "interval": ("ls",),  # But see `has_effect`.
    "replicates": ("ls", "laplace"),
    "b1_penalty": ("ls",),
    "ess": ("mcmc",),
    "prior_only": ("mcmc",),
    **dict.fromkeys(("priors", "preset", "catch_cv", "process_error"), _WITH_STATES),
    **dict.fromkeys(("fishing", "seasons", "reference_points", "q_walk", "robust"), _WITH_STATES),
}

# What a preset puts in place of the usual defaults.
PRESET_DEFAULTS: dict[str, dict[str, Any]] = {
    "spict": {
        "method": "laplace",
        "model": "pella",
        "dynamics": "continuous",
        "fishing": "random-walk",
        "steps": 16,
        "ess": 400,  # A draw costs a hundred times the usual. Vehtari et al. (2021) ask for at least this many.
    },
}


def has_effect(name: str, value: Any, method: str) -> bool:
    """Whether an option means something under a method. Total error can be added under any."""
    return method in ONLY_UNDER.get(name, (method,)) or (name, value) == ("interval", "total")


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


def _seasons(value: Any) -> int:
    return int(choice("1", "2", "4")(whole(1, 4)(value)))


def _years_by_index(value: Any) -> dict[str, tuple[float, ...]]:
    years = several(number(-1e4, 1e4), commas=True)
    if isinstance(value, Mapping):
        return dict(by_name(years)(value))
    found: dict[str, tuple[float, ...]] = {}
    for entry in several(text)(value):
        ((name, own),) = by_name(years)(entry).items()
        found[name] = (*found.get(name, ()), *own)
    return found


def _sets_of_names(value: Any) -> tuple[str, ...]:
    """Each set as one text, with commas. A plain list of names is one set."""
    entries = several(lambda entry: ",".join(several(text)(entry)))(value)
    return (",".join(entries),) if entries and not any("," in entry for entry in entries) else tuple(entries)


def amounts(value: Any) -> float | tuple[float, ...]:
    """One amount, or several."""
    given = several(number(0, 1e25), commas=True)(value)
    if not given:
        raise ValueError("give a number.")
    return float(given[0]) if len(given) == 1 else tuple(given)


@dataclass(frozen=True)
class Inference(Group):
    """Estimation"""

    method: str = option("ls", choice("ls", "mcmc"), "METHOD", "ls (least squares) or mcmc (Bayesian)")
    interval: str = option(
        "profile", choice("profile", "wald", "bootstrap"), "KIND", "under ls: profile, wald or bootstrap"
    )
    level: float = option(0.95, number(0.5, 0.999), "P", "the intervals' level")
    replicates: int = option(1000, whole(100, 100_000), "N", "bootstrap refits, or draws under laplace")
    ess: int = option(4000, whole(100, 200_000), "N", "under mcmc: effective draws to reach (400 under spict)")
    seed: int = option(1, whole(0, 2**53), "N", "the random seed")
    fix: dict[str, float] = option({}, by_name(number()), "NAME=VALUE", "hold a parameter at a value; repeatable")
    bounds: dict[str, tuple[float | None, float | None]] = option(
        {}, by_name(span), "NAME=LO:HI", "keep a parameter in a range; repeatable"
    )
    start: dict[str, float] = option({}, by_name(number()), "NAME=VALUE", "add a starting point; repeatable")
    priors: dict[str, str] = option(
        {}, by_name(prior), "'NAME=DIST(...)'", "a prior, as 'r=lognormal(0.3, 0.5)' or 'r=none'; repeatable", "--prior"
    )

    def in_force(self) -> dict[str, Any]:
        """The options that bear on a fit by this method."""
        used = self.as_dict().items()
        return {name: value for name, value in used if has_effect(name, value, self.method)}


@dataclass(frozen=True)
class Production(Inference):
    """Model and estimation"""

    # A command settles the method and the model in `commands.defaults`. These two hold only where none has.
    method: str = option(
        "ls",
        choice("ls", "mcmc", "laplace"),
        "METHOD",
        "ls (least squares), mcmc (Bayesian) or laplace (its mode)",
        usual="mcmc; but ls for a fixed model, except under assess",
    )
    interval: str = option(
        "",
        choice("total", "profile", "wald", "bootstrap"),
        "KIND",
        "total (all kinds of error); or under ls profile, wald or bootstrap, which take the model as exact",
        usual="total under ls",
    )
    model: str = option("schaefer", curve, "MODEL", MODEL_LIST, usual="flexible under mcmc, and else schaefer")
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
        None,
        number(0, 10),
        "SD",
        "the standard error of index values that have none",
        applies=Applies.INDICES_FITTED,
        usual="the median of that index's others",
    )
    index_drift: str = option(
        "auto",
        choice("auto", "none"),
        "WHEN",
        "auto lets indices that disagree drift, under the flexible model and --interval total; none does not",
        applies=Applies.SEVERAL_INDICES,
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
        "take a continuous year in N steps, as ASPIC does or, with a random walk in F, SPiCT; 0 is exact",
        applies=Applies.CONTINUOUS,
    )
    fishing: str = option(
        "given", choice("given", "random-walk"), "KIND", "given (by catch or effort) or random-walk (catch has error)"
    )
    seasons: int | None = option(
        None, _seasons, "N", "seasons in F: 1, 2 or 4 (default: as the catch is recorded)", applies=Applies.SUB_ANNUAL
    )
    reference_points: str | None = option(
        None,
        choice("deterministic", "stochastic"),
        "KIND",
        "deterministic, or stochastic as under --preset spict",
    )
    q_change: dict[str, tuple[float, ...]] = option(
        {}, _years_by_index, "INDEX=YEAR", "a new q for an index from that year; repeatable"
    )
    q_walk: tuple[str, ...] = option((), several(text), "INDEX", "let an index's ln q be a random walk; repeatable")
    share_q: tuple[str, ...] = option((), _sets_of_names, "A,B,...", "give these indices one q; repeatable")
    share_sigma: tuple[str, ...] = option((), _sets_of_names, "A,B,...", "give these indices one sigma; repeatable")
    robust: tuple[str, ...] = option(
        (), several(text), "SERIES", "heavy-tailed errors for an index or catch; repeatable"
    )
    preset: str | None = option(None, choice("jabba", "spict"), "NAME", "jabba or spict, for that program's defaults")
    catch_cv: float | None = option(
        None, number(0, 2), "SD", "the log-sd of true about recorded catch (default: the data's own, or 0)"
    )
    interim_catch: float | tuple[float, ...] | None = option(
        None,
        amounts,
        "A,B,...",
        "the catch of each year after the last recorded one (default: that one)",
        applies=Applies.INTERIM,
    )
    process_error: bool = option(
        True, switch, "", "under mcmc or laplace: leave out process error", "--no-process-error"
    )
    prior_only: bool = option(False, switch, "", "under mcmc: ignore the indices, to see what the priors imply")

    @property
    def walks(self) -> bool:
        """Whether F is a random walk."""
        return self.fishing == "random-walk"

    @property
    def has_process_error(self) -> bool:
        """Whether biomass gets shocks."""
        return self.method != "ls" and self.process_error and self.fix.get("sigma_process") != 0

    @property
    def allows_for_structure(self) -> bool:
        """Whether the intervals allow for the model's being wrong."""
        return self.model == FLEXIBLE or self.interval == "total"

    @property
    def periods_a_year(self) -> int:
        """The steps of the time grid. ASPIC's steps lie within one period."""
        return self.steps if self.has_euler_steps else 1

    @property
    def has_euler_steps(self) -> bool:
        """Whether time passes as in SPiCT."""
        return self.walks and self.dynamics == "continuous" and self.steps > 0


@dataclass(frozen=True)
class Models(Group):
    """Models"""

    model: tuple[str, ...] = option((), curves, "MODEL", f"{MODEL_LIST}; repeatable")
