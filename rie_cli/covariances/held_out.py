"""Testing the rule on rows that it has not seen, and what to use where it fails.

The rule assumes independent rows of equal weight. Filtered, interpolated, overlapping, detrended or
weighted rows hold less than their number says, and the rule then claims too little variance along
the weakest eigenvectors. So the rows are cut into folds, and each fold is measured along the
eigenvectors of the others. Added up by rank, those variances check the rule, and can replace it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.optimize import isotonic_regression

from rie_cli.arrays import Floats, Indices, Mask
from rie_cli.covariances.normal import ROUNDING
from rie_cli.maths.shrinkers.covariance import by_the_rule

_FOLDS = 10
"""Nine tenths of the rows have nearly the eigenvalues of all."""
_FEWEST_ROWS = 10
"""Fewer rows cannot show the rule to be wrong."""
_STRETCHES = 50
"""Rows whose weight lies in a small part of them are dealt to the folds in this many stretches."""
_MARGIN, _ERRORS = 1.05, 3
"""The rule is overruled beyond this factor and this many standard errors. Within the factor, it
loses less than the folds' own scatter costs."""
_RULE_SCATTER = 2.0
"""The rule's own error, in a fold of n rows, moves the excess by about this over n."""
_ALIKE = 0.5
"""Rows that correlate by more than this would give a held-out neighbour away."""
_MOST_COPIES, _NEAR = 8, 0.1
"""A row may have so many near copies, at this share of the next row's squared distance. With so
many rows for each variable, copies do no harm."""
_FEWER_ROWS = 2
"""A fold has fewer rows than the whole, which may raise its weakest variances by this factor."""
_UNRESOLVED = 10
"""An eigenvalue this many times under its held-out variance tells no more than one of 0 does."""


@dataclass(frozen=True)
class Rows:
    """Distinct rows less their mean, in their order, with weights that add up to 1."""

    values: Floats
    weights: Floats

    @property
    def effective_freedom(self) -> int:
        """Kish's number of equal rows that hold as much, less one."""
        return round(1 / float(self.weights @ self.weights)) - 1

    def over(self, scales: Floats) -> "Rows":
        """Return them with each column divided by its scale."""
        return replace(self, values=self.values / scales)

    def times(self, change: Floats) -> "Rows":
        """Return them in other variables."""
        return replace(self, values=self.values @ change.T)

    def scatter(self) -> Floats:
        """Return Σ w xxᵀ."""
        weighted = self.values * np.sqrt(self.weights)[:, None]
        return weighted.T @ weighted


class _Fold(NamedTuple):
    """Some held-out rows, measured by the others. The first two are by ascending rank."""

    eigenvalues: Floats
    variances: Floats
    ratios: Floats
    """Each held-out row's variance over the claimed one, as a mean over all directions."""
    weights: Floats


class Folds:
    """The folds of some rows. `claimed` are the rule's values for all of them, ascending."""

    def __init__(self, rows: Rows, claimed: Floats) -> None:
        self._rows, self._claimed = rows, claimed
        self._numbers = _fold_numbers(rows.weights)
        self._measured: dict[int, _Fold] = {}

    def excess(self) -> float | None:
        """Return the held-out variance over the claimed one, if that is clearly above 1.

        The last fold is tried first, and the others only if it gives cause.
        """
        if len(self._rows.values) < _FEWEST_ROWS or not self._gives_cause(self._numbers[-1]):
            return None
        ratios = np.concatenate([fold.ratios for fold in self._all])
        weights = np.concatenate([fold.weights for fold in self._all])
        excess, error = _mean_and_error(ratios, weights)
        error = np.hypot(error, _RULE_SCATTER / len(ratios))
        return excess if excess > _MARGIN * np.exp(_ERRORS * error) else None

    def unresolved(self) -> int:
        """Count the weakest directions, up to the last that the other rows say nothing about."""
        eigenvalues, variances = self._pooled
        is_unresolved = variances > _UNRESOLVED * np.maximum(
            eigenvalues, ROUNDING * eigenvalues[-1] * len(variances)
        )
        return int(np.flatnonzero(is_unresolved).max(initial=-1)) + 1

    def variances(self, count: int) -> Floats:
        """Return the increasing fit to the held-out variances of the strongest directions."""
        variances = self._pooled[1].copy()
        constraints = len(variances) - count
        # What shows along the unresolved directions could lie along any of them.
        pooled = max(self.unresolved(), constraints + 1)
        variances[constraints:pooled] = variances[:pooled].sum() / (pooled - constraints)
        return np.asarray(isotonic_regression(variances[constraints:]).x)

    def _gives_cause(self, number: int) -> bool:
        """Whether one fold leaves room for an excess, allowing for its being a quiet one."""
        fold = self._fold(number)
        excess, error = _mean_and_error(fold.ratios, fold.weights)
        loudness = fold.variances.sum() / fold.eigenvalues.sum()
        return bool(excess * np.exp(_ERRORS * error) > _MARGIN * min(loudness, 1))

    @cached_property
    def _memory(self) -> int:
        """The rows on each side of a fold that resemble it, and so are left out with it."""
        x = self._rows.values
        sizes = np.linalg.norm(x, axis=1, keepdims=True)
        x = x / np.where(sizes > 0, sizes, 1)
        stretches = np.count_nonzero(np.diff(self._numbers)) + 1
        longest = int(len(x) / stretches / 2)
        for lag in range(longest):
            if np.vdot(x[lag + 1 :], x[: -lag - 1]) <= _ALIKE * len(x):
                return lag
        return longest

    @cached_property
    def _all(self) -> list[_Fold]:
        return [self._fold(number) for number in np.unique(self._numbers)]

    @cached_property
    def _pooled(self) -> tuple[Floats, Floats]:
        shares = np.array([fold.weights.sum() for fold in self._all])
        eigenvalues = shares @ np.array([fold.eigenvalues for fold in self._all])
        return eigenvalues, shares @ np.array([fold.variances for fold in self._all])

    def _fold(self, number: int) -> _Fold:
        if number not in self._measured:
            x, weights, is_out = self._rows.values, self._rows.weights, self._numbers == number
            is_in = ~maximum_filter1d(is_out, 2 * self._memory + 1, mode="constant")
            is_in &= ~_near_copies(x, is_out, is_in)
            shares = weights[is_in] / weights[is_in].sum()
            mean = shares @ x[is_in]
            # The error of that mean takes from the others' variance, and adds to the fold's.
            error = float(shares @ shares)
            others = Rows((x[is_in] - mean) / np.sqrt(max(1 - error, ROUNDING)), shares)
            held_out = (x[is_out] - mean) / np.sqrt(1 + error)
            self._measured[number] = self._measure(others, held_out, weights[is_out])
        return self._measured[number]

    def _measure(self, others: Rows, held_out: Floats, weights: Floats) -> _Fold:
        p, dimensions = held_out.shape[1], len(self._claimed)
        values, vectors = _spectrum(others)
        null = p - len(values)
        along = held_out @ vectors
        squares = np.empty_like(held_out)
        squares[:, null:] = along**2
        if null:
            squares[:, :null] = np.sum((held_out - along @ vectors.T) ** 2, axis=1)[:, None] / null

        claimed = _FEWER_ROWS * _padded(self._claimed, p)
        if len(values):
            own = by_the_rule(values, others.effective_freedom, max(dimensions, len(values)))
            claimed = np.minimum(claimed, _padded(own, p))
        ratios = squares @ (1 / claimed) / dimensions
        variances = weights @ squares / weights.sum()
        return _Fold(np.pad(values, (null, 0)), variances, ratios, weights)


def keeps_its_rank(rows: Rows, columns: Mask, rank: int) -> bool:
    """Whether some columns mostly keep their rank without a fold, which then obeys their ties."""
    numbers, kept = _fold_numbers(rows.weights), []
    for number in numbers[[0, len(numbers) // 2, -1]]:
        others = rows.values[np.ix_(numbers != number, columns)]
        values, _ = _spectrum(Rows(others - others.mean(axis=0), np.ones(len(others))))
        kept.append(len(values) >= rank)
    return sum(kept) > len(kept) / 2


def _fold_numbers(weights: Floats) -> Indices:
    """Cut the rows into stretches of equal weight, so that neighbours are held out together."""
    is_concentrated = len(weights) * (weights @ weights) > 2
    stretches = _STRETCHES if is_concentrated else _FOLDS
    middles = np.cumsum(weights) - weights / 2
    _, numbers = np.unique((middles * stretches).astype(int), return_inverse=True)
    return numbers % _FOLDS


def _near_copies(x: Floats, is_out: Mask, is_in: Mask) -> Mask:
    """Mark the rows that are far nearer to a held-out row than its next neighbours are."""
    found, others = np.zeros(len(x), bool), np.flatnonzero(is_in)
    if not 2 * _MOST_COPIES < len(others) < _MOST_COPIES * x.shape[1]:
        return found
    norms = np.sum(x**2, axis=1)
    distances = norms[is_out, None] + norms[others] - 2 * x[is_out] @ x[others].T
    beyond = np.partition(distances, _MOST_COPIES, axis=1)[:, [_MOST_COPIES]]
    found[others] = (distances < _NEAR * beyond).any(axis=0)
    # If most rows are such, they lie along a curve, and are no copies.
    return found if 2 * found.sum() < len(others) else np.zeros(len(x), bool)


def _spectrum(rows: Rows) -> tuple[Floats, Floats]:
    """Return the nonzero eigenvalues of the rows' scatter, ascending, and their vectors."""
    count, p = rows.values.shape
    if 2 * count > p:
        values, vectors = np.linalg.eigh(rows.scatter())
    else:
        weighted = rows.values * np.sqrt(rows.weights)[:, None]
        _, roots, turned = np.linalg.svd(weighted, full_matrices=False)
        values, vectors = roots[::-1] ** 2, turned[::-1].T
    rank = min(int(np.sum(values > ROUNDING * values[-1])), count - 1)
    return values[len(values) - rank :], vectors[:, len(values) - rank :]


def _padded(ascending: Floats, length: int) -> Floats:
    return np.pad(ascending, (length - len(ascending), 0), mode="edge")


def _mean_and_error(ratios: Floats, weights: Floats) -> tuple[float, float]:
    """Return a weighted mean, and its relative standard error. One value has an error of 1."""
    shares = weights / weights.sum()
    mean, spread = float(shares @ ratios), float(shares @ shares)
    if len(ratios) == 1 or not mean:
        return mean, 1.0
    scatter = np.linalg.norm(shares * (ratios / mean - 1))
    return mean, float(scatter / np.sqrt(1 - spread + ROUNDING))
