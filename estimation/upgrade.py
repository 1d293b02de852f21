"""What earlier releases saved, in today's terms. No other module knows of them."""

import copy
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from estimation.notes import SIMULATED
from estimation.options.fitting import Production
from estimation.parts.curves import CURVES
from estimation.parts.model import DataFeatures, model_of

OLD_MANIFEST = ".manifest"  # The files of a folder, a line each. Format 1 began with no checksums.
_WRITING_NS = 100_000_000  # In a folder that was written in place, the manifest came up to this long before the files.
_QUOTING = re.compile(r"Row \d+ reads: |Skipped row \d+: |Read the sheet .*, and not |These sheets are not read")


def upgrade(document: Mapping[str, Any]) -> dict[str, Any]:
    """A result.json or a run.toml of any release, with what today's would state. One of today's is left as it is."""
    document = copy.deepcopy(dict(document))
    if not {"format", "estimates"} <= document.keys():
        return _run_file(document)
    _mark_simulated(document["input"])
    _describe_model(document)
    _complete_advice(document)
    return document


def _mark_simulated(described: dict[str, Any]) -> None:
    """Only the words of a note used to say so."""
    if "note_codes" not in described:
        marked = {note: SIMULATED for note in map(str, described.get("notes", ())) if "SIMULATED" in note}
        if marked:
            described["note_codes"] = marked


def _describe_model(document: dict[str, Any]) -> None:
    is_one_fit = document["command"] in ("fit", "assess") and not document.get("models")
    is_one_fit = is_one_fit and "grid" not in document["settings"]
    if is_one_fit and "model" not in document["diagnostics"] and document["settings"]["model"] in CURVES:
        features = DataFeatures(has_covariate="effect" in document["estimates"])
        document["diagnostics"]["model"] = model_of(
            Production.take(document["settings"]).model_spec, features
        ).describe()


def _complete_advice(document: dict[str, Any]) -> None:
    advice = document.get("advice", {})
    if "ices" not in advice or "recommended" in advice:
        return
    advice["recommended"] = {"rule": "ices", "catch": advice["ices"]["catch"], "mcse": None, "reason": ""}
    advice.setdefault("final_stock_year", advice["final_year"])  # The stock was given before the last catch.
    interim = advice["interim"]
    interim.setdefault("catches", [interim["catch"]] * len(interim["years"]))


def _run_file(run: dict[str, Any]) -> dict[str, Any]:
    """With what held in a saved run that did not state it, and without the skipped rows that its notes quoted."""
    command = run.get("command")
    labels = run.get("labels", {})
    if "notes" in labels:
        _mark_simulated(labels)
        coded = labels.get("note_codes", {})
        labels["notes"] = [note for note in map(str, labels["notes"]) if note in coded or not _QUOTING.match(note)]
    is_saved = bool(labels.get("sha256"))
    if command == "ypr" and {"level", "recruit_age"} <= run.keys() and "least_spr" not in run:
        run.setdefault("capture_age", run["recruit_age"])
    if is_saved and command in ("fit", "assess", "compare") and "index_drift" not in run:
        run["index_drift"] = "none"
        run.setdefault("missing_se", 0.0)
        if run.get("method") == "mcmc":
            run.setdefault("combine_priors", False)
    if is_saved and command == "recruitment":
        run.setdefault("correlation", "none")
    return run


def unedited_by_old_manifest(folder: Path) -> dict[str, bool]:
    """The files that an old manifest lists, and whether each is still as it was written, to judge by its date."""
    manifest = folder / OLD_MANIFEST
    if not manifest.is_file():
        return {}
    names = [*manifest.read_text(encoding="utf-8", errors="replace").splitlines(), OLD_MANIFEST]
    written = manifest.stat().st_mtime_ns + (_WRITING_NS if ".part" in names else 0)
    return {name: (folder / name).is_file() and (folder / name).stat().st_mtime_ns <= written for name in names}
