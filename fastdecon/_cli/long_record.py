"""A .npy file that may be larger than memory, piece by piece."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib import format as npy

from fastdecon._api.arguments import check_arguments
from fastdecon._api.deconvolve import deconvolve
from fastdecon._api.kernel import Kernel
from fastdecon._api.result import Result
from fastdecon._checks import Array
from fastdecon._engine.batch import Piece
from fastdecon._planner.choice import tiled_planner
from fastdecon._runtime.atomic import replacing
from fastdecon._runtime.progress import show_progress

PIECE_VALUES = 2**20
_FEWEST_PIECES = 4
_MOST_WARNINGS = 20


def is_long(y: Array) -> bool:
    return y.size >= _FEWEST_PIECES * PIECE_VALUES


def pieces_of(y: Array, kernel: Kernel, keywords: dict[str, Any]) -> list[Piece]:
    """Empty if the record must be taken whole."""
    n, (taps, options, _) = y.shape[-1], check_arguments(kernel, {**keywords, "axis": None})
    planner = tiled_planner(
        taps, n, options.for_complex_records() if y.dtype.kind == "c" else options
    )
    cuts = range(0, n, max(PIECE_VALUES * n // y.size, 1))
    return planner.pieces(cuts) if planner else []


def write_pieces(
    path: str,
    mapped: Callable[[], Array],
    pieces: list[Piece],
    kernel: Kernel,
    keywords: dict[str, Any],
) -> tuple[Result, list[str]]:
    """Return the first piece's result, and all their warnings.

    The data are ``mapped`` anew for each, since pages that were read count as memory until then.
    """
    n, warnings, start, failed = pieces[-1].gives.stop, [], 0, np.array(False)
    with replacing(path) as stream:
        for done, piece in enumerate(pieces, 1):
            where = f"in the part from sample {piece.needs.start} on"
            try:
                result = deconvolve(mapped()[..., piece.needs], kernel, **keywords)
            except ValueError as error:
                raise ValueError(f"{where}: {error}") from None
            estimate = piece.crop(result.estimate)
            if done == 1:
                first, shape = result, (*estimate.shape[:-1], n)
                header = {"descr": estimate.dtype.str, "fortran_order": False, "shape": shape}
                npy.write_array_header_1_0(stream, header)
                start = stream.tell()
            for row, values in enumerate(estimate.reshape(math.prod(shape[:-1]), -1)):
                stream.seek(start + (row * n + piece.gives.start) * estimate.itemsize)
                stream.write(values.data)
            failed = failed | np.ravel(result.invalid)
            warnings += [f"{where}: {text}" for text in result.warnings]
            show_progress(done, len(pieces), "parts")
        # As in one piece, a flagged record is NaN throughout.
        for row in np.flatnonzero(failed).tolist() if keywords["on_invalid"] == "flag" else ():
            stream.seek(start + row * n * estimate.itemsize)
            for piece in pieces:
                stream.write(
                    np.full(piece.gives.stop - piece.gives.start, np.nan, estimate.dtype).data
                )
    more = len(warnings) - _MOST_WARNINGS
    return first, warnings[:_MOST_WARNINGS] + [f"and {more} more warnings"] * (more > 0)
