"""A planner as plain data, for pickles and for Dask's workers."""

import numpy as np

from fastdecon._problem.model import Model
from fastdecon._problem.response import Described
from fastdecon._runtime.buffers import padded
from fastdecon._runtime.wisdom import remembered
from fastdecon._stored import FORMAT, Stored, check_format
from fastdecon_kernels._problem.state import Blur

from .choice import planner_for
from .options import Options
from .planner import Planner

_TABLES = ("gain", "peak", "floor", "boxcar")
_UNCERTAIN_TAPS = 4  # the format from which noisy taps have an uncertainty beside their floor


def stored(planner: Planner) -> Stored:
    source = planner.source
    state = {
        "format": FORMAT,
        "n": planner.n,
        "options": planner.options._asdict(),
        "kernel_shape": planner.kernel_shape,
    }
    if isinstance(source, Described):
        return state | {"kernel": source._asdict()}
    blur = source.blur
    return state | {
        "uncertainty": source.uncertainty,
        "length": blur.length,
        "response": blur.response[..., : source.frequencies],
        **{name: getattr(blur, name) for name in _TABLES},
    }


def from_stored(state: Stored) -> Planner:
    check_format(state, "Plan")
    n, options = state["n"], Options(**state["options"])
    if "kernel" in state:
        return planner_for(Described(**state["kernel"]), n, options)
    values = state["response"]
    response = np.zeros((*values.shape[:2], padded(values.shape[2])), values.dtype.name)
    response[..., : values.shape[2]] = values
    tables = {name: np.array(state[name], state[name].dtype.name) for name in _TABLES}
    blur = Blur(state["length"], response, **tables)
    uncertainty = state.get("uncertainty")
    uncertainty = None if uncertainty is None else np.array(uncertainty, float)
    if state["format"] < _UNCERTAIN_TAPS and blur.floor.any() and options.is_adaptive:
        uncertainty = np.sqrt(blur.floor)[..., None] * (values != 0)
    model = Model(n, blur, options.effort, options.repairs, uncertainty, 1 + options.is_complex)
    return Planner(model, n, options, state["kernel_shape"])


def unpickled(state: Stored) -> Planner:
    """`from_stored`, planned with its wisdom. That is only read: the folder may differ."""
    planner = from_stored(state)
    if planner.options.wisdom is not None:
        with remembered(planner.options.wisdom, save=False):
            planner.prepare()
    return planner
