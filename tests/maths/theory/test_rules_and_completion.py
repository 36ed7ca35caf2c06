"""Completion, the error of any rule, and every law over its whole range."""

import numpy as np
import pytest

from rie_cli import mmse, spectral_law
from rie_cli.maths.priors.ranges import RANGES


@pytest.mark.parametrize(
    ("r1", "r2", "delta", "observed", "expected"),
    [
        (2, 0.2, 0.1, 0.5, 0.085287148),
        (1, 0.2, 0.5, 0.7, 0.281261184),
        (2, 0.2, 0.01, 0.35, 0.027247365),
        (2, 0.2, 0.01, 0.2, 0.530537473),
        (5, 1, 0.1, 0.8, 0.167451485),
    ],
)
def test_completion_against_reference_values(r1, r2, delta, observed, expected):
    assert mmse(r1, r2, delta, observed=observed) == pytest.approx(expected, abs=1e-9)


def test_completion_in_its_limits():
    # Nothing predicts an unseen entry of a Gaussian signal.
    assert mmse(2, delta=0.5, prior="gaussian", observed=0.3) == pytest.approx(1 - 0.3 / 1.5)
    count = 0.2 * (1 + 2 - 0.2) / 2
    below, above = mmse(2, 0.2, 1e-10, observed=[0.97 * count, 1.03 * count])
    assert above < 1e-7 < 0.01 < below
    assert mmse(2, 0.2, 0.1, observed=1 - 1e-9) == pytest.approx(mmse(2, 0.2, 0.1), rel=1e-7)


@pytest.mark.parametrize("cut", np.linspace(0.2, 2.6, 13))
def test_a_rule_with_a_jump_against_the_semicircles_closed_form(cut):
    """For a Wigner signal at Δ = 1, keeping y or dropping it both miss ξ = y/2 by y/2."""
    law = spectral_law(delta=1, prior="gaussian", symmetric=True)
    angle = np.arcsin(cut / np.sqrt(8))
    inner = (4 * angle - np.sin(4 * angle)) / np.pi  # The mean of y² over |y| < cut.
    assert law.mse(lambda y: y / 2 * (abs(y) > cut)) == pytest.approx(0.5 + inner / 4, rel=1e-6)


def somewhere(rng, name):
    low, high = RANGES[name]
    return rng.choice([low, high, 1.0, *np.exp(rng.uniform(np.log(low), np.log(high), 3))])


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("prior", ["factorized", "gaussian", "orthogonal", "spectrum"])
@pytest.mark.filterwarnings("ignore:in noise this weak")
@pytest.mark.slow
def test_every_law_over_its_whole_range(prior, symmetric):
    rng = np.random.default_rng(0)
    for _ in range(150 if prior == "factorized" else 60):
        options = {"r1": None if symmetric else somewhere(rng, "r1")}
        if prior == "factorized":
            options["r2"] = somewhere(rng, "r2")
        if prior == "spectrum":
            options["spectrum"] = [0] * rng.choice([1, 999]) + [*rng.lognormal(size=3)]
        delta = somewhere(rng, "delta")
        law = spectral_law(delta=delta, prior=prior, symmetric=symmetric, **options)
        assert 0 < law.mmse() <= delta / (1 + delta) * (1 + 1e-7), options
        assert -1e-7 < law.mutual_information() < np.log1p(1 / delta) / 2 + 1e-7, options
        assert np.isfinite(law.shrinkage(law.support().mean(axis=1))).all(), options
