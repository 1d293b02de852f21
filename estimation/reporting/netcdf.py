"""Draws as a netCDF file in ArviZ's layout."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import numpy as np
from numpy.typing import NDArray

from estimation.result import Result

Draws = Mapping[str, NDArray[Any]]


def draws_file(result: Result) -> bytes:
    """The result's draws as the group `posterior`, and each model's inside it as `model_NAME`.

    The file is made in memory, because HDF5 crashes the process if a write to disk fails.
    """
    groups = {"posterior": result} | {f"model_{name}": member for name, member in result.models.items()}
    stream = io.BytesIO()
    with h5netcdf.File(stream, "w") as file:
        for title, one in groups.items():
            if one.draws:
                _write_group(file.create_group(title), one)
    return stream.getvalue()


def _write_group(group: Any, result: Result) -> None:
    group.attrs["inference_library"] = "estimation"
    group.attrs["draws_from"] = result.diagnostics.get("draws_from", "pooled")
    years = result.series.get("year", ())
    for name, values in result.draws.items():
        # Biomass has a year more than the catch: the start of the year after the last.
        dimensions = ("chain", "draw", "year" if values.shape[-1] == len(years) else "start_of_year")[: values.ndim]
        for axis, (dimension, size) in enumerate(zip(dimensions, values.shape, strict=True)):
            if dimension not in group.dimensions:
                group.dimensions[dimension] = size
                group.create_variable(dimension, (dimension,), data=np.arange(size) + (years[0] if axis == 2 else 0))
        safe = re.sub(r"[^A-Za-z0-9_.-]", "_", name)[:200]
        while safe in group.variables:
            safe += "_"
        group.create_variable(safe, dimensions, data=values).attrs["long_name"] = name.replace("\0", " ")


def read_draws(path: Path) -> dict[str, Draws]:
    """The draws by model, with the result's own under ''."""
    with path.open("rb") as stream, h5netcdf.File(stream, "r") as file:
        return {
            "" if title == "posterior" else title.removeprefix("model_"): {
                str(variable.attrs["long_name"]): variable[...]
                for variable in group.variables.values()
                if "long_name" in variable.attrs
            }
            for title, group in file.groups.items()
        }
