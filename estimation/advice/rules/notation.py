"""From a rule as it is written, such as `risk(0.05, below=0.2K)`, to the rule."""

import re
from dataclasses import fields
from typing import Any

from estimation.advice.rules.by_index import Chr, Constant, Rb, Rfb, TwoOverThree
from estimation.advice.rules.by_model import HockeyStick, Ices, PStar, Rebuild, Risk
from estimation.advice.rules.evidence import Rule
from estimation.advice.rules.own import Own
from estimation.advice.rules.stepped import Stepped
from estimation.errors import OptionError, listed, quoted, suggestion
from estimation.options.assessment import OWN_RULE, Advice, rule_text
from estimation.options.levels import B_MSY, F_MSY, K, biomass_level, level
from estimation.options.values import Converter, choice, number, whole
from estimation.wording import Option

MOST_RULES = 20

_POSITIVE = number(0, strict=True)
_CHANCE = number(0, 1, strict=True)
_SHARE = number(0, 1)
_PERCENTILE = number(0, 100, strict=True)
_YEARS = whole(1, 100)


def _in_b_msy(value: str) -> float:
    return float(level(B_MSY)(value).share)


def _years(value: str) -> tuple[int, ...]:
    """Such as `2016 2019` or `2010:2015`."""
    spans = [[whole(0, 9999)(end) for end in word.split(":")] for word in re.split(r"[\s+;]+", value)]
    return tuple(year for span in spans for year in range(min(span), max(span) + 1))


_OF_ICES = {"trigger": lambda value: _POSITIVE(_in_b_msy(value)), "limit": _in_b_msy, "percentile": _PERCENTILE}
_SAFEGUARD = {"w": _POSITIVE, "i_trigger": _POSITIVE}

# Each rule's settings, in the order in which they may be given without their names.
_RULES: dict[str, tuple[Any, dict[str, Converter]]] = {
    "stepped": (Stepped, {"step": number(0, 10, strict=True), **_OF_ICES}),
    "ices": (Ices, _OF_ICES),
    "hockey-stick": (
        HockeyStick,
        {"limit": biomass_level, "trigger": biomass_level, "target": level(K, B_MSY, F_MSY), "percentile": _PERCENTILE},
    ),
    "p-star": (PStar, {"chance": _CHANCE}),
    "risk": (Risk, {"chance": _CHANCE, "below": biomass_level, "years": _YEARS}),
    "rebuild": (Rebuild, {"chance": _CHANCE, "to": biomass_level, "years": _YEARS}),
    "rfb": (Rfb, {"f": _POSITIVE, "m": _POSITIVE, "k": _POSITIVE, **_SAFEGUARD}),
    "rb": (Rb, {"m": _POSITIVE, **_SAFEGUARD}),
    "chr": (
        Chr,
        {"h": _POSITIVE, "years": _years, "m": _POSITIVE, **_SAFEGUARD, "span": _YEARS}
        | {"discard_rate": _CHANCE, "discard_survival": _SHARE},
    ),
    "two-over-three": (TwoOverThree, {"cap": _SHARE}),
    "constant": (Constant, {"catch": number(0, 1e25)}),
}
_FROM_OPTIONS = {Ices: tuple(_OF_ICES), Stepped: tuple(_OF_ICES)}


def rules_of(options: Advice) -> dict[str, Rule]:
    """The rules that the options name, by the name that results give them."""
    if len(options.rule) > MOST_RULES:
        raise OptionError(
            f"{Option('rule')}: at most {MOST_RULES} rules can be given, and these are {len(options.rule)}."
        )
    rules: dict[str, Rule] = {}
    for place, rule in enumerate(options.rule, 1):
        if isinstance(rule, str):
            rules[rule] = rule_from(rule, options)
        else:
            name = rule_text(rule).removeprefix(OWN_RULE)
            rules[f"{name} ({place})" if name in rules else name] = Own(name, rule)
    return rules


def rule_from(text: str, options: Advice) -> Rule:
    """One rule. What it does not say of the ICES rule's settings and of caps, the options do."""
    if text.startswith(OWN_RULE):
        raise OptionError(
            f"This run's rule is a function of your own, {quoted(text.removeprefix(OWN_RULE))}, and a function is "
            f"never saved. Give it again from Python, or give {Option('rule')}."
        )
    match = re.fullmatch(r"([\w-]+)\s*(?:\((.*)\))?", text, re.DOTALL)
    try:
        if not match:
            raise ValueError("the rule is not of the form risk(0.05, below=0.2K, years=10).")
        kind, converters = _RULES[choice(*_RULES)(match[1])]
        usual = {name: getattr(options, name) for name in _FROM_OPTIONS.get(kind, ())}
        if "max_change" in {one.name for one in fields(kind)}:
            usual["max_change"] = options.max_change
        rule: Rule = kind(**usual | _settings(match[2] or "", converters))
    except ValueError as error:
        raise OptionError(
            f"{Option('rule')}: {f'in {quoted(text)}, ' if not match or match[2] else ''}{error}"
        ) from None
    return rule


def _settings(text: str, converters: dict[str, Converter]) -> dict[str, Any]:
    words = [word.strip() for word in text.split(",")] if text.strip() else []
    if len(words) > len(converters):
        raise ValueError(f"there are too many settings. It takes {listed(converters)}, and a decimal mark is a point.")
    settings = {}
    for word, usual_name in zip(words, converters, strict=False):
        name, _, value = word.rpartition("=")
        name = name.strip().lower().replace("-", "_") or usual_name
        if name not in converters:
            raise ValueError(f"there is no setting {quoted(name)}. {suggestion(name, converters)}")
        if name in settings:
            raise ValueError(f"{name} is given twice.")
        try:
            settings[name] = converters[name](value.strip())
        except ValueError as error:
            raise ValueError(f"for {name}, {error}") from None
    return settings
