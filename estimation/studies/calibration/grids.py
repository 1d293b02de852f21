"""Coverage and bias as they are shown."""

from collections.abc import Callable, Mapping
from typing import Any

from estimation.reporting.document import Grid
from estimation.reporting.numbers import BLANK
from estimation.studies.writing import with_error

Row = dict[str, Any]
Extras = Mapping[str, Callable[[Row], str]]  # Further columns by heading, each made from a line's first row.

BAND = (0.92, 0.98)  # The coverage that counts as honest for a 95% interval.
_TITLES = {
    "msy": "MSY",
    "b_bmsy": "B/B_msy",
    "f_fmsy": "F/F_msy",
    "M.0": "M",
    "beta.0": "beta",
    "capacity.0": "capacity",
}


def span(shares: list[float]) -> str:
    """The least and the greatest, in percent."""
    return " to ".join(dict.fromkeys(f"{100 * end:.1f}" for end in (min(shares), max(shares)))) + "%"


def _wide(
    rows: list[Row], keys: Mapping[str, str], show: Callable[[Row], tuple[str, str]], extras: Extras, caption: str
) -> Grid:
    """A line for each combination of `keys`, with a cell and its tone for each quantity."""
    lines: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        lines.setdefault(tuple(str(row[key]) for key in keys), []).append(row)
    names = [_TITLES[name] for name in dict.fromkeys(row["quantity"] for row in rows)]
    cells = [
        [*((word, "") for word in key), *map(show, line), *((make(line[0]), "") for make in extras.values())]
        for key, line in lines.items()
    ]
    texts, tones = ([[cell[part] for cell in line] for line in cells] for part in (0, 1))
    return Grid(
        [*keys.values(), *names, *extras], texts, "l" * len(keys) + "r" * (len(names) + len(extras)), caption, tones
    )


def coverage_grid(rows: list[Row], keys: Mapping[str, str], extras: Extras, remark: str = "") -> Grid:
    """Coverage, toned where it is outside the band."""

    def show(row: Row) -> tuple[str, str]:
        tone = "p0" if row["coverage"] < BAND[0] else "p3" if row["coverage"] > BAND[1] else ""
        return with_error(row["coverage"], row["coverage_se"]), tone

    return _wide(rows, keys, show, extras, f"Coverage in percent, ± Monte Carlo error. {remark}".strip())


def bias_grid(rows: list[Row], keys: Mapping[str, str], extras: Extras, remark: str = "") -> Grid:
    """The median relative error of the estimates."""

    def show(row: Row) -> tuple[str, str]:
        return f"{100 * row['bias']:z.1f} ± {100 * row['bias_se']:.1f}" if row["bias"] == row["bias"] else BLANK, ""

    return _wide(rows, keys, show, extras, f"Median bias in percent, ± Monte Carlo error. {remark}".strip())


def verdict_grid(rows: list[Row]) -> Grid:
    """Coverage among the fits of each verdict."""
    keys = {"data": "Data", "interval": "Interval", "verdict": "Verdict"}
    return coverage_grid(rows, keys, {"Series": lambda row: f"{row['series']:,}"}, "Cells are pooled.")
