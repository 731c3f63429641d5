"""`Plan`: everything that does not depend on the data, done once."""

import os
from collections.abc import Hashable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fastdecon._checks import Array
from fastdecon._noise.spectrum import NoiseSpectrum
from fastdecon._road.runner import NO_INDEX
from fastdecon._runtime.wisdom import remembered
from fastdecon._stored import Public, Stored
from fastdecon._warning import warn

from .foreign import Foreign, is_from, labels_of
from .kernel import Kernel
from .methods import Method
from .options import Bounds, check_options
from .result import Result, fit
from .solver import Solver

_NDARRAY = np.ndarray
_PLAIN = 0x101  # NumPy's flags for C-contiguous and aligned


class Plan(metaclass=Public):
    """Deconvolution of records of ``n`` samples through one kernel, prepared once.

    A plan never changes, and can be shared by threads, pickled and used after a fork. The
    arguments are those of `deconvolve`, and:

    effort
        How hard FFTW searches for fast transforms. ``"measure"`` can take seconds.
    wisdom
        A file in which what FFTW finds is kept for the next time.

    >>> import fastdecon as fd
    >>> kernel = fd.simulate.gamma_kernel(1024, shape=[0.5, 0.7])
    >>> y, sigma = fd.simulate.observe(fd.simulate.bumps(1024), kernel, size=10, rng=0)
    >>> plan = fd.Plan(kernel, 1024, method="threshold", sigma=sigma, alpha=1)
    >>> plan(y).shape
    (10, 1024)
    """

    def __init__(
        self,
        kernel: ArrayLike | Kernel,
        n: int,
        *,
        method: Method = "adaptive",
        sigma: ArrayLike | None = None,
        alpha: ArrayLike | None = None,
        noise: ArrayLike | NoiseSpectrum | Literal["farima", "poisson"] | None = None,
        boundary: Literal["periodic", "open", "zero"] = "periodic",
        workers: int = 1,
        dtype: DTypeLike = "float64",
        on_invalid: Literal["raise", "flag", "fill"] = "raise",
        bounds: Bounds | None = None,
        align: bool = False,
        effort: Literal["estimate", "measure", "patient"] = "estimate",
        wisdom: str | os.PathLike[str] | None = None,
    ) -> None:
        options = check_options(
            method=method,
            sigma=sigma,
            alpha=alpha,
            noise=noise,
            boundary=boundary,
            workers=workers,
            dtype=dtype,
            on_invalid=on_invalid,
            bounds=bounds,
            align=align,
            effort=effort,
            wisdom=wisdom,
        )
        solver = Solver.from_kernel(kernel, n, options)
        self._adopt(solver)
        with remembered(options.wisdom):
            solver.working.prepare()
        if solver.hint:
            warn(solver.hint)

    def _adopt(self, solver: Solver) -> None:
        self._solver, self._singles = solver, solver.working.singles
        self._n, self._dtype, shape = solver.n, solver.dtype, solver.kernel_shape
        self._record_shape = (*shape, solver.n) if len(shape) < 2 and not solver.tiles else None
        self._estimate_shape, self._stacking = (solver.n,), None if shape else (None, None)

    @property
    def n(self) -> int:
        return self._n

    @property
    def channels(self) -> int:
        return self._solver.working.model.channels

    @property
    def dtype(self) -> np.dtype:
        return self._dtype

    def __repr__(self) -> str:
        options = self._solver.options
        return (
            f"Plan(n={self.n}, channels={self.channels}, method={options.method!r}, "
            f"dtype={self.dtype.name!r}, boundary={options.boundary!r})"
        )

    def __call__(
        self,
        y: Foreign,
        out: Array | None = None,
        *,
        time_dim: Hashable = None,
        channel_dim: Hashable = None,
    ) -> Foreign:
        """The estimate (..., n) alone, with none of `fit`'s checks of the model.

        With ``out``, and contiguous ``y`` of the plan's dtype, nothing of size n is allocated.
        A Dask array gives a lazy one. A DataArray gives a DataArray; ``time_dim`` and
        ``channel_dim`` name its dimensions, by default the last and the one before.
        """
        if type(y) is not _NDARRAY or time_dim is not None or channel_dim is not None:
            return self._call_foreign(y, out, time_dim, channel_dim)
        # One plain record goes the short way: here a microsecond is 2 % of the call.
        if (
            y.shape == self._record_shape
            and y.dtype is self._dtype
            and y.flags.num & _PLAIN == _PLAIN
        ):
            target = np.empty(self._n, self._dtype) if out is None else out
            if (
                type(target) is _NDARRAY
                and target.shape == self._estimate_shape
                and target.dtype is self._dtype
                and target.flags.carray
            ):
                pool = self._singles
                runner = pool.take()
                failed = runner.run(y[self._stacking], NO_INDEX, target[None], None, True)
                pool.give_back(runner)
                if not failed:
                    return target
        return self._solver.estimate(self._solver.gather(y), out)

    def _call_foreign(
        self, y: Foreign, out: Array | None, time_dim: Hashable, channel_dim: Hashable
    ) -> Foreign:
        labels = labels_of(y, bool(self._solver.kernel_shape), time_dim, channel_dim)
        if labels is None and not is_from("dask.array", "Array", y):
            return self(self._solver.numbers(y), out)
        if out is not None:
            raise TypeError("out works with NumPy arrays only; leave it out for Dask and xarray")
        if labels is not None:
            return labels.on_estimate(self(labels.values(y)))
        from .lazy import lazily

        return lazily(self._solver, y)

    def fit(self, y: Foreign, *, time_dim: Hashable = None, channel_dim: Hashable = None) -> Result:
        """The estimate with all that was found on the way. It warns if the model does not fit."""
        return fit(self._solver, y, time_dim, channel_dim)

    def __getstate__(self) -> Stored:
        return self._solver.stored()

    def __setstate__(self, state: Stored) -> None:
        self._adopt(Solver.unpickled(state))
