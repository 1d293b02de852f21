"""`batch`."""

import hashlib
import re
import tempfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from estimation.advice.rules.notation import rules_of
from estimation.commands.support.advice_options import advice_options, as_settings
from estimation.commands.support.batch_summary import (
    failed_row,
    fitted_row,
    summary_table,
    summary_warnings,
    warning_table,
)
from estimation.commands.support.fingerprint import fingerprint
from estimation.commands.support.fitted_advice import advised_alone
from estimation.commands.support.life_history import life_history_of
from estimation.commands.support.problems import may_be_missing_under, problem_of
from estimation.commands.support.remedy import remedied
from estimation.commands.support.request import Request, request_for
from estimation.commands.support.saving import keeping
from estimation.commands.support.unused_options import with_unused_options
from estimation.errors import InputError, OptionError, quoted
from estimation.fitting.production.methods.dispatch import fit_problem
from estimation.fitting.production.setup.problem import Problem
from estimation.fitting.withholding import withheld
from estimation.inputs.stocks.gathering import read_stocks
from estimation.inputs.stocks.many import Stocks
from estimation.options.assessment import Advice, Workers
from estimation.options.fitting import Production
from estimation.options.reading import Picks
from estimation.options.resolve import choice_of, stated, usual_rule, with_interval
from estimation.options.values import at_home
from estimation.parallel import run_tasks
from estimation.progress import counted, listener
from estimation.reading import ColumnReading, TableReading
from estimation.reporting import folder
from estimation.reporting.locking import locked
from estimation.reporting.reruns import check_batch, check_stock
from estimation.reporting.safe_write import check_destination, recovered
from estimation.result import Findings
from estimation.wording import Option

_FINGERPRINT = "fingerprint.txt"


def batch(source: Any, options: dict[str, Any]) -> Findings:
    """See `estimation.batch`."""
    out = options.pop("out", None)
    template = options.pop("template", None)
    if out is None:
        return _unsaved(request_for("batch", source, options))
    with locked(at_home(out)):
        result = _batch(request_for("batch", source, options), at_home(out))
        with keeping(result):
            folder.close_batch(result, at_home(out), template)
    return result


def _unsaved(request: Request) -> Findings:
    listener().note(
        f"Nothing will be saved. Add {Option('out', 'DIR')} to keep each stock's result, and to be able to resume."
    )
    with tempfile.TemporaryDirectory() as scratch:
        result = _batch(request, Path(scratch, "batch"))
    summary = {name: column for name, column in result.tables["summary"].items() if name != "folder"}
    return replace(result, tables={**result.tables, "summary": summary})


def _batch(request: Request, out: Path) -> Findings:
    workers = Workers.take(request.options)
    choice = choice_of(request.asked())
    chosen: dict[str, Any] = {"method": choice.method, "model": choice.models[0]}
    settings = with_interval(Production(**stated(request.asked()) | chosen))
    asked = Advice.take(usual_rule(settings) | request.options)
    rules_of(asked)  # A fault in a rule is no stock's.
    stocks, title = remedied(request, lambda one: read_stocks(one.source, Picks.take(one.options)))

    if settings.life_history is not None:
        if len(stocks.parts) > 1:
            raise OptionError(f"{Option('life_history')} is one fish's. Give each stock its own `fit` or `assess`.")
        settings = replace(settings, life_history=life_history_of(settings.life_history)[0].as_settings())
    if asked.last_advice is not None and len(stocks.parts) > 1:
        raise OptionError(f"{Option('last_advice')} is one stock's. A batch takes each stock's last catch for it.")

    ready = [_set_up(request, stocks, name) for name in counted(list(stocks.parts), "Reading")]
    rows: dict[str, dict[str, Any]] = {}
    problems = {}
    advice = {}
    marks = {}
    for name, one in zip(stocks.parts, ready, strict=True):
        if isinstance(one, dict):
            rows[name] = one
        else:
            problems[name], advice[name], marks[name] = one
    if not problems:  # The fault is then the file's or an option's, not a stock's.
        raise InputError(
            f"No stock can be fitted. The first, {quoted(next(iter(rows)))}: {next(iter(rows.values()))['message']}"
        )
    check_batch(out, title, list(stocks.parts))
    folder.open_batch(out)
    for name in problems:
        if saved := _saved(_place(out, name), marks[name]):
            rows[name] = fitted_row(name, saved, _place(Path(), name))
        else:
            check_stock(_place(out, name), "fit", problems[name].data.describe(), problems[name].data.to_csv())
    todo = [name for name in problems if name not in rows]
    if len(todo) < len(problems):
        listener().note(f"{len(problems) - len(todo)} stocks are already done, and {len(todo)} remain.")
    tasks = [(name, problems[name], advice[name]) for name in todo]
    for i, outcome in run_tasks(_fit, tasks, workers, "Stocks") if todo else ():
        rows[todo[i]] = _keep(todo[i], outcome, out, marks[todo[i]])

    in_order = [rows[name] for name in stocks.parts]
    summary = summary_table(in_order)
    if set(summary["verdict"]) == {"failed"}:
        raise InputError(f"No stock was fitted. The first, {quoted(todo[0])}: {rows[todo[0]]['message']}")
    digest = hashlib.sha256("".join(marks.values()).encode()).hexdigest()
    result = Findings(
        command="batch",
        settings=settings.in_force() | as_settings(asked),
        input={"name": title, "sha256": digest, "notes": stocks.notes, "reading": _reading(problems.values())},
        warnings=summary_warnings(summary),
        diagnostics={
            "verdicts": {key: summary["verdict"].count(key) for key in ("ok", "caution", "unreliable", "failed")}
        },
        tables={"summary": summary, "stock_warnings": warning_table(in_order)},
    )
    return with_unused_options(result, [request.source], request.given)


def _reading(problems: Iterable[Problem]) -> list[dict[str, Any]]:
    """What each table's columns were read as, over all the stocks."""
    columns: dict[str, dict[ColumnReading, None]] = {}
    rows = Counter[str]()
    for table in (table for problem in problems for table in problem.data.reading):
        columns.setdefault(table.source, {}).update({replace(one, time=""): None for one in table.columns})
        rows[table.source] += table.rows
    return [asdict(TableReading(source, tuple(found), rows[source])) for source, found in columns.items()]


def _set_up(request: Request, stocks: Stocks, name: str) -> tuple[Problem, Advice, str] | dict[str, Any]:
    """A stock's problem, the options of its advice and its fingerprint, or else its row in the summary."""
    try:
        problem = problem_of(
            request, stocks.record(name, may_be_missing_under(request)).confirming(stocks.picks.confirm)
        )
        advice = advice_options(Advice, request, problem)
    except InputError as error:
        return failed_row(name, error)
    return problem, advice, fingerprint(problem, advice)


class _Fitted(NamedTuple):
    files: dict[str, bytes]
    row: dict[str, Any]  # In the summary.


def _fit(stock: tuple[str, Problem, Advice]) -> _Fitted:
    name, problem, advice = stock
    fit = fit_problem(problem)
    result = withheld(advised_alone(fit.result, fit, advice))
    row = fitted_row(name, result._document(), _place(Path(), name))
    return _Fitted(folder.essential_files(result, compact=True), row)


def _place(out: Path, name: str) -> Path:
    """A stock's folder. The digest keeps apart names that differ only in case or in what a file name cannot hold."""
    plain = re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")[:50] or "stock"
    return out / "stocks" / f"{plain}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def _saved(place: Path, mark: str) -> dict[str, Any] | None:
    try:
        is_done = (recovered(place) / _FINGERPRINT).read_text(encoding="utf-8") == mark and folder.is_whole(place)
        return folder.read_document(place) if is_done else None
    except (OSError, ValueError):
        return None


def _keep(name: str, outcome: _Fitted | Exception, out: Path, mark: str) -> dict[str, Any]:
    if isinstance(outcome, Exception):
        return failed_row(name, outcome)
    try:
        check_destination(_place(out, name))
    except InputError as error:
        return failed_row(name, error)
    folder.write(outcome.files | {_FINGERPRINT: mark.encode()}, _place(out, name))
    return outcome.row
