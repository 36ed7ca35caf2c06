"""A seeded random search over shape, rank, strength and each combination of the noise's parts."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from rie_cli import denoise

KINDS = (
    *("white", "uneven", "correlated", "uneven,correlated", "counts"),
    *("relative", "relative,uneven", "relative,correlated", "relative,uneven,correlated"),
)
MOST_ENTRIES = 500_000


@dataclass
class Case:
    kind: str
    signal: np.ndarray
    y: np.ndarray
    told: np.ndarray
    """The estimate of rie when it is told the noise."""
    words: str


def draw_shape(rng):
    while True:
        m, p = np.exp(rng.uniform(np.log(20), np.log(5000), 2)).astype(int)
        if m * p <= MOST_ENTRIES:
            return int(m), int(p)


def draw_levels(rng, shape):
    """Return levels for the rows, the columns or both: scattered, smooth, or a few loud ones."""
    sides = []
    for length, present in zip(shape, [(1, 0), (0, 1), (1, 1)][rng.integers(3)], strict=True):
        size = present * rng.uniform(0.2, 0.8)
        scattered = rng.standard_normal(length)
        smooth = 1.4 * np.sin(np.linspace(0, rng.uniform(3, 12), length))
        loud = 3.0 * (rng.permutation(length) <= length // 50)
        sides.append(np.exp(size * [scattered, scattered, smooth, loud][rng.integers(4)]))
    levels = np.outer(*sides)
    return levels / np.sqrt(np.mean(levels**2))


def correlate(z, rho):
    """Return a stationary first-order autoregression along each row."""
    z = z * np.sqrt(1 - rho**2)
    z[:, 0] /= np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], z)


def decorrelate(x, rho):
    return np.hstack([x[:, :1], (x[:, 1:] - rho * x[:, :-1]) / np.sqrt(1 - rho**2)])


def draw_counts(rng, shape, rank):
    depth = np.exp(rng.uniform(np.log(0.3), np.log(30)))
    means = rng.gamma(1, 1, (shape[0], rank)) @ rng.gamma(1, 1, (rank, shape[1]))
    means *= draw_levels(rng, shape) ** 2
    means *= depth / means.mean()
    y = rng.poisson(means).astype(float)
    told = denoise(y, noise="counts").matrix
    return Case("counts", means, y, told, f"{shape} rank {rank} depth {depth:.1f}")


def draw_case(seed):
    rng = np.random.default_rng([7, seed])
    kind, (m, p) = KINDS[seed % len(KINDS)], draw_shape(rng)
    rank = int(np.exp(rng.uniform(0, np.log(min(m, p) / 5 + 1))))
    if kind == "counts":
        return draw_counts(rng, (m, p), rank)
    strength = np.exp(rng.uniform(np.log(0.5), np.log(10)))
    left, right = rng.standard_normal((m, rank)), rng.standard_normal((rank, p))
    if rng.random() < 0.3:
        right = gaussian_filter1d(right, p / 30)
        right /= right.std()
    signal = left @ right / np.sqrt(rank)
    if "relative" not in kind and rng.random() < 0.3:
        signal += rng.normal(100, 10, p)
    levels = draw_levels(rng, (m, p)) if "uneven" in kind else np.ones((m, p))
    rho = rng.uniform(0.3, 0.9) if "correlated" in kind else 0
    if "relative" in kind:
        # Over a wider range, one huge entry would decide the squared error by luck.
        size = rng.uniform(0.15, 0.5)
        signal, levels = size * signal, levels * min(size / strength, 0.5 / levels.max())
    else:
        levels = levels / strength
    y = signal + levels * correlate(rng.standard_normal((m, p)), rho)
    told = levels * correlate(denoise(decorrelate(y / levels, rho), 1).matrix, rho)
    if "relative" in kind:
        # The noise has mean 0 in Y itself.
        signal, y, told = np.exp(signal + levels**2 / 2), np.exp(y), np.exp(told + levels**2 / 2)
    if rng.random() < 0.5:
        signal, y, told = signal.T, y.T, told.T
    return Case(kind, signal, y, told, f"{y.shape} rank {rank} strength {strength:.1f} ρ {rho:.1f}")
