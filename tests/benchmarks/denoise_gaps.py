"""Filling ordered data against linear interpolation, and the coverage of the 95% intervals."""

import warnings

import numpy as np
from joblib import Parallel, delayed

from rie_cli import denoise
from tests.benchmarks import ordered
from tests.benchmarks.gap_shapes import SHAPES, coverage, interpolated, runs_of
from tests.benchmarks.noises import squared_error
from tests.benchmarks.signals import measured, unit
from tests.benchmarks.timing import table

DRAWS = 2


def score(name, signal, sigma):
    warnings.simplefilter("ignore")
    rng, cells = np.random.default_rng(41), [name]
    for shape in SHAPES:
        ratios, shares = [], []
        for _ in range(DRAWS):
            y, gaps = signal + sigma * rng.standard_normal(signal.shape), shape(rng, signal.shape)
            result = denoise(np.where(gaps, np.nan, y), fill=True)
            ours, line = (
                squared_error(x[gaps], signal[gaps]) for x in (result.matrix, interpolated(y, gaps))
            )
            ratios.append(ours / line)
            shares.append(coverage(result, signal, gaps, is_measured=not sigma))
        cells.append(f"{max(ratios):.2f}; {min(shares):.0%}–{max(shares):.0%}")
    return cells


def short_gaps(name, series):
    """Single gaps and runs of 10 in 5% of a real series, pooled over draws."""
    warnings.simplefilter("ignore")
    rng, cells = np.random.default_rng(42), [name]
    for length in 1, 10:
        ratios, shares = [], []
        for _ in range(4):
            gaps = runs_of(rng, series.shape, length)
            result = denoise(np.where(gaps, np.nan, series), fill=True)
            filled = result.matrix, interpolated(series, gaps)
            ours, line = (squared_error(x[gaps], series[gaps]) for x in filled)
            ratios.append(ours / line)
            shares.append(coverage(result, series, gaps, is_measured=True))
        cells.append(f"{max(ratios):.2f}; {np.mean(shares):.0%}")
    return cells


if __name__ == "__main__":
    rng = np.random.default_rng(40)
    real = {name: series[:1000] for name, series in ordered.real().items() if "time" not in name}
    cases = [(name, series, 0) for name, series in real.items()]
    cases += [(name, signal, 0.1) for name, signal in ordered.synthetic(rng).items()]
    cases += [("rank 3, no order", unit(rng.normal(size=(200, 3)) @ rng.normal(size=(3, 60))), 0.3)]
    cases += [("cancer, no order", measured()["cancer, standardized"], 0)]
    print(f"The worst of {DRAWS} draws over linear interpolation; and their range of coverage.\n")
    rows = Parallel(-1)(delayed(score)(*case) for case in cases)
    table(["gaps", *(shape.__name__.replace("_", " ") for shape in SHAPES)], rows)
    rows = Parallel(-1)(delayed(short_gaps)(*case[:2]) for case in cases[: len(real)])
    table(["worst over interpolation; pooled coverage", "single", "runs of 10"], rows)
