"""Message passing on the entries of a matrix: around gaps, or through a channel."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rie_cli.arrays import Floats, Mask, Numbers
from rie_cli.experiments.methods.method import Estimator
from rie_cli.experiments.methods.outcome import Outcome
from rie_cli.experiments.problems.loop import Ending, Loop
from rie_cli.experiments.problems.measurements import MeasuredTrial
from rie_cli.experiments.problems.observation import Observation
from rie_cli.experiments.problems.validation import validated
from rie_cli.maths.message_passing import DAMPING, pass_message

_MOST_ROUNDS, _TINY = 500, 1e-300
_LEAST_DAMPING = 0.2
"""The damping is this plus the share seen: with few entries, longer steps oscillate."""
_FASTEST_FALL = 0.6
"""τ keeps at least this share a round. Its estimate falls faster than the error on unseen entries,
and a τ that is too low lets components of the noise through, which then stay for good."""
_CALM = 1e-3
"""τ falls half as fast while a round moves Ŝ by this share of its predicted error, and slower
still above that. Rows with few entries lag behind the others, and this waits for them."""


def on_entries(trial: MeasuredTrial, data: Observation, estimator: Estimator) -> Outcome:
    """Run the loop on an instance."""

    def run(y: Floats) -> Ending:
        if y is data.y:
            return _pass_messages(data, estimator, trial.seed, trial.count_round)
        # A second run, which only checks the first, has more gaps and no steps of its own.
        fewer = replace(data, raw=np.where(np.isnan(y), np.nan, data.raw))
        return _pass_messages(fewer, estimator, trial.seed, lambda _: None)

    # Another rule may truly be worse than answering 0, so only the best is validated.
    is_best = estimator.applies_result_1
    ending = validated(data.y, data.model.symmetric, run, trial.seed) if is_best else run(data.y)
    return Outcome(trial.estimate(ending.estimate), ending.has_settled)


def _pass_messages(
    data: Observation, estimator: Estimator, seed: int, each_round: Callable[[Floats], None]
) -> Ending:
    model, seen = data.model.linear(), ~np.isnan(data.raw)
    share = max(seen.mean(), 1 / seen.size)
    residuals, weights = data.residuals(estimator.likelihood(data.model)), seen / share
    damping = min(_LEAST_DAMPING + share, DAMPING)

    loop = Loop(model, estimator, seen.shape, _MOST_ROUNDS, (1 + model.delta) / share, seed)
    prediction: Numbers = np.zeros(seen.shape)
    while not loop.is_over:
        # On the entries that are seen, the residual has the error γ of P, plus Δ.
        residual = residuals.of(residuals.anchors - prediction)
        gamma = max(np.sum(weights * residual**2) / np.sqrt(seen.size) - residuals.delta, 0)
        level = (residuals.delta + (1 - share) * gamma) / share
        fall = _FASTEST_FALL ** (1 / (1 + loop.moved / _CALM))
        if loop.accept(level, least=fall * loop.level):
            with np.errstate(all="ignore"):
                before = prediction
                _, prediction = pass_message(residual, weights, before, loop.denoise, damping)
                if model.symmetric:
                    wanted = _signal_trace(before, residual, seen, loop.level)
                    np.fill_diagonal(prediction, _without_offset(prediction.diagonal(), wanted))
            residuals.expect(loop.slope * loop.level / max(1 - loop.slope, _TINY), damping)
            each_round(loop.estimate)
    return loop.ending()


def _signal_trace(prediction: Numbers, residual: Numbers, seen: Mask, level: float) -> float:
    """Return the linear estimate of tr S, from the diagonal entries that are seen.

    tr S/m tends to 0. But it is about 1/m in a matrix, and an exact recovery must find it.
    """
    known = residual.diagonal()[seen.diagonal()]
    correction = len(seen) * known.mean() if len(known) else 0.0
    return float((prediction.trace() + correction) / (1 + level))


def _without_offset(diagonal: Numbers, trace: float) -> Numbers:
    """Return the diagonal of P without the offset t that keeps it from this trace.

        P_ii → (P_ii − t) / (1 + m t²/2)

    A diagonal entry of S has the variance 2/m, and a larger offset leaves little trust in its
    prediction. With the shift alone, an unseen entry that has grown an eigenvector of its own
    would be pushed further by t in every round, and no residual would show it.
    """
    m = len(diagonal)
    offset = (diagonal.sum() - trace) / m
    return np.asarray((diagonal - offset) / (1 + m * offset**2 / 2))
