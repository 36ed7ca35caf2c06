"""Squared error over the oracle's, beside the Gavish–Donoho rules and ScreeNOT."""

import warnings
from collections import defaultdict

import numpy as np
from screenot.ScreeNOT import adaptiveHardThresholding

from rie_cli import RieWarning, denoise
from rie_cli.denoising.bulk import noise_law
from tests.benchmarks.signals import real, synthetic
from tests.benchmarks.timing import table

DELTAS = (0.1, 1, 5)


def score(rng, signal, delta):
    sigma = np.sqrt(delta)
    noisy = signal + sigma * rng.standard_normal(signal.shape)
    u, values, vt = np.linalg.svd(noisy, full_matrices=False)
    overlaps = np.einsum("ij,ij->i", u.T @ signal, vt)
    oracle = np.sum((signal - u * overlaps @ vt) ** 2)
    nodes, weights = noise_law(*sorted(signal.shape))
    median = np.median(values) / np.interp(len(values) / 2, np.cumsum(weights) - weights / 2, nodes)
    known, unknown = denoise(noisy, sigma), denoise(noisy)
    # ScreeNOT needs a bound on the rank, under half the shorter side; it gets the best of three.
    bounds = [max(6, len(values) // 20), len(values) // 4, len(values) // 2 - 1]
    estimates = {
        "rie": [known.matrix],
        "GD shrinker": [denoise(noisy, sigma, method="gd-shrinker").matrix],
        "GD threshold": [denoise(noisy, sigma, method="gd-threshold").matrix],
        "rie, σ unknown": [unknown.matrix],
        "GD shrinker, median rule": [denoise(noisy, median, method="gd-shrinker").matrix],
        "ScreeNOT": [adaptiveHardThresholding(noisy, k)[0] for k in bounds],
    }
    row = {k: min(np.sum((signal - x) ** 2) for x in v) / oracle for k, v in estimates.items()}
    row["estimate"] = known.rmse**2 * signal.size / oracle / row["rie"]
    return row


def report(title, draws):
    """`draws` is a list of {name: signal}. A cell holds the mean at each Δ."""
    rng, scores = np.random.default_rng(1), defaultdict(list)
    for signals in draws:
        for name, signal in signals.items():
            scores[name].append([score(rng, signal, delta) for delta in DELTAS])

    def column(name, key):
        return np.array([[row[key] for row in draw] for draw in scores[name]])

    def cells(keys, digits):
        return [
            [name, *(" / ".join(f"{v:.{digits}f}" for v in column(name, k).mean(0)) for k in keys)]
            for name in scores
        ]

    print(f"{title}, {len(draws)} draws\n")
    keys = ["rie", "GD shrinker", "GD threshold"]
    worst = [
        [
            f"{column(name, 'rie').max():.3f}",
            f"{(column(name, 'rie') / column(name, 'GD shrinker')).max():.3f}",
        ]
        for name in scores
    ]
    rows = [row + extra for row, extra in zip(cells(keys, 3), worst, strict=True)]
    table(["σ known", *keys, "rie's worst draw", "worst over GD shrinker"], rows)
    keys = ["rie, σ unknown", "GD shrinker, median rule", "ScreeNOT"]
    table(["σ unknown", "rie", *keys[1:]], cells(keys, 3))
    table(["σ known", "estimated over true squared error"], cells(["estimate"], 2))


if __name__ == "__main__":
    warnings.simplefilter("ignore", RieWarning)
    rng = np.random.default_rng(0)
    for shape, count in ((200, 200), 20), ((200, 400), 10), ((50, 50), 40), ((50, 100), 40):
        report(f"{shape[0]} × {shape[1]}", [synthetic(rng, *shape) for _ in range(count)])
    matrices = {f"{name} {x.shape[0]} × {x.shape[1]}": x for name, x in real().items()}
    report("real matrices", [matrices] * 3)
