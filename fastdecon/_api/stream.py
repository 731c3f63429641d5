"""`Stream`: an endless record, deconvolved as it arrives."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fastdecon._checks import SHORTEST, Array, records, whole
from fastdecon._engine.batch import Batch, gather, leading_shape
from fastdecon._noise.spectrum import NoiseSpectrum
from fastdecon._planner.choice import bound_to_length
from fastdecon._planner.methods import Method
from fastdecon._planner.options import Options, check_resolved
from fastdecon._planner.tiles import Stretch, TiledPlanner, Tiling
from fastdecon._problem.response import Described, checked, reach_of
from fastdecon._report.faults import failure, refuse_faults
from fastdecon._stored import FORMAT, Public, Stored, check_format
from fastdecon._warning import warn
from fastdecon_kernels._runtime.arrays import Reals

from .arguments import Bounds, check_arguments
from .foreign import Foreign
from .frames import Turned, is_table, table_values
from .kernel import Kernel
from .tags import NO_TAG, untagged

_LONGEST_MEMORY = 2**15  # of a response or a system, which have no last tap


class Stream(metaclass=Public):
    """Deconvolution of a record that arrives in chunks, in constant memory.

    The record is cut into overlapping blocks at fixed places, so the result does not depend on the
    chunks. Each block learns its own noise. A stream can be pickled between two calls, and must
    not be shared by threads.

    Parameters
    ----------
    kernel, method, sigma, alpha, noise, workers, dtype, bounds, axis, hum, sparse
        As in `deconvolve`. Levels such as ``j1`` refer to a record's length, so they are refused.
    latency
        Fewer samples than this are ever held back. By default it is a whole block, about 16,000
        samples for a short kernel, which is the fastest; the time grows as it shrinks.
    boundary, align
        Only ``"open"`` and False: a stream has no other end, and no single delay.
    on_invalid
        With ``"raise"``, a chunk that is not finite is refused and the stream stays as it was.
        ``"flag"`` makes the blocks around it NaN, with a warning, and ``"fill"`` bridges it.

    Examples
    --------
    >>> import numpy as np, fastdecon as fd
    >>> y = np.random.default_rng(0).normal(size=3000)
    >>> stream = fd.Stream([0.5, 0.3, 0.2], latency=1000)
    >>> parts = [stream.push(y[:1200]), stream.push(y[1200:]), stream.flush()]
    >>> np.concatenate(parts).shape
    (3000,)
    """

    def __init__(
        self,
        kernel: ArrayLike | Kernel,
        *,
        latency: int | None = None,
        method: Method = "adaptive",
        sigma: ArrayLike | None = None,
        alpha: ArrayLike | None = None,
        noise: ArrayLike | NoiseSpectrum | Literal["farima", "poisson"] | None = None,
        boundary: Literal["open"] = "open",
        workers: int = 1,
        dtype: DTypeLike = "float64",
        on_invalid: Literal["raise", "flag", "fill"] = "raise",
        bounds: Bounds | None = None,
        align: bool = False,
        axis: int | None = None,
        hum: ArrayLike | None = None,
        sparse: bool | None = None,
    ) -> None:
        taps, options, tags = check_arguments(kernel, locals())
        if tags:
            raise TypeError(
                f"a stream keeps no units or labels, and {' and '.join(tags)} has some; pass "
                "plain values, in the chunks' unit and order of dimensions"
            )
        refused = bound_to_length(options) if boundary == "open" else f"boundary={boundary!r}"
        if refused:
            raise ValueError(
                f"{refused} needs a whole record, and a stream has none; leave it out, or use "
                "fd.deconvolve"
            )
        if taps.at is not None:
            raise ValueError("a kernel that varies needs a whole record, and a stream has none")
        taps, hint = checked(taps, 0, False)
        latency = None if latency is None else whole("latency", latency, 1)
        tiling = Tiling.for_reach(reach_of(taps, _LONGEST_MEMORY), latency)
        check_resolved(options.hum, tiling.size)
        self._build(taps.copy(), tiling, options)
        self._restart()
        if hint:
            warn(hint)

    def _build(self, kernel: Described, tiling: Tiling, options: Options) -> None:
        self._kernel, self._tiling, self._options = kernel, tiling, options
        self._planner = TiledPlanner(kernel, tiling.size, options)
        self._planner.tiling = tiling
        self._planner.parts.pools[1, self._planner.dtype].stock(1)

    def _restart(self) -> None:
        self._shape: tuple[int, ...] | None = None  # a chunk's, without time
        self._kept: list[Array] = []  # the latest chunks, at least a block's worth
        self._pushed = self._ended = self._returned = 0  # the second is the last block's end
        self._held: Reals | None = None

    @property
    def latency(self) -> int:
        """Fewer samples than this are ever held back."""
        return self._tiling.latency

    def __repr__(self) -> str:
        return f"Stream(method={self._options.method!r}, latency={self.latency})"

    def _gather(self, y: Array) -> Batch:
        return gather(y, self._kernel.values.shape[:-1], y.shape[-1])

    def _turned(self, ndim: int) -> Turned:
        axis = -1 if self._options.axis is None else self._options.axis
        return Turned(axis % ndim, ndim, self._kernel.values.ndim > 1)

    def _checked(self, chunk: Foreign) -> Array:
        options = self._options
        chunk, tag = (chunk, NO_TAG) if is_table(chunk) else untagged("chunk", chunk)
        if tag.unit is not None or len(tag.dims) > 1:
            raise TypeError(
                "a stream keeps no units or labels, and chunk has some; pass its values"
            )
        if options.axis is not None and np.ndim(chunk):
            plain = table_values(chunk) if is_table(chunk) else chunk
            chunk = np.moveaxis(np.asanyarray(plain), options.axis, -1)
        y = records("chunk", chunk, fill=options.on_invalid == "fill", empty=True)
        if y.ndim == 0:
            raise ValueError(f"chunk must be an array with time on its last axis, not {chunk!r}")
        if self._shape is None:
            leading_shape(y.shape, self._kernel.values.shape[:-1], y.shape[-1])
        elif y.shape[:-1] != self._shape:
            raise ValueError(
                f"chunk has shape {y.shape}, but the earlier ones {(*self._shape, 'n')}; "
                "time is the last axis"
            )
        doubtful = y.size and (options.counts or not np.isfinite(y).all())
        if options.on_invalid == "raise" and doubtful:
            refuse_faults(self._gather(y), options, self._pushed)
        if y.dtype.kind == "c" and not options.is_complex:
            self._build(self._kernel, self._tiling, options.for_complex_records())
        return y

    def _advance(self, parts: list[Array], total: int, ends: list[int], *, is_last: bool) -> Array:
        """Estimate the blocks with those ``ends``. Nothing changes unless that succeeds."""
        y = np.concatenate(parts, axis=-1, dtype=np.result_type(*parts, self._options.dtype))
        batch, offset, begin = self._gather(y), total - y.shape[-1], self._returned
        stop = total if is_last else self._tiling.settled(ends[-1])
        out = np.empty((len(batch.records), stop - begin), self._options.dtype)
        stretch = Stretch(batch.records, offset, ends, begin, is_last)
        held, failed = self._planner.stitch(stretch, batch.kernels, self._held, out)
        if failed:
            bad = np.array(np.isnan(out).any(axis=1) | np.isnan(held).any(axis=1))
            found = failure(batch, bad, self._options, start=offset)
            warn(f"between samples {begin} and {ends[-1]}, part of {found}")
        self._kept, self._held = [y[..., -self._tiling.size :].copy()], held.copy()
        self._pushed, self._ended, self._returned = total, ends[-1], stop
        return out.reshape(*batch.shape, -1)

    def _nothing(self) -> Array:
        kernel = self._kernel.values.shape[:-1]
        shape = leading_shape(
            (*(kernel[-1:] if self._shape is None else self._shape), 0), kernel, 0
        )
        return np.empty((*shape, 0), self._options.dtype)

    def push(self, chunk: ArrayLike) -> Array:
        """Take the next samples, and return those of the estimate that have become final.

        Parameters
        ----------
        chunk
            (..., k) for a 1-D kernel, or (..., M, k) for M channels, with any k.

        Returns
        -------
        numpy.ndarray
            (..., j), where j may be 0.

        Examples
        --------
        >>> import numpy as np, fastdecon as fd
        >>> stream = fd.Stream([0.5, 0.3, 0.2], latency=500)
        >>> len(stream.push(np.random.default_rng(0).random(2000))) > 1500
        True
        """
        y = self._checked(chunk)
        total = self._pushed + y.shape[-1]
        if ends := list(self._tiling.ends(self._ended, total)):
            final = self._advance([*self._kept, y], total, ends, is_last=False)
            self._shape = y.shape[:-1]
            return self._turned(y.ndim).on_estimate(final)
        self._shape, self._pushed = y.shape[:-1], total
        if y.shape[-1]:
            self._kept.append(y.copy())
        return self._turned(y.ndim).on_estimate(self._nothing())

    def flush(self) -> Array:
        """End the record, and return the rest of its estimate. The next chunk begins a new one.

        Examples
        --------
        >>> import numpy as np, fastdecon as fd
        >>> stream = fd.Stream([0.5, 0.3, 0.2])
        >>> stream.push(np.random.default_rng(0).random(100)).shape, stream.flush().shape
        ((0,), (100,))
        """
        if 0 < self._pushed < SHORTEST:
            raise ValueError(
                f"a record needs at least {SHORTEST} samples, and {self._pushed} were pushed"
            )
        if self._pushed:
            rest = self._advance(self._kept, self._pushed, [self._pushed], is_last=True)
        else:
            rest = self._nothing()
        shape = self._shape
        self._restart()
        return rest if shape is None else self._turned(len(shape) + 1).on_estimate(rest)

    def __getstate__(self) -> Stored:
        return {
            "format": FORMAT,
            "kernel": self._kernel._asdict(),
            "options": self._options._asdict(),
            "tiling": self._tiling._asdict(),
            "shape": self._shape,
            "kept": list(self._kept),
            "held": self._held,
            "counts": (self._pushed, self._ended, self._returned),
        }

    def __setstate__(self, state: Stored) -> None:
        check_format(state, "Stream")
        options = Options(**state["options"])
        self._build(Described(**state["kernel"]), Tiling(**state["tiling"]), options)
        self._shape, self._kept, self._held = state["shape"], state["kept"], state["held"]
        self._pushed, self._ended, self._returned = state["counts"]
