"""Completion: each entry of Y = S + √Δ Z is seen with the chance q, which is `observed`.

In white noise of the level τ, let a rule have the error v and the slope h. Message passing is
predicted to reach the error v at the first fixed point of

    γ = (v − t² − h²τ)/(1 − h)²,    τ = (Δ + (1 − q)γ)/q

where γ is the error of predicting an entry without using it. For the paper's rule h = v/τ.
Simulation bears this out; it is not a theorem.

t is the mean eigenvalue of a symmetric estimate, and else 0. The signal is centred, so the loop
takes tI out of its prediction. Left in, it would reach the next round as a random diagonal.
"""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.experiments.methods.method import Estimator, Method, Trial
from rie_cli.experiments.methods.outcome import Outcome
from rie_cli.experiments.methods.penalized import Penalized
from rie_cli.experiments.parameters import Parameter, Values
from rie_cli.experiments.problems.channel_keys import CHANNEL, LINEAR
from rie_cli.experiments.problems.costs import Cost, dense_cost, round_seconds
from rie_cli.experiments.problems.denoising import Denoising
from rie_cli.experiments.problems.entry_loop import on_entries
from rie_cli.experiments.problems.iterated import Effect, Iterated, LoopCosts, NoiseAt
from rie_cli.experiments.problems.measurements import MeasuredTrial
from rie_cli.experiments.problems.model_keys import LAWS_OF_ENTRIES, SIGNAL
from rie_cli.experiments.problems.observation import Observation
from rie_cli.experiments.problems.problem import OwnCode, Problem
from rie_cli.maths.linear.anderson import MEMORY
from rie_cli.maths.shrinkers.divergence import Slopes
from rie_cli.maths.splitting import fit_entries

OBSERVED = Parameter(
    "observed",
    default=1.0,
    limits=(1e-4, 1.0),
    symbol="observed",
    help="The share of entries seen [default: 1]",
)

_USUAL_ROUNDS = 25
_LINEAR = 1e-7
"""A rule whose error and slope are within this share of those of y/(1 + τ) is that rule."""


class CompletionCosts(LoopCosts):
    """The time and the memory of completion."""

    def _of_estimators(self, m: int, count: int) -> Cost:
        once = dense_cost(self.problem.model, m)
        seconds = once.seconds + count * _USUAL_ROUNDS * round_seconds(self.problem.model, m)
        mixed = 16 * MEMORY * m * self.problem.model.columns(m)
        return once._replace(seconds=seconds, bytes=once.bytes + mixed)


class Completion(Iterated):
    """Dots come from message passing, or for a given penalty from a convex solver."""

    parameters = (*SIGNAL, OBSERVED, *LAWS_OF_ENTRIES, CHANNEL)
    key = OBSERVED.name
    costs = CompletionCosts
    needs_slope = sees_entries = True

    @classmethod
    def posed(cls, values: Values, own: OwnCode | None) -> Problem:
        """With every entry seen in some noise, completion is denoising."""
        is_noisy = values.get("delta") != 0 or values.get(CHANNEL.name, LINEAR) != LINEAR
        if values[cls.key] == 1 and is_noisy:
            return Denoising.posed(values, own)
        return super().posed(values, own)

    @property
    def revision(self) -> int:
        return 7 if self.model.symmetric else 4

    def revision_of(self, method: Method) -> str:
        """The prefix is the revision of the convex solver."""
        is_convex = isinstance(method, Estimator) and method.has_one_answer
        revision = super().revision_of(method)
        return f"2c{revision}" if is_convex else revision

    def first_level(self, noise_at: NoiseAt) -> float:
        return (noise_at(1) + 1 - self.amount) / self.amount

    def next_level(self, level: float, effect: Effect, noise_at: NoiseAt) -> float:
        gamma = _unseen_error(level, effect)
        unseen = (1 - self.amount) * gamma if self.amount < 1 else 0.0
        return (noise_at(gamma) + unseen) / self.amount

    @staticmethod
    def amount_needed(level: float, effect: Effect) -> float:
        gamma = _unseen_error(level, effect)
        return 1 - level / (gamma + level)

    @staticmethod
    def growth(slopes: Slopes, amount: float) -> float:
        """(1 − q)/q · Var(slopes)/(1 − h)²."""
        return (1 - amount) / amount * slopes.variance / max((1 - slopes.mean) ** 2, _LINEAR**2)

    def residual(self, level: float, effect: Effect) -> float:
        """(1 − h/q)² (Δ + γ) + t²."""
        gamma = _unseen_error(level, effect)
        return self.unfitted(effect) * (self.delta + gamma) + effect.trace**2

    def scalar_mmse(self) -> float:
        """An entry that is not seen keeps its whole variance."""
        return (self.delta + (1 - self.amount)) / (1 + self.delta)

    def draw(self, rng: Generator, m: int) -> tuple[Floats, Floats]:
        signal, data = self.draw_with_gaps(rng, m)
        return signal, data.raw

    def draw_with_gaps(self, rng: Generator, m: int) -> tuple[Floats, Observation]:
        """Return S, and what is seen of it."""
        signal, data = self.draw_entries(rng, m)
        hidden = rng.random(signal.shape) >= self.amount
        if self.model.symmetric:
            hidden = np.tril(hidden) | np.tril(hidden).T
        return signal, replace(data, raw=np.where(hidden, np.nan, data.raw))

    def trial(self, rng: Generator, m: int, seed: int) -> Trial:
        return CompletionTrial(self, rng, m, seed)


class CompletionTrial(MeasuredTrial):
    """S, and the entries of Y that are seen."""

    def __init__(self, problem: Completion, rng: Generator, m: int, seed: int) -> None:
        self._signal, self._data = problem.draw_with_gaps(rng, m)
        super().__init__(problem, self._data.model, m, seed)

    @property
    def signal(self) -> Floats:
        return self._signal

    @cached_property
    def observation(self) -> Observation:
        return self._data

    def apply(self, estimator: Estimator) -> Outcome:
        if not (isinstance(estimator, Penalized) and estimator.penalty is not None):
            return on_entries(self, self._data, estimator)
        # Without noise the loop's threshold would fall to 0 before the gaps are filled.
        proximal = partial(estimator.proximal, self.model)
        estimate, has_settled = fit_entries(
            self._data.y, self.model.symmetric, estimator.penalty, proximal, self.count_round
        )
        return Outcome(self.estimate(estimate), has_settled)


def _unseen_error(level: float, effect: Effect) -> float:
    """Return γ. For a linear rule it is 1, which rounding hides when h is next to 1.

    Any other rule with such an h leaves the loop dividing by 0, and γ counts as infinite.
    """
    error, slope, trace = effect
    if abs(error * (1 + level) / level - 1) < _LINEAR and abs(slope * (1 + level) - 1) < _LINEAR:
        return 1.0
    if (1 - slope) ** 2 < _LINEAR * level:
        return math.inf
    return max(error - trace**2 - slope**2 * level, 0) / (1 - slope) ** 2
