"""DataArrays: dimensions by name on the way in, coordinates back on the way out."""

from typing import Any

import numpy as np
import xarray

from .kernel import Kernel


def _order(y: Any, has_channels: bool, time_dim: Any, channel_dim: Any) -> list[Any]:
    """y's dimensions with the channels and time last."""
    for name, dim in (("time_dim", time_dim), ("channel_dim", channel_dim)):
        if dim is not None and dim not in y.dims:
            raise ValueError(f"{name} must be one of y's dimensions {y.dims}, not {dim!r}")
    if channel_dim is not None and (not has_channels or channel_dim == time_dim):
        raise ValueError(
            f"channel_dim={channel_dim!r} needs a kernel of shape (M, k), and must not be time_dim"
        )
    rest = [dim for dim in y.dims if dim not in (time_dim, channel_dim)]
    if y.ndim < 1 + has_channels:
        raise ValueError(
            f"y has dimensions {y.dims}, but needs time{' and channels' * has_channels}"
        )
    last = [rest.pop() if time_dim is None else time_dim]
    if has_channels:
        last.insert(0, rest.pop() if channel_dim is None else channel_dim)
    return rest + last


def axes(y: Any, kernel: Any, time_dim: Any, channel_dim: Any) -> tuple[tuple[int, ...], Any]:
    """y's shape in the engine's order. A labelled kernel is put in y's order of channels."""
    rank = np.ndim(kernel._values if isinstance(kernel, Kernel) else kernel)
    order = _order(y, rank > 1, time_dim, channel_dim)
    if isinstance(kernel, xarray.DataArray):
        shared = [dim for dim in order[:-1] if dim in kernel.dims]
        labelled = {dim: y[dim] for dim in shared if dim in y.indexes and dim in kernel.indexes}
        try:
            kernel = kernel.sel(labelled).transpose(*shared, ...)
        except KeyError:
            raise ValueError(f"kernel lacks some of y's labels along {list(labelled)}") from None
    return tuple(y.sizes[dim] for dim in order), kernel


class Labels:
    """A DataArray's names and coordinates, without its data."""

    def __init__(self, y: Any, has_channels: bool, time_dim: Any, channel_dim: Any) -> None:
        self.order = _order(y, has_channels, time_dim, channel_dim)
        self.channel_dim = self.order[-2] if has_channels else None
        self.dims, self.name, self.attrs = y.dims, y.name, dict(y.attrs)
        self.sizes, self.coords = dict(y.sizes), y.coords.to_dataset().copy(deep=True)

    def values(self, y: Any) -> Any:
        return y.transpose(*self.order).data

    def _label(self, values: Any, order: list[Any]) -> Any:
        if values.shape != tuple(self.sizes[dim] for dim in order):
            raise ValueError(
                f"the kernel's leading axes give estimates of shape {values.shape}, which y's "
                f"dimensions {tuple(order)} cannot label; broadcast y first"
            )
        coords = self.coords.drop_dims(set(self.dims) - set(order), errors="ignore").coords
        labelled = xarray.DataArray(values, coords, order, self.name, dict(self.attrs))
        return labelled.transpose(*(dim for dim in self.dims if dim in order))

    def on_data(self, values: Any) -> Any:
        return self._label(values, self.order)

    def on_estimate(self, values: Any) -> Any:
        return self._label(values, [dim for dim in self.order if dim != self.channel_dim])
