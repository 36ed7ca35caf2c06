"""Filling ordered data against linear interpolation, and the coverage of the 95% intervals."""

import warnings

import numpy as np
from joblib import Parallel, delayed

from rie_cli import denoise
from tests.benchmarks import ordered
from tests.benchmarks.gap_shapes import SHAPES, coverage, interpolated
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


if __name__ == "__main__":
    rng = np.random.default_rng(40)
    cases = [
        (name, signal[:1000], 0) for name, signal in ordered.real().items() if "time" not in name
    ]
    cases += [(name, signal, 0.1) for name, signal in ordered.synthetic(rng).items()]
    cases += [("rank 3, no order", unit(rng.normal(size=(200, 3)) @ rng.normal(size=(3, 60))), 0.3)]
    cases += [("cancer, no order", measured()["cancer, standardized"], 0)]
    print(f"The worst of {DRAWS} draws over linear interpolation; and their range of coverage.\n")
    rows = Parallel(-1)(delayed(score)(*case) for case in cases)
    table(["gaps", *(shape.__name__.replace("_", " ") for shape in SHAPES)], rows)
