"""Scalar arithmetic that vectorises inside a loop."""

from typing import Any

import numpy as np

from fastdecon_kernels._runtime.jit import scalar


@scalar
def power(z: Any) -> Any:
    return z.real * z.real + z.imag * z.imag


@scalar
def scaled(z: Any, factor: Any) -> Any:
    """Multiply by a real number: ``z * factor`` would cost a full complex product."""
    return complex(z.real * factor, z.imag * factor)


@scalar
def _two_to(whole: float) -> float:
    """AVX2 cannot convert to or from 64-bit integers, but the mantissa of 2**52 holds one."""
    return np.int64(np.float64(whole + (2.0**52 + 1023)).view(np.int64) << 52).view(np.float64)


@scalar
def rough_exp(x: float) -> float:
    """The exponential for |x| < 700, continuous and within 0.03 %. libm's cannot vectorise."""
    octaves = np.floor(x * 1.4426950408889634)
    r = x * 1.4426950408889634 - octaves
    return (1.0 + r * (0.6951 + r * (0.2268 + r * 0.0781))) * _two_to(octaves)


@scalar
def rough_log(x: float) -> float:
    """The logarithm of a positive number to within 0.006, continuous and exact at powers of two."""
    bits = np.float64(x).view(np.int64)
    octaves = np.int64((bits >> 52) | 0x4330000000000000).view(np.float64) - (2.0**52 + 1023)
    rest = np.int64((bits & 0xFFFFFFFFFFFFF) | 0x3FF0000000000000).view(np.float64) - 1.0
    return 0.6931471805599453 * (octaves + rest * (1.3466 - 0.3466 * rest))


@scalar
def floor_log2(count: int) -> int:
    return int(np.float64(count).view(np.int64) >> 52) - 1023
