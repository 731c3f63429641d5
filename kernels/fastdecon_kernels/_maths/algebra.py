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


@kernel
def solve_pentadiagonal(matrix: Reals, vector: Reals) -> None:
    """`solve_banded` for a reach of 2, whose rows in hand fit in registers.

    The entries that would lie past A's last column must be 0.
    """
    diagonal = next_diagonal = beside = right = next_right = 0.0  # what earlier rows take away
    for i in range(len(vector)):
        near, far, value = matrix[i, 1] - beside, matrix[i, 2], vector[i] - right
        scale = 1.0 / (matrix[i, 0] - diagonal)
        matrix[i, 1], matrix[i, 2], vector[i] = near * scale, far * scale, value * scale
        diagonal, next_diagonal = next_diagonal + near * near * scale, far * far * scale
        right, next_right = next_right + near * value * scale, far * value * scale
        beside = near * far * scale
    first = second = 0.0
    for i in range(len(vector) - 1, -1, -1):
        first, second = vector[i] - matrix[i, 2] * second - matrix[i, 1] * first, first
        vector[i] = first
