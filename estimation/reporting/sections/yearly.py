"""The catch and the stock, year by year."""

from collections.abc import Mapping, Sequence
from typing import Any

from estimation.reporting import labels
from estimation.reporting.columns import band_layer, rows_of
from estimation.reporting.document import Block, Chart, Grid, Layer, Panel, Section
from estimation.reporting.numbers import alike, ratio
from estimation.reporting.yearly_summary import ESTIMATED, catch_by_fleet, yearly_summary
from estimation.result import Findings

_MOST_FLEETS = 6  # In a figure or a table. The least of any more are added up.


def _main_fleets(result: Findings) -> dict[str, list[float]]:
    fleets = {name: [one or 0.0 for one in catches] for name, catches in catch_by_fleet(result).items()}
    if len(fleets) <= _MOST_FLEETS:
        return fleets
    by_size = sorted(fleets, key=lambda name: -sum(fleets[name]))
    others = [fleets[name] for name in by_size[_MOST_FLEETS - 1 :]]
    largest = {name: fleets[name] for name in by_size[: _MOST_FLEETS - 1]}
    return largest | {f"{len(others)} others": [sum(year) for year in zip(*others, strict=True)]}


def catch_panel(result: Findings) -> Panel:
    """The catch as bars, with each fleet's stacked in front of it."""
    years = result.series["year"]
    fleets = _main_fleets(result)
    rest = "Unreported" if fleets and result.settings.get("catch_multiplier") else ""
    layers = [Layer("bars", years, result.series["catch"], rest, "grey" if fleets else 0)]
    floor = [0.0] * len(years)
    for colour, (name, catches) in enumerate(fleets.items()):
        layers.append(Layer("stacked", years, catches, name, colour, z=floor))
        floor = [below + catch for below, catch in zip(floor, catches, strict=True)]
    return Panel("Year", f"Catch{labels.axis_unit(result)}", layers, traits=["whole_x"])


def overview(result: Findings) -> list[Block]:
    """The four panels of an advice sheet, or the catch alone where the rest is withheld."""
    series = result.series
    names = {"biomass": f"Biomass{labels.axis_unit(result)}", "f_fmsy": "Fishing, F/F_msy", "b_bmsy": "Stock, B/B_msy"}
    if result.verdict == "unreliable" or not names.keys() <= series.keys():
        return [Chart("summary", "The catch.", [catch_panel(result)], height=2.4)] if "catch" in series else []
    panels = [catch_panel(result)]
    for name, label in names.items():
        layers = [band_layer(series, "year", name), *([] if name == "biomass" else [Layer("hline", y=[1.0])])]
        panels.append(Panel("Year", label, layers, traits=["from_zero", "whole_x"]))
    caption = f"Catch, biomass and status. Dotted lines are the MSY levels. {labels.band_words(result)}"
    return [Chart("summary", caption, panels, columns=2, height=2.0)]


def _cells(table: Mapping[str, Sequence[Any]], name: str) -> list[str]:
    """A column with its limits, all to the same decimal place."""
    shown = ratio if name in ("b_bmsy", "f_fmsy") else alike(table[name])
    cells = []
    for row in rows_of(table):
        limits = row.get(f"{name}_lower"), row.get(f"{name}_upper")
        has_limits = row[name] is not None and limits != (None, None)
        cells.append(shown(row[name]) + (f" ({' to '.join(map(shown, limits))})" if has_limits else ""))
    return cells


def summary_grid(result: Findings, last_years: int = 0) -> Grid:
    """The table `summary`, or its last rows."""
    table = {name: values[-last_years:] for name, values in yearly_summary(result).items()}
    unit = labels.unit(result)
    headings = {"biomass": f"Biomass{unit}", "f": "F (per year)", "b_bmsy": "B/B_msy", "f_fmsy": "F/F_msy"}
    estimated = [name for name in ESTIMATED if name in table]
    columns = [
        [str(year) for year in table["year"]],
        [*map(alike(table["catch"], digits=4), table["catch"])],
        *(_cells(table, name) for name in estimated),
    ]
    caption = f"With {labels.level(result)} intervals. Biomass is at the start of the year, in the unit of the catch."
    headers = ["Year", f"Catch{unit}", *(headings[name] for name in estimated)]
    rows = [list(row) for row in zip(*columns, strict=True)]
    return Grid(headers, rows, "r" * len(headers), caption, title="Catch, biomass and fishing by year")


def catch_grid(result: Findings) -> Grid:
    """The catch in all, and as it was recorded in its parts."""
    fleets = {"All": result.series["catch"]} | {f"{name} ": one for name, one in _main_fleets(result).items()}
    shown = alike(result.series["catch"], digits=4)
    rows = [[str(year), *map(shown, row)] for year, *row in zip(result.series["year"], *fleets.values(), strict=True)]
    headers = ["Year", *(f"{name.strip()}{labels.unit(result)}" for name in fleets)]
    return Grid(headers, rows, "r" * len(headers), title="The catch by year")


def summary(result: Findings) -> Section:
    """The figure and the tables."""
    if not result.series:
        return Section("", [])
    by_fleet = [catch_grid(result)] if catch_by_fleet(result) else []
    return Section("Year by year", [*overview(result), summary_grid(result), *by_fleet])
