"""Sensing: S is seen through αN random linear measurements, where α is `measured`.

The N free entries of S form a vector s, and y = A s + noise. A has independent Gaussian entries of
variance 1/N, and the noise has Δ times the variance of an entry of s. A rule's error v solves

    τ = (Δ + v)/α,    v = mse(τ)

where mse is its error in denoising. With the MMSE in its place, v is the least possible error
(Maillard and others, arXiv:2408.03733; Erba and others, arXiv:2410.18858).
"""

from collections.abc import Callable
from copy import deepcopy
from functools import cache, cached_property, partial

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats, Numbers
from rie_cli.experiments.estimates import Whole
from rie_cli.experiments.methods.method import Estimator, Trial
from rie_cli.experiments.methods.outcome import Outcome
from rie_cli.experiments.names import built_in_word
from rie_cli.experiments.parameters import Parameter
from rie_cli.experiments.problems.channel_keys import CHANNEL
from rie_cli.experiments.problems.costs import Cost, dense_cost, round_seconds
from rie_cli.experiments.problems.iterated import Effect, Iterated, LoopCosts, NoiseAt
from rie_cli.experiments.problems.loop import Loop
from rie_cli.experiments.problems.measurements import MeasuredTrial, Measurements
from rie_cli.experiments.problems.model_keys import LAWS_OF_ENTRIES, SIGNAL
from rie_cli.experiments.problems.observation import Observation
from rie_cli.maths.message_passing import DAMPING
from rie_cli.maths.shrinkers.divergence import Slopes
from rie_cli.maths.shrinkers.soft import DataSeen
from rie_cli.maths.simulation.entries import GAUSSIAN, entries
from rie_cli.maths.simulation.fast_gaussian import FastGaussian
from rie_cli.maths.simulation.implicit_gaussian import ImplicitGaussian

MEASURED = Parameter(
    "measured",
    limits=(1e-4, 1e4),
    symbol=r"measured $\alpha$",
    help="Random measurements for each free entry, for sensing.",
)
FAST = "fast"
MEASUREMENTS = Parameter(
    "measurements",
    kind="word",
    default=GAUSSIAN,
    symbol="measurements",
    normalized=lambda text: built_in_word(text, [GAUSSIAN, FAST]),
)

_USUAL_ROUNDS, _ROUNDS = 25, (100, 500)
_KEPT_ENTRIES = 1e8
"""A round keeps two vectors of N entries, and for a channel also two of αN. A run ends when each
of the two stacks has this many entries, 1.6 GB together, but its rounds stay within `_ROUNDS`.
Fast measurements keep no vectors, so they may take the most rounds."""
_FAST_VECTORS = 9
"""Fast measurements and their loop hold about so many vectors on each side of A."""


class SensingCosts(LoopCosts):
    """The time and the memory of sensing."""

    problem: "Sensing"

    def _with_solvers(self, cost: Cost, m: int) -> Cost:
        if self.problem.is_fast:
            return cost
        count, size = self.problem.shape_of_a(m)
        advice = "a solver needs the Gaussian matrix whole, so add 'measurements: fast', or lower m"
        return cost._replace(bytes=cost.bytes + 8 * size * count, advice=advice)

    def _of_estimators(self, m: int, count: int) -> Cost:
        once, (rows, size) = dense_cost(self.problem.model, m), self.problem.shape_of_a(m)
        each = round_seconds(self.problem.model, m)
        if self.problem.is_fast:
            seconds = _USUAL_ROUNDS * (each + 3e-8 * (rows + size))
            kept = _FAST_VECTORS * (rows + size)
            return once._replace(seconds=count * seconds, bytes=once.bytes + 8 * kept)
        # A round reads the vectors of all earlier ones a few times.
        seconds = _USUAL_ROUNDS * (each + 2e-9 * size * _USUAL_ROUNDS)
        model = self.problem.model
        may_be_entrywise = model.channel or model.noise != GAUSSIAN
        length = size + rows if may_be_entrywise else size
        kept = 2 * length * (_most_rounds(length) + 1)
        return once._replace(seconds=count * seconds, bytes=once.bytes + 8 * kept)


class Sensing(Iterated):
    """Dots come from message passing, with the estimator as its denoiser."""

    parameters = (*SIGNAL, MEASURED, *LAWS_OF_ENTRIES, MEASUREMENTS, CHANNEL)
    key = MEASURED.name
    costs = SensingCosts
    needs_slope = sees_entries = False

    @property
    def revision(self) -> int:
        return 3

    @property
    def is_fast(self) -> bool:
        """Whether A is made of fast transforms. Its lines are the same, by universality."""
        return bool(self.values[MEASUREMENTS.name] == FAST)

    def first_level(self, noise_at: NoiseAt) -> float:
        return (noise_at(1) + 1) / self.amount

    def next_level(self, level: float, effect: Effect, noise_at: NoiseAt) -> float:
        return (noise_at(effect.error) + effect.error) / self.amount

    @staticmethod
    def amount_needed(level: float, effect: Effect) -> float:
        return effect.error / level

    @staticmethod
    def growth(slopes: Slopes, amount: float) -> float:
        """The mean squared slope, over α."""
        return (slopes.mean**2 + slopes.variance) / amount

    def residual(self, level: float, effect: Effect) -> float:
        """(1 − h/α)² (Δ + v)."""
        return self.unfitted(effect) * (self.delta + effect.error)

    def scalar_mmse(self) -> float:
        """With MMSE(τ) = τ/(1 + τ), v is the larger root of v² + bv − Δ, for b = α + Δ − 1."""
        delta = self.delta
        b = self.amount + delta - 1
        root = np.sqrt(b**2 + 4 * delta)
        return float(2 * delta / (root + b) if b > 0 else (root - b) / 2)

    def trial(self, rng: Generator, m: int, seed: int) -> Trial:
        return SensingTrial(self, rng, m, seed)

    def shape_of_a(self, m: int) -> tuple[int, int]:
        """Return the number of measurements, and that of the free entries."""
        size = m * (m + 1) // 2 if self.model.symmetric else m * self.model.columns(m)
        return max(round(self.amount * size), 1), size


class _Stored:
    """A Gaussian matrix, kept whole."""

    def __init__(self, rng: Generator, rows: int, columns: int) -> None:
        self._matrix = rng.standard_normal((rows, columns))
        self._matrix /= np.sqrt(columns)

    def times(self, vector: Floats) -> Floats:
        return self._matrix @ vector

    def transposed_times(self, vector: Floats) -> Floats:
        return vector @ self._matrix


class SensingTrial(MeasuredTrial):
    """S, and the generator from which each method's measurements are drawn."""

    def __init__(self, problem: Sensing, rng: Generator, m: int, seed: int) -> None:
        self._signal, told = problem.model.draw_signal(rng, m)
        super().__init__(problem, told, m, seed)
        self._rng, self._is_fast = rng, problem.is_fast
        self._count, self._size = problem.shape_of_a(m)
        self._variance = 2 / m if self.model.symmetric else float(1 / np.sqrt(self._size))
        """That of a free entry of S."""

    @property
    def signal(self) -> Floats:
        return self._signal

    @property
    def sigma(self) -> float:
        return float(np.sqrt(self._variance))

    @cached_property
    def _explicit(self) -> tuple[FastGaussian | _Stored, Observation]:
        """An A that any number of methods can use, and its data."""
        rng = deepcopy(self._rng)
        matrix = (FastGaussian if self._is_fast else _Stored)(rng, self._count, self._size)
        return matrix, self._observed(matrix.times, rng)

    def _observed(self, times: Callable[[Floats], Floats], rng: Generator) -> Observation:
        model = self.problem.model
        sigma = np.sqrt(model.delta * self._variance)
        noise = sigma * entries(rng, model.noise, (self._count, 1))[:, 0]
        noisy = times(_to_vector(self.signal, model.symmetric)) + noise
        return Observation.of_vector(model, noisy, self.sigma, rng)

    def _implicit(self, rounds: int, is_entrywise: bool) -> tuple[ImplicitGaussian, Observation]:
        """This A depends on the vectors that it meets, so each run draws its own, and its data."""
        rng, model = deepcopy(self._rng), self.problem.model
        matrix = ImplicitGaussian(rng, self._count, self._size, rounds + 1, is_entrywise)
        if is_entrywise:
            return matrix, self._observed(matrix.times, rng)
        noise_energy = model.delta * self._variance * _energy(rng, model.noise, self._count)
        noise = matrix.any_output(np.sqrt(noise_energy))
        y = matrix.times(_to_vector(self.signal, model.symmetric)) + noise
        return matrix, Observation(model, y, self.sigma)

    @cached_property
    def observation(self) -> Observation:
        return self._explicit[1]

    @cached_property
    def measurements(self) -> Measurements:
        (matrix, data), symmetric, shape = self._explicit, self.model.symmetric, self.signal.shape

        def measure(x: Floats) -> Floats:
            return matrix.times(_to_vector((x + x.T) / 2 if symmetric else x, symmetric))

        def adjoint(residual: Floats) -> Floats:
            return _to_matrix(matrix.transposed_times(residual), shape, symmetric)

        return Measurements(data.y, measure, adjoint)

    def apply(self, estimator: Estimator) -> Outcome:
        """Measure the signal, and estimate it from y alone by message passing, from zeros:

            r ← r + β (y − Aŝ + (h/α)r − r),    s̄ ← s̄ + β (ŝ − s̄)
            τ = mean(r²)/α,    ŝ ← denoise(s̄ + Aᵀr/α)

        Whole steps, β = 1, drift off the fixed point at low rank. r and s̄ must be damped alike, or
        else s̄ + Aᵀr/α is not the signal in white noise, and a steep rule ends far above its line.
        For a likelihood, r is the working residual of the prediction Aŝ − (h/α)r.
        """
        model, shape, count, size = self.model, self.signal.shape, self._count, self._size
        alpha, likelihood = count / size, estimator.likelihood(self.problem.model)
        is_entrywise = bool(likelihood or self.problem.model.channel)
        length = size + count if is_entrywise else size
        rounds = max(_ROUNDS) if self._is_fast else _most_rounds(length)
        matrix, data = self._explicit if self._is_fast else self._implicit(rounds, is_entrywise)
        y, residuals = data.y, data.residuals(likelihood)

        estimator = estimator.in_loop(DataSeen(alpha, of_entries=False))
        loop = Loop(model, estimator, shape, rounds, (1 + model.delta) / alpha, self.seed)

        def outcome(estimate: Numbers, misfit: Callable[[], Floats]) -> Outcome:
            """A new product would change an implicit A, so `misfit` gives y − Aŝ."""
            return Outcome(
                Whole(
                    estimate,
                    self.signal,
                    lambda _: float(np.sum(misfit() ** 2) / count / self._variance),
                    model,
                )
            )

        if self.steps:
            self.steps.start_clock()
        damped, offsets = np.zeros(size), residuals.anchors
        residual = residuals.of(offsets)
        while loop.accept(np.sum(residual**2) / count / alpha / self._variance):
            effective = damped + matrix.transposed_times(residual) / alpha
            denoised, slope = loop.denoise(_to_matrix(effective, shape, model.symmetric))
            if loop.is_over:
                break
            estimate = _to_vector(np.asarray(denoised, float), model.symmetric)
            fitted = matrix.times(estimate)
            if self.steps:
                self.steps.step(partial(outcome, denoised, partial(np.subtract, y, fitted)))
            fresh = residuals.anchors - fitted + slope / alpha * residual
            offsets = offsets + DAMPING * (fresh - offsets)
            residuals.expect(slope * loop.level, DAMPING)
            residual = residuals.of(offsets)
            damped = damped + DAMPING * (estimate - damped)

        final, has_settled = loop.ending()
        last = outcome(final, cache(lambda: y - matrix.times(_to_vector(final, model.symmetric))))
        if self.steps:
            self.steps.step(lambda: last)
        return last._replace(converged=has_settled)


def _energy(rng: Generator, law: str, count: int) -> float:
    """Draw the noise's squared norm. A's law is the same in every basis, so no more matters."""
    if law == GAUSSIAN:
        return rng.chisquare(count)
    return float(np.sum(entries(rng, law, (count, 1)) ** 2))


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
