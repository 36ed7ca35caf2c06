"""The other priors and the symmetric case, against closed forms and independent solvers."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import roots_legendre

from rie_cli import InputError, RieWarning, mmse, spectral_law
from rie_cli.maths.theory import atoms
from rie_cli.maths.theory.discrete_rectangular import SingularValueLaw
from tests.dense import dense_signal

RULE = roots_legendre(800)
LAWS = {
    "factorized": {"r1": 2, "r2": 0.2},
    "square": {"r1": 1, "r2": 0.5},
    "gaussian": {"r1": 3, "prior": "gaussian"},
    "orthogonal": {"r1": 2, "prior": "orthogonal"},
    "zeros": {"r1": 1.5, "prior": "spectrum", "spectrum": [0, 0, 1, 5]},
    "square zeros": {"r1": 1, "prior": "spectrum", "spectrum": [0, 1]},
    "wishart": {"r2": 0.3, "symmetric": True},
    "wide wishart": {"r2": 9, "symmetric": True},
    "wigner": {"prior": "gaussian", "symmetric": True},
    "signs": {"prior": "orthogonal", "symmetric": True},
    "eigenvalues": {"prior": "spectrum", "spectrum": [-4, 0, 0, 1], "symmetric": True},
}


def integral(law, function):
    nodes, weights = RULE
    t, total = (nodes + 1) * np.pi / 2, 0
    for low, high in law.support():
        y = low + (high - low) * np.sin(t / 2) ** 2
        total += (weights * np.pi / 4 * (high - low) * np.sin(t) * law.density(y)) @ function(y)
    return total


@pytest.mark.slow
@pytest.mark.parametrize("delta", [0.02, 2])
@pytest.mark.parametrize("name", LAWS)
def test_density_transform_and_shrinkage_agree(name, delta):
    options = LAWS[name]
    law, symmetric = spectral_law(delta=delta, **options), options.get("symmetric")
    edges = law.support().ravel()
    assert integral(law, np.ones_like) == pytest.approx(1, abs=1e-9)
    energy = integral(law, lambda y: law.shrinkage(y) ** 2) / np.sqrt(options.get("r1", 1))
    assert law.mmse() == pytest.approx(1 - energy, rel=1e-7)

    gaps = [*(edges[1:-1:2] + edges[2::2]) / 2, edges[-1] + 0.5, 1e3]
    gaps += [edges[0] - 1] if symmetric else [edges[0] / 2] * (options["r1"] > 1)
    assert not law.density(gaps).any()
    for z in [*gaps, 0.7 + 0.3j, -1 - 0.5j, 2j]:
        direct = integral(law, lambda y, z=z: 1 / (z - y) if symmetric else z / (z * z - y * y))
        assert law.stieltjes(z) == pytest.approx(direct, rel=1e-8)
    y = np.linspace(edges[0], edges[-1], 40)[1:-1]
    np.testing.assert_allclose(law.stieltjes(y), law.stieltjes(y - 1e-11j), rtol=1e-6, atol=1e-8)
    if symmetric:
        cube = integral(law, lambda y: law.density(y) ** 2)
        assert law.mmse() == pytest.approx(delta - 4 * np.pi**2 / 3 * delta**2 * cube, rel=1e-8)


@pytest.mark.parametrize("options", [{"r1": 0.3}, {"r1": 1}, {"r1": 1e3}, {"symmetric": True}])
def test_gaussian_closed_form(options):
    delta = np.logspace(-8, 6, 8)
    found = mmse(delta=delta, prior="gaussian", **options)
    np.testing.assert_allclose(found, delta / (1 + delta), rtol=1e-12)


def test_known_values():
    assert mmse(2, delta=0.5, prior="orthogonal") == pytest.approx(0.29754, abs=5e-6)
    assert mmse(2, delta=0.1, prior="spectrum", spectrum=[3, 1]) == pytest.approx(0.08007, abs=5e-6)
    # Maillard, Krzakala, Mézard and Zdeborová (2021) publish 0.404251.
    assert mmse(r2=1, delta=0.849753, symmetric=True) == pytest.approx(0.404251, abs=1e-5)


def test_in_weak_noise_the_error_counts_the_unknowns():
    """Only the noise along the manifold of signals remains."""
    delta = 1e-8
    for r1 in 1, 4:
        assert mmse(r1, delta=delta, prior="orthogonal") / delta == pytest.approx(1 - 0.5 / r1)
    assert mmse(delta=delta, prior="orthogonal", symmetric=True) / delta == pytest.approx(0.5)
    many = np.repeat(np.arange(200), 3)
    assert (
        len(spectral_law(delta=delta, prior="spectrum", spectrum=many, symmetric=True).support())
        == 200
    )
    assert mmse(
        delta=delta, prior="spectrum", spectrum=many, symmetric=True
    ) / delta == pytest.approx(0.995)


@pytest.mark.parametrize("delta", [0.3, 1, 4])
def test_signs_against_their_cubic(delta):
    def cube(y):
        return (np.roots([delta**2, -2 * y * delta, y * y - 1 + delta, -y]).imag.max() / np.pi) ** 3

    total = quad(cube, 0, 6, limit=500, epsabs=1e-12, points=[0.1, 1, 2])[0]
    expected = delta - 8 * np.pi**2 / 3 * delta**2 * total
    assert mmse(delta=delta, prior="orthogonal", symmetric=True) == pytest.approx(
        expected, rel=1e-7
    )
    # A square orthogonal matrix has the same symmetrized spectrum.
    assert mmse(1, delta=delta, prior="orthogonal") == pytest.approx(expected, rel=1e-7)


@pytest.mark.slow
def test_a_sampled_factorized_spectrum_gives_the_factorized_error():
    rng, delta = np.random.default_rng(0), [0.05, 1, 10]
    values = np.linalg.svd(dense_signal(rng, "factorized", 1000, 2000, 0.5), compute_uv=False)
    found = mmse(2, delta=delta, prior="spectrum", spectrum=values)
    np.testing.assert_allclose(found, mmse(2, 0.5, delta), rtol=2e-3)
    values = np.linalg.eigvalsh(dense_signal(rng, "factorized", 1000, 1000, 0.5, symmetric=True))
    found = mmse(delta=delta, prior="spectrum", spectrum=values, symmetric=True)
    np.testing.assert_allclose(found, mmse(r2=0.5, delta=delta, symmetric=True), rtol=3e-3)


@pytest.mark.parametrize("delta", [1e-6, 3e-3, 1])
@pytest.mark.slow
def test_compressed_sums_give_the_plain_sums_answer(delta, monkeypatch):
    squares = np.sort(np.exp(2 * np.random.default_rng(1).standard_normal(600)))

    def solve():
        law = SingularValueLaw(
            2, delta, atoms.Atoms(squares / squares.mean(), np.full(600, 1 / 600))
        )
        return law.mmse(), law.mutual_information(), *law.support().ravel()

    fast = solve()
    monkeypatch.setattr(atoms, "_WINDOWS", ())
    np.testing.assert_allclose(fast, solve(), rtol=1e-9)


def test_5000_evenly_spaced_values_are_nearly_a_continuum():
    fine, coarse = ((np.arange(n) + 0.5) / n for n in (5000, 500))
    found = [mmse(1, delta=0.1, prior="spectrum", spectrum=s) for s in (fine, coarse)]
    assert found[0] == pytest.approx(found[1], rel=1e-5)
    assert mmse(1, delta=1e-8, prior="spectrum", spectrum=fine) / 1e-8 == pytest.approx(1 - 1e-4)


@pytest.mark.slow
def test_random_spectra_keep_their_invariants():
    rng = np.random.default_rng(3)
    for _ in range(80):
        values = np.repeat([rng.integers(2), *10 ** rng.uniform(-3, 1, 3)], rng.integers(1, 300, 4))
        r1, delta = rng.choice([1, 1 + 1e-9, 10 ** rng.uniform(-3, 3)]), 10 ** rng.uniform(-8, 6)
        for options in {"r1": r1}, {"symmetric": True}:
            found = mmse(delta=delta, prior="spectrum", spectrum=values, **options)
            assert 0 < found <= delta / (1 + delta) * (1 + 1e-9)
            moved = 1e200 * (values[::-1] + ("symmetric" in options))
            again = mmse(delta=delta, prior="spectrum", spectrum=moved, **options)
            assert again == pytest.approx(found, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"prior": "spectrum", "spectrum": [1, -1]}, "negative"),
        ({"prior": "spectrum", "spectrum": [1, np.inf]}, "finite"),
        ({"prior": "spectrum", "spectrum": []}, "0 values"),
        ({"prior": "spectrum", "spectrum": [0, 0]}, "zero"),
        ({"prior": "spectrum"}, "needs"),
        ({"prior": "gaussian", "r2": 1}, "does not take"),
        ({"r2": 1, "spectrum": [1]}, "does not take"),
        ({"prior": "ortogonal"}, "did you mean 'orthogonal'"),
        ({"r2": 1, "symmetric": True}, "square"),
    ],
)
def test_bad_options_are_refused(options, word):
    with pytest.raises(InputError, match=word):
        mmse(2, delta=1, **options)


def test_digits_that_weak_noise_costs_are_reported():
    with pytest.warns(RieWarning, match="checked to only 4 digits"):
        error = mmse(1e5, delta=1e-10, prior="spectrum", spectrum=[0] * 999 + [1])
    # In weak noise the error is Δ times the share of parameters, here nearly 1/1000.
    assert error == pytest.approx(1e-13, rel=1e-4, abs=0)
