"""Meyer filters in the Fourier domain."""

from fastdecon_kernels._basis import meyer
from fastdecon_kernels._runtime.jit import Array, kernel

from .arguments import COMPLEX, EXACT_INTEGERS, FLOATS, NUMBER, Takes, checked, is_whole
from .overlap import repeats
from .storage import layout

_MOST_INDEXED_LEVEL = 60  # its frequencies still fit 64 bits
_MOST_LEVEL = 1000  # 2**level is still a float
_MOST_DEGREE = 500  # the ramp's binomial coefficients are still floats
_TABLE = Takes(FLOATS + COMPLEX, written=True)


@kernel
def whole_level(level: float) -> int:
    """The level as an integer, if ``2**level`` can be computed."""
    if not is_whole(level, -_MOST_LEVEL, _MOST_LEVEL):
        raise ValueError("level must be a whole number between -1000 and 1000")
    return int(level)


@kernel
def _whole_degree(degree: float) -> int:
    """The degree as an integer, or a refusal."""
    if not is_whole(degree, 0, _MOST_DEGREE):
        raise ValueError("degree must be a whole number between 0 and 500")
    return int(degree)


@kernel
def _check_table(out: Array) -> None:
    """Refuse an output whose entries share memory."""
    if repeats(layout(out), len(out)):
        raise ValueError("out overlaps itself; pass an ordinary array")


@checked(level=NUMBER)
def support(level: int) -> tuple[int, int]:
    """The positive frequencies ``start <= m < stop`` at which a level's wavelet is not zero.

    They lie between ``2**level / 3`` and ``2**(level + 2) / 3``: the paper's index set C_j.

    Parameters
    ----------
    level
        j, which has ``2**j`` coefficients.

    Examples
    --------
    >>> import fastdecon_kernels as kernels
    >>> kernels.support(4)
    (6, 22)
    """
    if not is_whole(level + 0.0, 0, _MOST_INDEXED_LEVEL):
        raise ValueError("level must be a whole number between 0 and 60")
    return meyer.support(int(level + 0.0))


@checked(level=NUMBER, degree=NUMBER, out=_TABLE)
def meyer_scaling(level: int, degree: int, out: Array) -> None:
    """Write the scaling filter ``cos θ(3m / 2**level - 1)`` at m = 0, 1, ... into ``out`` (n,).

    ``θ(x)`` is π/2 times the regularised incomplete beta function ``I_x(degree + 1, degree + 1)``.

    Parameters
    ----------
    level
        j, which has ``2**j`` coefficients.
    degree
        The smoothness of the filter, 0 to 4.
    out
        It is overwritten.

    Examples
    --------
    >>> import numpy as np, fastdecon_kernels as kernels
    >>> kernels.meyer_scaling(2, 3, out := np.empty(4))
    >>> out.round(3).tolist()
    [1.0, 1.0, 0.707, 0.0]
    """
    _check_table(out)
    meyer.meyer_scaling(whole_level(level + 0.0), _whole_degree(degree + 0.0), out)


@checked(level=NUMBER, degree=NUMBER, start=NUMBER, finest=NUMBER, out=_TABLE)
def meyer_wavelet(level: int, degree: int, start: int, finest: bool, out: Array) -> None:
    """Write the wavelet filter's modulus at m = ``start``, ``start + 1``, ... into ``out`` (n,).

    With ``x = 3m / 2**level`` and θ as in `meyer_scaling`, it is ``sin θ(x - 1)`` up to x = 2, then
    ``cos θ(x / 2 - 1)``, or 1 at the ``finest`` level. Its phase is ``exp(-iπm / 2**level)``.

    Parameters
    ----------
    level
        j, which has ``2**j`` coefficients.
    degree
        The smoothness of the filter, 0 to 4.
    start
        The first frequency.
    finest
        Whether it is the finest level, which reaches Nyquist.
    out
        It is overwritten.

    Examples
    --------
    >>> import numpy as np, fastdecon_kernels as kernels
    >>> kernels.meyer_wavelet(2, 3, 2, False, out := np.empty(4))
    >>> out.round(3).tolist()
    [0.707, 1.0, 0.707, 0.01]
    """
    _check_table(out)
    if not is_whole(start + 0.0, 0, EXACT_INTEGERS):
        raise ValueError("start must be a whole number between 0 and 2**53")
    if not is_whole(finest + 0.0, 0, 1):
        raise ValueError("finest must be True or False")
    j, smoothness = whole_level(level + 0.0), _whole_degree(degree + 0.0)
    meyer.meyer_wavelet(j, smoothness, int(start + 0.0), finest != 0, out)
