"""The factorized solver against reference values, the paper's own formulas, and limits."""

import mpmath
import numpy as np
import pytest

from rie_cli import InputError, SolverError, low_rank_mmse, mmse, scalar_mmse, spectral_law
from rie_cli.maths.theory.factorized_law import FactorizedLaw
from tests.commands import ROOT


def reference(name):
    return np.loadtxt(ROOT / "tests/data" / name, delimiter=",", skiprows=1).T


def paper_quartic(r1, r2, delta, z2):
    """The appendix's coefficients, highest power first."""
    phi, psi, zeta = r2 / r1, r2, r1**0.5
    eta = (1 + delta) * zeta
    return [
        zeta * z2**2 * phi**2 * (eta - zeta),
        -zeta * z2 * phi * (2 * (zeta - eta) * (psi - phi) + psi * z2),
        -(zeta**2) * (phi - psi) ** 2
        + zeta * (eta * (phi - psi) ** 2 + psi * z2 * (2 * phi - psi))
        - eta * psi**2 * z2 * phi,
        psi * (zeta * (psi - phi) + psi * (eta * (phi - psi) + psi * z2)),
        -(psi**3),
    ]


def exact_roots(coefficients):
    """Return a polynomial's roots to half of mpmath's digits, by Weierstrass's iteration."""
    guesses = np.roots(np.array(coefficients, float))
    # Each guess moves a little off the real axis, which the iteration could never leave.
    roots = [mpmath.mpc(z) * (1 + 1e-9j * k) for k, z in enumerate(guesses, 1)]
    for _ in range(200):
        largest_step = 0
        for k, z in enumerate(roots):
            value = 0
            for coefficient in coefficients:
                value = value * z + coefficient
            others = mpmath.fprod(z - other for other in roots[:k] + roots[k + 1 :])
            roots[k] -= value / (coefficients[0] * others)
            largest_step = max(largest_step, abs(roots[k] / z - 1))
        if largest_step < mpmath.sqrt(mpmath.eps):
            return roots
    raise AssertionError("the roots did not settle")


def paper_stieltjes(r1, r2, delta, y):
    roots = np.roots(paper_quartic(r1, r2, delta, y * y))
    return y * roots[roots.imag.argmax()]


def test_reference_mmse():
    r1, r2, delta, expected = reference("mmse.csv")
    np.testing.assert_allclose(mmse(r1, r2, delta), expected, rtol=1e-12)


def test_reference_density_and_shrinkage():
    for r1, r2, delta, y, density, xi in reference("shrinkage.csv").T:
        law = spectral_law(r1, r2, delta)
        assert law.density(y) == pytest.approx(density, rel=1e-7, abs=0)
        assert law.shrinkage(y) == pytest.approx(xi, rel=1e-7)


@pytest.mark.parametrize("point", [(2, 0.2, 0.3), (1, 1, 1), (5, 2, 0.1), (20, 0.2, 3)])
def test_result_1_from_the_papers_quartic(point):
    r1, _, delta = point
    law = spectral_law(*point)
    for low, high in law.support():
        y = np.linspace(low, high, 9)[1:-1]
        g = np.array([paper_stieltjes(*point, one) for one in y])
        np.testing.assert_allclose(law.density(y), 2 * g.imag / np.pi, rtol=1e-8)
        xi = y - 2 * delta / r1**0.5 * ((r1 - 1) / (2 * y) + g.real)
        np.testing.assert_allclose(law.shrinkage(y), xi, rtol=1e-7)
        assert paper_stieltjes(*point, high * (1 - 1e-7)).imag > 0
        assert paper_stieltjes(*point, high * (1 + 1e-7)).imag == 0


@pytest.mark.slow
@pytest.mark.parametrize("point", [(2, 0.2, 1.0), (3, 2, 0.5)])
def test_result_2_in_the_papers_log_integral_form(point):
    r1, r2, delta = point

    def bracket(noise):
        # A histogram of the quartic's density, with log|λ − ζ| averaged exactly over its cells.
        step = 0.004
        y = step * (np.arange(1500) + 0.5)
        fine = (y[:, None] + step * np.linspace(-0.45, 0.45, 10)).ravel()
        rho = np.reshape([paper_stieltjes(r1, r2, noise, one).imag for one in fine], (-1, 10))
        mass = np.append(rho.sum(axis=1)[::-1], rho.sum(axis=1)) / (2 * rho.sum())
        apart = np.abs(np.arange(-len(mass), len(mass) + 1.0))
        cell_logs = np.diff(apart**2 * (np.log(np.maximum(apart, 1)) / 2 - 0.75), 2) + np.log(step)
        energy = np.correlate(mass, mass, "full") @ cell_logs
        return (energy + (r1 - 1) * 2 * mass[len(y) :] @ np.log(y)) / r1

    slope = (bracket(delta * 1.01) - bracket(delta * 0.99)) / (0.02 * delta)
    assert mmse(*point) == pytest.approx(delta - 2 * delta**2 * slope, rel=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "point", [(1e3, 1e-4, 1e-8), (1, 1e-4, 1e6), (1, 1e3, 1e-8), (1e3, 1e-4, 316228), (7, 7, 1e-8)]
)
def test_corners_against_the_papers_quartic_in_120_digits(point):
    with mpmath.workdps(120):
        r1, r2, delta = map(mpmath.mpf, point)
        total = 0
        # Panels shrink towards the upper edge, where a spike at its threshold leaves a thin layer.
        nodes, weights = np.polynomial.legendre.leggauss(16)
        cuts = np.pi * np.append(1 - 2.0 ** -np.arange(10), 1)[:, None]
        angles = (cuts[:-1] + np.diff(cuts, axis=0) * (nodes + 1) / 2).ravel()
        weights = (np.diff(cuts, axis=0) * weights / np.pi).ravel()
        for low, high in spectral_law(*point).support():
            for t, weight in zip(angles, weights, strict=True):
                y = mpmath.mpf(low + (high - low) * np.sin(t / 2) ** 2)
                a = paper_quartic(r1, r2, delta, y * y)
                g = y * max(exact_roots(a), key=mpmath.im)
                shift = 2 * delta / mpmath.sqrt(r1) * ((r1 - 1) / (2 * y) + g.real)
                total += weight * (high - low) / 2 * np.sin(t) * g.imag * (y - shift) * shift
        assert mmse(*point) == pytest.approx(float(total / mpmath.sqrt(r1)), rel=1e-9, abs=0)


@pytest.mark.slow
def test_properties_over_the_whole_range():
    rng = np.random.default_rng(0)
    for _ in range(250):
        r1 = rng.choice([1, 1 + 10 ** rng.uniform(-15, -1), *10 ** rng.uniform(-3, 3, 3)])
        r2 = rng.choice([1, r1, *10 ** rng.uniform(-4, 3, 3)])
        delta = 10 ** rng.uniform(-8, 6)
        value, noisier = mmse(r1, r2, [delta, 1.1 * delta])
        assert 0 < value < noisier < 1
        assert value <= scalar_mmse(delta) * (1 + 1e-12)
        assert value == pytest.approx(mmse(1 / r1, r2 / r1, delta), rel=1e-10, abs=0)


@pytest.mark.parametrize(("r1", "r2"), [(1, 0.2), (2, 0.2), (300, 1e-3), (2, 0.999)])
def test_smooth_where_the_bulks_merge(r1, r2):
    low, high = 1e-10, 1e6
    for _ in range(60):
        middle = np.sqrt(low * high)
        apart = len(spectral_law(r1, r2, middle).support()) == 2
        low, high = (middle, high) if apart else (low, middle)
    assert 1e-9 < low < 1e5
    for step in 1e-6, 1e-9, 1e-13:
        before, at, after = mmse(r1, r2, low * np.array([1 - step, 1, 1 + step]))
        assert (before + after) / 2 == pytest.approx(at, rel=1e-10, abs=0)


def test_limits():
    d = np.array([0.01, 0.5, 1, 3])
    np.testing.assert_allclose(mmse(2, 1e6, d), d / (1 + d), rtol=1e-6)
    for r1 in 0.5, 1, 4:
        limit = np.where(d**2 < r1, 1 - (r1 - d**2) ** 2 / (r1 * (d + r1) * (d + 1)), 1)
        np.testing.assert_allclose(low_rank_mmse(r1, 1e-6, d / 1e-6), limit, rtol=1e-12)
        np.testing.assert_allclose(mmse(r1, 1e-6, d / 1e-6), limit, rtol=1e-3)


def test_shapes_follow_the_arguments():
    assert isinstance(mmse(2, 0.2, 1), float)
    assert mmse([[1], [2]], 0.2, [1, 2, 3]).shape == (2, 3)
    assert mmse(2, 0.2, []).shape == (0,)


@pytest.mark.parametrize(
    "point",
    [
        (2, 0.2, 0),
        (2, 0.2, np.nan),
        (2, -1, 1),
        (1e9, 1, 1),
        (2, 1, 1e12),
        (2, None, 1),
        ("a", 1, 1),
    ],
)
def test_what_it_cannot_do_is_refused(point):
    with pytest.raises(InputError):
        mmse(*point)


def test_a_lost_bulk_is_caught():
    law = FactorizedLaw(2, 0.2, 0.1)
    law._pieces = law.support()[1:]
    with pytest.raises(SolverError, match="mass"):
        law.mmse()


@pytest.mark.parametrize("shape", [{"r1": 1}, {"r1": 3}, {"symmetric": True}])
def test_the_shrinkage_is_continuous_at_the_very_edges(shape):
    for delta in np.geomspace(0.01, 3, 40):
        law = spectral_law(r2=0.2, delta=delta, **shape)
        edges = law.support()
        inside = edges + 1e-10 * np.diff(edges) * [1, -1]
        np.testing.assert_allclose(law.shrinkage(edges), law.shrinkage(inside), atol=1e-3)
