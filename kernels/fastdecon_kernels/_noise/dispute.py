"""Comparing the FARIMA noise that an estimate used with the noise that the network finds."""

import math
from typing import NewType

import numpy as np

from fastdecon_kernels._problem.state import ROUNDING_MARGIN, State
from fastdecon_kernels._runtime.arrays import Table
from fastdecon_kernels._runtime.jit import kernel

from .bands import SURE, Analysis
from .spectrum import FARIMA_WITHIN, nearest_farima

_WRONG_LEVEL, _WRONG_ALPHA = math.log(3.0), 0.3  # less does not matter
_ERRORS = 4.0  # standard errors on top of those

Objections = NewType("Objections", Table)
OBJECTION = np.dtype(
    [
        ("louder", "f8"),  # the most by which coloured noise tops the model's, as a factor; or 0
        ("refuted", "i8"),  # whether the data show another FARIMA noise
        ("sigma", "f8"),  # that one's, in the user's units
        ("alpha", "f8"),
    ]
)


@kernel
def find_objections(analysis: Analysis, state: State, out: Objections) -> int:
    """Fill ``out`` (B, M), and count the objections.

    Where the signal may hide the noise, the data bound it only from above.
    """
    layout, objections = analysis.layout, 0
    for b in range(len(out)):
        for c in range(out.shape[1]):
            channel, bands, found = state.channels[b, c], analysis.bands[b, c], out[b, c]
            found["louder"], found["refuted"] = 0.0, 0
            if not (state.records[b]["active"] and channel["usable"] and channel["varies"]):
                continue
            stated, louder, quieter = 2.0 * math.log(channel["sigma"]), 0.0, 0.0
            for k in range(len(bands)):
                band, error = bands[k], _ERRORS / math.sqrt(layout.edges[k + 1] - layout.edges[k])
                model = stated + (channel["alpha"] - 1.0) * layout.log_sine[k]
                if band["noise"] > band["level"] - _WRONG_LEVEL:
                    louder = max(louder, min(band["noise"], band["steady"]) - model - error)
                quieter = max(quieter, model - band["level"] - error)
            level, found["alpha"], distance = nearest_farima(bands, layout)
            sigma = math.exp(0.5 * level)
            error = 2.0 * _ERRORS / math.sqrt(layout.edges[len(bands)])
            if sigma + channel["sigma"] < ROUNDING_MARGIN * channel["rounding"]:
                continue
            is_off = (
                abs(level - stated) > _WRONG_LEVEL + error
                or abs(found["alpha"] - channel["alpha"]) > _WRONG_ALPHA + error / 2
            )
            shows = analysis.diagnostics[b, c]["hidden"] < -SURE
            if shows and distance > FARIMA_WITHIN and louder > _WRONG_LEVEL:
                found["louder"] = math.exp(louder)
            else:
                found["refuted"] = (
                    shows and is_off and distance < FARIMA_WITHIN
                ) or quieter > _WRONG_LEVEL
            found["sigma"] = sigma * channel["unit"]
            objections += found["refuted"] or found["louder"] > 0
    return objections
