"""The little linear algebra that the fits need, without allocation."""

from fastdecon_kernels._runtime.jit import Array, kernel


@kernel
def solve_banded(matrix: Array, vector: Array, size: int, reach: int) -> None:
    """Overwrite ``vector`` with the solution of a positive definite system, and ``matrix`` too.

    ``matrix[i, k]`` is the entry in row i and column i + k, for k up to ``reach``.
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
