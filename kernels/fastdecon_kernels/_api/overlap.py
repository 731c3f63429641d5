"""Whether two (n,) arrays share memory. It is exact, so two columns of one table do not."""

from fastdecon_kernels._runtime.jit import kernel

from .storage import Layout


@kernel
def _last_touched(array: Layout, n: int, address: int, size: int) -> int:
    """The index of the last element that has one of ``size`` bytes from ``address``, or -1."""
    start, step, width = array
    last = n - 1
    if step > 0:
        last = min(last, (address + size - 1 - start) // step)
    elif step < 0:
        last = min(last, (start + width - 1 - address) // -step)
    return last if last >= 0 and -width < start + last * step - address < size else -1


@kernel
def _touches(source: Layout, target: Layout, n: int, ahead: bool) -> bool:
    """Whether some ``target[i]`` shares a byte with ``source[j]``; if ``ahead``, for j > i."""
    start, step, width = target
    reach = (abs(source[1]) + abs(step)) * n + source[2] + width
    if abs(source[0] - start) > reach:
        return False
    # With equal steps, what holds anywhere holds at one of the ends.
    for i in range(0, n, max(n - 1, 1) if step == source[1] else 1):
        if _last_touched(source, n, start + i * step, width) > (i if ahead else -1):
            return True
    return False


@kernel
def repeats(target: Layout, n: int) -> bool:
    """Whether its elements share memory with each other, as a broadcast array's do."""
    return n > 1 and abs(target[1]) < target[2]


@kernel
def overlaps(source: Layout, target: Layout, n: int) -> bool:
    """Whether the two share any byte."""
    return _touches(source, target, n, False)


@kernel
def overtakes(source: Layout, target: Layout, n: int) -> bool:
    """Whether writing ``target`` in order would spoil a value before it is read, or a result."""
    return repeats(target, n) or _touches(source, target, n, True)
