"""The MS-4 study, put together."""

import numpy as np

from estimation.data import CatchEffort
from estimation.errors import listed, quoted
from estimation.fitting.draws import stacked
from estimation.notes import SIMULATED, has_code
from estimation.reporting.columns import grid_of, rows_of
from estimation.reporting.document import Block, Bullets, Chart, Grid, Layer, Panel, Section, Text
from estimation.reporting.numbers import BLANK, exact, plain, with_error
from estimation.result import Columns, Findings
from estimation.studies.ms4 import paper, shocks, theory
from estimation.studies.ms4.observed import reanalysis
from estimation.studies.ms4.power import SUBSTANTIAL, power_table
from estimation.studies.trials import Trials
from estimation.studies.writing import study_result
from estimation.wording import Option

_SOURCES = [
    "Jensen, A. L. 1984. Dynamics of fisheries that affect the population growth rate coefficient. Environmental "
    "Management.",
    "The observed series is in Jensen and Buettner (1976), Michigan Sea Grant Technical Report 52.",
    "A related public file is the USGS data release of 2021, Catch and Effort Data for Cisco and Lake Whitefish "
    "Commercial Gill Net Fisheries in State of Michigan Waters of Lakes Superior, Michigan, and Huron During "
    f"1929-1970. Give either to `estimation reanalyse ms4 {Option('data', 'FILE')}`.",
]


def _power(table: Columns) -> Section:
    rows = rows_of(table)
    cells = [
        [
            exact(row["g"]),
            f"{row['noise']:g}",
            with_error(row["power"], row["power_se"]),
            f"{100 * row['power_chi2']:.1f}",
            with_error(row["posterior_power"], row["posterior_power_se"]),
            f"{100 * row['posterior_against']:.1f}" if row["posteriors"] else BLANK,
        ]
        for row in rows
    ]
    text = (
        f"Each simulated series is {paper.YEARS} years of his fishery, with exact effort and lognormal error in the "
        "recorded catch. Both models are fitted, conditioned on effort and starting at K. The test is that of "
        "`compare`, at 5%, which allows for shocks in the stock. The classical test is the likelihood ratio of the two "
        "least-squares fits, which does not. The posterior detects g "
        f"when the Bayes factor under the default priors is above {SUBSTANTIAL:g}. With no process error, constant "
        "catchability and a known start, this is a best case."
    )
    caption = (
        f"Percent of series, ± Monte Carlo error: {rows[0]['series']:,} a cell for least squares and "
        f"{rows[0]['posteriors']:,} for the posterior, of which {sum(table['unconverged'])} in all have a Bayes "
        "factor uncertain by over 15%. In the rows with g = 0 a detection is a false alarm, and the test's nominal "
        "rate is 5."
    )
    headers = ["True g", "Log-sd of catch", "The test", "Classical test", "Posterior", "Bayes factor below 1/3"]
    layers = [
        Layer(
            kind,
            [row["noise"] for row in rows if row["g"] == g],
            [100 * row[name] for row in rows if row["g"] == g],
            label + words,
            i,
        )
        for i, (name, label) in enumerate((("power", "The test"), ("posterior_power", "Posterior")))
        for g, kind, words in ((paper.G, "line", ", his g"), (0.0, "dashed", ", g = 0"))
    ]
    chart = Chart(
        "power",
        "How often g is detected in simulated series.",
        [Panel("Log-sd of error in the catch", "Detected (% of series)", layers, y_range=(0, 100))],
    )
    return Section("Could the data tell g from 0?", [Text(text), Grid(headers, cells, "rrrrrr", caption), chart])


def _stakes(power: Columns) -> tuple[Columns, Section]:
    feedbacks = np.array([0, 1e-7, paper.G, 5e-7])
    stock = paper.herring(feedbacks)
    held = stacked(
        [{"g": feedbacks, "msy": stock.msy, "e_msy": stock.f_msy / paper.Q, "change": stock.msy / stock.msy[0] - 1}]
    )
    blocks: list[Text | Grid] = [
        Text(
            "Jensen fitted k and K without feedback, and then added g while holding them. Done that way, g lowers "
            "MSY and E_msy in the same proportion."
        ),
        grid_of(
            held,
            {"g": "g (per kg)", "msy": "MSY (kg)", "e_msy": "E_msy", "change": "Change"},
            g=exact,
            change=lambda share: f"{share:+.0%}",
        ),
    ]
    if power:
        headings = {
            "g": "True g",
            "noise": "Log-sd",
            "true_msy": "True MSY",
            "schaefer_msy": "Logistic",
            "g_feedback_msy": "Feedback",
        }
        efforts = {
            "g": "True g",
            "noise": "Log-sd",
            "true_e_msy": "True E_msy",
            "schaefer_e_msy": "Logistic",
            "g_feedback_e_msy": "Feedback",
        }
        blocks += [
            Text(
                "But k and K are not free to stay put: a model with g needs a higher k to explain the same catches. "
                "These are the estimates when each model is fitted in full to the simulated series."
            ),
            grid_of(
                power,
                headings,
                "MSY in kg: the median estimate, and the range of 95% of the estimates.",
                g=exact,
                noise=exact,
            ),
            grid_of(power, efforts, "The same for the effort at MSY.", g=exact, noise=exact),
        ]
    return held, Section("How much MSY depends on the answer", blocks)


def _power_findings(power: Columns, held: Columns) -> list[str]:
    rows = [row for row in rows_of(power) if row["g"]]
    shares = listed(f"{row['power']:.0%}" for row in rows)
    bayes = (
        f" A Bayes factor above {SUBSTANTIAL:g} came in "
        f"{listed(format(row['posterior_power'], '.0%') for row in rows)}."
        if rows[0]["posteriors"]
        else ""
    )
    gaps = [max(abs(row[f"schaefer_{name}"] / row[f"true_{name}"] - 1) for row in rows) for name in ("msy", "e_msy")]
    return [
        f"A series of {paper.YEARS} years would "
        f"{'usually miss' if max(row['power'] for row in rows) < 0.5 else 'not always show'} his g. At errors of "
        f"{listed(format(row['noise'], '.0%') for row in rows)} in the catch, the test detected it in {shares} "
        f"of simulated series.{bayes}",
        f"Adding g to the logistic estimates, as he did, cuts MSY and E_msy by {-held['change'][2]:.0%}. But a "
        f"logistic model fitted to simulated data that do have his g is off by only {gaps[0]:.0%} in MSY and "
        f"{gaps[1]:.0%} in E_msy (medians). So most of that cut comes from not refitting, and not from feedback.",
    ]


def ms4(trials: Trials, data: CatchEffort | None, series: int, posteriors: int) -> Findings:
    """The study, with the reanalysis of `data` if there are any."""
    observed = reanalysis(data, trials.study.seed) if data else None
    numbers, numbers_section = theory.published_numbers()
    tables, facts, cycles_section = theory.cycles()
    power = power_table(trials, series, posteriors) if series else {}
    shaken = shocks.shocks_table(trials, posteriors) if posteriors and data is None else {}
    held, stakes = _stakes(power)
    findings = [
        "His MSY values follow from his parameters. His effort at MSY with feedback does not: his own equation "
        f"gives {plain(held['e_msy'][2], 4)}, not 9,090.",
        "The cycles come from the rule that effort follows yield, and not from g. With the rule the period is "
        f"{facts['period_without']:.1f} years without g and {facts['period']:.1f} with it; with g and constant "
        f"effort there are none. They die out either way, halving in {facts['half_life_without']:.0f} and "
        f"{facts['half_life']:.0f} years.",
        *(_power_findings(power, held) if power else []),
        *([shocks.shocks_finding(shaken)] if shaken else []),
    ]
    opening: list[Block]
    if data and observed:
        simulated = any(has_code(remark, SIMULATED) for remark in data.remarks)
        opening = [
            Text(
                f"The series is {quoted(data.name)}, years {data.years[0]} to {data.years[-1]}, as "
                f"supplied{'. It says that it is simulated' if simulated else ''}.",
                "lead",
            ),
            Bullets(observed.findings),
        ]
        opening.append(Text("The following use the paper's parameters and simulated series only."))
    else:
        opening = [
            Text(
                "No observed series was used. Jensen's MS-4 catch and effort are not in his paper, or shipped with "
                "this program. Everything here follows from his published parameters, or from series simulated with "
                "them.",
                "lead",
            )
        ]
    limits = [
        "These results do not show that fishing has no effect on the growth rate, only that this evidence could not "
        "establish one.",
        "The effort rule is his description of the fleet, and only the observed series can test it.",
    ]
    sections = [
        Section("Findings", [*opening, Bullets(findings)]),
        *(observed.sections if observed else ()),
        numbers_section,
        theory.figures(),
        cycles_section,
    ]
    sections += [
        *([_power(power)] if power else []),
        *([shocks.shocks_section(shaken)] if shaken else []),
        stakes,
        Section("Limits and sources", [Bullets([*limits, *_SOURCES])]),
    ]
    tables = {"published": numbers, **tables, "power": power, "msy_by_g": held} | ({"shocks": shaken} if shaken else {})
    subtitle = "A reanalysis of Jensen (1984), in which fishing lowers a stock's growth rate: r = k − gY"
    if not (data and observed):
        return study_result("The lake herring of district MS-4", subtitle, sections, tables=tables, diagnostics=facts)
    return study_result(
        f"Jensen's feedback model: {data.name}",
        subtitle,
        sections,
        tables=tables | observed.tables,
        diagnostics=facts | {"g_test": observed.tests},
        estimates=observed.models["ls-g-feedback"].estimates,
        models=observed.models,
        warnings=[*data.caveats(), *(one for one in observed.warnings if one not in data.caveats())],
        input=data.describe() | {"series_name": data.name},
        _files={"data.csv": data.to_csv()},
    )
