"""Signals that are not of low rank, crossed with shapes, strengths and kinds of noise.

The check was tuned on the kinds in `TUNED`, and not on those in `HELD_OUT`. The limits of the
capped levels were set with both in view. Each kind takes a generator and a shape, and has any order
along its rows.
"""

import zlib

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from scipy.signal import lfilter, sawtooth

from tests.benchmarks import search

SHAPES = (100, 400), (30, 800), (300, 60), (150, 150)
STRENGTHS = 0.02, 0.1, 0.5, 2
"""The noise's standard deviation over the signal's."""
NOISES = "white", "uneven", "correlated", "uneven,correlated", "relative", "counts"


def bell(x):
    return np.exp(-0.5 * x**2)


def each_row(rng, m, low, high):
    return rng.uniform(low, high, (m, 1))


def at_own_places(rng, m, p, count, shape, heights=None):
    """Add up copies of a shape, at places of each row's own."""
    heights = rng.uniform(0.3, 1, (m, count, 1)) if heights is None else heights
    return (heights * shape(np.arange(p) - rng.uniform(0, p, (m, count, 1)))).sum(axis=1)


def chromatograms(rng, m, p):
    width = rng.uniform(1.5, 5)
    return at_own_places(rng, m, p, rng.integers(2, p // 15), lambda x: bell(x / width))


def tones(rng, m, p):
    return np.sin(each_row(rng, m, 0.05, rng.uniform(1, 3)) * np.arange(p) + each_row(rng, m, 0, 7))


def steps(rng, m, p):
    return (rng.normal(size=(m, p)) * (rng.random((m, p)) < 6 / p)).cumsum(axis=1)


def random_walks(rng, m, p):
    return rng.normal(size=(m, p)).cumsum(axis=1)


def lone_events(rng, m, p):
    return rng.exponential(size=(m, p)) * (rng.random((m, p)) < rng.uniform(0.005, 0.08))


def travelling_front(rng, m, p):
    return np.tanh((np.arange(p) - np.linspace(0, p, m)[:, None]) / rng.uniform(0.5, 4))


def sparse_loadings(rng, m, p):
    count = min(m, p) // 2
    loadings = rng.normal(size=(count, p)) * (rng.random((count, p)) < 3 / p)
    return (rng.normal(size=(m, count)) * (rng.random((m, count)) < 0.3)) @ loadings


def smooth_curves(rng, m, p):
    return gaussian_filter1d(rng.normal(size=(m, p)), rng.uniform(1.5, 8))


def calcium_transients(rng, m, p):
    return lfilter([1], [1, -rng.uniform(0.7, 0.95)], rng.random((m, p)) < 0.02)


def stars(rng, m, p):
    points = rng.lognormal(0, 1, (m, p)) * (rng.random((m, p)) < 0.01)
    return gaussian_filter(points, rng.uniform(0.8, 2))


def chirps(rng, m, p):
    time = np.arange(p)
    return np.sin(each_row(rng, m, 0, 0.5) * time + each_row(rng, m, 0, 1) * time**2 / p)


def shifted_spectra(rng, m, p):
    places = np.arange(p) - rng.uniform(0, p, (12, 1, 1)) - rng.normal(0, p / 30, (m, 1))
    return (rng.lognormal(0, 0.7, (12, 1, 1)) * bell(places / 1.5)).sum(axis=0)


def pink_drifts(rng, m, p):
    waves = np.fft.rfft(rng.normal(size=(m, p))) / np.arange(1, p // 2 + 2) ** rng.uniform(0.7, 1.5)
    return np.fft.irfft(waves, p)


def decaying_oscillations(rng, m, p):
    time = np.arange(p)
    waves = np.cos(rng.uniform(0.1, 3, (m, 4, 1)) * time)
    return (waves * np.exp(-time / rng.uniform(p / 20, p / 2, (m, 4, 1)))).sum(axis=1)


def heartbeats(rng, m, p):
    period = each_row(rng, m, 20, 45)
    phase = (np.arange(p) + each_row(rng, m, 0, 45)) % period
    return bell((phase - 5) / 0.9) - 0.3 * bell(phase - 7.5) + 0.25 * bell((phase - 14) / 2.5)


def seismic_gather(rng, m, p):
    offsets = np.linspace(0, p / 2, m)[:, None] * rng.uniform(0.5, 2, (8, 1, 1))
    x = (np.arange(p) - np.hypot(rng.uniform(0, p, (8, 1, 1)), offsets)) / 2
    return (rng.normal(size=(8, 1, 1)) * (1 - x**2) * bell(x)).sum(axis=0)


def ion_channels(rng, m, p):
    return (rng.random((m, p)) < rng.uniform(0.02, 0.15)).cumsum(axis=1) % 2.0


def bursts(rng, m, p):
    frequency = rng.uniform(0.4, 2, (m, 3, 1))
    return at_own_places(rng, m, p, 3, lambda x: bell(x / 7) * np.cos(frequency * x))


def turbulence(rng, m, p):
    radius = np.hypot(np.fft.fftfreq(m)[:, None], np.fft.fftfreq(p)) + 0.02
    return np.fft.ifft2(np.fft.fft2(rng.normal(size=(m, p))) / radius ** (11 / 6)).real


def contact_map(rng, m, p):
    distances = np.abs(np.arange(p) - np.linspace(0, p, m)[:, None])
    return rng.lognormal(0, 0.3, (m, 1)) / (1 + distances)


def biclusters(rng, m, p):
    rows, columns = rng.random((m, 60)) < 0.05, rng.random((60, p)) < 0.05
    return rows * rng.normal(size=60) @ columns


def growth_curves(rng, m, p):
    return np.tanh((np.arange(p) - each_row(rng, m, 0, p)) / each_row(rng, m, 1, 12))


def mass_spectra(rng, m, p):
    count = p // 20
    heights = rng.lognormal(0, 1, (m, count, 1))
    return at_own_places(rng, m, p, count, lambda x: 1 / (1 + (x / 0.7) ** 2), heights)


def stick_slip(rng, m, p):
    return sawtooth(each_row(rng, m, 0.05, 0.5) * np.arange(p) + each_row(rng, m, 0, 7))


def brain_rhythms(rng, m, p):
    poles = [1, -2 * 0.95 * np.cos(rng.uniform(0.3, 1)), 0.95**2]
    return lfilter([1], poles, rng.normal(size=(m, p + 100)))[:, 100:]


def fringes(rng, m, p):
    x, y = np.linspace(-1, 1, m)[:, None], np.linspace(-1, 1, p)
    return np.cos(min(m, p) / 3 * np.hypot(x + 0.4 * y - 0.2, y) ** 1.5)


TUNED = (
    *(chromatograms, tones, steps, random_walks, lone_events, travelling_front, sparse_loadings),
    *(smooth_curves, calcium_transients, stars, chirps, shifted_spectra, pink_drifts),
)
HELD_OUT = (
    *(decaying_oscillations, heartbeats, seismic_gather, ion_channels, bursts, turbulence),
    *(contact_map, biclusters, growth_curves, mass_spectra, stick_slip, brain_rhythms, fringes),
)


def draw(kind, shape, strength, noise, seed=0):
    """Return a signal and its measurement, transposed in half of the cases."""
    return draw_with_levels(kind, shape, strength, noise, seed)[:2]


def draw_with_levels(kind, shape, strength, noise, seed=0):
    """Return those, and the level of each entry's noise if that is added."""
    key = zlib.crc32(f"{kind.__name__} {shape} {strength} {noise}".encode())
    rng = np.random.default_rng([key, seed])
    signal = kind(rng, *shape)
    signal = signal / signal.std()
    z, levels = rng.standard_normal(shape), np.ones(shape)
    if noise == "counts":
        signal = (signal - signal.min() + 0.1) / strength**2
        y = rng.poisson(signal).astype(float)
    elif noise == "relative":
        signal = signal - signal.min() + 1
        size = min(strength / np.sqrt(np.mean(signal**2)), 0.5)
        y = signal * np.exp(size * z - size**2 / 2)
    else:
        if "correlated" in noise:
            z = search.correlate(z, rng.uniform(0.3, 0.9))
        if "uneven" in noise:
            levels = search.draw_levels(rng, shape)
        y = signal + strength * (z * levels)
    drawn = signal, y, strength * levels
    return tuple(part.T for part in drawn) if rng.random() < 0.5 else drawn
