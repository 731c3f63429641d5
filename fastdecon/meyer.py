"""The orthonormal periodised Meyer transform, along the last axis.

The length must be a power of two. The first ``2**j0`` coefficients are the scaling part, and level
j lies at ``[2**j, 2**(j + 1))``. ``degree`` (0 to 4) is the smoothness of the filters.

>>> import numpy as np
>>> from fastdecon import meyer
>>> x = np.random.default_rng(0).standard_normal((2, 64))
>>> bool(np.allclose(meyer.inverse(meyer.forward(x)), x))
True
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fastdecon._basis.periodised import Basis, basis

from ._checks import LONGEST, Array, is_power_of_two, numeric, series, whole

__all__ = ["forward", "inverse"]


def _apply(
    transform: Callable[[Basis, Array], Array], name: str, value: ArrayLike, j0: int, degree: int
) -> Array:
    array = numeric(name, value)
    n = array.shape[-1] if array.ndim else 0
    if not is_power_of_two(n) or not 2 <= n <= LONGEST:
        raise ValueError(
            f"{name} has shape {array.shape}; its last axis must be a power of two, 2 to {LONGEST}"
        )
    j0 = whole(f"j0 (for length {n})", j0, 0, n.bit_length() - 2)
    rows = series(name, array).reshape(-1, n)
    result = transform(basis(n, j0, whole("degree", degree, 0, 4)), rows).reshape(array.shape)
    if array.dtype == np.float32:
        with np.errstate(over="ignore"):
            result = result.astype(np.float32)
    if not np.isfinite(result).all():
        raise ValueError(f"{name} is too large: its transform overflows {result.dtype}")
    return result


def forward(x: ArrayLike, j0: int = 3, *, degree: int = 3) -> Array:
    """The coefficients of ``x``. They are float32 if ``x`` is, and float64 otherwise.

    Parameters
    ----------
    x
        (..., n), where n is a power of two.
    j0
        The coarsest level.
    degree
        The smoothness of the filters, 0 to 4.

    Examples
    --------
    >>> import numpy as np, fastdecon as fd
    >>> fd.meyer.forward(np.ones(32), j0=1).round(6)[:2].tolist()
    [4.0, 4.0]
    """
    return _apply(Basis.forward, "x", x, j0, degree)


def inverse(c: ArrayLike, j0: int = 3, *, degree: int = 3) -> Array:
    """The signal whose coefficients are ``c``.

    Parameters
    ----------
    c
        (..., n): ``2**j0`` scaling coefficients, then level j at ``[2**j, 2**(j + 1))``.
    j0
        The coarsest level.
    degree
        The smoothness of the filters, 0 to 4.

    Examples
    --------
    >>> import numpy as np, fastdecon as fd
    >>> x = fd.simulate.doppler(64)
    >>> np.allclose(fd.meyer.inverse(fd.meyer.forward(x)), x)
    True
    """
    return _apply(Basis.inverse, "c", c, j0, degree)
