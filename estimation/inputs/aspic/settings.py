"""The lines of an ASPIC file that come before its data, in versions 5 and 7."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from estimation.errors import quoted
from estimation.inputs import limits
from estimation.inputs.aspic.lines import Lines, is_value

_MODELS = {"LOGISTIC": "schaefer", "FOX": "fox", "GENFIT": "pella", "GENGRID": "pella"}
_LEAST_TRIALS = 100
_USUAL_LEVEL = 0.8  # ASPIC always prints 80% limits, beside those at the user's level.


class Start(NamedTuple):
    """A parameter's starting value, whether it is estimated, and its bounds."""

    value: float
    estimated: bool
    bounds: tuple[float, float] | None = None


@dataclass
class Settings:
    """What a file says of the fit. `options` are in this package's words."""

    version: int
    title: str
    options: dict[str, Any]
    weighted: bool  # Whether each row of data has a weight.
    years: int = 0
    starts: dict[str, Start] = field(default_factory=dict)
    catchabilities: list[Start] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)


def read_version_5(lines: Lines) -> Settings:
    """ASPIC 5's 22 lines."""
    mode = lines.keyword(lines.words("the run type", 1)[0], "the run type", ("FIT", "BOT"))
    title = lines.title("the title")
    words = lines.words("the model, conditioning and objective", 3)
    settings = _model(lines, words, 5, title)
    options = settings.options
    if options["model"] == "pella":
        if len(words) < 6:
            raise lines.fail("GENFIT needs the least, greatest and starting B_msy/K, in percent from 1 to 99")
        if words[0].upper() == "GENGRID":
            _refuse_a_wide_grid(lines, words)
        settings.starts["m"] = _shape(lines, words[5], "1", words[3], words[4])
    lines.values("the verbosity")
    options |= _bootstrap(lines, lines.words("the number of bootstrap trials", 1), mode)
    for what in ("the random search", "the simplex tolerance", "the restart tolerance"):
        lines.values(what)
    if options["model"] == "schaefer":
        lines.values("the tolerance on F")
    else:
        options["steps"] = int(lines.values("the tolerance on F and the steps a year", 2, least=0)[1])
    options["max_f"] = lines.values("the largest F", least=1e-9)[0]
    options["b1_penalty"] = lines.values("the weight on B1 > K", least=0)[0]
    count = _count(lines, lines.values("the number of series", least=1)[0], limits.INDICES, "indices")
    settings.weights = lines.values("the series' weights", count, least=0)
    _read_starts_5(lines, settings, count)
    options["seed"] = abs(int(lines.values("the random seed")[0]))
    settings.years = _count(lines, lines.values("the number of years", least=1)[0], limits.YEARS, "years")
    return settings


def _refuse_a_wide_grid(lines: Lines, words: list[str]) -> None:
    least, greatest = (lines.value(word, "B_msy/K in percent") for word in words[3:5])
    if least != greatest:
        line = " ".join(["GENFIT", *words[1:5], f"{(least + greatest) / 2:g}", *words[6:7]])
        raise lines.fail(f"GENGRID is read only as a grid of one shape. To estimate the shape, write: {line}")


def _read_starts_5(lines: Lines, settings: Settings, count: int) -> None:
    b1_k, msy, capacity = (lines.values(f"the starting {name}", least=1e-25)[0] for name in ("B1/K", "MSY", "K"))
    catchabilities = lines.values("the starting q", count, least=0)
    flags = [_flag(lines, word) for word in lines.words("the estimation flags", count + 3)[: count + 3]]
    settings.starts["b1_k"] = Start(b1_k, flags[0])
    for name, value, estimated in (("msy", msy, flags[1]), ("K", capacity, flags[2])):
        low, high = lines.values(f"the bounds of {name}", 2, least=0)
        settings.starts[name] = Start(value, estimated, (low, high))
    settings.catchabilities = [Start(*pair) for pair in zip(catchabilities, flags[3:], strict=True)]


def read_version_7(lines: Lines) -> Settings:
    """ASPIC 7's lines, as SPiCT writes them."""
    lines.words("the version", 1)
    title = lines.title("the title")
    run = lines.words("the run type", 1)
    mode = lines.keyword(run[0], "the run type", ("FIT", "BOT"))
    bootstrap = _bootstrap(lines, run[2:], mode)
    settings = _model(lines, lines.words("the model, conditioning and objective", 3), 7, title)
    settings.options |= bootstrap
    years, series = lines.values("the numbers of years and series", 2, least=1)
    settings.years = _count(lines, years, limits.YEARS, "years")
    count = _count(lines, series, limits.INDICES, "indices")
    lines.values("the random search")
    lines.values("the tolerances", 3)
    settings.options["max_f"], _, steps = lines.values("the largest F, the restarts and the steps a year", 3, least=0)
    if settings.options["model"] != "schaefer":
        settings.options["steps"] = int(steps)
    settings.options["seed"] = abs(int(lines.values("the random seed")[0]))
    while (words := lines.words("the line DATA", 1))[0].upper() != "DATA":
        _read_parameter_7(lines, words, settings)
    needed = {"b1_k", "msy", "f_msy"} | ({"m"} if settings.options["model"] == "pella" else set())
    if not needed <= settings.starts.keys() or len(settings.catchabilities) != count:
        raise lines.fail(f"the lines above need B1K, MSY, Fmsy, {count} of q and, under GENFIT, pos")
    if "m" not in needed:
        settings.starts.pop("m", None)
    return settings


def _read_parameter_7(lines: Lines, words: list[str], settings: Settings) -> None:
    """NAME start flag [weight] least greatest, and then a penalty or a prior."""
    name = lines.keyword(words[0], "the parameter", ("B1K", "MSY", "FMSY", "Q", "POS"))
    count = 6 if name == "Q" else 5
    if len(words) < count:
        raise lines.fail(f"{quoted(words[0])} needs {count - 1} values, and there are {len(words) - 1}")
    if name == "POS":
        settings.starts["m"] = _shape(lines, *words[1:5])
        return
    value, low, high = (
        lines.value(word, f"a value of {words[0]}", 0) for word in (words[1], *words[count - 2 : count])
    )
    start = Start(value, _flag(lines, words[2]), (low, high))
    if name == "Q":
        settings.catchabilities.append(start)
        settings.weights.append(lines.value(words[3], "the series' weight", 0))
    else:
        settings.starts[{"B1K": "b1_k", "MSY": "msy", "FMSY": "f_msy"}[name]] = start
    if name == "B1K" and len(words) > count + 1 and words[count].lower() == "penalty":
        settings.options["b1_penalty"] = lines.value(words[count + 1], "the weight on B1 > K", 0)


def _model(lines: Lines, words: list[str], version: int, title: str) -> Settings:
    objective = lines.keyword(words[2], "the objective", ("SSE", "WTDSSE", "LAV"))
    options = {
        "model": _MODELS[lines.keyword(words[0], "the model", _MODELS)],
        "condition": "catch" if lines.keyword(words[1], "the conditioning", ("YLD", "EFT")) == "YLD" else "effort",
        "objective": "lav" if objective == "LAV" else "log",
        "dynamics": "continuous",
        "pool_sigma": True,
    }
    return Settings(version, title, options, objective == "WTDSSE")


def _bootstrap(lines: Lines, words: list[str], mode: str) -> dict[str, Any]:
    """The kind of interval, which like ASPIC's takes the model as exact; the trials; and the wider of two levels."""
    trials = lines.value(words[0], "the number of bootstrap trials", 0) if words else 0
    if mode != "BOT":
        return {"interval": "profile"}
    percent = lines.value(words[1], "the level") if len(words) > 1 and is_value(words[1]) else 0
    level = percent / 100 if 100 * _USUAL_LEVEL < percent <= 99.9 else _USUAL_LEVEL
    return {"interval": "bootstrap", "replicates": max(int(trials), _LEAST_TRIALS), "level": level}


def _count(lines: Lines, value: float, limit: int, what: str) -> int:
    limits.check(lines.source, int(value), limit, what)
    return int(value)


def _flag(lines: Lines, word: str) -> bool:
    value = lines.value(word, "the estimation flags")
    if value not in (0, 1):
        raise lines.fail("each estimation flag must be 0 or 1")
    return bool(value)


def _shape(lines: Lines, start: str, flag: str, least: str, greatest: str) -> Start:
    """B_msy/K in percent, as the Pella-Tomlinson m."""
    low, middle, high = (lines.value(word, "B_msy/K in percent") / 100 for word in (least, start, greatest))
    if low == high and 0.01 <= low <= 0.99:  # A range of one point fixes the shape.
        return Start(_m_at(low), False)
    if not 0.01 <= low <= middle <= high <= 0.99:
        raise lines.fail("GENFIT needs the least, greatest and starting B_msy/K, in percent from 1 to 99")
    return Start(_m_at(middle), _flag(lines, flag), (_m_at(low), _m_at(high)))


def _m_at(peak: float) -> float:
    """The m at which B_msy/K = m^(-1/(m - 1)) is `peak`: the other branch of Lambert's W."""
    from scipy.special import lambertw

    log_peak = math.log(peak)
    if abs(log_peak + 1) < 1e-7:
        return 1.0
    return float(lambertw(peak * log_peak, -1 if log_peak > -1 else 0).real / log_peak)
