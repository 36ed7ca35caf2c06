"""The rule against a naive transcription, and against the limit of the least possible loss."""

import numpy as np
import pytest
from scipy.optimize import isotonic_regression

from rie_cli import Covariance
from rie_cli.maths.shrinkers.covariance import cleaned_eigenvalues


def naive(values, n, p):
    k, c, x = len(values), p / n, np.sqrt(values)
    mu, vectors = np.linalg.eigh(np.diag(values) - np.outer(x, x) / n)
    d, w = (x @ vectors) ** 2, np.array([max(p - n + 1, 1)] + [1] * (k - 1))
    kappa = 2 * min(c, 1) * isotonic_regression(d / w, weights=w).x[max(3 - abs(n - p), 0)]
    logs, h = np.log(mu + kappa), np.sqrt(min(c, 1 / c)) * k ** (-1 / 3)
    kernel = np.exp(-(np.subtract.outer(logs, logs) ** 2) / (2 * h**2))
    xi = np.repeat(isotonic_regression(kernel @ d / (kernel @ w), weights=w).x, w)
    return xi * values.sum() / xi.sum()


@pytest.mark.parametrize(("n", "p"), [(200, 30), (41, 40), (40, 40), (39, 40), (10, 90), (50, 2)])
def test_it_is_the_naive_rule(n, p):
    x = np.random.default_rng(0).normal(size=(n, p)) * np.geomspace(1, 30, p)
    values = np.linalg.eigvalsh(x.T @ x / n)[-min(n, p) :]
    np.testing.assert_allclose(cleaned_eigenvalues(values, n, p), naive(values, n, p), rtol=1e-7)


def test_equal_eigenvalues_stay_equal():
    np.testing.assert_allclose(cleaned_eigenvalues(np.full(20, 3.0), 50, 20), 3)


@pytest.mark.parametrize(("c", "limit"), [(1 / 3, 4.01723097), (1, 8.83535070), (2, 11.28632206)])
def test_the_loss_is_the_least_possible_in_the_limit(c, limit):
    """The limits are Ledoit and Péché's, for 20% of the eigenvalues at 1, and 40% at 3 and 10."""
    p = 500
    truth = np.repeat([1.0, 3, 10], [100, 200, 200])
    x = np.random.default_rng(0).normal(size=(round(p / c) + 1, p)) * np.sqrt(truth)
    estimate = Covariance(standardize=False).fit(x).covariance_
    assert np.sum((estimate - np.diag(truth)) ** 2) / p == pytest.approx(limit, rel=0.025)
