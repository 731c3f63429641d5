"""HDF5 files, and MATLAB's from version 7.3. Links to other files are not followed."""

import math
from functools import partial
from typing import Any

import numpy as np

from fastdecon._checks import Array
from fastdecon._runtime.extras import extra

from .arrays import Entry, read_entries
from .settings import step_from
from .signals import Request, Signals, check_count

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_NOT_NUMBERS = (b"char", b"logical", b"cell")


def _values(dataset: Any, field: str | None, is_matlab: bool) -> Array:
    """Unpacked as netCDF's attributes say. MATLAB stores the axes in reverse."""
    if dataset.external or dataset.is_virtual:
        raise ValueError(f"{dataset.name} keeps its values in other files, which are not read")
    check_count(math.prod(dataset.chunks or ()) * dataset.dtype.itemsize // 8)
    values, said = np.asarray(dataset[()] if field is None else dataset[field]), dataset.attrs
    if "_FillValue" in said:
        values = np.where(values == np.squeeze(said["_FillValue"]), np.nan, values)
    if "scale_factor" in said or "add_offset" in said:
        values = values * np.squeeze(said.get("scale_factor", 1.0)) + said.get("add_offset", 0.0)
    return values.T if is_matlab else values


def _attributes(item: Any) -> dict[str, object]:
    inherited = {} if item.name == "/" else _attributes(item.parent)
    return inherited | {name: item.attrs[name] for name in item.attrs if step_from(name, "1")}


def read_hdf5(path: str, request: Request, *, is_matlab: bool) -> Signals:
    h5py, entries = extra("h5py", "this kind of file"), []

    def visit(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.shape is None or name.startswith("#"):
            return
        if is_matlab and item.attrs.get("MATLAB_class") in _NOT_NUMBERS:
            return
        if item.dtype.names == ("real", "imag"):
            return
        shape = item.shape[::-1] if is_matlab else item.shape
        for field in item.dtype.names or [None]:
            if (item.dtype[field] if field else item.dtype).kind in "fiuc":
                read = partial(_values, item, field, is_matlab)
                entries.append(
                    Entry(f"{name}/{field}" if field else name, shape, read, _attributes(item))
                )

    with h5py.File(path, "r") as file:
        file.visititems(visit)
        return read_entries(entries, request, by_columns=is_matlab)
