"""Which planner serves a kernel, a length and options."""

import math
from functools import partial

from fastdecon._checks import LONGEST, SHORTEST, whole
from fastdecon._problem.response import Described, checked, reach_of
from fastdecon._runtime.cache import PlanCache

from .methods import Linear, Threshold, WaveD
from .options import Options, check_resolved
from .planner import Planner, model_for
from .tiles import FEWEST_BLOCKS, TiledPlanner, Tiling
from .varying import VaryingPlanner

_NO_ORIGIN = (
    'a bare kernel has lag 0 at index 0; pass fd.Kernel(taps, origin="same") to invert '
    'np.convolve(mode="same"), or fd.Kernel(taps, origin=0) for a causal filter'
)

_planners: PlanCache[Planner] = PlanCache()


def bound_to_length(options: Options) -> str | None:
    """The option, if any, whose meaning would change with a block's length."""
    method = options.method
    if isinstance(method, Threshold | Linear):
        for name in ("j0", "j1", "theta", "translation_invariant"):
            if getattr(method, name, None) != getattr(type(method), name, None):
                return f"{name}={getattr(method, name)!r}"
    return "align=True" if options.align else None


def _is_long(kernel: Described, n: int, options: Options) -> bool:
    """Whether the record may go in tiles, and is worth it."""
    if options.boundary != "open" or bound_to_length(options) or isinstance(options.method, WaveD):
        return False
    return kernel.at is None and n >= FEWEST_BLOCKS * Tiling.for_reach(reach_of(kernel, n)).size


def tiled_planner(kernel: Described, n: int, options: Options) -> TiledPlanner | None:
    """A kernel that passes no DC needs the whole record: each block would lose its own mean."""
    if not _is_long(kernel, n, options):
        return None
    planner = TiledPlanner(kernel.copy(), n, options, kernel.values.shape[:-1])
    return None if planner.parts.model.blocks_dc().all(axis=1).any() else planner


def _chosen(kernel: Described, n: int, options: Options) -> Planner:
    if planner := tiled_planner(kernel, n, options):
        return planner
    n, shape = whole("n", n, SHORTEST, LONGEST), kernel.values.shape[:-1]
    if kernel.at is not None:
        return VaryingPlanner(kernel.copy(), n, options, shape)
    # A real record's model would not hold the negative frequencies, which a complex one needs.
    source = kernel.copy() if kernel.is_two_sided else model_for(kernel, n, options)
    return Planner(source, n, options, shape)


def planner_for(kernel: Described, n: int, options: Options) -> Planner:
    n = whole("n", n, SHORTEST)
    if n > LONGEST and options.boundary != "open":
        raise ValueError(
            f"n must be between {SHORTEST} and {LONGEST}, not {n}; a longer record needs "
            'boundary="open"'
        )
    taps, hint = checked(kernel, n, options.boundary != "periodic")
    planner = _chosen(taps, n, options)
    check_resolved(options.hum, planner.parts.n)
    planner.hint = _NO_ORIGIN if options.boundary == "zero" and kernel.origin is None else hint
    return planner


def cached_planner(kernel: Described, n: int, options: Options) -> tuple[Planner, bool]:
    """And whether the cache keeps it."""
    build = partial(planner_for, kernel, n, options)
    return _planners.get((n, *options, *kernel), math.prod(kernel.values.shape[:-1]), n, build)
