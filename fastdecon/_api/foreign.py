"""Recognising other libraries' arrays, without importing those libraries."""

import sys
from typing import Any, TypeAlias

Foreign: TypeAlias = Any  # a NumPy, Dask or xarray array, or anything that NumPy reads


def is_from(library: str, kind: str, value: object) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(value, getattr(module, kind, ()))
