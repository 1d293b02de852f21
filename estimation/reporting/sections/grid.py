"""The sections of a grid: its cells, and what each axis adds to the uncertainty."""

from functools import partial

from estimation.reporting import labels
from estimation.reporting.columns import band_layer, grid_of, interval_of, rows_of, split
from estimation.reporting.document import Block, Bullets, Chart, Grid, Layer, Panel, Section, Text
from estimation.reporting.numbers import BLANK, plain
from estimation.reporting.sections import common, production
from estimation.reporting.sections.sensitivity import ranges_chart
from estimation.result import Findings

_MOST_RANGES = 36  # Cells that one figure can name.
_MOST_DRAWN_AXES = 6
_TONES = {"unreliable": "p0", "failed": "p0"}


def _share(value: float | None) -> str:
    return BLANK if value is None else f"{value:.0%}"


def cells_grid(result: Findings, narrow: bool = False) -> list[Block]:
    """A row for each cell, whatever became of it. A `narrow` table is for the terminal."""
    rows = rows_of(result.tables["grid"])
    names = ("b_bmsy", "f_fmsy", "msy")
    cells = [
        [
            row["cell"],
            f"{row['weight']:.1%}",
            row["verdict"],
            *(plain(row[name]) if narrow else interval_of(row, name) for name in names),
            plain(row["advice"]),
        ]
        for row in rows
    ]
    unit = labels.unit(result)
    headers = [
        ", ".join(result.settings["grid"]),
        "Weight",
        "Verdict",
        "B/B_msy",
        "F/F_msy",
        f"MSY{unit}",
        f"Advice{unit}",
    ]
    tones = [["", "", _TONES.get(row["verdict"], ""), "", "", "", ""] for row in rows]
    caption = "Each cell's own answer. The pooled advice is the rule applied to all their draws together."
    lost = [f"{row['cell']} has no weight. {row['failure']}" for row in rows if row["failure"]]
    return [
        Grid(headers, cells, "lrlrrrr", caption, tones, "The cells of the grid"),
        *([Bullets(lost)] if lost else []),
    ]


def axes_grid(result: Findings) -> list[Block]:
    """Each axis's share of the variance."""
    if "grid_axes" not in result.tables:
        return []
    headings = {"source": "From", "b_bmsy": "B/B_msy", "f_fmsy": "F/F_msy", "msy": "MSY", "advice": "The cells' advice"}
    caption = (
        "Shares of the pooled variance, in logarithms. The axes together give what none does alone. The last column "
        "is of the spread among the cells' own advice, which includes its Monte Carlo error."
    )
    formats = dict.fromkeys(list(headings)[1:], _share)
    return [grid_of(result.tables["grid_axes"], headings, caption, "Where the uncertainty comes from", **formats)]


def _alternatives(result: Findings) -> Grid:
    rows = []
    for axis, alternatives in result.settings["grid"].items():
        by_name = split(result.tables["grid"], f"axis.{axis}")
        for name, options in alternatives.items():
            said = common.setting_in_words({key: value for key, value in options.items() if key != "weight"})
            rows.append([axis, name, _share(sum(by_name[name]["given_weight"])), said or "as outside the grid"])
    return Grid(["Axis", "Alternative", "Weight", "Options"], rows, "llrl", title="The axes and their alternatives")


def _over_pooled(result: Findings, column: str) -> list[Layer]:
    paths = split(result.tables["grid_series"], "cell").values()
    cells = [Layer("faint", path["year"], path[column], "Cells", 0) for path in paths]
    pooled = [band_layer(result.series, "year", column, label="Pooled", colour="black")] if result.estimates else []
    return [*cells, *pooled]


def _by_axis(result: Findings, number: int, axis: str) -> Chart:
    paths = split(result.tables["grid_series"], "cell")
    chosen = dict(zip(result.tables["grid"]["cell"], result.tables["grid"][f"axis.{axis}"], strict=True))
    colours = {name: colour for colour, name in enumerate(result.settings["grid"][axis])}

    def layers(column: str) -> list[Layer]:
        return [
            Layer("faint", path["year"], path[column], chosen[cell], colours[chosen[cell]])
            for cell, path in paths.items()
        ]

    panels: list[Panel] = production.status_panels(layers)
    return Chart(f"axis-{number}", f"Each cell's status by year, coloured by “{axis}”.", panels, 2, 2.6)


def _charts(result: Findings) -> list[Block]:
    rows = [row for row in rows_of(result.tables["grid"]) if not row["failure"]]
    if len(rows) < 2:
        return []
    caption = "Status by year in each cell, and pooled with its interval."
    charts: list[Block] = [Chart("grid", caption, production.status_panels(partial(_over_pooled, result)))]
    if len(rows) <= _MOST_RANGES:
        charts.append(ranges_chart("cells", "Each cell's last status, with its interval.", rows, "cell"))
    varied = [axis for axis, alternatives in result.settings["grid"].items() if len(alternatives) > 1]
    return charts + [_by_axis(result, number, axis) for number, axis in enumerate(varied[:_MOST_DRAWN_AXES], 1)]


def grid(result: Findings, narrow: bool = False) -> Section:
    """The whole section, or for the terminal its two main tables."""
    if "grid" not in result.tables:
        return Section("", [])
    if narrow:
        return Section("The grid", [*cells_grid(result, narrow), *axes_grid(result)])
    text = Text("Every combination of these alternatives is assessed. A cell's weight is the product of its own.")
    return Section("The grid", [text, _alternatives(result), *cells_grid(result), *axes_grid(result), *_charts(result)])
