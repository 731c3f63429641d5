"""A program that never returns to Python, for compiled callers."""

from typing import NamedTuple

import numpy as np

from fastdecon._engine.executor import Executor, block_loop, new_cursor, state_for
from fastdecon._runtime import fft
from fastdecon._runtime.steps import FOREVER, Compiled, Program, While, bind, repeat
from fastdecon_kernels._engine.tiles import Stitching, cut_block, join_block
from fastdecon_kernels._runtime.arrays import Integers

from .planner import Planner
from .tiles import TiledPlanner


class NativeProgram(NamedTuple):
    program: Program  # it keeps all buffers alive
    words: Integers


def _refusal(planner: Planner) -> str | None:
    options, model = planner.options, planner.parts.model
    if options.axis not in (None, -1):
        return f"axis={options.axis}; its records have time last"
    if options.align and model.channels > 1:
        return "align=True, whose search runs in Python; align the channels beforehand"
    if planner.kernel_varies:
        return "a kernel that varies, whose estimates are joined in Python"
    if len(model.blur.gain) > model.sidebands:
        return "a kernel per record; make a plan for each kernel"
    if isinstance(planner, TiledPlanner) and options.on_invalid == "fill":
        return f'on_invalid="fill" on an open record as long as {planner.n} samples; cut it shorter'
    return None


def native_program(planner: Planner) -> NativeProgram:
    if refusal := _refusal(planner):
        raise ValueError(f"native() cannot run {refusal}")
    parts, n, dtype = planner.parts, planner.n, planner.dtype
    executor = Executor(parts.noise, parts.estimator, 1, dtype, dtype, native=True)
    program, cursor, channels = executor.program, executor.cursor, parts.model.channels
    if isinstance(planner, TiledPlanner):
        tiling, cursor = planner.tiling, new_cursor(1, channels * n * dtype.itemsize, dtype)
        work = Stitching(
            cursor,
            executor.cursor,
            starts=np.array(planner.starts),
            borders=np.array([0, *map(tiling.settled, tiling.all_ends(n)[:-1]), n]),
            turn=np.zeros(1, np.int64),
            samples=np.zeros((channels, tiling.size), dtype),
            estimate=np.zeros(tiling.size, dtype),
            rise=planner.rise,
            like=np.zeros((0, n), dtype),
        )
        tile = bind(cut_block, work), executor.steps, While(bind(join_block, work))
        program = block_loop(cursor, repeat(FOREVER, *tile))
    if not all(isinstance(step, Compiled) for step in program.steps.values()):
        cause = (
            fft.obstacle() or "Numba's compiler is switched off, or calls kernels in an unknown way"
        )
        raise RuntimeError(f"this plan cannot run without Python: {cause}")
    return NativeProgram(program, state_for(program, cursor, (channels, n)))
