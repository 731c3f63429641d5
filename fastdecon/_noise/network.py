"""The noise network's trained weights, and the step that applies them."""

import io
import math
import pkgutil
from functools import cache

import numpy as np

from fastdecon._runtime.buffers import zeros
from fastdecon._runtime.steps import Step, bind
from fastdecon_kernels._noise.bands import Analysis
from fastdecon_kernels._noise.features import FEATURES
from fastdecon_kernels._noise.network import (
    DILATIONS,
    WIDTH,
    Activations,
    Weights,
    apply_network,
)
from fastdecon_kernels._runtime.baseline import host_has

FILE = "weights.npy"  # the arrays of `Weights`, end to end, in half precision
_MOST_TOGETHER = 6  # channels: the rows of a tile in `add_product`
_DEPTH = len(DILATIONS)
SHAPES = (
    (FEATURES, WIDTH),
    (_DEPTH, 3, WIDTH, WIDTH),
    (_DEPTH, 2 * WIDTH, WIDTH),
    (WIDTH, WIDTH),
    (_DEPTH + 2, WIDTH),
)


@cache
def trained_weights() -> Weights:
    stored = np.load(io.BytesIO(pkgutil.get_data(__package__, FILE) or b""))
    aligned = zeros(len(stored), dtype=np.float32)
    aligned[:] = stored
    parts = np.split(aligned, np.cumsum([math.prod(shape) for shape in SHAPES])[:-1])
    return Weights(*(part.reshape(shape) for part, shape in zip(parts, SHAPES, strict=True)))


def network_step(analysis: Analysis) -> Step:
    group = min(analysis.diagnostics.size, _MOST_TOGETHER)
    rows = group * analysis.features.shape[2]
    work = Activations(
        channels=np.zeros(group, np.int64),
        inputs=np.zeros((rows, FEATURES), np.float32),
        hidden=zeros(rows, WIDTH, dtype=np.float32),
        sums=zeros(rows, WIDTH, dtype=np.float32),
        pools=zeros(2, group, WIDTH, dtype=np.float32),
        shared=zeros(group, WIDTH, dtype=np.float32),
        avx512=host_has("avx512f"),
    )
    return bind(apply_network, analysis, trained_weights(), work)
