"""The units and labels on a kernel and its options, and how they are made to fit the data's."""

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from fastdecon._checks import Array
from fastdecon._planner.options import Options
from fastdecon._problem.response import Described
from fastdecon._stored import Stored

from .foreign import Foreign, is_from
from .matching import column_places, places
from .units import Unit, converted, factor, quotient, without_unit

_PER_CHANNEL = ("sigma", "alpha")
CHANNEL, TIME = "(channel)", "(time)"  # the dimensions of a table


class Tag(NamedTuple):
    unit: Unit = None
    dims: tuple[Hashable, ...] = ()
    labels: Mapping[Hashable, list[Hashable]] = {}


Tags: TypeAlias = dict[str, Tag]  # by argument; only those that have one
Given: TypeAlias = tuple[Described, Options, Tags]
NO_TAG = Tag()


def untagged(name: str, value: Foreign, axis: int | None = None) -> tuple[Foreign, Tag]:
    """The plain value and its tag. With ``axis`` 0, a table's channels are its columns."""
    if value is None or type(value) in (np.ndarray, float, str):
        return value, NO_TAG
    dims: tuple[Hashable, ...] = ()
    labels = {}
    if is_from("xarray", "DataArray", value):
        dims, indexes, value = value.dims, value.indexes, value.data
        labels = {dim: indexes[dim].tolist() for dim in dims if dim in indexes}
    elif is_from("pandas", "DataFrame", value):
        value = value.T if axis in (0, -2) else value
        if axis is not None and len(value) == 1:
            value = value.iloc[0]
        elif value.index.dtype.kind == "O":
            dims, labels = (CHANNEL, TIME), {CHANNEL: value.index.tolist()}
    elif (
        name in _PER_CHANNEL
        and is_from("pandas", "Series", value)
        and value.index.dtype.kind == "O"
    ):
        dims, labels = (CHANNEL,), {CHANNEL: value.index.tolist()}
    value, unit = without_unit(name, value)
    return value, NO_TAG if unit is None and not dims else Tag(unit, dims, labels)


def _places(name: str, own: list[Hashable], wanted: list[Hashable], dim: Hashable) -> list[int]:
    found = (column_places if dim == CHANNEL else places)(own, wanted)
    if found is None:
        raise ValueError(
            f"{name} lacks some of y's labels along {dim!r}, or repeats some: it has {own[:8]}, "
            f"and y {wanted[:8]}; rename them, or pass its plain values to go by position"
        )
    return found


def _arranger(name: str, tag: Tag, data: Tag, sizes: tuple[int, ...]) -> Callable[[Array], Array]:
    """It takes an array with ``tag``'s dimensions to the data's records, its channels, and lags.

    ``data`` and ``sizes`` have those dimensions. One of another name can only be the channels.
    """
    *records, channel, time = data.dims
    others = [dim for dim in tag.dims if dim not in data.dims[:-1]]
    if not others:
        raise ValueError(f"{name} has dimensions {tag.dims}, and none is left for time")
    others.remove(lag := time if time in others else others[-1])
    own = {dim: dim for dim in data.dims[:-1] if dim in tag.dims}
    if others and channel not in own:
        own[channel] = others.pop()
    if others and (own.keys() & records or tag.labels.keys() & others or name != "kernel"):
        raise ValueError(f"{name} has dimensions {others} that y, with {data.dims}, lacks")
    if name != "kernel" and own.keys() & records:
        raise ValueError(
            f"{name} can vary from channel to channel alone, which is y's dimension {channel!r}, "
            f"but it has dimensions {tag.dims}"
        )
    wanted = [dim for dim in data.dims[:-1] if dim == channel or own.keys() & records]

    def arrange(values: Array) -> Array:
        for dim, its in own.items():
            if its in tag.labels and dim in data.labels:
                along = CHANNEL if its == CHANNEL else dim
                found = _places(name, tag.labels[its], data.labels[dim], along)
                values = values.take(found, tag.dims.index(its))
        order = [*others, *(own[dim] for dim in wanted if dim in own), lag]
        values = values.transpose([tag.dims.index(dim) for dim in order])
        values = np.expand_dims(values, [k for k, dim in enumerate(wanted) if dim not in own])
        return np.ascontiguousarray(values if channel in own else values.repeat(sizes[-2], -2))

    return arrange


def _arranged_kernel(kernel: Described, arrange: Callable[[Array], Array]) -> Described:
    _, origin, _, uncertainty, *_ = kernel
    if origin is not None and origin.ndim:
        origin = arrange(np.broadcast_to(origin[..., None], kernel.values.shape))[..., 0].copy()
    uncertainty = None if uncertainty is None else arrange(uncertainty)
    return kernel._replace(values=arrange(kernel.values), origin=origin, uncertainty=uncertainty)


def _by_labels(
    kernel: Described, options: Options, tags: Tags, data: Tag, sizes: tuple[int, ...]
) -> tuple[Described, Options]:
    own = tags.get("kernel", NO_TAG)
    if len(own.dims) > 1 and data.dims:
        kernel = _arranged_kernel(kernel, _arranger("kernel", own, data, sizes))
    if kernel.values.ndim == 1:
        data, sizes = data._replace(dims=(*data.dims[:-1], CHANNEL, TIME)), (1, 0)
    elif own.dims and not (data.dims and data.dims[-2] in data.labels):
        lag = own.dims[-1]  # the kernel's channels set the order, then
        known = [dim for dim in own.dims if dim in data.dims[-2:-1]] or [own.dims[-2]]
        dims = data.dims or (known[0], lag)
        labels = {dims[-2]: own.labels[known[0]]} if known[0] in own.labels else {}
        data, sizes = Tag(None, dims, labels), kernel.values.shape
    for name in (*_PER_CHANNEL, "noise") if data.dims else ():
        tag, values = tags.get(name, NO_TAG), getattr(options, name)
        if name in _PER_CHANNEL and tag.dims:
            tag = tag._replace(dims=(*tag.dims, TIME))
            values = _arranger(name, tag, data, sizes)(values[..., None])[..., 0]
        elif len(tag.dims) > 1:
            values = _arranger(name, tag, data, sizes)(values)
        options = options._replace(**{name: values})
    return kernel, options


def _in_units(options: Options, tags: Tags, data: Unit) -> Options:
    units = {name: tag.unit for name, tag in tags.items() if tag.unit is not None}
    for name in units.keys() & {"sigma", "noise"}:
        scaled = getattr(options, name) * factor(name, units[name], data)
        options = options._replace(**{name: scaled})
    if "bounds" in units and options.bounds is not None:
        target = quotient(data, units.get("kernel"))
        low, high = (converted("bounds", end, units["bounds"], target) for end in options.bounds)
        options = options._replace(bounds=(low, high))
    return options


def fitted_to(
    kernel: Described, options: Options, tags: Tags, data: Tag | None, sizes: tuple[int, ...] = ()
) -> tuple[Described, Options]:
    """In the order and the unit of the ``data``, whose dimensions end in channels and time.

    Before there are any data, the units stay as they are.
    """
    kernel, options = _by_labels(kernel, options, tags, data or NO_TAG, sizes)
    return kernel, options if data is None else _in_units(options, tags, data.unit)


def untagged_options(given: dict[str, Foreign]) -> Tags:
    """Take the tags off the ``given`` options, in place."""
    tags = {}
    for name in (*_PER_CHANNEL, "noise", "bounds"):
        given[name], tags[name] = untagged(name, given[name], given.get("axis"))
    return {name: tag for name, tag in tags.items() if tag.unit is not None or tag.dims}


def lag_hint(kernel: Described, tags: Tags) -> str | None:
    """A kernel's lags are labels too, but a bare one has always begun at lag 0."""
    tag = tags.get("kernel", NO_TAG)
    lags = np.asarray(tag.labels.get(tag.dims[-1], ()) if tag.dims else ())
    if kernel.origin is None and lags.dtype.kind in "if" and len(lags) and lags[0] < 0 <= lags[-1]:
        return (
            f"the kernel's {tag.dims[-1]!r} begins at {lags[0]:g}, but lag 0 was taken at "
            f"index 0; pass fd.Kernel(taps, origin={np.argmin(np.abs(lags))})"
        )
    return None


def stored_given(kernel: Described, options: Options, tags: Tags) -> Stored:
    plain = {name: tuple(tag) for name, tag in tags.items()}
    return {"kernel": kernel._asdict(), "options": options._asdict(), "tags": plain}


def restored_given(state: Stored) -> Given:
    tags = {name: Tag(*tag) for name, tag in state["tags"].items()}
    return Described(**state["kernel"]), Options(**state["options"]), tags
