"""The plans of an update's steps: last year's settings through each change of the data, and then each new setting."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from estimation.caveats import Caveat, caveat
from estimation.commands.support.grid_cells import Cell, read_cell
from estimation.commands.support.new_data import as_accepted
from estimation.commands.support.planning import Plan, plan_of
from estimation.commands.support.request import Request
from estimation.commands.support.saved_runs import SavedRun
from estimation.commands.support.stages import Pair, Stage, data_steps
from estimation.data import CatchEffort
from estimation.errors import InputError, OptionError, figure, listed, quoted
from estimation.options.assessment import Advice, rule_text
from estimation.options.fitting import Production
from estimation.reporting.sections.common import setting_in_words
from estimation.wording import Option

_BY_PARAMETER = ("priors", "fix", "bounds")
_BEARING = {*Production.names(), *Advice.names(), "weights", "grid"}  # On the status or the advice.


class Step(NamedTuple):
    """One change, and the assessment after it."""

    name: str
    kind: str
    detail: str
    plan: Plan


@dataclass(frozen=True)
class Bridge:
    """From a saved run to this year's assessment."""

    saved: SavedRun
    old_request: Request  # Its files must still be there.
    new_request: Request  # With the saved settings, and the user's over them.
    new: CatchEffort

    @property
    def _years_on(self) -> int:
        return int(self.new.years[-1] - self.saved.data.years[-1])

    def _cell_data(self, cell: Cell) -> Pair:
        old = read_cell(self.old_request, cell)
        return old, as_accepted(old, read_cell(self.new_request, cell), is_picked=False)

    def _plan(self, stage: Stage, inherited: Mapping[str, Any], given: Mapping[str, Any]) -> Plan:
        def read(request: Request, cell: Cell) -> CatchEffort:
            if "grid" in given:
                return read_cell(self.new_request, cell)
            return stage.data(*self._cell_data(cell)) if stage != Stage() else read_cell(self.old_request, cell)

        request = replace(self.new_request, inherited=dict(inherited), given=dict(given))
        return plan_of(request, stage.data(self.saved.data, self.new), read)

    def _carried_on(self, as_saved: Plan) -> tuple[dict[str, Any], list[Caveat]]:
        """The saved settings, less what held only for last year."""
        settings = dict(self.new_request.inherited)
        given = self.new_request.given
        notes = []
        if "scenarios" in settings:
            stale = [name for name, table in settings["scenarios"].items() if "source" in table]
            settings["scenarios"] = {
                name: one for name, one in settings["scenarios"].items() if name not in stale
            } or None
            if stale and "scenarios" not in given:
                notes.append(f"The scenario {listed(map(quoted, stale))} had data of its own, and is not repeated.")
        unstated = {name: value for name, value in settings.items() if name not in ("interim_years", "interim_catch")}
        if self._plan(Stage(), unstated, {}).chosen.interim_years == as_saved.chosen.interim_years:
            settings.pop("interim_years", None)  # It follows from the data.
        if self._years_on and settings.pop("interim_catch", None) is not None and "interim_catch" not in given:
            notes.append(
                f"The saved run's {Option('interim_catch')} was for its own year. Give this year's, if it is known."
            )
        advised = self.saved.result.advice.get("recommended", {}).get("catch")
        if self._years_on and settings.pop("last_advice", None) is not None and advised is not None:
            settings["last_advice"] = advised
        if self._years_on and advised is not None and "last_advice" not in given:
            taken = "the saved run's own" if "last_advice" in settings else "the last catch"
            other = "another" if "last_advice" in settings else f"the saved run's {figure(advised)}"
            notes.append(
                f"The advice in force is taken to be {taken}. If {other} was adopted, give it as "
                f"{Option('last_advice')}."
            )
        return settings, [caveat("carried_on", "note", note) for note in notes]

    def steps(self) -> tuple[list[Step], list[Caveat]]:
        """The first repeats the saved run, and the last is this year's assessment."""
        inherited = self.new_request.inherited
        old_rule = {} if "rule" in inherited else _rule_of(self.saved)
        first = Step("This version of the program", "version", "", self._plan(Stage(), inherited | old_rule, {}))
        settings, notes = self._carried_on(first.plan)
        self._refuse_stale_cells(first.plan)
        last = self._plan(Stage(is_whole=True), settings, self.new_request.given)
        steps = [first]
        waiting: list[tuple[str, str, str]] = []
        for name, kind, detail, stage, in_force, given in self._changes(first.plan, settings, old_rule):
            waiting.append((name, kind, detail))
            try:
                plan = self._plan(stage, in_force, given)
            except InputError:  # It cannot be fitted without the next change.
                continue
            if kind != "setting" or len(waiting) > 1 or _signature(plan) != _signature(steps[-1].plan):
                names, kinds, details = zip(*waiting, strict=True)
                steps.append(Step("; ".join(names), kinds[0], "; ".join(filter(None, details)), plan))
            waiting = []
        return [*steps[:-1], steps[-1]._replace(plan=last)], notes

    def _refuse_stale_cells(self, as_saved: Plan) -> None:
        cells = as_saved.grid.cells.values() if as_saved.grid else ()
        if "grid" not in self.new_request.given and any("source" in cell.options for cell in cells):
            raise OptionError(f"Some cells of the saved grid have a source of their own. Give {Option('grid')} again.")

    def _changes(
        self, as_saved: Plan, settings: dict[str, Any], old_rule: dict[str, Any]
    ) -> Iterator[tuple[str, str, str, Stage, dict[str, Any], dict[str, Any]]]:
        """Each with its name, kind and detail, and the data, saved settings and new ones that then hold."""
        cells = {cell.data_file: cell for cell in as_saved.grid.cells.values()} if as_saved.grid else {}
        own = [self._cell_data(cell) for name, cell in cells.items() if name and "source" not in cell.options]
        for step in data_steps([(self.saved.data, self.new), *own]):
            in_force = settings if step.stage.is_whole else self.new_request.inherited
            yield step.name, step.kind, step.detail, step.stage, in_force | old_rule, {}
        whole = Stage(is_whole=True)
        given: dict[str, Any] = {}
        for name, value, words in _one_by_one(self.new_request.given):
            given = given | {name: given.get(name, {}) | value if name in _BY_PARAMETER else value}
            yield words, "setting", "", whole, settings | old_rule, given
        if old_rule:
            yield "Today's default rule", "setting", "", whole, settings, given


def _rule_of(saved: SavedRun) -> dict[str, Any]:
    """The rule of an assessment from before there was a choice of them."""
    return {"rule": saved.result.advice["recommended"]["rule"]} if "recommended" in saved.result.advice else {}


def _one_by_one(given: Mapping[str, Any]) -> Iterator[tuple[str, Any, str]]:
    """Each new setting, or what it says of each parameter, with its name as a step."""
    by_parameter = Production.checked({**given, "model": None})
    for name, value in given.items():
        title = Option(name).flag.removeprefix("--").replace("-", " ").capitalize()
        if name in _BY_PARAMETER:
            for on, one in by_parameter[name].items():
                yield name, {on: one}, f"{title} {on}: {setting_in_words(one)}"
        elif name in ("grid", "life_history"):
            yield name, value, f"The new {title.lower()}"
        elif name in _BEARING:
            values = value if isinstance(value, list | tuple) else [value]
            words = (rule_text(one) if name == "rule" else setting_in_words(one) for one in values)
            yield name, value, f"{title}: {', '.join(words)}"


def _signature(plan: Plan) -> str:
    """All that bears on the status and the advice, but for the data."""
    advice = Advice.take(plan.chosen.as_dict() | {"rule": plan.chosen.rule[:1]})
    fits = [sorted(one.settings.items()) for one in plan.problems.values()]
    return repr((fits, advice, plan.chosen.weights, plan.grid and plan.grid.axes))
