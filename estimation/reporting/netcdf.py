"""Draws as a netCDF file in ArviZ's layout."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimation.result import Result

Draws = Mapping[str, NDArray[Any]]

_PACKING: dict[str, Any] = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
_KEPT_BITS = 12  # A relative error of at most 0.025%, which is far below that of sampling.


def draws_file(result: Result, rounded: bool = False) -> bytes:
    """The result's draws as the group `posterior`, and each model's inside it as `model_NAME`.

    `rounded` yearly draws keep between three and four digits, and take half the room.
    The file is made in memory, because HDF5 crashes the process if a write to disk fails.
    """
    import h5netcdf

    groups = {"posterior": result} | {f"model_{name}": member for name, member in result.models.items()}
    stream = io.BytesIO()
    with h5netcdf.File(stream, "w") as file:
        for title, one in groups.items():
            if one.draws:
                _write_group(file.create_group(title), one, rounded)
    return stream.getvalue()


def _rounded(values: NDArray[Any]) -> NDArray[Any]:
    mantissa, exponent = np.frexp(values)
    return np.asarray(np.ldexp(np.round(mantissa * 2**_KEPT_BITS), exponent - _KEPT_BITS))


def _write_group(group: Any, result: Result, rounded: bool) -> None:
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
        # One year's draws are alike, so they are packed together.
        packing = _PACKING | {"chunks": (*values.shape[:2], 1)[: values.ndim]} if values.size else {}
        data = _rounded(values) if rounded and values.ndim == 3 else values
        group.create_variable(safe, dimensions, data=data, **packing).attrs["long_name"] = name.replace("\0", " ")


def read_draws(path: Path) -> dict[str, Draws]:
    """The draws by model, with the result's own under ''."""
    import h5netcdf

    with path.open("rb") as stream, h5netcdf.File(stream, "r") as file:
        return {
            "" if title == "posterior" else title.removeprefix("model_"): {
                str(variable.attrs["long_name"]): variable[...]
                for variable in group.variables.values()
                if "long_name" in variable.attrs
            }
            for title, group in file.groups.items()
        }
