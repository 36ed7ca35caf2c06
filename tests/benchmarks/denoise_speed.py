"""The denoiser's time against a thin SVD and rebuild, and its memory against the file's size."""

import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from threadpoolctl import threadpool_limits

from rie_cli import RieWarning, denoise
from tests.benchmarks import noises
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


def model_ratios(rng):
    signal = rng.standard_normal((2000, 20)) @ rng.standard_normal((20, 4000)) / np.sqrt(20)
    z = rng.standard_normal(signal.shape)
    levels = noises.uneven_levels(rng, z.shape)
    cases = {
        "uneven": (signal + z * levels, {}),
        "counts": (rng.poisson(np.exp(signal / 3) * levels), {}),
        "correlated": (signal + lfilter([0.6], [1, -0.8], z), {}),
        "uneven and correlated": (signal + lfilter([0.6], [1, -0.8], z) * levels, {}),
        "relative": (np.exp(signal / 2 + z / 5), {}),
        "white, smooth": (gaussian_filter1d(signal, 5) * 4 + z, {"smooth": True}),
        "10% gaps": (np.where(rng.random(z.shape) < 0.1, np.nan, signal + z), {"fill": True}),
        "50% gaps": (np.where(rng.random(z.shape) < 0.5, np.nan, signal + z), {"fill": True}),
        "spikes": (signal + z + noises.spikes(rng, z.shape, 0.001), {"despike": True}),
    }
    bare, rows = seconds(svd_and_rebuild, z, repeats=2), []
    for name, (y, options) in cases.items():
        tracemalloc.start()
        ratio = seconds(denoise, y, **options) / bare
        rows.append([name, f"{ratio:.1f}", f"{tracemalloc.get_traced_memory()[1] / y.nbytes:.0f}"])
        tracemalloc.stop()
    table(["2000 × 4000, rank 20", "time over the SVD's", "copies of the matrix"], rows)


def gap_ratios(rng):
    """CPU time on one thread, on matrices small enough that the fixed costs of filling show."""
    from skimage.data import camera

    picture = camera() / 255
    noisy = picture + rng.normal(0, 0.05, picture.shape)
    tall = rng.normal(size=(5000, 10)) @ rng.normal(size=(10, 200)) + rng.normal(size=(5000, 200))
    cases = {
        "`fill`, a 512 × 512 picture": (picture, "fill"),
        "`fill`, that picture in noise": (noisy, "fill"),
        "`fill`, 5000 × 200": (tall, "fill"),
        "`despike`, the picture in noise": (noisy, "despike"),
    }
    rows = []
    for name, (y, flag) in cases.items():
        if flag == "fill":
            damaged = np.where(rng.random(y.shape) < 0.2, np.nan, y)
        else:
            damaged = y + noises.spikes(rng, y.shape, 0.002, (1, 3))
        with threadpool_limits(1):
            bare = seconds(np.linalg.svd, y, False, repeats=5, clock=time.process_time)
            ours = seconds(denoise, damaged, repeats=2, clock=time.process_time, **{flag: True})
        tracemalloc.start()
        denoise(damaged, **{flag: True})
        rows.append([name, f"{ours / bare:.0f}", tracemalloc.get_traced_memory()[1] // y.size])
        tracemalloc.stop()
    table(["20% gaps, or 0.2% spikes", "CPU time over a thin SVD", "bytes an entry"], rows)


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
    model_ratios(np.random.default_rng(0))
    gap_ratios(np.random.default_rng(0))
    with tempfile.TemporaryDirectory() as scratch:
        memory(np.random.default_rng(0), Path(scratch))
