"""The cost of theory, simulation and the command line, against baselines in the same run."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from rie_cli import mmse
from rie_cli.experiments.problems import pose
from rie_cli.experiments.problems.denoising import Denoising
from tests.benchmarks.timing import command, seconds, small_eigh_seconds, table
from tests.commands import RIE
from tests.dense import dense_signal, noise
from tests.posing import simulation

M = 2000
SERIES = [(r1, r2) for r2 in (0.2, 2) for r1 in (1, 2, 5, 20)]


def dense_point(rng, r1, r2):
    signal = dense_signal(rng, "factorized", M, r1 * M, r2)
    u, y, vt = np.linalg.svd(signal + noise(rng, M, r1 * M), full_matrices=False)
    return np.sum((signal - u * (y / 2) @ vt) ** 2)


def full_size():
    rng, rows, ratios = np.random.default_rng(0), [], []
    for r1, r2 in SERIES:
        gram = np.cov(rng.standard_normal((M, 2 * M)))
        point = simulation(pose(r1=r1, r2=r2, delta=1.0), M, "paper")
        bare = seconds(np.linalg.eigh, gram, repeats=2)
        ours = seconds(point, repeats=2)
        dense = seconds(dense_point, rng, r1, r2)
        ratios.append(ours / bare)
        rows.append([r1, r2, f"{ours:.2f}", f"{ours / bare:.2f}", f"{dense / ours:.0f}"])
    rows.append(["mean", "", "", f"{np.mean(ratios):.2f}", ""])
    table(["R1", "R2", "seconds", "over `eigh`", "dense draw and SVD over ours"], rows)


def fixed_rank():
    def point(rank, m):
        values = {"r1": 2, "rank": rank, "m": m, "delta": m / rank}
        return simulation(Denoising.posed(values, None), m, "paper")

    gram = np.cov(np.random.default_rng(0).standard_normal((M, 2 * M)))
    bare = seconds(np.linalg.eigh, gram, repeats=3)
    ratios = [[r, f"{seconds(point(r, M), repeats=3) / bare:.2f}"] for r in (1, 3, 10, 50, 51)]
    table([f"rank, at m = {M}", "over `eigh`"], ratios)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for m in 5000, 10_000, 20_000:
            Path(scratch, "c.yaml").write_text(f"r1: 2\nrank: 10\ndelta_r2: 1\nm: {m}\n")
            took, _, peak = command("sweep", Path(scratch, "c.yaml"), "-o", Path(scratch, "out"))
            rows.append([f"{m:,}", f"{took:.0f}", f"{peak / 1e6:.0f}"])
    table(["m, at rank 10", "seconds", "MB in the worker"], rows)


def theory():
    rng, deltas = np.random.default_rng(0), np.logspace(-3, 2, 200)
    bare = small_eigh_seconds()
    curves = [seconds(mmse, r1, r2, deltas) / 200 for r1, r2 in SERIES]
    times = {"factorized, mean of Figure 1's curves": np.mean(curves), "its slowest": max(curves)}
    few = {"prior": "spectrum", "spectrum": [0, 1, 1, 3, 8]}
    times["4 distinct values"] = seconds(mmse, 2, None, deltas, **few) / 200
    for label, options in {"": {"r1": 2}, ", symmetric": {"symmetric": True}}.items():
        each = [
            seconds(mmse, delta=delta, prior="spectrum", spectrum=rng.random(5000), **options)
            for delta in np.logspace(-8, 2, 11)
        ]
        times[f"5,000 distinct values{label}, median over Δ"] = np.median(each)
        times[f"5,000 distinct values{label}, worst Δ"] = max(each)
    rows = [[name, f"{1e3 * time:.1f}", f"{time / bare:.1f}"] for name, time in times.items()]
    table(["theory point", "ms", "over a 200 × 200 `eigh`"], rows)


def command_line(folder):
    config = folder / "jobs.yaml"
    config.write_text(f"r1: [1, 20]\nr2: [0.2, 2]\ndelta: [0.1, 1]\nm: {M}\ntrials: 6\n")
    one, two = (command("sweep", config, "--jobs", n, "--out", folder / str(n)) for n in (1, 2))
    shown = seconds(subprocess.run, [*RIE, "--help"], repeats=10, capture_output=True)
    bare = seconds(subprocess.run, [sys.executable, "-c", ""], repeats=10)
    rows = [
        ["`--jobs 2` against `--jobs 1`, 48 points", f"{one[0] / two[0]:.2f}× as fast"],
        ["peak memory of a worker", f"{max(one[2], two[2]) / 1e6:.0f} MB"],
        ["`rie --help`", f"{shown:.2f} s, {shown / bare:.0f}× a bare Python"],
    ]
    table(["command", "measured"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        command_line(Path(scratch))
    with threadpool_limits(1):
        theory()
        full_size()
        fixed_rank()
