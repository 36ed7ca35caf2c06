"""The denoiser's time against a thin SVD and rebuild, and its memory against the file's size."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

from rie_cli import RieWarning, denoise
from tests.benchmarks.timing import command, seconds, table


def svd_and_rebuild(y):
    u, values, vt = np.linalg.svd(y, full_matrices=False)
    return u * (values / 2) @ vt


def time_ratios(rng):
    rows = []
    for rank, strength in (20, 1), (2000, 1), (20, 1e9):
        signal = rng.standard_normal((2000, rank)) @ rng.standard_normal((rank, 4000))
        y = strength * signal / np.sqrt(rank) + rng.standard_normal((2000, 4000))
        bare = seconds(svd_and_rebuild, y, repeats=2)
        ratios = [seconds(denoise, y, sigma, repeats=2) / bare for sigma in (1, None)]
        rows.append([rank, f"{strength:g}", f"{bare:.1f}", *(f"{r:.2f}" for r in ratios)])
    table(["rank", "signal over noise", "SVD seconds", "σ known", "σ unknown"], rows)


def memory(rng, folder):
    y = rng.standard_normal((10**6, 100))
    y += rng.standard_normal((10**6, 5)) @ rng.standard_normal((5, 100))
    rows, source = [], folder / "in.npy"
    for dtype in "float64", "float32":
        np.save(source, y.astype(dtype))
        took, peak, _ = command("denoise", source, "-o", folder / "out.npy", "--force")
        rows.append([dtype, f"{took:.0f}", f"{peak / source.stat().st_size:.2f}"])
    table(["1,000,000 × 100 `.npy`", "seconds", "peak memory over the file's size"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", RieWarning)
    time_ratios(np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as scratch:
        memory(np.random.default_rng(0), Path(scratch))
