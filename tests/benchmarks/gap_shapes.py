"""Gaps of several shapes in a matrix with time down its columns, and interpolation."""

import numpy as np


def scattered(rng, shape):
    return rng.random(shape) < 0.2


def runs(rng, shape):
    gaps, length = np.zeros(shape, bool), max(shape[0] // 25, 4)
    for column in gaps.T:
        for start in rng.integers(1, shape[0] - length, 3):
            column[start : start + length] = True
    return gaps


def runs_of(rng, shape, length):
    """Runs of one length, in about 5% of the cells."""
    gaps, count = np.zeros(shape, bool), shape[0] * shape[1] // 20 // length
    starts, columns = rng.integers(1, shape[0] - length, count), rng.integers(0, shape[1], count)
    gaps[starts[:, None] + np.arange(length), columns[:, None]] = True
    return gaps


def blocks(rng, shape):
    gaps, sizes = np.zeros(shape, bool), [max(n // 6, 2) for n in shape]
    for _ in range(4):
        top, left = (rng.integers(0, n - size) for n, size in zip(shape, sizes, strict=True))
        gaps[top : top + sizes[0], left : left + sizes[1]] = True
    return gaps


def early_ends(rng, shape):
    ends = np.where(
        rng.random(shape[1]) < 0.5, rng.integers(shape[0] // 2, shape[0], shape[1]), shape[0]
    )
    ends[:2] = shape[0], 3 * shape[0] // 4
    return np.arange(shape[0])[:, None] >= ends


SHAPES = scattered, runs, blocks, early_ends


def interpolated(y, gaps):
    places = np.arange(len(y))
    columns = zip(y.T, ~gaps.T, strict=True)
    return np.column_stack([np.interp(places, places[seen], c[seen]) for c, seen in columns])


def coverage(result, truth, gaps, is_measured=False):
    """A measured truth holds noise of its own, which the interval must then allow for."""
    errors = np.hypot(result.standard_errors, is_measured * result.noise_levels)
    return float(np.mean((np.abs(result.matrix - truth) < 1.96 * errors)[gaps]))
