"""The saved folder: writing it, and opening it again."""

import gc
import json
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import tomli_w

from estimation.errors import FolderError, quoted
from estimation.notes import CONFIDENTIAL_FILE
from estimation.parallel import meanwhile
from estimation.progress import listener
from estimation.reporting import manifest, safe_write
from estimation.reporting.contents import charts_of, heading
from estimation.reporting.document import Chart
from estimation.reporting.labels import is_simulated, rerun_command
from estimation.reporting.locking import explained
from estimation.reporting.markdown import markdown
from estimation.reporting.netcdf import draws_file, read_draws
from estimation.reporting.reruns import check_command, check_stock
from estimation.reporting.spreadsheets import as_csv, as_workbook, numbers_of, tables_of
from estimation.result import FORMAT, Findings, from_document
from estimation.wording import Option

Made = tuple[dict[str, bytes], frozenset[str]]  # Files by name, and any letters that no font could draw.

_INPUTS = ("data.csv", "mortality.csv", "simulated.csv", CONFIDENTIAL_FILE)
_LABELS = ("name", "sha256", "notes", "cautions", "note_codes", "units", "reading", "shares", "picks")
_BATCH_MARK = "stocks/.batch"


def _run_file(result: Findings) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, tuple):  # TOML has no null, so a range with an open end is written as LO:HI.
            return (
                ":".join("" if end is None else repr(end) for end in value) if None in value else [*map(plain, value)]
            )
        return value

    run: dict[str, Any] = {"command": rerun_command(result)} | (
        {"source": "data.csv"} if "data.csv" in result._files and "data" not in result.settings else {}
    )
    run |= {name: plain(value) for name, value in result.settings.items() if value not in (None, {}, ())}
    if "data.csv" in result._files:
        run["labels"] = {key: plain(result.input[key]) for key in _LABELS if key in result.input}
        run["labels"]["name"] = result.input.get("series_name", result.input["name"])
    return tomli_w.dumps(run)


def run_files(result: Findings) -> dict[str, str]:
    """The texts that rerun a result, by file name."""
    return {**result._files} | ({"run.toml": _run_file(result)} if rerun_command(result) else {})


def _tables(result: Findings) -> dict[str, bytes]:
    tables = tables_of(result)
    about = [
        *heading(result),
        f"Verdict: {result.verdict}",
        *result.input.get("notes", ()),
        *result.input.get("assumptions", ()),
    ]
    files = {f"tables/{name}.csv": as_csv(table) for name, table in tables.items()}
    return files | {"tables.xlsx": as_workbook(tables, about), "README.md": markdown(result).encode()}


def _size(chart: Chart) -> int:
    """About the time that it takes to draw, in panels. A heat map has a number in each cell."""
    return sum(4 if layer.kind == "heat" else 1 for panel in chart.panels for layer in panel.layers[:1])


def _figure(chart: Chart, simulated: bool) -> Made:
    from estimation.reporting.figures import rendered

    images, undrawn = rendered(chart, simulated)
    gc.collect(1)  # A figure is a web of cycles, and holds megabytes of pixels.
    files = {f"figures/{chart.name}.{kind}": content for kind, content in images.items()}
    return files | {f"figures/{chart.name}.csv": as_csv(numbers_of(chart))}, undrawn


def _presentation(result: Findings, template: bytes | None, whole: bool = False) -> dict[str, bytes]:
    """The files that are made from result.json alone, and if `whole` the essential ones too."""
    from estimation.reporting.page import page
    from estimation.reporting.word.report import word_document

    charts = charts_of(result)
    for name in (*tables_of(result), *charts):
        if not re.fullmatch(r"[\w-]+", name, re.ASCII):
            raise FolderError(f"{quoted(name)} cannot be the name of a table or a figure.")

    largest_first = sorted(charts.values(), key=_size, reverse=True)
    with meanwhile(partial(_figure, simulated=is_simulated(result)), largest_first, "Figures") as figures:
        files = _tables(result) | (essential_files(result) if whole else {})
        made = figures()
    files |= {name: content for some, _ in made for name, content in some.items()}
    undrawn = {letter for _, letters in made for letter in letters}
    if undrawn:
        listener().warn(
            f"No font here has {quoted(''.join(sorted(undrawn)))}, so the PNG figures show boxes. The page and the SVG "
            "figures use the viewer's fonts. To mend the PNGs, install a font such as Noto and run `estimation report`."
        )
    files["report.html"] = page(result, {name: files[f"figures/{name}.svg"] for name in charts}).encode()
    files["report.docx"] = word_document(result, {name: files[f"figures/{name}.png"] for name in charts}, template)
    return files


def _has_draws(result: Findings) -> bool:
    return any(one.draws for one in (result, *result.models.values()))


def essential_files(result: Findings, compact: bool = False) -> dict[str, bytes]:
    """All that `load` needs, by name."""
    texts = {"result.json": result.to_json(), **run_files(result)}
    files = {name: text.encode(errors="replace") for name, text in texts.items()}
    return files | ({"draws.nc": draws_file(result, compact)} if _has_draws(result) else {})


def write(files: Mapping[str, bytes], folder: Path) -> Path:
    """Make these the folder's files. An earlier result there stays whole until this one is."""
    with safe_write.replacing(folder) as new:
        for name, content in files.items():
            (new / name).parent.mkdir(exist_ok=True)
            (new / name).write_bytes(content)
    return folder


def save(result: Findings, folder: Path, template: bytes | None = None) -> Path:
    """Write a result with its report. `template` is a Word document whose styles that takes."""
    safe_write.check_destination(folder)
    check_command(folder, result.command)
    check_stock(folder, result.command, result.input, result._files.get("data.csv", ""))
    with explained(folder):
        files = _presentation(result, template, whole=True)
        listener().begin_saving()
        return write(files, folder)


def refresh(result: Findings, folder: Path, template: bytes | None = None) -> None:
    """Write a saved result's report, tables and figures again, and leave all else in the folder alone."""
    files = _presentation(result, template)
    listener().begin_saving()
    safe_write.write_files(folder.parent if folder.name == "result.json" else folder, files)


def read_document(folder: Path) -> dict[str, Any]:
    """A folder's result.json."""
    try:
        document = json.loads((safe_write.recovered(folder) / "result.json").read_bytes())
    except OSError:
        raise FolderError(f"{quoted(folder)} is not a saved result: it has no readable result.json.") from None
    except (ValueError, RecursionError) as error:
        raise FolderError(f"The result.json in {quoted(folder)} is damaged: {error}.") from None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise FolderError(f"The result.json in {quoted(folder)} was not written by this program.")
    if document["format"] > FORMAT:
        raise FolderError(
            f"{quoted(folder)} is in format {document['format']}, and this release reads up to {FORMAT}. Upgrade it."
        )
    return document


def load(folder: Path) -> Findings:
    """Open a saved result."""
    folder = folder.parent if folder.name == "result.json" else folder
    document = read_document(folder)
    try:
        draws = read_draws(folder / "draws.nc") if (folder / "draws.nc").exists() else {}
    except (OSError, ValueError, KeyError) as error:
        raise FolderError(f"The draws.nc in {quoted(folder)} is damaged: {error}.") from None
    try:
        inputs = [*(folder / name for name in _INPUTS), *sorted(folder.glob("scenario-*.csv"))]
        inputs += sorted([*folder.glob("ending-*.csv"), *folder.glob("grid-*.csv")])
        files = {path.name: path.read_bytes().decode() for path in inputs if path.is_file()}
        result = from_document(document, draws, files)
        heading(result)
        charts_of(result)
    except (OSError, LookupError, TypeError, AttributeError, ValueError) as error:
        raise FolderError(
            f"The saved result in {quoted(folder)} is damaged or incomplete ({type(error).__name__}: {error})."
        ) from None
    return result


def open_batch(folder: Path) -> None:
    """Claim a folder for a batch, unless it holds something else."""
    with explained(folder):
        if (
            not (folder / _BATCH_MARK).exists()
            and folder.exists()
            and (folder.is_file() or any(manifest.files_in(folder)))
        ):
            raise FolderError(
                f"{quoted(folder)} holds something other than a batch, so it is left alone. Give {Option('out')} a "
                "new or empty folder."
            )
        (folder / "stocks").mkdir(parents=True, exist_ok=True)
        (folder / _BATCH_MARK).touch()


def is_whole(folder: Path) -> bool:
    """Whether every file that was saved in a folder is still there, as it was written."""
    names = manifest.checksums(folder)
    return all((folder / name).is_file() for name in names) and not manifest.changed(folder, names)


def close_batch(result: Findings, folder: Path, template: bytes | None = None) -> None:
    """Write a batch's summary and page beside its stocks."""
    summary = {"summary.csv": as_csv(result.tables["summary"]), "result.json": result.to_json().encode()}
    files = summary | _presentation(result, template)
    listener().begin_saving()
    safe_write.write_files(folder, files)
