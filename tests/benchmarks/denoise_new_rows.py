"""`Denoiser` on held-out rows, against PCA at the rank that is best on the truth."""

import warnings

import numpy as np
from joblib import Parallel, delayed

from rie_cli import Denoiser
from tests.benchmarks.noises import squared_error
from tests.benchmarks.signals import measured, real, wine
from tests.benchmarks.timing import table

DELTAS = 0.1, 1, 5


def best_pca(train, test, truth):
    mean = train.mean(axis=0)
    directions = np.linalg.svd(train - mean, full_matrices=False)[2]
    noisy, clean = (test - mean) @ directions.T, (truth - mean) @ directions.T
    gained = np.cumsum(np.sum(clean**2 - (noisy - clean) ** 2, axis=0))
    return (np.sum((truth - mean) ** 2) - max(gained.max(), 0)) / truth.size


def score(signal):
    warnings.simplefilter("ignore")
    rng, ratios = np.random.default_rng(51), []
    for delta in DELTAS:
        rows = rng.permutation(signal)
        y, split = rows + np.sqrt(delta) * rng.standard_normal(rows.shape), 2 * len(rows) // 3
        holed = np.where(rng.random(y.shape) < 0.2, np.nan, y)
        ours, with_gaps = (
            squared_error(Denoiser().fit(x[:split]).transform(x[split:]), rows[split:])
            for x in (y, holed)
        )
        ratios.append([ours / best_pca(y[:split], y[split:], rows[split:]), with_gaps / ours])
    return ratios


if __name__ == "__main__":
    matrices = real() | measured() | {"wine": wine()}
    scores = np.array(Parallel(-1)(map(delayed(score), matrices.values())))
    titles = "over PCA", "with 20% gaps, over none"
    for title, ratios in zip(titles, np.moveaxis(scores, 2, 0), strict=True):
        rows = [[k, *(f"{r:.2f}" for r in row)] for k, row in zip(matrices, ratios, strict=True)]
        table([title, *(f"Δ = {delta}" for delta in DELTAS)], rows)
        print(f"geometric mean {np.exp(np.log(ratios).mean()):.2f}, worst {ratios.max():.2f}\n")
