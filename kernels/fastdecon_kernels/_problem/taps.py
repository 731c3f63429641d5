"""What is read off a kernel's taps (rows, k) before they are transformed."""

from fastdecon_kernels._runtime.arrays import Flags, Integers, Reals
from fastdecon_kernels._runtime.jit import finite_kernel, kernel

_LEVEL = 1e-6  # how closely a box-car's taps agree


@finite_kernel
def _is_boxcar(taps: Reals) -> bool:
    """Whether the taps are 0 or one height, but for an edge on each side."""
    low = high = 0.0
    for i in range(len(taps)):
        low, high = min(low, taps[i]), max(high, taps[i])
    height, full, used = high if high >= -low else low, 0, 0
    for i in range(len(taps)):
        full += abs(taps[i] - height) <= _LEVEL * abs(height)
        used += abs(taps[i]) > _LEVEL * abs(height)
    return full > 1 and used - full <= 2


@kernel
def find_boxcars(taps: Reals, out: Flags) -> None:
    """out (K,) = whether all of a kernel's rows, which lie together, are box-cars."""
    out[:] = True
    for row in range(len(taps)):
        index = row // (len(taps) // len(out))
        out[index] = out[index] and _is_boxcar(taps[row])


@kernel
def wrap_taps(taps: Reals, origins: Integers, length: int, out: Reals) -> None:
    """out[row, (i - origin) mod L] = Σ taps[row, i], and 0 elsewhere."""
    for row in range(len(taps)):
        out[row][:] = 0.0
        done = 0
        while done < taps.shape[1]:
            source, target = taps[row, done:], out[row, (done - origins[row]) % length : length]
            for i in range(min(len(source), len(target))):
                target[i] += source[i]
            done += len(target)
