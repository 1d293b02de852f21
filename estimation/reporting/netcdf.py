"""Draws as a netCDF file in ArviZ's layout."""

import io
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
from numpy.typing import NDArray

from estimation.result import Findings

Draws = Mapping[str, NDArray[Any]]

_PACKING: dict[str, Any] = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
_KEPT_BITS = 13  # A relative error of about 0.01%, which is far below that of sampling.

# Yearly draws that are usually one thing over another. A compact file leaves out those that are.
_CATCH = "recorded_catch"
_RATIOS = {
    "b_bmsy_by_year": ("biomass_by_year", "b_msy"),
    "f_by_year": (_CATCH, "biomass_by_year"),
    "f_fmsy_by_year": ("f_by_year", "f_msy"),
}


def draws_file(result: Findings, compact: bool = False) -> bytes:
    """The result's draws as the group `posterior`, and each model's inside it as `model_NAME`.

    The file is made in memory, because HDF5 crashes the process if a write to disk fails.
    """
    groups = {"posterior": result} | {f"model_{name}": member for name, member in result.models.items()}
    stream = io.BytesIO()
    with h5netcdf.File(stream, "w") as file:
        for title, one in groups.items():
            if one.draws:
                _write_group(file.create_group(title), one, compact)
    return stream.getvalue()


def _ratio(name: str, known: Draws) -> NDArray[Any]:
    above, below = (known[part] for part in _RATIOS[name])
    with np.errstate(all="ignore"):
        ratio = above / (below[..., None] if below.ndim == 2 else below[..., : above.shape[-1]])
        return np.asarray(ratio, np.float32)


def _compacted(result: Findings) -> tuple[Draws, dict[str, str]]:
    """The draws less the ratios, with the yearly ones rounded; and the attributes by which to put those back."""
    known = {**result.draws, _CATCH: np.array(result.series.get("catch", ()), float)}
    kept = {}
    for name, values in result.draws.items():
        is_ratio = (
            name in _RATIOS and known.keys() >= set(_RATIOS[name]) and np.allclose(_ratio(name, known), values, 1e-5, 0)
        )
        if not is_ratio:
            mantissa, exponent = np.frexp(values)
            kept[name] = (
                np.ldexp(np.round(mantissa * 2**_KEPT_BITS), exponent - _KEPT_BITS) if values.ndim == 3 else values
            )
    return kept, {"whole": json.dumps(list(result.draws)), _CATCH: json.dumps(known[_CATCH].tolist())}


def _write_group(group: Any, result: Findings, compact: bool) -> None:
    draws, attributes = _compacted(result) if compact else (result.draws, {})
    source = {"inference_library": "estimation", "draws_from": result.diagnostics.get("draws_from", "pooled")}
    group.attrs.update(attributes | source)
    years = result.series.get("year", ())
    for name, values in draws.items():
        # Biomass has a year more than the catch: the start of the year after the last.
        time = "year" if values.shape[-1] == len(years) else "start_of_year"
        dimensions = ("chain", "draw", time)[: values.ndim]
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in group.dimensions:
                group.dimensions[dimension] = size
                first = years[0] if dimension == time else 0
                group.create_variable(dimension, (dimension,), data=first + np.arange(size))
        safe = re.sub(r"[^A-Za-z0-9_.-]", "_", name)[:200]
        while safe in group.variables:
            safe += "_"
        is_yearly = values.size and values.ndim == 3  # The rest are in double precision, which hardly packs at all.
        packing = _PACKING | {"chunks": values.shape} if is_yearly else {}
        variable = group.create_variable(safe, dimensions, data=values, **packing)
        variable.attrs["long_name"] = name.replace("\0", " ")


def _read_group(group: Any) -> Draws:
    draws = {str(one.attrs["long_name"]): one[...] for one in group.variables.values() if "long_name" in one.attrs}
    if "whole" not in group.attrs:
        return draws
    names, draws[_CATCH] = json.loads(group.attrs["whole"]), np.array(json.loads(group.attrs[_CATCH]))
    for name in _RATIOS:
        if name in names and name not in draws:
            draws[name] = _ratio(name, draws)
    return {name: draws[name.replace("\0", " ")] for name in names}


def read_draws(path: Path) -> dict[str, Draws]:
    """The draws by model, with the result's own under ''."""

    with path.open("rb") as stream, h5netcdf.File(stream, "r") as file:
        return {
            "" if title == "posterior" else title.removeprefix("model_"): _read_group(group)
            for title, group in file.groups.items()
        }
