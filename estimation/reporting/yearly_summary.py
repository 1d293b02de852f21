"""The table `summary`: a row a year, of what a working group tables."""

from dataclasses import replace
from typing import Any

from estimation.result import Columns, Findings

ESTIMATED = ("biomass", "f", "b_bmsy", "f_fmsy")
FLEET = "catch."  # Begins the name of a fleet's column.


def catch_by_fleet(result: Findings) -> dict[str, list[Any]]:
    """Each part of the recorded catch by name, in the years of the result's series. A catch in one part has none."""
    parts: dict[str, list[Any]] = {}
    for one in result.input.get("shares", ()):
        if one.get("catches"):
            by_year = dict(enumerate(one["catches"], one["first_year"]))
            name = one["name"] if one["name"] not in parts else f"{one['name']} {len(parts) + 1}"
            parts[name] = [by_year.get(year) for year in result.series["year"]]
    return parts


def yearly_summary(result: Findings) -> Columns:
    """The catch, and whichever of biomass, F and their ratios are not withheld."""
    series = result.series
    table = {name: series[name] for name in ("year", "catch")}
    table |= {FLEET + name: catches for name, catches in catch_by_fleet(result).items()}
    banded = (name + end for name in ESTIMATED for end in ("", "_lower", "_upper"))
    table |= {name: series[name] for name in banded if name in series}
    unit = result.input.get("units", {}).get("catch", "catch units")
    units = {"catch_unit": unit, "biomass_unit": unit, "f_unit": "per year"}
    return table | {name: [text] * len(series["year"]) for name, text in units.items()}


def with_summary(result: Findings) -> Findings:
    """The result with that table, if it has yearly series of its own."""
    if not result.series:
        return result
    return replace(result, tables={**result.tables, "summary": yearly_summary(result)})
