"""Scalar arithmetic that vectorises inside a loop."""

import math
from typing import Any

import numpy as np

from ._jit import scalar


@scalar
def power(z: Any) -> Any:
    return z.real * z.real + z.imag * z.imag


@scalar
def scaled(z: Any, factor: Any) -> Any:
    """Multiply by a real number: ``z * factor`` would cost a full complex product."""
    return complex(z.real * factor, z.imag * factor)


@scalar
def exp(x: float) -> float:
    """The exponential for |x| < 700, to rounding. A call to libm stops vectorisation."""
    octaves = np.floor(x * 1.4426950408889634 + 0.5)
    r = x - octaves * 0.6931471803691238 - octaves * 1.9082149292705877e-10
    tail = 1 / 40320 + r * (
        1 / 362880 + r * (1 / 3628800 + r * (1 / 39916800 + r * (1 / 479001600)))
    )
    middle = 1 / 24 + r * (1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * tail)))
    series = 1.0 + r * (1.0 + r * (0.5 + r * (1 / 6 + r * middle)))
    return series * np.int64((np.int64(octaves) + 1023) << 52).view(np.float64)


@scalar
def rough_log(x: float) -> float:
    """The logarithm of a positive number to within 0.006, continuous and exact at powers of two."""
    bits = np.float64(x).view(np.int64)
    # AVX2 cannot convert 64-bit integers, but can lay them into the mantissa of 2**52.
    octaves = np.int64((bits >> 52) | 0x4330000000000000).view(np.float64) - (2.0**52 + 1023)
    rest = np.int64((bits & 0xFFFFFFFFFFFFF) | 0x3FF0000000000000).view(np.float64) - 1.0
    return 0.6931471805599453 * (octaves + rest * (1.3466 - 0.3466 * rest))


@scalar
def floor_log2(count: int) -> int:
    return math.floor(math.log2(count + 0.5))
