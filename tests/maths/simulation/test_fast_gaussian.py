import numpy as np
import pytest

from rie_cli.maths.simulation.fast_gaussian import FastGaussian


def whole(matrix, columns):
    return np.column_stack([matrix.times(unit) for unit in np.eye(columns)])


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (1, 7), (211, 409), (409, 211), (300, 300)])
def test_its_transpose_and_its_singular_values(rows, columns):
    rng = np.random.default_rng(0)
    matrix, residual = FastGaussian(rng, rows, columns), rng.normal(size=rows)
    a = whole(matrix, columns)
    np.testing.assert_allclose(matrix.transposed_times(residual), residual @ a, atol=1e-12)
    if rows > 1:
        gaussian = rng.normal(size=a.shape) / np.sqrt(columns)
        ours, theirs = (np.linalg.svd(one, compute_uv=False) for one in (a, gaussian))
        assert np.mean(np.abs(ours - theirs)) < 0.006
        assert np.sum(ours**2) == pytest.approx(rows, rel=1e-3)


def test_every_entry_is_spread_over_all_measurements_at_a_prime_length():
    a = whole(FastGaussian(np.random.default_rng(0), 409, 409), 409)
    # The largest of so many Gaussian entries is 4.7 deviations.
    assert np.abs(a).max() * np.sqrt(409) < 5.5
