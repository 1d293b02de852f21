"""Numbers as people read them."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from estimation.result import Estimate

BLANK = "–"


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value))) if value else 0


def to_place(value: float, place: int) -> str:
    """A value rounded to the decimal place 10^place, though never to fewer than two digits, so never to 0."""
    if value == 0:
        return "0"
    place = max(min(place, _magnitude(value) - 1), _magnitude(value) - 7)
    rounded = round(value, -place)
    if not 1e-3 <= abs(rounded) < 1e10:
        digits, exponent = f"{rounded:.{_magnitude(rounded) - place}e}".split("e")
        return f"{digits}e{int(exponent)}"
    return f"{rounded:,.{max(-place, 0)}f}"


def plain(value: Any, digits: int = 3) -> str:
    """A value to a few significant digits. Whole numbers and text are shown as they are."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return BLANK
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    return to_place(value, _magnitude(value) - digits + 1)


def alike(values: Sequence[float | None], digits: int = 3) -> Callable[[float | None], str]:
    """A way to write these values to one decimal place, at which the middle one has a few digits."""
    known = sorted(abs(value) for value in values if value)
    place = _magnitude(known[len(known) // 2]) - digits + 1 if known else 0
    return lambda value: BLANK if value is None else to_place(value, place)


def ratio(value: float | None) -> str:
    """A ratio to an MSY level."""
    return BLANK if value is None else to_place(value, -2)


def p_value(p: float | None) -> str:
    """One that is too small to matter has no digits."""
    return "<0.0001" if p is not None and p < 1e-4 else plain(p, 2)


def change(share: float | None) -> str:
    """A relative change."""
    return BLANK if share is None else f"{share:+z.0%}"


def to_its_error(value: float | None, error: float | None) -> str:
    """A value to the first digit of its Monte Carlo error, and to three digits at most."""
    if value is None:
        return BLANK
    return to_place(value, max(_magnitude(value) - 2, _magnitude(error)) if error else _magnitude(value) - 2)


def with_error(value: float, error: float) -> str:
    """A share in percent, with its Monte Carlo standard error."""
    return BLANK if value != value else f"{100 * value:.1f} ± {100 * error:.1f}"


def exact(value: float | None) -> str:
    """A given value, with as many of its digits as matter."""
    return BLANK if value is None else f"{value:,.10g}" if abs(value) >= 1e3 else f"{value:.6g}".replace("e-0", "e-")


def percent(share: float | None) -> str:
    """A probability from draws, which can never show certainty."""
    if share is None or math.isnan(share):
        return BLANK
    return "<1%" if share <= 0.005 else ">99%" if share >= 0.995 else f"{share:.0%}"


def likelihood_in_words(share: float, calibrated: bool = True) -> str:
    """The language of the IPCC (Mastrandrea et al. 2010). Its strong words need a probability that is `calibrated`."""
    share = share if calibrated else min(max(share, 0.1), 0.66)
    words = (
        (0.99, "virtually certain"),
        (0.9, "very likely"),
        (0.66, "likely"),
        (0.33, "about as likely as not"),
        (0.1, "unlikely"),
    )
    return next((phrase for least, phrase in words if share >= least), "very unlikely")


def rounded(row: Estimate) -> tuple[str, str, str]:
    """An estimate, its interval and its standard error, to two digits of its uncertainty."""
    value = row.estimate
    lower = row.lower
    upper = row.upper
    se = row.se
    if row.fixed:
        return exact(value), "0 to 0" if lower == upper == 0 else "fixed", ""
    known = [number for number in (value, lower, upper) if number is not None]
    if not known:
        return BLANK, BLANK, BLANK
    spreads = [abs(end - known[0]) / 2 for end in known[1:] if end != known[0]]
    scale = min(max(spreads), se or math.inf) if spreads else se or abs(known[0]) / 10
    place = _magnitude(scale) - 1
    low, high = (
        to_place(end, max(place, _magnitude(end) - 3) if value and abs(end) > 10 * abs(value) else place)
        if end is not None
        else ("unknown" if row.withheld else "no limit")
        for end in (lower, upper)
    )
    interval = "no limits" if low == high == "no limit" else f"{low} to {high}"
    return BLANK if value is None else to_place(value, place), interval, plain(se, 2)


def with_interval(row: Estimate) -> str:
    """An estimate with its interval in brackets."""
    value, interval, _ = rounded(row)
    return value if interval == BLANK else f"{value} ({interval})"
