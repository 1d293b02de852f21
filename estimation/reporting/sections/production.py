"""The sections of a production-model fit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from estimation.errors import listed
from estimation.reporting import labels
from estimation.reporting.columns import Table, band_layer, grid_of, rows_of, split
from estimation.reporting.document import COLOURS, Block, Chart, Grid, Layer, Panel, Section, Text
from estimation.reporting.numbers import plain
from estimation.reporting.sections import common, yearly
from estimation.reporting.sections.evidence import evidence
from estimation.reporting.sections.life_history import life_history
from estimation.result import Findings

_OBJECTIVES = {
    "log": "least squares on log residuals",
    "raw": "least squares on raw residuals",
    "lav": "least absolute log residuals",
}
_ERRORS = ("observation", "process", "structural")
_P_VALUES = "P-values of tests that these are pure noise. A small one is a sign of misfit."


def subtitle(result: Findings) -> str:
    """The model and the method in a line."""
    settings = result.settings
    first, last = result.input["years"]
    if labels.is_a_pooled_grid(result):
        return f"{labels.model_and_method(result)}, {first} to {last}; the axes are {listed(settings['grid'])}"
    models = [settings["model"]] if isinstance(settings["model"], str) else settings["model"]
    names = f"{listed(labels.model_name(model) for model in models)} {'models' if len(models) > 1 else 'model'}"
    method = _OBJECTIVES[settings["objective"]]
    if settings["method"] != "ls":
        method = labels.METHODS[settings["method"]]
        method += f" {'with' if settings['process_error'] else 'without'} process error"
        method = "priors only" if settings.get("prior_only") else method
    fishing = (
        "F as a random walk" if settings.get("fishing") == "random-walk" else f"conditioned on {settings['condition']}"
    )
    return f"{names}, {first} to {last}; {settings['dynamics']}, {fishing}; {method}"


def index_axis(result: Findings, name: str, part: Table) -> str:
    """The label of a fitted series' axis."""
    if name == "effort" and result.settings.get("fishing") == "random-walk":
        return f"Effort{labels.axis_unit(result, 'effort')}"
    return (
        f"Catch{labels.axis_unit(result)}"
        if part.get("is_catch", [False])[0]
        else f"Index{labels.axis_unit(result, f'index:{name}')}"
    )


def by_index(name: str, caption: str, panels: list[Panel]) -> Chart:
    """A chart with a panel for each index."""
    return Chart(name, caption, panels, columns=1 if len(panels) < 3 else 2)


def data(result: Findings) -> Section:
    """The account of the input, and its series."""
    return Section("The data", [series_chart(result), *_indices(result), *common.account(result).blocks])


def series_chart(result: Findings) -> Chart:
    """The catch, with any effort and covariate."""
    series = result.series
    panels = [yearly.catch_panel(result)]
    if "catch_fitted" in series:
        layers = [
            *panels[0].layers,
            band_layer(series, "year", "catch_fitted", "yearly", "Estimated true catch", "black"),
        ]
        panels[0] = replace(panels[0], layers=layers)
    for name, label in (("effort", f"Effort{labels.axis_unit(result, 'effort')}"), ("covariate", "Covariate")):
        if name in series:
            panels.append(
                Panel(
                    "Year",
                    label,
                    [Layer("yearly", series["year"], series[name])],
                    traits=["whole_x", "from_zero"] if name == "effort" else ["whole_x"],
                )
            )
    kind = "multiplied" if result.settings.get("catch_multiplier") else "recorded"
    return Chart("data", f"The {kind} {'catch' if len(panels) == 1 else 'series'}.", panels)


def _indices(result: Findings) -> list[Chart]:
    """All indices on one scale, to stand beside the catch."""
    fitted = (result if "fit" in result.tables else next(iter(result.models.values()), result)).tables.get("fit", {})
    parts = {name: part for name, part in split(fitted, "index").items() if not part["is_catch"][0]}
    if result.settings.get("fishing") == "random-walk":
        parts.pop("effort", None)
    layers = []
    for colour, (name, part) in enumerate(parts.items()):
        relative = [value * len(part["observed"]) / sum(part["observed"]) for value in part["observed"]]
        layers += [
            Layer("yearly", part["year"], relative, colour=colour),
            Layer("points", part["year"], relative, name, colour),
        ]
    years = [*result.series["year"], *fitted.get("year", ())]
    panel = Panel(
        "Year", "Index (ratio to its mean)", layers, "", ["from_zero", "whole_x"], (min(years) - 1, max(years) + 1)
    )
    return [Chart("indices", "The indices of abundance, each over its own mean.", [panel])] if layers else []


def model(result: Findings) -> Section:
    """The equations and the priors."""
    settings = result.settings
    lines = list(result.diagnostics["model"]["equations"])
    by_effort = settings["condition"] == "effort" and settings.get("fishing") != "random-walk"
    observed = "C(t) = qE(t) B" if by_effort else "I(t) = qB"
    if settings.get("fishing") == "random-walk" and "effort" in result.input["indices"]:
        lines.append("E(t) = F / q × exp(Normal(0, sigma))")
    law = {"log": "exp(Normal(0, s))", "raw": "Normal(0, s)", "lav": "exp(Laplace with sd s)"}[settings["objective"]]
    lines.append(f"{observed} {'+' if settings['objective'] == 'raw' else '×'} {law}, s² = sigma² + se(t)²")
    lines[-1] += f" + {settings['extra_sd']:g}²" if settings["extra_sd"] else ""
    return Section("The model", [Text("\n".join(lines), "equations"), *common.priors(result).blocks])


def rivals(result: Findings) -> Section:
    """Other optima that the starts found."""
    names = ("r", "K", "msy", "b_bmsy", "f_fmsy")
    rows = [
        [
            plain(one["objective"], 5),
            plain(one["neg_log_likelihood"], 5),
            *(plain(one["estimates"][name]["estimate"]) for name in names),
        ]
        for one in result.rival_optima
    ]
    caption = "Other optima that some starts reached, all worse than the one reported."
    return Section("Rival optima", [Grid(["Objective", "-ln L", *names], rows, "r" * 7, caption)] if rows else [])


def error_sources(result: Findings) -> Section:
    """Where the width of the main total intervals comes from."""
    names = ("msy", "b_bmsy", "f_fmsy", "K", "r", "g")
    rows = {row["name"]: row for row in rows_of(result.tables.get("error_sources", {}))}
    cells = [
        [labels.meaning_in_full(result, name), *(f"{rows[name][kind]:.0%}" for kind in _ERRORS)]
        for name in names
        if name in rows
    ]
    caption = (
        "Shares of each interval's squared width. More years shrink only the first. Process error is chance variation "
        "in the stock and in its first year's size, with any drift between indices. Structural error is the model's "
        "being wrong."
    )
    grid = Grid(["Quantity", *map(str.capitalize, _ERRORS)], cells, "lrrr", caption)
    return Section("Where the uncertainty comes from", [grid] if cells else [])


def fit(result: Findings) -> Section:
    """Observed against fitted, and the residuals."""
    parts = split(result.tables.get("fit", {}), "index")
    if not parts:
        return Section("", [])
    span = (min(result.tables["fit"]["year"]) - 1, max(result.tables["fit"]["year"]) + 1)
    fitted = [
        Panel(
            "Year",
            index_axis(result, name, part),
            [
                band_layer(part, "year", "fitted", "yearly", "Fitted"),
                Layer("points", part["year"], part["observed"], "Observed", "black"),
            ],
            name,
            ["from_zero", "whole_x"],
            span,
        )
        for name, part in parts.items()
    ]
    label = "ln(observed / fitted)"
    caption = "Residuals. Long runs on one side mean that the model misses something."
    if "residuals" in result.tables:
        parts = split(result.tables["residuals"], "index")
        label = "Residual (sd)"
        kind = "One-step-ahead" if "sigma_process" in result.estimates else "Standardised"
        caption = f"{kind} residuals. They should look like independent noise, mostly between -2 and 2."
    elif result.settings["objective"] == "raw":
        label = "Observed - fitted"
    residuals = [
        Panel("Year", label, [Layer("stems", part["year"], part["residual"])], name, ["whole_x"], span)
        for name, part in parts.items()
    ]
    blocks: list[Block] = [
        by_index("fit", f"Observed and fitted values. {labels.band_words(result)}", fitted),
        by_index("residuals", caption, residuals),
    ]
    if "residual_tests" in result.tables:
        headings = {
            "index": "Index",
            "points": "Points",
            "bias": "Bias",
            "autocorrelation": "Autocorrelation",
            "normality": "Normality",
            "runs": "Runs",
        }
        caption = _P_VALUES
        if result.settings["method"] == "ls":
            caption += " Where q is fitted, the log residuals average 0 by construction, so bias cannot show."
        blocks.append(grid_of(result.tables["residual_tests"], headings, caption, "Tests of the residuals"))
    return Section("The fit", [*blocks, *_shocks(result), *_simulated(result)])


def _shocks(result: Findings) -> list[Block]:
    parts = split(result.tables.get("process_residuals", {}), "state")
    if not parts:
        return []
    panels = [
        Panel("Year", "Shock (sd)", [Layer("stems", part["year"], part["residual"])], f"To {name}", ["whole_x"])
        for name, part in parts.items()
    ]
    caption = "Process residuals: each year's shocks in one draw of the stock's path. They too should look like noise."
    headings = {"state": "Shocks to"} | {
        name: name.capitalize() for name in ("points", "bias", "autocorrelation", "normality")
    }
    tests = grid_of(result.tables["process_tests"], headings, _P_VALUES, "Tests of the shocks")
    return [by_index("shocks", caption, panels), tests]


def _simulated(result: Findings) -> list[Block]:
    headings = {"index": "Series", "points": "Points", "p_spread": "As spread out", "p_outlier": "As bad an outlier"}
    caption = "The posterior predictive check: the share of simulated series that stray as far as the real one."
    if "predictive" not in result.tables:
        return []
    return [grid_of(result.tables["predictive"], headings, caption, "Simulated series against the real ones")]


def status_panels(layers: Any, ceiling: dict[str, float] | None = None) -> list[Panel]:
    """Panels of B/B_msy and F/F_msy by year, whose layers a function makes from the column's name."""
    return [
        Panel(
            "Year",
            label,
            [*layers(name), Layer("hline", y=[1.0])],
            traits=["from_zero", "whole_x"],
            y_range=(0, ceiling[name]) if ceiling else (),
        )
        for name, label in (("b_bmsy", "B/B_msy (ratio)"), ("f_fmsy", "F/F_msy (ratio)"))
    ]


def overlaid(parts: Mapping[str, Table], column: str, colours: Sequence[int] = ()) -> list[Layer]:
    """A line for each of up to twelve named trajectories. More could not be told apart, and are all grey."""
    if len(parts) > 2 * COLOURS:
        return [Layer("faint", part["year"], part[column], colour="grey") for part in parts.values()]
    return [
        Layer("line" if i < COLOURS else "dashed", part["year"], part[column], name, i)
        for i, (name, part) in zip(colours or range(len(parts)), parts.items(), strict=True)
    ]


def trajectories(result: Findings) -> Section:
    """Biomass and fishing by year, and the production curve."""
    series = result.series
    words = labels.band_words(result)
    if not {"b_bmsy", "f_fmsy", "biomass"} <= series.keys():  # There is no fit, or some of these are withheld.
        return Section("", [])

    def panel(name: str, label: str, *traits: str) -> Panel:
        return Panel("Year", label, [band_layer(series, "year", name)], traits=["whole_x", *traits])

    biomass = labels.axis_unit(result)
    rates = {"discrete": "Harvest rate, C/B (per year)", "continuous": "Instantaneous F (per year)"}
    rate = rates.get(result.settings.get("dynamics", ""), "F (per year)")
    blocks: list[Block] = [
        Chart(
            "status",
            f"Biomass at the start of each year, and fishing, against their MSY levels. {words}",
            status_panels(lambda name: [band_layer(series, "year", name)]),
        ),
        Chart(
            "biomass",
            "The same on absolute scales, which are less certain than the ratios.",
            [panel("biomass", f"Biomass{biomass}", "from_zero"), panel("f", rate, "from_zero")],
        ),
    ]
    if "production" in result.tables and "K" in result.estimates:
        capacity = result.estimates["K"]["estimate"]
        catches = Layer(
            "points", [value / capacity for value in series["biomass"]], series["catch"], "Yearly catch", "black"
        )
        curve = Panel(
            "B/K (ratio)",
            f"Yield per year{biomass}",
            [band_layer(result.tables["production"], "depletion", "yield", label="Sustainable yield"), catches],
            traits=["from_zero"],
        )
        blocks.append(
            Chart(
                "production",
                "The production curve. The stock is expected to shrink in years whose catch lies above it.",
                [curve],
            )
        )
    if "process_deviation" in series:
        deviations = Panel(
            "Year",
            "Deviation in ln B",
            [band_layer(series, "year", "process_deviation"), Layer("hline", y=[0.0])],
            traits=["whole_x"],
        )
        blocks.append(
            Chart(
                "process", "Process deviations: changes in biomass that growth and catch do not explain.", [deviations]
            )
        )
    if {"msy", "f_msy"} <= series.keys():
        panels = [
            panel("msy", f"MSY{biomass}", "from_zero"),
            panel("b_msy", f"B_msy{biomass}", "from_zero"),
            panel("f_msy", "F_msy (per year)", "from_zero"),
        ]
        blocks.append(Chart("environment", "Each year's own reference points.", panels))
    drifting = result.diagnostics.get("model", {}).get("series", {})
    if drifting:
        panels = [replace(panel(name, "Factor (ratio)", "from_zero"), title=words) for name, words in drifting.items()]
        blocks.append(Chart("drift", "What the model lets drift from year to year.", panels))
    return Section("The stock over time", blocks)


def brief(result: Findings) -> list[Section]:
    """For the terminal."""
    return [*common.brief(result), error_sources(result), rivals(result)]


def details(result: Findings) -> list[Section]:
    """All that belongs to one model's fit."""
    return [
        model(result),
        common.estimates(result),
        error_sources(result),
        life_history(result),
        rivals(result),
        fit(result),
        trajectories(result),
        evidence(result),
    ]


def full(result: Findings) -> list[Section]:
    """For the page."""
    equations, table, sources, *rest = details(result)
    fitted = [equations, *rest, yearly.summary(result)]
    return [common.verdict(result), table, sources, data(result), *fitted, common.rerun(result)]
