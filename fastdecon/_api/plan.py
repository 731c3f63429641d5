"""`Plan`: everything that does not depend on the data, done once."""

import os
from collections.abc import Hashable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fastdecon._checks import Array
from fastdecon._noise.spectrum import NoiseSpectrum
from fastdecon._planner.choice import cached_planner, planner_for
from fastdecon._planner.methods import Method
from fastdecon._planner.planner import Planner
from fastdecon._planner.storage import stored, unpickled
from fastdecon._runtime.wisdom import remembered
from fastdecon._stored import Public, Stored
from fastdecon._warning import warn

from .arguments import Bounds, check_arguments
from .data import Data, Where, take
from .estimates import batch_of, estimate
from .foreign import Foreign, is_from
from .frames import Framed, Turned
from .kernel import Kernel
from .native import Native, native_of
from .result import Result, fit
from .tags import NO_TAG, Given, fitted_to, lag_hint, restored_given, stored_given

_NDARRAY = np.ndarray
_PLAIN = 0x101  # NumPy's flags for C-contiguous and aligned


class Plan(metaclass=Public):
    """Deconvolution of records of ``n`` samples through one kernel, prepared once.

    A plan never changes, and can be shared by threads, pickled and used after a fork.

    Parameters
    ----------
    kernel, method, sigma, alpha, noise, boundary, workers, dtype, on_invalid, bounds, align, axis
        As in `deconvolve`.
    hum, sparse
        Likewise.
    n
        The number of samples in a record.
    effort
        How hard FFTW searches for fast transforms. ``"measure"`` can take seconds.
    wisdom
        A file in which what FFTW finds is kept for the next time.

    Examples
    --------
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
        axis: int | None = None,
        effort: Literal["estimate", "measure", "patient"] = "estimate",
        wisdom: str | os.PathLike[str] | None = None,
        hum: ArrayLike | None = None,
        sparse: bool | None = None,
    ) -> None:
        taps, options, tags = check_arguments(kernel, locals())
        fitted = fitted_to(taps, options, tags, None) if tags else (taps, options)
        planner = planner_for(fitted[0], n, fitted[1])
        with remembered(options.wisdom):
            planner.prepare()
        self._adopt(planner, (taps.copy(), options, tags) if tags else None)
        if hint := lag_hint(taps, tags) or planner.hint:
            warn(hint)

    def _adopt(self, planner: Planner, tagged: Given | None) -> None:
        self._planner, self._tagged, self._axis = planner, tagged, planner.options.axis
        self._is_plain = tagged is None and self._axis is None
        self._n, self._dtype, shape = planner.n, planner.dtype, planner.kernel_shape
        self._singles = planner.parts.pools[1, planner.dtype]
        is_one_call = len(shape) < 2 and planner.parts is planner
        self._record_shape = (*shape, planner.n) if is_one_call else None
        self._estimate_shape = (planner.n,)

    @property
    def n(self) -> int:
        """The number of samples in a record."""
        return self._n

    @property
    def channels(self) -> int:
        """M, which is 1 for a 1-D kernel."""
        return self._planner.parts.model.channels

    @property
    def dtype(self) -> np.dtype:
        """The estimate's type."""
        return self._dtype

    def __repr__(self) -> str:
        options = self._planner.options
        return (
            f"Plan(n={self.n}, channels={self.channels}, method={options.method!r}, "
            f"dtype={self.dtype.name!r}, boundary={options.boundary!r})"
        )

    def __call__(
        self,
        y: Foreign,
        out: Array | None = None,
        *,
        axis: int | None = None,
        time_dim: Hashable = None,
        channel_dim: Hashable = None,
    ) -> Foreign:
        """The estimate alone, with none of `fit`'s checks of the model.

        Parameters
        ----------
        y
            Records of n samples, as in `deconvolve`. A Dask array gives a lazy estimate.
        out
            An array for the estimate. With it, and contiguous ``y`` of the plan's dtype, nothing of
            size n is allocated.
        axis, time_dim, channel_dim
            As in `deconvolve`. By default ``axis`` is the plan's.

        Examples
        --------
        >>> import numpy as np, fastdecon as fd
        >>> y, out = np.random.default_rng(0).random((5, 64)), np.empty((5, 64))
        >>> fd.Plan([1.0, 0.5], 64)(y, out) is out
        True
        """
        if not (type(y) is _NDARRAY and self._is_plain and axis is time_dim is channel_dim is None):
            return self._call_foreign(y, out, Where(axis, time_dim, channel_dim))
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
                executor = pool.take()
                failed = executor.run_one(y.ravel(), target)
                pool.give_back(executor)
                if not failed:
                    return target
        return estimate(self._planner, batch_of(self._planner, y), out)

    def _take(self, y: Foreign, where: Where) -> tuple[Data, Planner]:
        """Labels in another order, or another unit, need another planner."""
        where = where._replace(axis=self._axis if where.axis is None else where.axis)
        if self._tagged is None:
            return take(y, bool(self._planner.kernel_shape), NO_TAG, where), self._planner
        kernel, options, tags = self._tagged
        data = take(y, kernel.values.ndim > 1, tags.get("kernel", NO_TAG), where)
        kernel, options = fitted_to(kernel, options, tags, data.tag, np.shape(data.values))
        return data, cached_planner(kernel, self._n, options)[0]

    def _call_foreign(self, y: Foreign, out: Array | None, where: Where) -> Foreign:
        data, planner = self._take(y, where)
        if data.hint:
            warn(data.hint)
        wrapping, is_lazy = data.wrapping, is_from("dask.array", "Array", data.values)
        if out is None and is_lazy:
            from .lazy import lazily

            return data.on_estimate(lazily(planner.suited_to(data.values), data.values))
        if out is None:
            return data.on_estimate(estimate(planner, batch_of(planner, data.values), None))
        if is_lazy or isinstance(wrapping, Framed) or not isinstance(wrapping, Turned | None):
            raise TypeError(
                "out works with NumPy arrays only; leave it out for Dask, xarray and pandas"
            )
        turned = wrapping is not None and isinstance(out, np.ndarray)
        target = np.moveaxis(out, wrapping.estimate_axis(), -1) if wrapping and turned else out
        estimate(planner, batch_of(planner, data.values), target)
        return out

    def fit(
        self,
        y: Foreign,
        *,
        axis: int | None = None,
        time_dim: Hashable = None,
        channel_dim: Hashable = None,
    ) -> Result:
        """The estimate with all that was found on the way. It warns if the model does not fit.

        Parameters
        ----------
        y, axis, time_dim, channel_dim
            As in `deconvolve`. By default ``axis`` is the plan's.

        Examples
        --------
        >>> import numpy as np, fastdecon as fd
        >>> y = np.random.default_rng(0).normal(size=4096)
        >>> round(float(fd.Plan([1.0, 0.9], 4096, alpha=1).fit(y).sigma), 1)
        1.0
        """
        data, planner = self._take(y, Where(axis, time_dim, channel_dim))
        tags = self._tagged[2] if self._tagged else {}
        return fit(planner, batch_of(planner, data.values), data, tags)

    def native(self) -> Native:
        """The plan as one compiled call, for ``@njit`` code and for C. Make one for each thread.

        It takes no GIL, allocates nothing, and never stops to plan or compile. Its records are
        plain arrays with time last. A record that is not finite fails as with
        ``on_invalid="flag"``, but with no warning.

        Examples
        --------
        >>> import numpy as np, fastdecon as fd
        >>> plan, y = fd.Plan([1.0, 0.5], 64), np.random.default_rng(0).random(64)
        >>> out = np.empty(64)
        >>> plan.native().run(y, out), bool(np.allclose(out, plan(y)))
        (0, True)
        """
        return native_of(self._planner)

    def __getstate__(self) -> Stored:
        return stored(self._planner) | {"tagged": self._tagged and stored_given(*self._tagged)}

    def __setstate__(self, state: Stored) -> None:
        planner, tagged = unpickled(state), state.get("tagged")
        self._adopt(planner, restored_given(tagged) if tagged else None)
