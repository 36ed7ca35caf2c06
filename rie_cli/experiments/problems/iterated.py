"""What completion and sensing share: a line that is the fixed point of their loop.

Each round of either turns the data into the signal in white noise of a level τ, and denoises that.
The rule's error and slope at τ give the next level.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
import scipy

from rie_cli.errors import InputError
from rie_cli.experiments.estimates import Estimate, RuleLimit
from rie_cli.experiments.methods.built_in import BUILT_IN
from rie_cli.experiments.methods.method import Estimator, Method
from rie_cli.experiments.problems.costs import law_seconds
from rie_cli.experiments.problems.loop import LEAST_LEVEL, MOST_LEVEL
from rie_cli.experiments.problems.paper_model import ModelProblem
from rie_cli.experiments.problems.problem import EXACT
from rie_cli.maths.priors.model import Model
from rie_cli.maths.priors.ranges import check_range
from rie_cli.maths.shrinkers.soft import Exposure
from rie_cli.maths.theory.algebraic import bracketed_root
from rie_cli.maths.theory.law import slope_of

_SOLVES, _SOLVES_FOR_A_RULE = 12, 40
"""What a fixed point costs, for the paper's rule and for another, in units of one MMSE."""
_STEP = 1.25
"""The search for a fixed point visits only powers of this, so that points share its work.
It moves by at least one step, so it ends where a loop would crawl."""
_CONVEX_STEP = 30
"""A convex problem has only one fixed point, so its search may stride."""
_SCANNED = np.geomspace(LEAST_LEVEL, 1e2, 25)
"""The levels at which a threshold of recovery is first sought."""


class Effect(NamedTuple):
    """What a rule does to the signal in white noise."""

    error: float
    slope: float
    """h, its divergence for each entry. NaN where it was not asked for."""


class FixedPoint(NamedTuple):
    """Where a loop stops."""

    level: float
    error: float


class _NoLineError(Exception):
    """The rule is no fixed function of one value."""


class Iterated(ModelProblem):
    """A problem whose dot comes from message passing, and whose line is that loop's fixed point."""

    estimators: ClassVar = {name: kind for name, kind in BUILT_IN.items() if name != "oracle"}
    has_loop = True
    rounding = 0.02
    revision: ClassVar[int]
    """That of its loop. Raise it if results change."""
    needs_slope: ClassVar[bool]
    sees_entries: ClassVar[bool]

    @abstractmethod
    def first_level(self) -> float:
        """Return τ while Ŝ = 0."""

    @abstractmethod
    def next_level(self, level: float, effect: Effect) -> float:
        """Return the τ that follows a round."""

    @staticmethod
    @abstractmethod
    def amount_needed(level: float, effect: Effect) -> float:
        """Return the amount above which a noiseless loop falls from this τ."""

    @abstractmethod
    def residual(self, level: float, effect: Effect) -> float:
        """Return the training error where the loop stands still."""

    def check(self) -> None:
        """The solvers must cover every τ from Δ/amount to (1 + Δ)/amount."""
        key, model = self.key, self.model
        if model.noise_prior:
            raise InputError(
                f"noise: with {key} it must have independent entries; drop {model.noise}"
            )
        if model.delta != 0:
            check_range("delta", model.delta)
        if (1 + model.delta) / self.amount > MOST_LEVEL:
            raise InputError(f"{key}: (1 + delta)/{key} is over {MOST_LEVEL:g}; lower delta")
        if 0 < model.delta / self.amount < LEAST_LEVEL:
            raise InputError(f"{key}: delta/{key} is under {LEAST_LEVEL:g}; raise delta, or use 0")

    def revision_of(self, method: Method) -> str:
        if isinstance(method, Estimator):
            return f"{self.revision}r{method.revision}"
        return method.revision

    def theory_seconds(self, lines: int) -> float:
        return (_SOLVES + _SOLVES_FOR_A_RULE * lines) * law_seconds(self.model)

    def mmse(self) -> float:
        found = _fixed_point_of(self, None, 0)
        assert found
        return found.error

    def line(self, method: Method, m: int) -> Estimate | None:
        assert isinstance(method, Estimator)
        exposure = Exposure(self.amount, self.sees_entries)
        estimator = None if method.is_optimal else method.exposed(exposure)
        found = _fixed_point_of(self, estimator, m)
        if found is None:
            return None
        noisy = self.model.in_noise(found.level)

        def residual() -> float:
            effect = _effect(noisy, estimator, m, True)
            return self.residual(found.level, effect) if found.error else 0.0

        rule = estimator.function(noisy, m) if estimator else None
        return RuleLimit(found.error, noisy.cached_law(), rule, residual)

    def recovery(self, method: Method | None, m: int) -> float | None:
        if method is None and self.model.r2 is not None:
            return self.recovery_amount()
        if isinstance(method, Estimator) and not (method := method.for_recovery()):
            return None
        return _recovery(type(self), self.model.in_noise(0.0), method, m)


@lru_cache(maxsize=4096)
def _effect(noisy: Model, estimator: Estimator | None, m: int, with_slope: bool) -> Effect:
    law = noisy.cached_law()
    if estimator is None:
        return Effect(law.mmse(), law.mmse() / noisy.delta)
    function = estimator.function(noisy, m)
    if function is None:
        raise _NoLineError
    return Effect(law.mse(function), slope_of(law, function) if with_slope else math.nan)


@lru_cache(maxsize=256)
def _fixed_point_of(problem: Iterated, estimator: Estimator | None, m: int) -> FixedPoint | None:
    """Return None if the rule has no line or its loop diverges."""

    def effect(level: float) -> Effect:
        return _effect(problem.model.in_noise(level), estimator, m, problem.needs_slope)

    def following(level: float) -> float:
        return problem.next_level(level, effect(level))

    # So many noiseless data have one exact fit, but at 1 the loop's τ would stand wherever it is.
    is_determined = problem.is_noiseless and problem.amount >= 1
    if is_determined and estimator and estimator.has_one_answer and estimator.for_recovery():
        return FixedPoint(LEAST_LEVEL, 0.0)

    # Another rule's error is an integral that is known to fewer digits.
    tolerance = 1e-8 if estimator else 1e-11
    step = _CONVEX_STEP if estimator and estimator.has_one_answer else _STEP
    try:
        level = _fixed_point(following, problem.first_level(), step, tolerance)
        if level is None:
            return None
        is_exact = level == LEAST_LEVEL and problem.model.delta == 0
        error = effect(level).error
        return FixedPoint(level, 0.0 if is_exact and error < EXACT else error)
    except _NoLineError:
        return None


def _fixed_point(
    following: Callable[[float], float], start: float, step: float, tolerance: float
) -> float | None:
    """Return the τ = following(τ) at which a loop from this level stops; None if it only rises."""
    before = level = max(start, LEAST_LEVEL)
    if following(level) < level:
        while following(level) < level:
            if level == LEAST_LEVEL:
                return level
            steps = math.log(max(min(following(level), level / step), LEAST_LEVEL), step)
            before, level = level, max(step ** math.ceil(steps - 1e-6), LEAST_LEVEL)
            if level > before / 1.001:
                level = LEAST_LEVEL
    elif following(level) > level * (1 + 10 * tolerance):
        while following(level) > level:
            if level == MOST_LEVEL:
                return None
            before, level = level, min(max(following(level), level * step), MOST_LEVEL)
    low, high = sorted([before, level])
    return bracketed_root(lambda tau: following(tau) - tau, low, high, tolerance)


@lru_cache(maxsize=256)
def _recovery(
    problem: type[Iterated], model: Model, estimator: Estimator | None, m: int
) -> float | None:
    """Return the most that the rule needs at any τ, on its way down to 0."""

    def needed(level: float) -> float:
        effect = _effect(model.in_noise(level), estimator, m, problem.needs_slope)
        return problem.amount_needed(level, effect)

    try:
        if _effect(model.in_noise(LEAST_LEVEL), estimator, m, problem.needs_slope).error > EXACT:
            return None
        amounts = np.array([needed(level) for level in _SCANNED.tolist()])
        place = int(amounts.argmax())
        if not 0 < place < len(amounts) - 1:
            return float(amounts[place])
        bounds = np.log(_SCANNED[[place - 1, place + 1]])
        peak = scipy.optimize.minimize_scalar(
            lambda t: -needed(math.exp(t)), bounds=tuple(bounds), options={"xatol": 1e-3}
        )
        return float(max(-peak.fun, amounts[place]))
    except _NoLineError:
        return None
