"""What an `unreliable` result does not say."""

from dataclasses import replace

from estimation.result import Estimate, Findings

# Yearly series and tables, by the estimate that they stand or fall with.
_SERIES = {
    "K": ("biomass", "f", "b_msy"),
    "msy": ("msy",),
    "f_msy": ("f_msy",),
    "b_bmsy": ("b_bmsy",),
    "f_fmsy": ("f_fmsy",),
}
_TABLES = {"msy": ("production",), "K": ("production",), "b_bmsy": ("retrospective",), "f_fmsy": ("retrospective",)}
_CLASSICAL = ("profile", "wald", "bootstrap")
_QUOTING_ESTIMATES = ("rival_optimum", "rival_status")  # Warnings whose messages do.


def _is_unbounded(row: Estimate) -> bool:
    return not row.fixed and row.estimate is not None and None in (row.lower, row.upper)


def _is_classical_optimum(result: Findings) -> bool:
    """Whether the user asked for a production model as ASPIC or MQMF gives it, and its optimum is not on a ridge."""
    is_classical = result.command in ("fit", "assess") and result.settings.get("interval") in _CLASSICAL
    return is_classical and not any(one["code"] == "flat_ridge" for one in result.warnings)


def withheld(result: Findings) -> Findings:
    """An unreliable result without the estimates that the data do not bound, or what follows from them.

    A limit that does exist stays. Any other result is returned as it is.
    """
    unbounded = [name for name, row in result.estimates.items() if _is_unbounded(row)]
    if result.verdict != "unreliable" or not unbounded or _is_classical_optimum(result):
        return result
    estimates = {
        name: Estimate(row.to_dict() | {"estimate": None, "se": None}) if name in unbounded else row
        for name, row in result.estimates.items()
    }
    columns = {
        column + end for name in unbounded for column in _SERIES.get(name, ()) for end in ("", "_lower", "_upper")
    }
    tables = {table for name in unbounded for table in _TABLES.get(name, ())}
    kept = {name: table for name, table in result.tables.items() if name not in tables}
    if "peels" in kept and "retrospective" in tables:
        kept["peels"] = {column: kept["peels"][column] for column in ("last_year", "failure") if kept["peels"]}
    return replace(
        result,
        estimates=estimates,
        series={name: values for name, values in result.series.items() if name not in columns},
        tables=kept,
        rival_optima=(),
        warnings=[one for one in result.warnings if one["code"] not in _QUOTING_ESTIMATES],
    )
