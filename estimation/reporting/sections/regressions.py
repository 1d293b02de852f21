"""The sections of the mortality, recruitment and growth fits."""

from estimation.reporting import labels
from estimation.reporting.columns import band_layer, grid_of, split
from estimation.reporting.document import Block, Chart, Layer, Panel, Section, Text
from estimation.reporting.numbers import p_value, plain
from estimation.reporting.sections import common
from estimation.reporting.sections.evidence import evidence
from estimation.result import Findings

_EQUATIONS = {
    ("mortality", "ricker"): "Z = −ln(N(x+1) / N(x)) = M + beta N(x)\ncapacity = exp(−M − 1) / beta",
    (
        "mortality",
        "beverton-holt",
    ): "Z = −ln(N(x+1) / N(x)) = M + ln(1 + beta N(x) (1 − exp(−M)) / M)\ncapacity = M / (beta (exp(M) − 1))",
    ("mortality", "independent"): "Z = −ln(N(x+1) / N(x)) = M",
    ("recruitment", "ricker"): "R = a S exp(−b S) × exp(Normal(0, sigma))",
    ("recruitment", "beverton-holt"): "R = a S / (b + S) × exp(Normal(0, sigma))",
    ("recruitment", "constant"): "R = a × exp(Normal(0, sigma))",
    ("recruitment", "hockey-stick"): "R = a min(S, b) × exp(Normal(0, sigma))",
    ("recruitment", "shepherd"): "R = a S / (1 + (S/b)^c) × exp(Normal(0, sigma))",
    ("growth", "von-bertalanffy"): "length = l_inf (1 − exp(−k (age − t0)))\nweight = w_inf (1 − exp(−k (age − t0)))³",
    ("growth", "gompertz"): "size = asymptote × exp(−exp(−k (age − t0)))",
}
_MOST_PANELS = 12


def subtitle(result: Findings) -> str:
    """The form and the method."""
    best = result.diagnostics.get("best")
    closest = f"; the {labels.CURVE_NAMES[best]} form fits best" if best and best != result.settings["model"] else ""
    return labels.model_and_method(result) + closest


def _forms(result: Findings) -> Section:
    """The tests, and the rival forms with a column each."""
    blocks: list[Block] = []
    if "tests" in result.tables:
        headings = {
            "age": "From age",
            "cohorts": "Cohorts",
            "greatest_cv": "Greatest CV",
            "r_squared": "R²",
            "p_value": "p, two-sided",
            "p_one_sided": "p, one-sided",
            "p_one_sided_uncorrected": "Uncorrected",
        }
        corrected = "p_one_sided_uncorrected" in result.tables["tests"]
        caption = (
            f"Tests of beta = 0, {'allowing for' if corrected else 'ignoring'} counting error. R² is that of the "
            "plain line."
        )
        blocks.append(grid_of(result.tables["tests"], headings, caption))
    table = result.tables["forms"]
    key = next((name for name in ("age", "group") if name in table), None)
    parts = split(table, key) if key else {"": {name: list(values) for name, values in table.items()}}
    wide = {"part": list(parts)} if any(name != "" for name in parts) else {}
    for form, part in split(table, "form").items():
        wide[form] = [
            f"{plain(score, 4)} ({plain(weight and round(weight, 2), 2)})"
            for score, weight in zip(part["aicc"], part["weight"], strict=True)
        ]
    headings = {"part": "From age" if key == "age" else "Group"} | {
        form: labels.CURVE_NAMES[form] for form in table["form"]
    }
    blocks.append(grid_of(wide, headings, "AICc of each form by least squares, with its Akaike weight."))
    return Section("Density dependence" if "tests" in result.tables else "Rival forms", blocks)


def between_groups(result: Findings) -> Section:
    """The tests of whether groups differ."""
    if not result.tables.get("group_tests"):
        return Section("", [])
    headings = {"parameter": "The same in all groups", "statistic": "F", "df": "df", "df_error": "Error df"}
    headings |= {"p_value": "p", "differs": "Differs"}
    caption = (
        "Each row tests that one thing is the same in all groups, while the rest may differ. Trust the single rows "
        "only if the row for all of them differs."
    )
    grid = grid_of(result.tables["group_tests"], headings, caption, p_value=p_value)
    return Section("Do the groups differ?", [grid])


def _by_part(
    result: Findings, key: str, x: str, y: str, axes: tuple[str, str], title: str, *traits: str
) -> list[Panel]:
    curves = split(result.tables["curves"], key)
    return [
        Panel(
            *axes,
            [band_layer(curves[name], x, y, label="Fitted"), Layer("points", part[x], part[y], "Observed", "black")],
            title.format(name),
            traits,
            y_range=(0, 1.6 * max(part[y])) if y == "survivors" else (),
        )
        for name, part in list(split(result.tables["points"], key).items())[:_MOST_PANELS]
    ]


def _charts(result: Findings) -> list[Block]:
    words = labels.band_words(result)
    points = result.tables["points"]
    curves = result.tables["curves"]
    if result.command == "mortality":
        fish = labels.unit(result, "count") or " (fish)"
        rate = "Z (between counts)" if max(result.tables["tests"].get("years", [1])) > 1 else "Z (per year)"
        mortality = _by_part(result, "age", "abundance", "z", (f"Abundance{fish}", rate), "From age {}")
        survivors = _by_part(
            result, "age", "abundance", "survivors", (f"Abundance{fish}", f"Survivors{fish}"), "From age {}"
        )
        columns = 1 + (len(mortality) > 2)
        return [
            Chart("mortality", f"Total mortality against abundance. {words}", mortality, columns),
            Chart(
                "survivors",
                "Survivors at the next count. The curve's highest point is the carrying capacity.",
                survivors,
                columns,
            ),
        ]
    if result.command == "growth":
        size = f"{result.input['units']['measure'].capitalize()}{labels.axis_unit(result, 'size')}"
        panels = _by_part(result, "group", "age", "size", ("Age (years)", size), "{}", "from_zero")
        return [
            Chart(
                "growth",
                f"Size at age. {words} They are for the curve, not for single fish.",
                panels,
                1 + (len(panels) > 2),
            )
        ]
    spawners = f"Spawners{labels.axis_unit(result, 'spawners')}"
    layers = [
        band_layer(curves, "spawners", "median", label="Median curve"),
        Layer("dashed", curves["spawners"], curves["mean"], "Mean curve", 1),
        Layer("points", points["spawners"], points["recruits"], "Observed", "black"),
    ]
    along = ("Year", points["year"], ["whole_x"]) if "year" in points else (spawners, points["spawners"], [])
    residuals = Panel(
        along[0], "ln(observed / fitted)", [Layer("stems", along[1], points["residual"])], traits=along[2]
    )
    return [
        Chart(
            "recruitment",
            f"Recruits against spawners. {words}",
            [Panel(spawners, f"Recruits{labels.axis_unit(result, 'recruits')}", layers, traits=["from_zero"])],
        ),
        Chart(
            "residuals",
            "Residuals. Long runs on one side point to an environment that the curve leaves out.",
            [residuals],
        ),
    ]


def brief(result: Findings) -> list[Section]:
    """For the terminal."""
    return [*common.brief(result), between_groups(result), _forms(result)]


def full(result: Findings) -> list[Section]:
    """For the page."""
    equation = Section(
        "The model",
        [
            Text(_EQUATIONS[result.command, result.diagnostics.get("best", result.settings["model"])], "code"),
            *common.priors(result).blocks,
        ],
    )
    fit = Section("The fit", _charts(result))
    return [
        common.verdict(result),
        common.estimates(result),
        fit,
        between_groups(result),
        _forms(result),
        common.account(result),
        equation,
        evidence(result),
        common.rerun(result),
    ]
