"""What a table may lack, because the fit that will follow does without it."""

from typing import NamedTuple


class MayBeMissing(NamedTuple):
    """By default a stock needs a catch in every year, and an index or an effort."""

    effort_for_catch: bool = False
    missing_catch: bool = False
    no_index: bool = False


NOTHING_MISSING = MayBeMissing()
