"""Recognising other libraries' arrays, without importing those libraries."""

import sys
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from .labels import Labels

Foreign: TypeAlias = Any  # a NumPy, Dask or xarray array, or anything that NumPy reads


def is_from(library: str, kind: str, value: object) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(value, getattr(module, kind, ()))


def labels_of(
    y: Foreign, has_channels: bool, time_dim: Hashable, channel_dim: Hashable
) -> "Labels | None":
    """A DataArray's labels, or None for anything else."""
    if is_from("xarray", "DataArray", y):
        from .labels import Labels

        return Labels.of(y, has_channels, time_dim, channel_dim)
    if time_dim is not None or channel_dim is not None:
        raise TypeError(f"time_dim and channel_dim need a DataArray, not {type(y).__name__}")
    return None
