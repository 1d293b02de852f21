"""A user's own rule: a function from a small record to a catch."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.advice.rules.evidence import Decision, Evidence, Rule
from estimation.arrays import Array
from estimation.errors import OptionError, quoted
from estimation.options.values import number
from estimation.result import Findings
from estimation.wording import Option


@dataclass(frozen=True, eq=False)
class RuleInput:
    """What a harvest rule of your own is given. It returns a catch.

    Attributes
    ----------
    year
        The first year that the catch is for.
    years, catch
        The catch as it has been recorded so far.
    index_years, index
        The index, in the years that have a value. Several indices are combined, in the units of the first.
    last_advice
        The catch that is in force.
    fit
        Call it for the assessment of these data, a `Result`. In the closed loop that costs a refit.

    Examples
    --------
    >>> def cautious(known):
    ...     return min(known.last_advice, 0.8 * known.fit().estimates["msy"].estimate)
    >>> result = estimation.assess("example:albacore", rule=cautious, ess=500, peels=0, sensitivity=False)
    >>> result.advice["recommended"]["rule"]
    'cautious'
    """

    year: int
    years: NDArray[np.int64]
    catch: Array
    index_years: NDArray[np.int64]
    index: Array
    last_advice: float
    fit: Callable[[], Findings] = field(repr=False)


@dataclass(frozen=True)
class Own(Rule):
    """The user's function. It gets copies, so it cannot change the data."""

    name: str
    function: Callable[[RuleInput], Any]

    def decide(self, evidence: Evidence) -> Decision:
        data = deepcopy(evidence.data)
        abundance = deepcopy(evidence.abundance)
        known = RuleInput(
            evidence.year, data.years, data.catch, *abundance, evidence.last_advice, lambda: evidence.assess().result
        )
        answer = self.function(known)
        try:
            return Decision(number(0, 1e25)(answer), f"It is what the function {self.name} returned.")
        except ValueError as error:
            raise OptionError(
                f"{Option('rule')}: {quoted(self.name)} must return a catch, and for {known.year} {error}"
            ) from None
