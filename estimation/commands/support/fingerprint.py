"""How a part that is already done is known again."""

import hashlib
import json
import uuid
from typing import Any

from estimation.commands.support.advice_options import as_settings
from estimation.fitting.production.setup.problem import Problem
from estimation.options.assessment import Advice
from estimation.version import __version__


def fingerprint(problem: Problem, advice: Advice, *more: Any) -> str:
    """A digest of all that decides a stock's numbers."""
    facts: list[Any] = [__version__, problem.data.to_csv(), problem.options.in_force(), dict(problem.data.units)]
    facts += [*problem.data.caveats(), as_settings(advice), problem.data.shares, *more]
    if any(map(callable, advice.rule)):  # A function may have changed under its name.
        facts.append(uuid.uuid4().hex)
    if growth := problem.model.growth:
        facts += [problem.compiled.copies.key, repr(growth.parameters), growth.equation]
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest()
