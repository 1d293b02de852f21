"""ASPIC 5 input files (Prager 1994), with their settings as options."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from estimation.data import YEARLY_MEAN, CatchEffort
from estimation.errors import InputError, listed, quoted
from estimation.inputs import limits
from estimation.inputs.yearly import Series, Stockpile, assemble
from estimation.options.reading import Picks

_TIMING = {"CC": YEARLY_MEAN, "CE": YEARLY_MEAN} | {
    kind + digit: timing for kind in "IB" for digit, timing in (("0", 0.0), ("1", YEARLY_MEAN), ("2", 1.0))
}
_UNSUPPORTED = {
    "IRF": "iterative reweighting (IRF) is not supported. Change it to FIT; the Python keyword pool_sigma=False, or "
    "the same line in a run.toml, then gives each series its own sigma, which is what reweighting estimates",
    "GENGRID": "GENGRID is not supported. Change it to GENFIT, which estimates the shape and profiles it",
}


def looks_like_aspic(text: str) -> bool:
    """Whether text begins as an ASPIC file does."""
    return bool(re.match(r"""(?i)\s*["']?(ASPIC-V\d|(FIT|BOT|IRF)["']?[ \t]*(#|\n))""", text))


class _Lines:
    """The file's lines, read one at a time. What follows the values that a line needs is ignored."""

    def __init__(self, text: str, source: str) -> None:
        limits.check(source, text.count("\n"), limits.ROWS, "rows")
        self._lines = ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
        self.source, self.number, self.line = source, 0, ""

    def fail(self, cause: str) -> InputError:
        return InputError(f"{self.source}, line {max(self.number, 1)}: {cause}.")

    def words(self, what: str, count: int) -> list[str]:
        try:
            self.number, self.line = next(self._lines)
        except StopIteration:
            raise self.fail(f"the file ends here, before {what}") from None
        words = ["".join(parts) for parts in re.findall(r'"([^"]*)"|\'([^\']*)\'|([^\s,]+)', self.line[:20_000])]
        if len(words) < count:
            raise self.fail(f"{what} needs {count} values, and there are {len(words)}")
        return words

    def value(self, word: str, what: str, least: float = -math.inf) -> float:
        if not re.fullmatch(r"[+-]?(\d{1,25}\.?\d*|\.\d+)([deDE][+-]?0*[12]?\d)?", word, re.ASCII):
            raise self.fail(f"{quoted(word)} is not a usable number, and {what} is expected here")
        value = float(word.lower().replace("d", "e"))
        if value < least:
            raise self.fail(f"{what} cannot be {word}")
        return value

    def values(self, what: str, count: int = 1, least: float = -math.inf) -> list[float]:
        return [self.value(word, what, least) for word in self.words(what, count)[:count]]

    def keyword(self, word: str, what: str, known: Any) -> str:
        word = word.upper()
        if word in _UNSUPPORTED or word not in known:
            raise self.fail(_UNSUPPORTED.get(word) or f"{what} is {quoted(word)}, and must be {listed(known, 'or')}")
        return word


def from_aspic(text: str, source: str, picks: Picks) -> CatchEffort:
    """The record in an ASPIC file."""
    for flag in ("year", "catch", "effort", "se", "stock", "stocks", "covariate", "sheet"):
        if getattr(picks, flag):
            raise InputError(f"--{flag} does not apply to an ASPIC file.")
    lines = _Lines(text, source)
    mode = lines.words("the run type", 1)[0]
    if mode.upper().startswith("ASPIC-V"):
        raise lines.fail(
            f"this is an {mode[:9]} file, and ASPIC 7's format is not supported. Use an ASPIC 5 file or a table"
        )
    mode = lines.keyword(mode, "the run type", ("FIT", "BOT"))
    title = _title(lines, "the title")
    options = _model(lines)
    lines.values("the verbosity")
    trials = lines.values("the number of bootstrap trials", least=0)[0]
    for what in ("the random search", "the simplex tolerance", "the restart tolerance"):
        lines.values(what)
    if options["model"] == "schaefer":
        lines.values("the tolerance on F")
    else:
        options["steps"] = int(lines.values("the tolerance on F and the steps a year", 2, least=0)[1])
    options["max_f"] = lines.values("the largest F", least=1e-9)[0]
    options["b1_penalty"] = lines.values("the weight on B1 > K", least=0)[0]
    count = int(lines.values("the number of series", least=1)[0])
    limits.check(source, count, limits.INDICES, "indices")
    weights = lines.values("the series' weights", count, least=0)
    starts = [lines.values(f"the starting {name}", least=1e-25)[0] for name in ("B1/K", "MSY", "K")]
    starts += lines.values("the starting q", count, least=0)
    flags = lines.values("the estimation flags", count + 3)
    if not set(flags) <= {0, 1}:
        raise lines.fail("each estimation flag must be 0 or 1")
    bounds = {name: tuple(lines.values(f"the bounds of {name}", 2, least=0)) for name in ("msy", "K")}
    options["seed"] = abs(int(lines.values("the random seed")[0]))
    length = int(lines.values("the number of years", least=1)[0])
    limits.check(source, length, limits.YEARS, "years")

    pile, kinds = Stockpile(source, []), []
    weighted = options.pop("weighted")
    for weight in weights:
        kinds.append(_series(lines, pile, length, weight, weighted, picks))
    if not pile.catches:
        raise InputError(f"{source}: no series is of type CC or CE, so there is no catch.")
    every = [series.name for series, _ in pile.indices]
    for pick in picks.index:
        if pick not in every:
            raise InputError(f"{source} has no series {quoted(pick)}. It has {listed(map(quoted, every))}.")
    pile.indices = [
        one
        for one, weight in zip(pile.indices, weights, strict=True)
        if (one[0].name in picks.index if picks.index else weight > 0)
    ]
    described = listed(f"{quoted(name)} ({kind})" for name, kind in zip(every, kinds, strict=True))
    pile.notes += [
        f"{source}: an ASPIC 5 file with the series {described}. Its model, objective, flags and bounds apply.",
        "ASPIC's search settings and tolerances are not used: every fit here starts from many points.",
    ]
    data = assemble(pile, title or source, picks)
    names = [index.name for index in data.indices]
    if left_out := [quoted(name) for name in every if name not in names]:
        data = replace(data, notes=(*data.notes, f"Not fitted: {listed(left_out)}."))
        if options["condition"] == "effort" and any(
            kind[0] == "C" and name not in names for name, kind in zip(every, kinds, strict=True)
        ):
            raise InputError(
                f"{source}: under EFT every fishery must be fitted, and {listed(left_out)} is not. Use YLD."
            )

    given = dict(zip(("b1_k", "msy", "K"), zip(starts, flags, strict=False), strict=False))
    for name, kind, start, estimated in zip(every, kinds, starts[3:], flags[3:], strict=True):
        if name in names and (start > 0 or not estimated or kind[0] == "B"):
            given[f"q.{name}" if len(names) > 1 else "q"] = (1.0, 0) if kind[0] == "B" else (start, estimated)
    options["fix"] = {name: start for name, (start, flag) in given.items() if not flag}
    options["start"] |= {name: start for name, (start, flag) in given.items() if flag}
    options["bounds"] |= {name: ends for name, ends in bounds.items() if name not in options["fix"]}
    options["free"] = ["b1_k"] if flags[0] else []
    if mode == "BOT":
        options |= {"interval": "bootstrap", "replicates": max(int(trials), 100), "level": 0.8}
    return replace(data, options=options)


def _title(lines: _Lines, what: str) -> str:
    words = lines.words(what, 0)
    return " ".join((words[0] if words and lines.line.lstrip()[0] in "\"'" else lines.line.partition("#")[0]).split())[
        :200
    ]


def _model(lines: _Lines) -> dict[str, Any]:
    words = lines.words("the model, conditioning and objective", 3)
    models = {"LOGISTIC": "schaefer", "FOX": "fox", "GENFIT": "pella"}
    objective = lines.keyword(words[2], "the objective", ("SSE", "WTDSSE", "LAV"))
    options: dict[str, Any] = {
        "model": models[lines.keyword(words[0], "the model", models)],
        "condition": "catch" if lines.keyword(words[1], "the conditioning", ("YLD", "EFT")) == "YLD" else "effort",
        "objective": "lav" if objective == "LAV" else "log",
        "weighted": objective == "WTDSSE",
        "dynamics": "continuous",
        "pool_sigma": True,
        "start": {},
        "bounds": {},
    }
    if options["model"] == "pella":
        shares = [lines.value(word, "B_msy/K in percent") / 100 for word in words[3:6]]
        if len(shares) < 3 or not 0.01 <= shares[0] <= shares[2] <= shares[1] <= 0.99 or shares[0] == shares[1]:
            raise lines.fail("GENFIT needs the least, greatest and starting B_msy/K, in percent from 1 to 99")
        low, high, start = map(_shape, shares)
        options["bounds"]["m"], options["start"]["m"] = (low, high), start
    return options


def _shape(peak: float) -> float:
    """The Pella-Tomlinson m at which B_msy/K = m^(-1/(m - 1)) is `peak`: the other branch of Lambert's W."""
    from scipy.special import lambertw

    log_peak = math.log(peak)
    return (
        1.0
        if abs(log_peak + 1) < 1e-7
        else float(lambertw(peak * log_peak, -1 if log_peak > -1 else 0).real / log_peak)
    )


def _series(lines: _Lines, pile: Stockpile, length: int, weight: float, weighted: bool, picks: Picks) -> str:
    """Add one block to the pile, and return its type."""
    name = _title(lines, "a series' title") or f"series {len(pile.indices) + 1}"
    if any(name == series.name for series, _ in pile.indices):
        name += f" {len(pile.indices) + 1}"
    kind = lines.keyword(lines.words("the series' type", 1)[0], "the series' type", _TIMING)
    rows, numbers = [], []
    low, high = picks.years or (None, None)
    for _ in range(length):
        row = lines.values(f"a year of {quoted(name)}", 2 + (kind[0] == "C") + weighted)
        if not (row[0].is_integer() and 0 <= row[0] < 10_000):
            raise lines.fail(f"{row[0]:g} is not a year")
        if (low is None or row[0] >= low) and (high is None or row[0] <= high):
            rows.append(row)
            numbers.append(lines.number)
    if not rows:
        raise lines.fail("no row is left inside the chosen years")
    table = np.array(rows)
    table[:, 1:][table[:, 1:] < 0] = np.nan

    def series(values: Any) -> Series:
        return Series(
            name, table[:, 0], np.broadcast_to(values, len(table)), pile.source, f"series {quoted(name)}", numbers
        )

    values, extras = table[:, 1], {"timing": series(_TIMING[kind])}
    if kind[0] == "C":
        catch = series(table[:, 2])
        catch.refuse(np.isnan(catch.values), "the catch of {year} is missing. Fill it in, or write 0 for no fishing.")
        pile.catches.append(catch)
        with np.errstate(divide="ignore", invalid="ignore"):
            other = np.where(values > 0, catch.values / values, np.nan)
        values, effort = (values, other) if kind == "CC" else (other, values)
        values = np.where((catch.values == 0) & ~(values > 0), np.nan, values)
        extras["effort"] = series(np.where(catch.values == 0, np.nan_to_num(effort), effort))
    if weighted or weight != 1:
        extras["weight"] = series(weight * (np.nan_to_num(table[:, -1]) if weighted else 1.0))
    pile.indices.append((series(values), extras))
    return kind
