"""Which options go with a method, and with one another."""

from collections.abc import Iterator, Mapping
from typing import Any

from estimation.errors import OptionError, listed
from estimation.options.assessment import Advice, Loop, ProjectionOptions
from estimation.options.base import Group
from estimation.options.fitting import Production
from estimation.parts.curves import FLEXIBLE
from estimation.parts.model import curve_named
from estimation.wording import Option


def set_aside(
    kind: type[Group], inherited: Mapping[str, Any], given: Mapping[str, Any], method: str
) -> tuple[set[str], list[str]]:
    """The options that mean nothing under a method, and notes on those that were set.

    One that the call gives is refused, unless it is harmless.
    """
    asked = {**inherited, **given}
    idle = {name: spec for name, spec in kind.specs().items() if not spec.has_effect(asked.get(name), method)}
    unused: dict[str, list[str]] = {}  # By the method that they need.
    for name, spec in idle.items():
        is_changed = name in asked and asked[name] not in (spec.default, *spec.inert)
        if is_changed and name in given and not spec.is_harmless:
            raise OptionError(f"{Option(name)} needs {Option('method', spec.methods[0])}.")
        if is_changed or name in given:
            unused.setdefault(spec.methods[0], []).append(name)
    notes = [
        f"The settings for {listed(names)} apply only under {Option('method', other)}, and were not used."
        for other, names in unused.items()
    ]
    return set(idle), notes


def check_fit(options: Production) -> None:
    """Refuse options of a fit that cannot go together."""
    for clash in _clashes(options):
        raise OptionError(clash)


def _clashes(options: Production) -> Iterator[str]:
    walk = Option("fishing", "random-walk")
    if options.model == FLEXIBLE and (options.method != "mcmc" or options.preset or not options.has_process_error):
        yield (
            f"{Option('model', 'flexible')} needs {Option('method', 'mcmc')}, with process error and no preset. Else "
            f"try {Option('model', 'pella')}."
        )
    if objection := options.conventions.objection(options):
        yield objection
    if options.walks and options.catch_cv:
        yield (
            f"{Option('catch_cv')} cannot go with {walk}, which estimates that error. Use "
            f"{Option('fix', {'sigma_catch': 'SD'})}."
        )
    if options.objective != "log" and (options.walks or options.robust):
        yield f"{Option('objective', options.objective)} cannot go with {walk if options.walks else Option('robust')}."
    if options.objective == "lav" and options.method == "laplace":
        yield (
            f"{Option('objective', 'lav')} has a corner, and so cannot go with {Option('method', 'laplace')}. Use "
            f"{Option('robust')} for heavy tails."
        )
    if options.has_euler_steps and curve_named(options.model).feedback:
        yield (
            f"The feedback of {Option('model', options.model)} is from a year's catch. With {walk} it needs "
            f"{Option('steps', 0)}."
        )
    if "rho_process" in options.named and (options.periods_a_year > 1 or options.conventions.first_states):
        yield (
            "rho_process links yearly shocks, and cannot go with SPiCT's steps. Try "
            f"{Option('free', 'sigma_productivity')}."
        )
    if options.has_euler_steps and (options.seasons or 1) > options.steps:
        yield f"{Option('seasons', options.seasons)} needs at least as many steps in a year."
    if options.reference_points == "stochastic" and not options.may_have_stochastic_points:
        yield f"{Option('reference_points', 'stochastic')} is only for schaefer, fox and pella, with process error."
    if options.reference_points == "stochastic" and "msy" in options.fix:
        yield (
            "A stochastic msy cannot be fixed. Give it a narrow prior, or use "
            f"{Option('reference_points', 'deterministic')}."
        )
    if "catch" in options.robust and not options.walks:
        yield f"{Option('robust', 'catch')} needs {walk}, under which the catch is an observation."
    if options.pool_sigma and options.share_sigma:
        yield f"Give {Option('pool_sigma', True)} or {Option('share_sigma')}, and not both."


def check_advice(options: Advice, fitted: Production) -> None:
    """Refuse options of the advice that cannot go together."""
    catches = fitted.interim_catch
    if isinstance(catches, tuple) and len(catches) != options.interim_years:
        raise OptionError(
            f"{Option('interim_catch')} has {len(catches)} catches for {options.interim_years} interim years."
        )
    if options.interim_f and catches is not None:
        raise OptionError(f"Give {Option('interim_f', True)} or {Option('interim_catch')}, and not both.")
    if options.limit > options.trigger:
        raise OptionError(
            f"{Option('limit')} ({options.limit:g}) cannot be above {Option('trigger')} ({options.trigger:g})."
        )
    if isinstance(options, ProjectionOptions):
        longest = max(map(len, options.catch_plan), default=0)
        if longest > options.horizon:
            raise OptionError(
                f"{Option('catch_plan')} has {longest} catches for {options.horizon} years. Add "
                f"{Option('horizon', longest)}."
            )


def check_loop(loop: Loop) -> None:
    """Refuse options of a closed loop that cannot go together."""
    if (loop.scored_years or 0) > loop.horizon:
        raise OptionError(
            f"{Option('scored_years')} ({loop.scored_years}) cannot be more than {Option('horizon')} ({loop.horizon})."
        )
