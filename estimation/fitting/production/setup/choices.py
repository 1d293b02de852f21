"""The options of a fit, once its data are known."""

import numpy as np

from estimation.data import CatchEffort
from estimation.errors import OptionError
from estimation.fitting.production.setup.readings import yearly_errors
from estimation.options.applicability import check_fit
from estimation.options.fitting import Production
from estimation.options.resolve import DataTraits, completed
from estimation.wording import Option


def options_for(data: CatchEffort, options: Production) -> Production:
    """The options with the defaults that follow from the data, if they can work."""
    traits = DataTraits(
        has_indices=bool(data.indices),
        has_index_errors=any(index.se is not None and np.isfinite(index.se).any() for index in data.indices),
        has_catch_errors="se" in yearly_errors(data, "catch"),
        seasons=_recorded_seasons(data),
    )
    options = completed(options, traits)
    check_fit(options)
    if not data.indices and options.method != "mcmc":
        raise OptionError(
            f"{data.name} has no index. A run on the catch and priors alone needs {Option('method', 'mcmc')}."
        )
    return options


def _recorded_seasons(data: CatchEffort) -> int:
    shortest = min((one.interval.min() for one in data.observed if one.role == "catch"), default=1.0)
    if shortest < 0.26:
        return 4
    return 2 if shortest < 0.51 else 1
