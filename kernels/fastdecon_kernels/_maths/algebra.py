"""The little linear algebra that the fits need, without allocation."""

from fastdecon_kernels._runtime.arrays import Reals
from fastdecon_kernels._runtime.jit import kernel


@kernel
def dot(first: Reals, second: Reals) -> float:
    """Σ first · second, over the length of ``first``."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def mean(values: Reals) -> float:
    """Σ values / their number."""
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    return total / len(values)


@kernel
def solve_banded(matrix: Reals, vector: Reals, size: int, reach: int) -> None:
    """Overwrite ``vector`` (size,) with A⁻¹ vector, for a positive definite A, which is lost.

    ``matrix[i, k]`` is A's entry in row i and column i + k, for k up to ``reach``.
    """
    for i in range(size):
        for k in range(1, min(reach + 1, size - i)):
            factor = matrix[i, k] / matrix[i, 0]
            vector[i + k] -= factor * vector[i]
            for later in range(k, reach + 1):
                matrix[i + k, later - k] -= factor * matrix[i, later]
    for i in range(size - 1, -1, -1):
        for k in range(1, min(reach + 1, size - i)):
            vector[i] -= matrix[i, k] * vector[i + k]
        vector[i] /= matrix[i, 0]
