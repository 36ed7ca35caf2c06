"""The clean matrices that the denoiser is measured on."""

import numpy as np

from tests.dense import with_singular_values

PICTURES = ("camera", "astronaut", "brick", "coins", "grass", "moon", "text", "coffee", "page")


def synthetic(rng, m, p):
    """Return each synthetic signal by name, with entries of mean square 1."""

    def product(rank):
        return rng.standard_normal((m, rank)) @ rng.standard_normal((rank, p))

    signals = {
        "rank 1": product(1),
        "rank 5": product(5),
        "factorized, R2 = 0.2": product(m // 5),
        "factorized, R2 = 1": product(m),
        "orthogonal": with_singular_values(rng, np.ones(m), m, p),
        "power law 1/i": with_singular_values(rng, 1 / np.arange(1, m + 1), m, p),
    }
    return {name: unit(signal) for name, signal in signals.items()}


def real():
    """Return scikit-image's pictures, in grey, and scikit-learn's digits, scaled likewise."""
    from skimage import color, data
    from sklearn.datasets import load_digits

    pictures = {name: getattr(data, name)() for name in PICTURES}
    grey = {k: color.rgb2gray(v) if v.ndim == 3 else v for k, v in pictures.items()}
    return {name: unit(matrix) for name, matrix in (grey | {"digits": load_digits().data}).items()}


def measured():
    """Return chemotools' spectra and scikit-learn's breast cancer table, scaled likewise."""
    from chemotools import datasets
    from sklearn.datasets import load_breast_cancer

    cancer = load_breast_cancer().data
    matrices = {
        "coffee spectra": datasets.load_coffee()[0],
        "fermentation, 21 spectra": datasets.load_fermentation_train()[0],
        "fermentation, in time": datasets.load_fermentation_test()[0][::4],
        "cancer": cancer,
        "cancer, standardized": (cancer - cancer.mean(axis=0)) / cancer.std(axis=0),
    }
    return {name: unit(matrix) for name, matrix in matrices.items()}


def wine():
    """Return scikit-learn's wine table, in which one variable is far larger than the others."""
    from sklearn.datasets import load_wine

    return unit(load_wine().data)


def unit(matrix):
    matrix = np.asarray(matrix, float)
    return matrix / np.sqrt(np.mean(matrix**2))
