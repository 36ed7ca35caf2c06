"""Every method runs without a few known entries, which then stop it and weigh it."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from rie_cli.arrays import Floats, Mask, Numbers
from rie_cli.completion.conditionals import Conditionals
from rie_cli.completion.factors import Factors
from rie_cli.completion.method import Method, column_moments
from rie_cli.completion.nuclear import Nuclear
from rie_cli.completion.passing import Passing
from rie_cli.errors import InputError
from rie_cli.linear.streams import private_stream

METHODS: tuple[type[Method], ...] = (Passing, Factors, Conditionals, Nuclear)
_HIDDEN = 0.05
"""The share of the known entries that is hidden. More would change the problem."""
_FEWEST, _MOST = 200, 20_000
"""But no fewer than can tell the methods apart, nor more than give the error to 1%."""
_MOST_CHANCE = 0.25
"""No entry is hidden with a greater chance, so that thin lines keep most of theirs."""
_GAIN = 0.003
"""A step that lowers the error by less than this share is no gain."""
_WILD = 10
"""Predictions with this many times the variance of their columns have diverged."""
_STRAY = 1.5
"""Two methods may differ this many times more in the gaps than at the hidden entries by chance."""
_LAST_STEPS = 3
"""The steps that take the hidden entries back in."""
_FAILURES = FloatingPointError, np.linalg.LinAlgError, InputError


@dataclass(frozen=True)
class Completed:
    """A matrix with its gaps predicted, and how such predictions did on the hidden entries."""

    matrix: Numbers
    hidden: Mask
    squares: Floats
    """The squared error at each hidden entry."""
    baseline: float
    """The mean squared error of column means there."""


@dataclass(frozen=True)
class _Trial:
    method: Method | None
    at_hidden: Floats
    at_gaps: Floats
    error: float


def complete(y: Numbers, known: Mask, report: Callable[[str], None]) -> Completed:
    """Predict the entries that are not known. Every row and column has one that is."""
    hidden = _hide(known)
    if not np.iscomplexobj(y):
        return _complete(np.where(known, y, 0), known, hidden, report)
    parts = np.where(np.tile(known, 2), np.hstack([y.real, y.imag]), 0)
    both = _complete(parts, np.tile(known, 2), np.tile(hidden, 2), report)
    real, imaginary = np.hsplit(both.matrix, 2)
    squares = np.zeros(parts.shape)
    squares[both.hidden] = both.squares
    summed = np.add(*np.hsplit(squares, 2))[hidden]
    return Completed(real + 1j * imaginary, hidden, summed, 2 * both.baseline)


def _hide(known: Mask) -> Mask:
    """Choose known entries, more of them in the lines that have more gaps. No line is emptied."""
    gaps = ~known
    rows, columns = (gaps.mean(axis) + gaps.mean() for axis in (1, 0))
    chances = np.outer(rows, columns) * known
    chances *= np.clip(_HIDDEN * known.sum(), _FEWEST, _MOST) / chances.sum()
    hidden: Mask = private_stream("hidden cells").random(known.shape) < np.minimum(
        chances, _MOST_CHANCE
    )
    for axis in 1, 0:
        hidden &= (known & ~hidden).any(axis, keepdims=True)
    return hidden


def _complete(y: Floats, known: Mask, hidden: Mask, report: Callable[[str], None]) -> Completed:
    seen, truth, gaps = known & ~hidden, y[hidden], ~known
    means = column_moments(y, seen)[0]
    at_hidden = means[np.nonzero(hidden)[1]]
    baseline = float(np.mean((at_hidden - truth) ** 2)) if len(truth) else 0.0
    at_gaps = column_moments(y, known)[0][np.nonzero(gaps)[1]]
    trials = [_Trial(None, at_hidden, at_gaps, baseline)]
    if baseline and min(y.shape) > 1:
        runs = (_run(kind, y, known, hidden, report) for kind in METHODS if kind.affordable(seen))
        trials += filter(None, runs)
    weights = _weights(np.stack([t.at_hidden - truth for t in trials], axis=1), _strays(trials))
    chosen = [(weight, trial) for weight, trial in zip(weights, trials, strict=True) if weight]
    report("taking the hidden entries back")
    matrix = y.copy()
    matrix[gaps] = sum(weight * _finished(trial, known) for weight, trial in chosen)
    misses = sum(weight * trial.at_hidden for weight, trial in chosen) - truth
    return Completed(matrix, hidden, misses**2, baseline)


def _run(
    kind: type[Method], y: Floats, known: Mask, hidden: Mask, report: Callable[[str], None]
) -> _Trial | None:
    """Return a method at its best step, or None if it failed before the first."""
    seen, truth, gaps = known & ~hidden, y[hidden], ~known
    means, variances = (part[np.nonzero(gaps)[1]] for part in column_moments(y, known))
    best, idle = None, 0
    with suppress(*_FAILURES), np.errstate(over="raise", invalid="raise", divide="raise"):
        method = kind(y, seen)
        for number in range(1, kind.rounds + 1):
            report(f"filling by {kind.name}, round {number}")
            prediction = method.step(seen)
            at_hidden, at_gaps = prediction[hidden], prediction[gaps]
            error = float(np.mean((at_hidden - truth) ** 2))
            if (
                not np.sum((at_gaps - means) ** 2)
                < _WILD * variances.sum() + _WILD**2 * variances.max()
            ):
                break
            idle = idle + 1 if best and error > (1 - _GAIN) * best.error else 0
            if not best or error < best.error:
                best = _Trial(copy(method), at_hidden, at_gaps, error)
            if idle == kind.patience:
                break
    return best


def _strays(trials: list[_Trial]) -> Floats:
    """Return the squared error that a method may have in the gaps, and not where it was checked."""
    strays = np.zeros(len(trials))
    if sound := [trial for trial in trials if trial.method and trial.method.any_pattern]:
        best = min(sound, key=lambda trial: trial.error)
        for number, trial in enumerate(trials):
            if trial.method and not trial.method.any_pattern:
                checked = _STRAY * np.mean((trial.at_hidden - best.at_hidden) ** 2)
                strays[number] = np.mean((trial.at_gaps - best.at_gaps) ** 2) - checked
    return np.maximum(strays, 0)


def _weights(misses: Floats, strays: Floats) -> Floats:
    """Return the weights, of sum 1 and none negative, that give the columns the least norm."""
    if misses.shape[1] == 1:
        return np.ones(1)
    misses = np.vstack([misses, np.diag(np.sqrt(strays * len(misses)))])
    scaled = misses / max(np.linalg.norm(misses, axis=0).min(), 1e-12 * np.linalg.norm(misses))
    # The least ‖Aw‖² + (Σw − 1)² has the same direction as the least ‖Aw‖² with Σw = 1.
    system = np.vstack([scaled, np.ones(misses.shape[1])])
    weights = nnls(system, np.append(np.zeros(len(misses)), 1))[0]
    return np.asarray(weights / weights.sum())


def _finished(trial: _Trial, known: Mask) -> Floats:
    """Return the gaps after a few steps on all known entries, as long as those move them little."""
    at_gaps = trial.at_gaps
    with suppress(*_FAILURES), np.errstate(over="raise", invalid="raise", divide="raise"):
        for _ in range(_LAST_STEPS if trial.method else 0):
            assert trial.method
            moved = trial.method.finish(known)[~known]
            if not np.mean((moved - trial.at_gaps) ** 2) < trial.error:
                break
            at_gaps = moved
    return at_gaps
