"""The sections of a catch curve, and of weight at length."""

from estimation.reporting import labels
from estimation.reporting.columns import band_layer, rows_of, split
from estimation.reporting.document import Layer, Panel, Section, Text
from estimation.reporting.numbers import p_value
from estimation.reporting.sections import common
from estimation.reporting.sections.regressions import between_groups
from estimation.result import Findings

_MOST_PANELS = 12


def catch_curve(result: Findings) -> list[Section]:
    """The estimates, and the curves on a log scale."""
    curves = split(result.tables["curves"], "group")
    panels = []
    for group, part in split(result.tables["points"], "group").items():
        layers = [band_layer(curves[group], "age", "count", label="Steady mortality")] if group in curves else []
        for is_fitted, label, colour in ((True, "Fitted", "black"), (False, "Left out", "grey")):
            rows = [row for row in rows_of(part) if row["fitted"] == is_fitted and row["count"]]
            layers += (
                [Layer("points", [row["age"] for row in rows], [row["count"] for row in rows], label, colour)]
                if rows
                else []
            )
        panels.append(Panel("Age (years)", "Catch (given units)", layers, group, ["log_y", "whole_x"]))
    caption = f"Z is the one to quote. The {labels.level(result)} intervals allow for year classes of varying strength."
    table = common.estimates(result, "Total mortality", caption)
    chart = common.chart_by_group(
        "catch-curve",
        "The catch at each age. The band is of the curves within the interval of Z.",
        panels,
        _MOST_PANELS,
    )
    return [Section(table.title, [*table.blocks, chart])]


def length_weight(result: Findings) -> list[Section]:
    """The estimates, the tests, the lines and their residuals."""
    curves = split(result.tables["curves"], "group")
    points = split(result.tables["points"], "group")
    length = f"Length{labels.axis_unit(result, 'length')}"
    fitted = [
        Panel(
            length,
            f"Weight{labels.axis_unit(result, 'weight')}",
            [
                Layer("points", part["length"], part["weight"], "Observed", "black"),
                band_layer(curves[group], "length", "weight", label="Fitted"),
            ],
            group,
            ["from_zero"],
        )
        for group, part in points.items()
    ]
    residuals = [
        Panel(
            length,
            "ln(observed / fitted)",
            [Layer("points", part["length"], part["residual"]), Layer("hline", y=[0.0])],
            group,
        )
        for group, part in points.items()
    ]
    tests = (
        f"{p_value(row.p_value)}{name[2:] and f' for {name[2:]}'}"
        for name, row in result.estimates.items()
        if name[0] == "b"
    )
    table = common.estimates(result, "Weight = a × length^b", f"With {labels.level(result)} intervals.")
    blocks = [
        *table.blocks,
        Text(f"The p-value against b = 3 is {', '.join(tests)}."),
        common.chart_by_group(
            "length-weight",
            "Weight at length. The band is for the curve, and not for single fish.",
            fitted,
            _MOST_PANELS,
        ),
        common.chart_by_group(
            "residuals", "Residuals. A bend means that one power does not suit all lengths.", residuals, _MOST_PANELS
        ),
    ]
    return [Section(table.title, blocks), between_groups(result)]
