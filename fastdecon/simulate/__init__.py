"""Test signals, blurs and long-memory noise.

Signals are sampled at ``t = (1 ... n) / n``. Kernels are periodic, have lag 0 at index 0 and sum to
1; a sequence of parameters gives one row per channel. ``rng`` is a seed or a NumPy ``Generator``.

>>> from fastdecon import simulate
>>> kernel = simulate.gamma_kernel(1024, shape=[0.5, 0.7])
>>> y, sigma = simulate.observe(simulate.lidar(1024), kernel, snr=20, alpha=0.8, rng=0)
>>> y.shape, sigma.shape
((2, 1024), (2,))
"""

from fastdecon._stored import publish as _publish

from ._blurs import (
    blur,
    boxcar_kernel,
    boxcar_widths,
    gamma_kernel,
    gaussian_kernel,
    super_smooth_kernel,
)
from ._noise import farima, fractional_gaussian_noise, observe, sigma_for_snr
from ._signals import SIGNALS, blocks, bumps, cusp, doppler, heavisine, lidar

__all__ = [
    "SIGNALS",
    "blocks",
    "blur",
    "boxcar_kernel",
    "boxcar_widths",
    "bumps",
    "cusp",
    "doppler",
    "farima",
    "fractional_gaussian_noise",
    "gamma_kernel",
    "gaussian_kernel",
    "heavisine",
    "lidar",
    "observe",
    "sigma_for_snr",
    "super_smooth_kernel",
]

_publish(globals())
