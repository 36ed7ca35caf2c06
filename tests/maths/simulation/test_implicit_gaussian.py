"""The matrix that is never stored has the law of one that is."""

import numpy as np
import pytest
from scipy.stats import ks_2samp

from rie_cli.maths.simulation.implicit_gaussian import ImplicitGaussian

ROUNDS = 6


def iterate(times, transposed_times, noise, columns):
    """Run a nonlinear loop in which each product depends on all before it."""
    x = np.linspace(-1, 2, columns)
    for _ in range(ROUNDS):
        residual = times(x) + noise
        x = np.tanh(x - transposed_times(residual))
    return [x[0], x[-1], x @ x, residual @ residual, residual @ noise]


@pytest.mark.slow
@pytest.mark.parametrize(("rows", "columns"), [(3, 10), (30, 4), (12, 12)])
def test_its_law_is_that_of_a_dense_matrix(rows, columns):
    rng = np.random.default_rng(0)
    dense, implicit = [], []
    for _ in range(1000):
        a = rng.normal(size=(rows, columns)) / np.sqrt(columns)
        dense.append(iterate(a.dot, a.T.dot, np.ones(rows) / np.sqrt(rows), columns))
        b = ImplicitGaussian(rng, rows, columns, ROUNDS)
        implicit.append(iterate(b.times, b.transposed_times, b.any_output(1), columns))
    assert ks_2samp(dense, implicit).pvalue.min() > 1e-4


def test_it_is_one_linear_map():
    rng = np.random.default_rng(1)
    a = ImplicitGaussian(rng, 10**12, 50, 4)
    x, z = rng.normal(size=(2, 50))
    image = a.times(x)
    back = a.transposed_times(image)
    assert back @ z == pytest.approx(image @ a.times(z))
    np.testing.assert_allclose(a.times(2 * x + z), 2 * image + a.times(z), atol=1e-6)
