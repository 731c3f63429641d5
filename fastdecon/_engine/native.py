"""A program that never returns to Python, for compiled callers."""

from typing import NamedTuple

import numpy as np

from fastdecon._runtime import fft
from fastdecon._runtime.steps import FOREVER, Compiled, Program, While, bind, repeat
from fastdecon_kernels._engine.cursor import CURSOR, Cursor
from fastdecon_kernels._engine.tiles import Stitching, cut_block, join_block
from fastdecon_kernels._runtime.arrays import Integers

from .executor import Executor, state_for
from .planner import Planner
from .tiles import Tiles


class NativeProgram(NamedTuple):
    program: Program  # it keeps all buffers alive
    words: Integers


def native_program(planner: Planner, tiles: Tiles | None, n: int) -> NativeProgram:
    """For records of n samples, which go through the ``planner`` whole, or in ``tiles``."""
    dtype, channels = planner.dtype, planner.model.channels
    executor = Executor(planner.noise, planner.estimator, 1, dtype, dtype, native=True)
    program, cursor = executor.program, executor.cursor
    if tiles is not None:
        tiling, cursor = tiles.tiling, Cursor(np.zeros(1, CURSOR))
        work = Stitching(
            cursor,
            executor.cursor,
            starts=np.array(tiles.starts(n)),
            borders=np.array([0, *map(tiling.settled, tiling.all_ends(n)[:-1]), n]),
            turn=np.zeros(1, np.int64),
            samples=np.zeros((channels, tiling.size), dtype),
            estimate=np.zeros(tiling.size, dtype),
            rise=tiles.rise,
            like=np.zeros((0, n), dtype),
        )
        program = Program(
            [repeat(FOREVER, bind(cut_block, work), executor.steps, While(bind(join_block, work)))]
        )
    if not all(isinstance(step, Compiled) for step in program.steps.values()):
        cause = (
            fft.obstacle() or "Numba's compiler is switched off, or calls kernels in an unknown way"
        )
        raise RuntimeError(f"this plan cannot run without Python: {cause}")
    return NativeProgram(program, state_for(program, cursor, (channels, n), dtype))
