"""`smooth=True` against rie without it, and against Savitzky–Golay at its best width."""

import warnings

import numpy as np
from scipy.signal import savgol_filter

from rie_cli import denoise
from tests.benchmarks import ordered
from tests.benchmarks.noises import squared_error
from tests.benchmarks.signals import measured, synthetic
from tests.benchmarks.timing import seconds, table

DELTAS = 0.1, 1, 5


def best_savitzky_golay(y, signal):
    widths = np.unique(np.geomspace(2, len(y) // 2 - 1, 24).astype(int)) * 2 + 1
    return min(squared_error(savgol_filter(y, width, 2, axis=0), signal) for width in widths)


def score(rng, signal, delta):
    y = signal + np.sqrt(delta) * rng.standard_normal(signal.shape)
    smooth = denoise(y, smooth=True)
    error = squared_error(smooth.matrix, signal)
    time = seconds(denoise, y, smooth=True, repeats=3) / seconds(denoise, y, repeats=3)
    plain, filtered = squared_error(denoise(y).matrix, signal), best_savitzky_golay(y, signal)
    return error / plain, error / filtered, smooth.rmse / np.sqrt(error), time


def report(rng, title, signals):
    scores = {
        name: np.array([score(rng, s, delta) for delta in DELTAS]) for name, s in signals.items()
    }
    rows = [
        [name, *(" / ".join(f"{v:.2f}" for v in c) for c in part.T)]
        for name, part in scores.items()
    ]
    every = np.vstack(list(scores.values()))
    rows.append(["geometric mean", *(f"{v:.2f}" for v in np.exp(np.log(every).mean(axis=0)))])
    table(
        [title, "over rie", "over Savitzky–Golay", "rmse over the true error", "time over rie"],
        rows,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    rng, real = np.random.default_rng(31), ordered.real()
    report(rng, "real, at Δ = 0.1 / 1 / 5", real)
    report(rng, "synthetic", ordered.synthetic(rng))
    shuffled = {
        f"{k}, shuffled": rng.permutation(rng.permutation(v), axis=1) for k, v in real.items()
    }
    unordered = {"sharp peaks": ordered.sharp_peaks(rng), "cancer": measured()["cancer"]}
    report(rng, "little or no order", unordered | shuffled | synthetic(rng, 100, 200))
