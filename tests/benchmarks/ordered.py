"""Matrices with an order along their first axis: spectra and series."""

import os

import numpy as np

from tests.benchmarks.signals import measured, unit


def synthetic(rng):
    x = np.linspace(0, 1, 800)[:, None]
    bands = np.exp(-0.5 * ((x - rng.random(12)) / rng.uniform(0.01, 0.06, 12)) ** 2)
    return {
        "broad bands": unit(bands @ rng.random((12, 4)) @ rng.random((4, 50))),
        "shared random walks": unit(rng.normal(size=(600, 4)).cumsum(0) @ rng.normal(size=(4, 40))),
        "separate random walks": unit(rng.normal(size=(500, 30)).cumsum(0)),
    }


def sharp_peaks(rng):
    lines = np.exp(-0.5 * ((np.arange(900)[:, None] - 900 * rng.random(120)) / 0.6) ** 2)
    return unit(lines @ rng.random((120, 4)) ** 3 @ rng.random((4, 50)))


def real():
    """Return chemotools' spectra, and any series in the .npz that SERIES names."""
    spectra = {name: matrix.T for name, matrix in measured().items() if "cancer" not in name}
    path = os.environ.get("SERIES")
    return spectra | (
        {name: unit(matrix) for name, matrix in np.load(path).items()} if path else {}
    )
