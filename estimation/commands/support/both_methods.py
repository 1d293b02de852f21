"""`reanalyse laplace`: each of a folder's run files, assessed by Laplace's method and by MCMC."""

from pathlib import Path
from typing import Any

from estimation.commands.assessment import assess
from estimation.errors import InputError, quoted
from estimation.options.assessment import Workers
from estimation.result import Result
from estimation.studies.laplace import METHODS, laplace_study, row_of
from estimation.workers import run_tasks

ESS = 600
RUNS = {"laplace": 1, "mcmc": 3}  # Under vague priors, one posterior's advice can be a third off another's.
_SEEDS = 2**53 + 1


def _assessed(task: tuple[Path, str, int]) -> dict[str, Any]:
    run_file, method, seed = task
    sampling: dict[str, Any] = {"ess": ESS} if method == "mcmc" else {}
    result = assess(run_file, method=method, seed=seed, peels=0, horizon=1, sensitivity=False, **sampling)
    if "status" not in result.advice:
        raise InputError("it has no single fit to compare.")
    return row_of(result)


def both_methods(folder: Any, seed: int, workers: Workers) -> Result:
    """The study of a folder of run files, each named for its stock."""
    run_files = sorted(Path(folder).glob("*.toml")) if isinstance(folder, str) else []
    if not run_files:
        lack = f" There is none in {quoted(folder)}." if isinstance(folder, str) else ""
        raise InputError(f"The laplace study needs --data, a folder with a run file (NAME.toml) for each stock.{lack}")
    runs = [(method, (seed + run) % _SEEDS) for method in METHODS for run in range(RUNS[method])]
    tasks = [(path, *run) for path in run_files for run in runs]
    answers = dict(run_tasks(_assessed, tasks, workers, "Fitting"))
    found: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for place, (path, method, _) in enumerate(tasks):
        if isinstance(answers[place], InputError):
            raise InputError(f"{quoted(path.name)}: {answers[place]}")
        if isinstance(answers[place], Exception):
            raise answers[place]
        found.setdefault((path.stem, method), []).append(answers[place])
    return laplace_study(found, ESS)
