"""Records behind a kernel that varies: a pilot estimate, then a few steady problems, cross-faded.

The pilot comes from short, overlapping windows, each with the kernel at its middle. It shows what
the data would have been behind each of a few steady kernels. Those whole records are estimated as
any others, and each estimate counts where its kernel is near the true one.
"""

import numpy as np

from fastdecon._checks import Array
from fastdecon._engine.executor import Visit, renumbered
from fastdecon._problem.response import Described, reach_of
from fastdecon._problem.varying import VaryingBlur, around, between, change_along, steady_at
from fastdecon._runtime.threads import in_threads
from fastdecon_kernels._runtime.arrays import Integers, Reals

from .methods import Adaptive
from .options import Options
from .planner import Planner

STEADY_KERNELS = 3
_LEAST_HOP, _HOP_REACHES, _MOST_WINDOWS = 192, 2, 16


class VaryingPlanner(Planner):
    """Its own model is that of the mean kernel."""

    kernel_varies = True

    def __init__(
        self, kernel: Described, n: int, options: Options, kernel_shape: tuple[int, ...]
    ) -> None:
        if options.align:
            raise ValueError(
                "align=True does not combine with a kernel that varies; align the channels "
                "beforehand"
            )
        super().__init__(kernel, n, options, kernel_shape)
        self._lay_out_windows(kernel, n)
        change, shares = change_along(kernel, n), (np.arange(STEADY_KERNELS) + 0.5) / STEADY_KERNELS
        steady = steady_at(kernel, np.interp(shares, change, np.arange(n)))
        self._parts = Planner(steady, n, options._replace(workers=1), batch=STEADY_KERNELS)
        model = self.parts.model
        self._fades = around(between(np.eye(STEADY_KERNELS), shares, change).T, model.length)
        self._blur = VaryingBlur(kernel, n, model.length, is_complex=model.is_complex)
        self._steady = self._blur.response(steady.values)
        self._mean = self._blur.response(kernel.values.reshape(1, *steady.values.shape[1:]))

    def _lay_out_windows(self, kernel: Described, n: int) -> None:
        """Each gives a hop of the pilot, and fades over half a hop; its margins are dropped."""
        reach = reach_of(kernel, n)
        count = min(-(-n // max(_HOP_REACHES * reach, _LEAST_HOP)), _MOST_WINDOWS)
        hop = n / count
        centres, size = (np.arange(count) + 0.5) * hop, min(round(1.5 * hop) + reach, n)
        starts = (centres - size / 2).astype(int).clip(0, n - size)
        self._windows = starts[:, None] + np.arange(size)
        # The pilot is the default's, with the same noise. It needs no bounds.
        options = self.options._replace(
            method=Adaptive(), boundary="open", workers=1, bounds=None, sparse=None
        )
        self._pilot = Planner(steady_at(kernel, centres), size, options, batch=count)
        # Each sample lies between two windows' middles, and takes a share from each.
        place = np.interp(np.arange(n), centres, np.arange(count))
        self._share = (2 * (place % 1) - 0.5).clip(0, 1)
        pair = np.minimum(place.astype(int) + np.arange(2)[:, None], count - 1)
        self._sources = pair * size + (np.arange(n) - starts[pair]).clip(0, size - 1)

    @property
    def parts(self) -> Planner:
        return self._parts

    @property
    def starts(self) -> list[int]:
        return [0] * STEADY_KERNELS

    @property
    def length(self) -> int:
        return self.parts.length

    def prepare(self) -> None:
        super().prepare()
        self._pilot.prepare()

    def _pilot_of(self, y: Array) -> Array:
        """(1, L), for y (M, n). A straight line crosses the windows that give nothing."""
        model, found = self.parts.model, np.empty(self._windows.shape, self._pilot.dtype)
        self._pilot.run(y[:, self._windows].swapaxes(0, 1), np.arange(len(found)), found)
        early, late = found.ravel()[self._sources]
        pilot, lost = early + self._share * (late - early), np.isnan(early + late)
        if lost.any():
            seen = np.flatnonzero(~lost)
            pilot = (
                np.interp(np.arange(model.n), seen, pilot[seen]) if len(seen) else 0 * self._share
            )
        return self._closed(pilot[None])

    def _closed(self, signals: Array) -> Array:
        model = self.parts.model
        if signals.shape[-1] == model.length and not model.repairs.zero_ends:
            return signals
        closed = around(signals[:, : model.n], model.length)
        closed[:, model.n :] *= not model.repairs.zero_ends
        return closed

    def _shifted(self, y: Array, excess: Array) -> Array:
        """Counts stay counts, and a negative one stays a fault."""
        if not self.parts.noise.non_negative:
            return y + excess
        return np.where(y < 0, y, (y + excess).clip(0))

    def excess(self, estimates: Array) -> Array:
        return self._blur.excess(self._closed(estimates), self._mean)[:, 0]

    def as_steady(self, y: Array, estimates: Array) -> Array:
        return self._shifted(y, self.excess(estimates))

    def run(self, y: Array, index: Integers, out: Reals, visit: Visit | None = None) -> int:
        width, kernels = out.shape[1], np.arange(STEADY_KERNELS)

        def work(row: int) -> int:
            records = self._shifted(
                y[row], self._blur.excess(self._pilot_of(y[row]), self._steady)[0]
            )
            estimates = np.empty((STEADY_KERNELS, width), out.dtype)
            look = renumbered(visit, row * STEADY_KERNELS)
            failed = self.parts.run(records, kernels, estimates, look)
            out[row] = np.einsum("kt,kt->t", self._fades[:, :width], estimates)
            if self.parts.model.repairs.bounds:  # rounding may have passed them
                out[row].clip(estimates.min(), estimates.max(), out=out[row])
            return failed > 0

        return in_threads(work, len(y), self.workers)
