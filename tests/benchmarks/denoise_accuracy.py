"""Squared error over the oracle's, beside the Gavish–Donoho rules and ScreeNOT."""

import warnings
from collections import defaultdict

import numpy as np
from screenot.ScreeNOT import adaptiveHardThresholding

from rie_cli import RieWarning, denoise
from rie_cli.maths.shrinkers.bulk import noise_law
from tests.benchmarks.signals import real, synthetic
from tests.benchmarks.timing import table
from tests.posing import model_of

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
    parts = zip(cells(keys, 3), worst, cells(["estimate"], 2), strict=True)
    rows = [row + extra + estimate[1:] for row, extra, estimate in parts]
    table(["σ known", *keys, "rie, worst", "worst over GD shrinker", "estimate over truth"], rows)
    keys = ["rie, σ unknown", "GD shrinker, median rule", "ScreeNOT"]
    table(["σ unknown", "rie", *keys[1:]], cells(keys, 3))


def with_the_true_prior(rng, side=50, draws=40):
    """What the paper's formula reaches at a small size, given all that can be known."""
    rows = []
    for rank in 5, side // 5:
        ratios = np.zeros((draws, len(DELTAS)))
        for index in np.ndindex(ratios.shape):
            delta = DELTAS[index[1]]
            model = model_of("factorized", False, 1, rank / side, delta, None)
            one = model.draw(rng, side)
            ratios[index] = one.error(model.shrink(one.values)) / one.error(one.overlaps)
        means = " / ".join(f"{value:.3f}" for value in ratios.mean(axis=0))
        rows.append([rank, means, f"{ratios.max():.3f}"])
    table([f"rank, {side} × {side}", "paper's formula, true prior", "worst"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", RieWarning)
    rng = np.random.default_rng(0)
    for shape, count in ((200, 200), 20), ((50, 50), 40):
        report(f"{shape[0]} × {shape[1]}", [synthetic(rng, *shape) for _ in range(count)])
    with_the_true_prior(rng)
    matrices = {f"{name} {x.shape[0]} × {x.shape[1]}": x for name, x in real().items()}
    report("real matrices", [matrices] * 10)
