"""Meyer filters in the Fourier domain, and the periodised transform built on them."""

import math

from fastdecon_kernels._maths.arithmetic import scaled
from fastdecon_kernels._runtime.arrays import Complexes, Reals
from fastdecon_kernels._runtime.jit import kernel

_HIGHEST_LEVEL = 60  # its support still fits 64 bits


@kernel
def _angle(x: float, degree: int) -> float:
    """π/2 times the regularised incomplete beta function I_x(degree + 1, degree + 1)."""
    if x <= 0:
        return 0.0
    if x >= 1:
        return math.pi / 2
    total, term = 0.0, 1.0
    for k in range(degree + 1):
        total += term
        term *= (1 - x) * (degree + k + 1) / (k + 1)
    for _ in range(degree + 1):
        total *= x
    return math.pi / 2 * total


@kernel
def support(level: int) -> tuple[int, int]:
    """The positive half of the index set C_j, as ``start <= m < stop``."""
    if not 0 <= level <= _HIGHEST_LEVEL:
        raise ValueError("level must lie between 0 and 60")
    return ((1 << level) + 2) // 3, (4 << level) // 3 + 1


@kernel
def meyer_scaling(level: int, degree: int, out: Reals) -> None:
    """out[m] = φ = cos(angle(3m / 2**level - 1)): the scaling filter at frequencies 0, 1, ..."""
    step = 3.0 * 0.5**level
    for m in range(len(out)):
        out[m] = math.cos(_angle(m * step - 1, degree)) if m * step < 2 else 0.0


@kernel
def meyer_wavelet(level: int, degree: int, start: int, finest: bool, out: Reals) -> None:
    """Write the wavelet filter's modulus at frequencies ``start``, ``start + 1``, ... into ``out``.

    With x = 3m / 2**level, that is sin(angle(x - 1)) up to x = 2, then cos(angle(x / 2 - 1)).
    Its phase is ``exp(-iπm / 2**level)``. The ``finest`` level stays at 1 once it has risen.
    """
    step = 3.0 * 0.5**level
    for i in range(len(out)):
        x = (start + i) * step
        if x < 2:
            out[i] = math.sin(_angle(x - 1, degree))
        elif finest:
            out[i] = 1.0
        else:
            out[i] = math.cos(_angle(x / 2 - 1, degree)) if x < 4 else 0.0


@kernel
def _add_products(first: Complexes, second: Complexes, out: Complexes) -> None:
    """out += first · conj(second), over the length of ``first``."""
    for i in range(len(first)):
        out[i] += first[i] * second[i].conjugate()


@kernel
def fold(
    spectra: Complexes, band: Complexes, start: int, n: int, size: int, out: Complexes
) -> None:
    """Alias each row's ``spectrum * conj(band)`` onto the half spectrum of ``size`` points.

    Its inverse real FFT is the band at ``size`` evenly spaced shifts. ``band`` begins at frequency
    ``start`` and ends below ``1.5 * size``; ``n`` is the length that the spectra came from.
    """
    stop, half = start + len(band), size // 2
    for row in range(len(spectra)):
        spectrum, folded = spectra[row], out[row]
        folded[: half + 1] = 0
        end = min(stop, half + 1)
        if end > start:
            _add_products(spectrum[start:end], band, folded[start:])
        begin, end = max(start, size - half), min(stop, size + 1)
        if end > begin:
            source, weight, target = (
                spectrum[begin:end],
                band[begin - start :],
                folded[size - end + 1 :],
            )
            for i in range(end - begin):
                target[end - begin - 1 - i] += source[i].conjugate() * weight[i]
        if stop > size:
            _add_products(spectrum[size:stop], band[size - start :], folded)
        if 2 * (stop - 1) == n:  # Nyquist is its own mirror image, and was added twice
            m = stop - 1
            excess = scaled(spectrum[m] * band[m - start].conjugate(), 0.5)
            if m % size <= half:
                folded[m % size] -= excess
            if -m % size <= half:
                folded[-m % size] -= excess.conjugate()


@kernel
def unfold(folded: Complexes, band: Complexes, start: int, size: int, spectra: Complexes) -> None:
    """spectra[start + i] += band[i] · folded[(start + i) mod size]: the adjoint of `fold`."""
    for row in range(len(spectra)):
        for i in range(len(band)):
            alias = (start + i) & (size - 1)
            value = (
                folded[row, alias] if 2 * alias <= size else folded[row, size - alias].conjugate()
            )
            spectra[row, start + i] += band[i] * value
