"""The sections of an assessment that test the fit."""

from typing import Any

from estimation.reporting import labels
from estimation.reporting.columns import band_layer, grid_of, split
from estimation.reporting.document import Block, Chart, Grid, Layer, Panel, Section
from estimation.reporting.numbers import exact, plain
from estimation.reporting.sections import production
from estimation.result import Findings


def checks(result: Findings, narrow: bool = False) -> Section:
    """The checklist."""

    def limit(threshold: Any) -> str:
        return (
            " to ".join(map(exact, threshold))
            if isinstance(threshold, tuple)
            else exact(threshold and round(threshold, 2))
        )

    words = {True: "pass", False: "FAIL", None: "–"}
    rows = [
        [
            one["title"],
            words[one["passed"]],
            plain(one["value"], 4 if one["name"] in ("convergence", "starting_values") else 3),
            limit(one["threshold"]),
            one["message"],
        ]
        for one in result.checks
    ]
    tones = [["", {True: "p4", False: "p0", None: ""}[one["passed"]], "", "", ""] for one in result.checks]
    width = 4 if narrow else 5
    headers = ["Check", "Result", "Value", "Threshold", "Finding"][:width]
    return Section(
        "Checks", [Grid(headers, [row[:width] for row in rows], "llrrl"[:width], tones=[row[:width] for row in tones])]
    )


def past_skill(result: Findings) -> Section:
    """The retrospective and the hindcast."""
    peels = split(result.tables.get("retrospective", {}), "peel")
    blocks = list[Block]()
    if peels:

        def layers(name: str) -> list[Layer]:
            lines = [Layer("line", part["year"], part[name], peel, i) for i, (peel, part) in enumerate(peels.items())]
            return [band_layer(result.series, "year", name, label="All years", colour="black"), *lines]

        caption = (
            "Refits without the last years. If all end on the same side of the full fit, status is being revised "
            "one way."
        )
        blocks.append(Chart("retrospective", caption, production.status_panels(layers)))
    observed = split(result.tables.get("fit", {}), "index")
    panels = []
    for name, part in split(result.tables.get("hindcast", {}), "index").items():
        shown = part if observed[name]["is_catch"][0] else {key: values[-12:] for key, values in observed[name].items()}
        marks = [
            Layer("points", shown["year"], shown["observed"], "Observed", "black"),
            Layer("points", part["year"], part["forecast"], "Forecast", 0),
            Layer("points", part["year"], part["naive"], "Last value", 1),
        ]
        skill = result.diagnostics.get("mase_by_index", {}).get(name)
        title = name if skill is None else f"{name} (MASE {skill:.2f})"
        panels.append(Panel("Year", production.index_axis(result, name, {}), marks, title, ["from_zero", "whole_x"]))
    if panels:
        blocks.append(
            production.by_index(
                "hindcast",
                "Each index forecast a year ahead from the data before it, beside repeating its last value.",
                panels,
            )
        )
    if result.tables.get("peels"):
        headings = {
            "last_year": "Peel ends",
            "b_bmsy": "B/B_msy",
            "b_bmsy_full": "Full fit",
            "f_fmsy": "F/F_msy",
            "f_fmsy_full": "Full fit",
        } | ({"failure": "Failure"} if any(result.tables["peels"]["failure"]) else {})
        blocks.append(
            grid_of(
                result.tables["peels"], headings, "Status in each peel's last year, and the full fit's for that year."
            )
        )
    return Section("Retrospective and hindcast", blocks)


def influence(result: Findings) -> Section:
    """How much each prior matters."""
    if not result.tables.get("prior_influence"):
        return Section("", [])
    shifts = {
        f"{name}_{way}": f"{label}, {way}"
        for name, label in (("b_bmsy", "B/B_msy"), ("f_fmsy", "F/F_msy"))
        for way in ("weaker", "stronger")
    }
    headings = {
        "name": "Prior on",
        "prior_mean": "Prior mean",
        "posterior_mean": "Posterior mean",
        "variance_ratio": "Variance ratio",
    } | shifts
    caption = (
        "The variance ratio is posterior over prior, in logarithms: near 1, the data add little. The last four "
        "columns are the change in median status when that prior's log density is halved or doubled."
    )
    formats: dict[str, Any] = dict.fromkeys(shifts, lambda shift: plain(shift) if shift is None else f"{shift:+z.1%}")
    formats["name"] = lambda name: labels.meaning_in_full(result, name)
    return Section("Influence of the priors", [grid_of(result.tables["prior_influence"], headings, caption, **formats)])
