"""The data sets that ship with the package."""

from pathlib import Path

from estimation.errors import DataError, quoted, suggestion

# Each example's command and content. Its file begins with its origin.
EXAMPLES = {
    "albacore": ("fit", "South Atlantic albacore: catch and CPUE, 1967 to 1989"),
    "hunt-creek": ("mortality", "Hunt Creek brook trout: counts at ages 0 to 2, cohorts of 1949 to 1959"),
    "au-sable": ("regulations", "Au Sable River brown trout: Clark's life table"),
    "trout-whitefish": ("mixed", "Great Lakes lake trout and lake whitefish: Jensen's Schaefer parameters"),
    "simulated-recruits": ("recruitment", "Simulated spawners and recruits, from a Ricker curve"),
    "simulated-growth": ("growth", "Simulated lengths and weights at age of two sexes"),
    "simulated-logbook": ("standardise", "Simulated trips of a fleet whose vessels improve as the stock falls"),
    "simulated-fish": ("catch-curve", "Simulated ages, lengths and weights of a sample from a fished lake"),
}


def example_path(name: str) -> Path:
    """An example's file: inside the package once it is built, and in data/ in a checkout."""
    if name not in EXAMPLES:
        raise DataError(f"There is no example {quoted(name)}. {suggestion(name, EXAMPLES)}")
    shipped = Path(__file__).with_name("shipped")
    return (shipped if shipped.is_dir() else Path(__file__).parents[2] / "data") / f"{name}.csv"


def credit(source: object) -> list[str]:
    """The origin of an example, from the head of its file. The comments of a user's file are never passed on."""
    if not (isinstance(source, str) and source.startswith("example:")):
        return []
    lines = example_path(source.removeprefix("example:")).read_text(encoding="utf-8").splitlines()
    return [" ".join(line.lstrip("# ") for line in lines if line.startswith("#"))]
