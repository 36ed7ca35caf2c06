"""Sensing: S is seen through αN random linear measurements, where α is `measured`.

The N free entries of S form a vector s, and y = A s + noise. A has independent Gaussian entries of
variance 1/N, and the noise has Δ times the variance of an entry of s. A rule's error v solves

    τ = (Δ + v)/α,    v = mse(τ)

where mse is its error in denoising. With the MMSE in its place, v is the least possible error
(Maillard and others, arXiv:2408.03733; Erba and others, arXiv:2410.18858).
"""

from copy import deepcopy
from functools import cache

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.experiments.methods.method import Estimator
from rie_cli.experiments.methods.solver import Measurements
from rie_cli.experiments.problems.iterated import Effect, Iterated
from rie_cli.experiments.problems.loop import Loop, Outcome
from rie_cli.experiments.problems.problem import Cost, Score, Trial, dense_cost
from rie_cli.maths.message_passing import DAMPING
from rie_cli.maths.priors.model import Model
from rie_cli.maths.simulation.entries import GAUSSIAN, entries
from rie_cli.maths.simulation.implicit_gaussian import ImplicitGaussian

_USUAL_ROUNDS, _ROUNDS = 30, (100, 500)
_KEPT_ENTRIES = 1e8
"""A round keeps two vectors of N entries. A run may take as many rounds as make this many of each,
1.6 GB in all, within the range above."""


class Sensing(Iterated):
    """Dots come from message passing, with the estimator as its denoiser."""

    key = "measured"
    symbol = r"measured $\alpha$"
    revision = 3
    limits = 1e-4, 1e4
    needs_slope = False

    def first_level(self, model: Model) -> float:
        return (model.delta + 1) / model.amount

    def next_level(self, model: Model, level: float, effect: Effect) -> float:
        return (model.delta + effect.error) / model.amount

    def amount_needed(self, level: float, effect: Effect) -> float:
        return effect.error / level

    def scalar_mmse(self, model: Model) -> float:
        """With MMSE(τ) = τ/(1 + τ), v is the larger root of v² + bv − Δ, for b = α + Δ − 1."""
        b = model.amount + model.delta - 1
        root = np.sqrt(b**2 + 4 * model.delta)
        return float(2 * model.delta / (root + b) if b > 0 else (root - b) / 2)

    def trial(self, model: Model, rng: Generator, m: int, seed: int) -> Trial:
        signal = model.draw_signal(rng, m)
        told = model.given(signal)

        # The implicit matrix depends on the vectors that it meets, so each run draws its own.
        def score(estimator: Estimator) -> Score:
            return _sense(signal, told, estimator, deepcopy(rng), seed).score(signal)

        measurements = cache(lambda: (signal, _measured(signal, model, deepcopy(rng))))
        return Trial(told, np.sum(signal**2), score, measurements)

    def solver_bytes(self, model: Model, m: int) -> float:
        size = _free_entries(model, m)
        return dense_cost(model, m).bytes + 8 * size * _count(model, size)

    def cost(self, model: Model, m: int) -> Cost:
        once, size = dense_cost(model, m), _free_entries(model, m)
        # A round reads the vectors of all earlier ones a few times.
        seconds = _USUAL_ROUNDS * (once.seconds + 3e-9 * size * _USUAL_ROUNDS)
        kept = 2 * size * (_most_rounds(size) + 1)
        if model.noise != GAUSSIAN:
            kept += round(3 * model.amount * size)
        return once._replace(seconds=seconds, bytes=once.bytes + 8 * kept)


def _sense(
    signal: Floats, model: Model, estimator: Estimator, rng: Generator, seed: int
) -> Outcome:
    """Measure the signal, and estimate it from y alone by message passing, from zeros:

        r ← r + β (y − Aŝ + (h/α)r − r),    s̄ ← s̄ + β (ŝ − s̄)
        τ = mean(r²)/α,    ŝ ← denoise(s̄ + Aᵀr/α)

    Whole steps, β = 1, drift off the fixed point at low rank. r and s̄ must be damped alike, or else
    s̄ + Aᵀr/α is not the signal in white noise, and a steep rule ends far above its line.
    """
    size = _free_entries(model, len(signal))
    count, rounds = _count(model, size), _most_rounds(size)
    alpha, variance = count / size, _entry_variance(model, len(signal))

    matrix = ImplicitGaussian(rng, count, size, rounds + 1)
    noise = matrix.any_output(np.sqrt(model.delta * variance * _energy(rng, model.noise, count)))
    y = matrix.times(_to_vector(signal, model.symmetric)) + noise

    loop = Loop(model, estimator, signal.shape, rounds, (1 + model.delta) / alpha, seed)
    damped, residual = np.zeros(size), y
    while loop.accept(np.sum(residual**2) / count / alpha / variance):
        effective = damped + matrix.transposed_times(residual) / alpha
        denoised, slope = loop.denoise(_to_matrix(effective, signal.shape, model.symmetric))
        if loop.is_over:
            break
        estimate = _to_vector(np.asarray(denoised, float), model.symmetric)
        fresh = y - matrix.times(estimate) + slope / alpha * residual
        residual = residual + DAMPING * (fresh - residual)
        damped = damped + DAMPING * (estimate - damped)
    return loop.outcome()


def _measured(signal: Floats, model: Model, rng: Generator) -> Measurements:
    """Measure the signal through a matrix that is stored, as a solver needs."""
    size, symmetric = _free_entries(model, len(signal)), model.symmetric
    matrix = rng.standard_normal((_count(model, size), size))
    matrix /= np.sqrt(size)

    def measure(x: Floats) -> Floats:
        return matrix @ _to_vector((x + x.T) / 2 if symmetric else x, symmetric)

    def adjoint(residual: Floats) -> Floats:
        return _to_matrix(residual @ matrix, signal.shape, symmetric)

    sigma = float(np.sqrt(model.delta * _entry_variance(model, len(signal))))
    noise = sigma * entries(rng, model.noise, (len(matrix), 1))[:, 0]
    return Measurements(measure(signal) + noise, measure, adjoint, sigma)


def _count(model: Model, size: int) -> int:
    return max(round(model.amount * size), 1)


def _entry_variance(model: Model, m: int) -> float:
    return 2 / m if model.symmetric else float(1 / np.sqrt(_free_entries(model, m)))


def _energy(rng: Generator, law: str, count: int) -> float:
    """Draw the noise's squared norm. A's law is the same in every basis, so no more matters."""
    if law == GAUSSIAN:
        return rng.chisquare(count)
    return float(np.sum(entries(rng, law, (count, 1)) ** 2))


def _free_entries(model: Model, m: int) -> int:
    return m * (m + 1) // 2 if model.symmetric else m * model.columns(m)


def _most_rounds(size: int) -> int:
    return int(np.clip(_KEPT_ENTRIES / size, *_ROUNDS))


def _to_vector(matrix: Floats, symmetric: bool) -> Floats:
    """Return the free entries. Those off a symmetric diagonal count twice, so they get a √2."""
    if not symmetric:
        return matrix.ravel()
    rows, columns = np.tril_indices(len(matrix))
    return np.asarray(matrix[rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))


def _to_matrix(vector: Floats, shape: tuple[int, ...], symmetric: bool) -> Floats:
    """Undo `_to_vector`."""
    if not symmetric:
        return vector.reshape(shape)
    rows, columns = np.tril_indices(shape[0])
    values = vector / np.where(rows == columns, 1, np.sqrt(2))
    matrix = np.empty(shape)
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix
