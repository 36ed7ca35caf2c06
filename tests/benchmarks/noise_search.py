"""A seeded search of signals, noises, shapes and Δ for the solver of sums: failures, time, dots."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from rie_cli import SolverError
from rie_cli.experiments.problems.denoising import Denoising
from rie_cli.maths.priors.discrete import DiscretePrior
from rie_cli.maths.priors.factorized import Factorized
from rie_cli.maths.priors.gaussian import Gaussian
from rie_cli.maths.priors.given_spectrum import GivenSpectrum
from rie_cli.maths.priors.model import Model
from rie_cli.maths.priors.orthogonal import Orthogonal
from tests.benchmarks.timing import table
from tests.posing import scored


def some_prior(rng, symmetric):
    """Return any prior. Half of them have a rank that is low enough to give atoms."""
    kind = rng.integers(7)
    if kind < 3:
        return [Gaussian(), Orthogonal(), Factorized(float(rng.choice([0.1, 0.25, 0.5, 1, 3])))][
            kind
        ]
    values = rng.lognormal(0, rng.choice([0.3, 1]), rng.integers(2, 10))
    values *= rng.choice([-1, 1], len(values)) if symmetric else 1
    return GivenSpectrum((*values.tolist(), *[0.0] * (len(values) * rng.choice([0, 1, 2, 4]))))


def some_model(seed, decades=4):
    rng = np.random.default_rng([32, seed])
    symmetric = bool(rng.random() < 0.3)
    r1 = 1.0 if symmetric else float(rng.choice([0.5, 1, 1, 1.05, 1.5, 3]))
    signal, noise = some_prior(rng, symmetric), some_prior(rng, symmetric)
    delta = 10 ** float(np.clip(rng.uniform(-1.2, 1.2), -1, 1) * decades)
    return Model(signal, symmetric, r1, delta, noise.name + " noise", noise_prior=noise)


def dot_over_line(model, m, seed, name="paper"):
    problem = Denoising((), model).at_size(m)
    return scored(problem, name, m, seed).mse / problem.mmse()


if __name__ == "__main__":
    times, failures = [], 0
    with threadpool_limits(1):
        for seed in range(100, 1100):
            model, start = some_model(seed), time.process_time()
            try:
                model.law().mmse()
            except SolverError:
                failures += 1
            if isinstance(model.prior, DiscretePrior) and isinstance(
                model.noise_prior, DiscretePrior
            ):
                times.append(time.process_time() - start)
        off = np.abs(
            [dot_over_line(some_model(seed, 2), 600, seed) - 1 for seed in range(100, 200)]
        )
    rows = [
        ["failures in 1,000 pairs", failures],
        [
            "ms a point, up to ten values a side: median, 95%, most",
            (1000 * np.quantile(times, [0.5, 0.95, 1])).round(),
        ],
        [
            "% off the line, 100 dots at m = 600: median, 95%, most",
            (100 * np.quantile(off, [0.5, 0.95, 1])).round(1),
        ],
    ]
    table(["", "measured"], rows)
