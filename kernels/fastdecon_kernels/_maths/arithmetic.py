"""Scalar arithmetic that vectorises inside a loop."""

import numpy as np

from fastdecon_kernels._runtime.jit import scalar

TINY = 1e-300  # keeps a denominator or a logarithm's argument off zero

_LOG_2, _OCTAVES_PER_E = 0.6931471805599453, 1.4426950408889634
# The layout of a float64. AVX2 cannot convert to or from 64-bit integers, but the mantissa of
# 2**52 holds one.
_MANTISSA_BITS, _BIAS = 52, 1023
_MANTISSA, _BITS_OF_ONE, _BITS_OF_CARRIER = 0xFFFFFFFFFFFFF, 0x3FF << 52, 0x433 << 52
_CARRIER = 2.0**_MANTISSA_BITS + _BIAS
_EXP_1, _EXP_2, _EXP_3 = 0.6951, 0.2268, 0.0781  # 2**r - 1 on [0, 1], by powers of r
_LOG_1, _LOG_SQUARED = 1.3466, 0.3466  # log2(1 + r) on [0, 1], likewise
_LOG_PER_BIT, _LOG_OFFSET = np.float32(_LOG_2 / 2**23), np.float32(_LOG_2 * 126.9427)  # float32's


@scalar
def power(z: complex) -> float:
    """|z|²."""
    return z.real * z.real + z.imag * z.imag


@scalar
def scaled(z: complex, factor: float | np.floating) -> complex:
    """z times a real number: ``z * factor`` would cost a full complex product."""
    return complex(z.real * factor, z.imag * factor)


@scalar
def span(start: int, stop: int) -> range:
    """range(start, stop), unsigned: an index that might count from the end cannot vectorise."""
    return range(np.uint64(start), np.uint64(stop))


@scalar
def as_real(index: int) -> float:
    """An index under 2**31 as a float. AVX2 converts only 32-bit integers in vectors."""
    return np.float64(np.int32(index))


@scalar
def _two_to(whole: float) -> float:
    """2**whole."""
    return np.int64(np.float64(whole + _CARRIER).view(np.int64) << _MANTISSA_BITS).view(np.float64)


@scalar
def rough_exp(x: float) -> float:
    """exp(x) for |x| < 700, continuous and within 0.03 %. libm's cannot vectorise."""
    octaves = np.floor(x * _OCTAVES_PER_E)
    r = x * _OCTAVES_PER_E - octaves
    return (1.0 + r * (_EXP_1 + r * (_EXP_2 + r * _EXP_3))) * _two_to(octaves)


@scalar
def rough_log(x: float | np.floating) -> float:
    """log(x) for x > 0 to within 0.006, continuous and exact at powers of two."""
    bits = np.float64(x).view(np.int64)
    octaves = np.int64((bits >> _MANTISSA_BITS) | _BITS_OF_CARRIER).view(np.float64) - _CARRIER
    rest = np.int64((bits & _MANTISSA) | _BITS_OF_ONE).view(np.float64) - 1.0
    return _LOG_2 * (octaves + rest * (_LOG_1 - _LOG_SQUARED * rest))


@scalar
def floor_log2(count: int) -> int:
    """⌊log₂ count⌋ for count > 0."""
    return int(np.float64(count).view(np.int64) >> _MANTISSA_BITS) - _BIAS


@scalar
def single_log(x: float | np.floating) -> np.float32:
    """`rough_log` in single precision, for x from 1 on; above 1e38 it stays near 88."""
    bits = np.float32(x).view(np.int32)
    rest = np.float32(np.int32(bits & np.int32(0x7FFFFF))) * np.float32(2.0**-23)
    octaves = np.float32(np.int32(bits >> np.int32(23))) - np.float32(127)
    return np.float32(_LOG_2) * (
        octaves + rest * (np.float32(_LOG_1) - np.float32(_LOG_SQUARED) * rest)
    )


@scalar
def coarse_log(x: np.float32) -> np.float32:
    """log(x) for x > 0 to within 0.04, and right on average: the bits of x, read as a number."""
    return np.float32(np.float32(x).view(np.int32)) * _LOG_PER_BIT - _LOG_OFFSET
