import numpy as np
import pytest

import reference
from fastdecon import meyer
from helpers import assert_close


@pytest.mark.parametrize("degree", range(5))
@pytest.mark.parametrize(("n", "j0"), [(2, 0), (16, 3), (64, 0), (64, 3), (64, 5)])
def test_transform_is_the_papers_orthonormal_basis(n, j0, degree):
    functions = meyer.inverse(np.eye(n), j0, degree=degree)
    assert_close(functions, reference.basis(n, j0, degree), 1e-12)
    assert_close(functions @ functions.T, np.eye(n), 1e-13)
    assert_close(meyer.forward(functions, j0, degree=degree), np.eye(n), 1e-13)


def test_long_batches_round_trip(rng):
    x = rng.standard_normal((2, 3, 2**15))
    c = meyer.forward(x)
    assert_close(np.sum(c**2, axis=-1), np.sum(x**2, axis=-1), 1e-13)
    assert_close(meyer.inverse(c), x, 1e-13)
    assert meyer.forward(x.astype(np.float32)).dtype == np.float32


@pytest.mark.parametrize(
    ("x", "j0", "cause"),
    [
        (np.ones(48), 3, "power of two"),
        (np.ones(8), 3, "j0"),
        (np.full(16, np.nan), 3, "finite"),
        (np.full(16, 1e308), 3, "overflows"),
    ],
)
def test_bad_input(x, j0, cause):
    with pytest.raises(ValueError, match=cause):
        meyer.forward(x, j0)
