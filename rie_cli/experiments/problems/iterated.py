"""What completion and sensing share: a line that is the fixed point of their loop.

Each round of either turns the data into the signal in white noise of a level τ, and denoises that.
The rule's error and slope at τ give the next level.

That line holds only where the loop stands still. Elsewhere Ŝ moves for ever, and the loop's damping
averages the rounds, which the recursion knows nothing of. A round must then shrink a small change
of Ŝ, and the eigenvalues of the rule's Jacobian say from what amount of data on it does.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
import scipy

from rie_cli.errors import InputError
from rie_cli.experiments.estimates import Estimate, RuleLimit
from rie_cli.experiments.methods.built_in import BUILT_IN
from rie_cli.experiments.methods.method import Estimator, Method
from rie_cli.experiments.problems.costs import Costs, law_seconds
from rie_cli.experiments.problems.fixed_points import LIKELIHOOD_TOLERANCE, STEP, fixed_level
from rie_cli.experiments.problems.loop import LEAST_LEVEL, MOST_LEVEL
from rie_cli.experiments.problems.paper_model import ModelCosts, ModelProblem
from rie_cli.experiments.problems.problem import EXACT
from rie_cli.maths.channels.likelihood import Likelihood
from rie_cli.maths.priors.model import Model
from rie_cli.maths.priors.ranges import check_range
from rie_cli.maths.shrinkers.divergence import Slopes, slopes_of
from rie_cli.maths.shrinkers.soft import DataSeen
from rie_cli.maths.theory.means import moments_of, slope_of, tabulated

_LAWS = 9
"""A fixed point is found at about so many levels."""
_CONVEX_STEP = 30
"""A convex problem has only one fixed point, so its search may stride."""
_SCANNED = np.geomspace(LEAST_LEVEL, 1e2, 25)
"""The levels at which a threshold of recovery is first sought."""
_PAIRED_NODES, _MOST_GROWTH = 256, 1.02
"""The Jacobian is summed over all pairs of so many values, which gives the growth to about 2%."""
_CENTRED = 1e-6
"""An estimate whose squared trace is under this share of τ has none but for rounding."""
_RESOLVED = 1e-7
"""A rule's slope at a fixed point is known to this share."""


NoiseAt = Callable[[float], float]
"""The level of the noise in a loop's residuals, given the error γ of its prediction."""


class Effect(NamedTuple):
    """What a rule does to the signal in white noise."""

    error: float
    slope: float
    """h, its divergence for each entry. NaN where it was not asked for."""
    trace: float = 0.0
    """t, the mean eigenvalue of a symmetric estimate. It is found only together with the slope."""


class FixedPoint(NamedTuple):
    """Where a loop stops."""

    level: float
    error: float


class _NoLineError(Exception):
    """The derivation of a line does not hold for this rule."""


class LoopCosts(ModelCosts):
    """The time and the memory of a loop."""

    def theory(self, methods: Sequence[Method]) -> float:
        efforts = [1 + method.effort for method in methods if method.effort]
        return _LAWS * (1 + sum(efforts)) * law_seconds(self.problem.model)


class Iterated(ModelProblem):
    """A problem whose dot comes from message passing, and whose line is that loop's fixed point."""

    estimators: ClassVar = {name: kind for name, kind in BUILT_IN.items() if name != "oracle"}
    has_loop = True
    costs: ClassVar[type[Costs[Any]]] = LoopCosts
    rounding = 0.02
    needs_slope: ClassVar[bool]
    sees_entries: ClassVar[bool]

    @property
    @abstractmethod
    def revision(self) -> int:
        """That of its loop. Raise it if results change."""

    @abstractmethod
    def first_level(self, noise_at: NoiseAt) -> float:
        """Return τ while Ŝ = 0."""

    @abstractmethod
    def next_level(self, level: float, effect: Effect, noise_at: NoiseAt) -> float:
        """Return the τ that follows a round."""

    @staticmethod
    @abstractmethod
    def amount_needed(level: float, effect: Effect) -> float:
        """Return the amount above which a noiseless loop falls from this τ."""

    @staticmethod
    @abstractmethod
    def growth(slopes: Slopes, amount: float) -> float:
        """Return the factor by which a round multiplies the square of a small change of Ŝ."""

    @abstractmethod
    def residual(self, level: float, effect: Effect) -> float:
        """Return the training error where the loop stands still."""

    def unfitted(self, effect: Effect) -> float:
        """Return (1 − h/amount)², the share of a prediction's error that stays in the residual."""
        share = 1 - effect.slope / self.amount
        return share**2 if abs(share) > _RESOLVED else 0.0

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
        if 0 < model.delta / self.amount < LEAST_LEVEL and not model.channel:
            raise InputError(f"{key}: delta/{key} is under {LEAST_LEVEL:g}; raise delta, or use 0")

    @property
    def may_recover(self) -> bool:
        return not self.model.channel

    def try_functions(self) -> None:
        if (1 + self.delta) / self.amount > MOST_LEVEL:
            raise InputError(f"channel: too little of the signal passes it; raise {self.key}")

    def revision_of(self, method: Method) -> str:
        if isinstance(method, Estimator):
            return f"{self.revision}r{method.revision}"
        return method.revision

    def mmse(self) -> float:
        found = _fixed_point_of(self, None, 0)
        assert found
        return found.error

    def line(self, method: Method, m: int) -> Estimate | None:
        assert isinstance(method, Estimator)
        if likelihood := method.likelihood(self.model):
            found = _fixed_point_of(self, None, 0, likelihood)
            return self._line_of_likelihood(*found) if found else None

        seen = DataSeen(self.amount, self.sees_entries)
        estimator = None if method.applies_result_1 else method.in_loop(seen)
        found = _fixed_point_of(self, estimator, m if estimator else 0)
        if found is None:
            return None
        noisy = self.model.in_noise(found.level)

        def residual() -> float:
            effect = _effect(noisy, estimator, m, True)
            return self.residual(found.level, effect) if found.error else 0.0

        rule = estimator.function(noisy, m) if estimator else None
        return RuleLimit(found.error, noisy.cached_law(), rule, residual, model=noisy)

    def recovery(self, method: Method | None, m: int) -> float | None:
        if not self.may_recover:
            return None
        if method is None and self.model.r2 is not None:
            return self.recovery_amount()
        model = self.model.in_noise(0.0)
        if method is None:
            return _recovery(type(self), model, None, m, is_convex=False)
        assert isinstance(method, Estimator)
        rule = method.for_recovery()
        return _recovery(type(self), model, rule, m, method.has_one_answer) if rule else None


@lru_cache(maxsize=4096)
def _effect(noisy: Model, estimator: Estimator | None, m: int, with_slope: bool) -> Effect:
    law = noisy.cached_law()
    if estimator is None:
        return Effect(law.mmse(), law.mmse() / noisy.delta)
    function = estimator.function(noisy, m)
    if function is None:
        raise _NoLineError
    if not with_slope:
        return Effect(law.mse(function), math.nan)
    trace = moments_of(law, function, lambda f, y, xi: f) if noisy.symmetric else 0.0
    return Effect(law.mse(function), slope_of(law, function), trace)


def _require_standstill(
    problem: type[Iterated], noisy: Model, estimator: Estimator, m: int, amount: float
) -> None:
    """Raise `_NoLineError` unless the loop stands still at this τ."""
    function, table = estimator.function(noisy, m), tabulated(noisy.cached_law(), _PAIRED_NODES)
    assert function
    r1 = None if noisy.symmetric else max(noisy.r1, 1 / noisy.r1)
    slopes = slopes_of(table.y, table.mass, function(table.y), r1)
    if problem.growth(slopes, amount) > _MOST_GROWTH:
        raise _NoLineError


def _require_no_trace(level: float, effect: Effect) -> None:
    """A loop takes the trace out of its prediction, but the minimum of a convex problem keeps it.

    That error lies on the diagonal, where gaps do not turn it into white noise.
    """
    if effect.trace**2 > _CENTRED * level:
        raise _NoLineError


@lru_cache(maxsize=256)
def _fixed_point_of(
    problem: Iterated, estimator: Estimator | None, m: int, likelihood: Likelihood | None = None
) -> FixedPoint | None:
    """Return None if the rule has no line, or its loop diverges or never stands still."""
    is_convex = bool(estimator and estimator.has_one_answer)

    def effect(level: float) -> Effect:
        found = _effect(problem.model.in_noise(level), estimator, m, problem.needs_slope)
        # With no gap there is no such fault.
        if is_convex and problem.amount < 1:
            _require_no_trace(level, found)
        return found

    def noise_at(gamma: float) -> float:
        return likelihood.level(gamma) if likelihood else problem.delta

    @cache
    def following(level: float) -> float:
        return problem.next_level(level, effect(level), noise_at)

    # So many noiseless data have one exact fit, but at 1 the loop's τ would stand wherever it is.
    is_determined = problem.is_noiseless and problem.amount >= 1
    if is_determined and is_convex and estimator and estimator.for_recovery():
        return FixedPoint(LEAST_LEVEL, 0.0)

    # Another rule's error is an integral that is known to fewer digits.
    tolerance = 1e-8 if estimator else LIKELIHOOD_TOLERANCE if likelihood else 1e-11
    step = _CONVEX_STEP if is_convex else STEP
    try:
        level = fixed_level(following, problem.first_level(noise_at), step, tolerance)
        if level is None:
            return None
        # The best rule and a convex problem always stand still.
        if estimator and not is_convex:
            _require_standstill(
                type(problem), problem.model.in_noise(level), estimator, m, problem.amount
            )
        is_exact = level == LEAST_LEVEL and problem.model.delta == 0
        error = effect(level).error
        return FixedPoint(level, 0.0 if is_exact and error < EXACT else error)
    except _NoLineError:
        return None


@lru_cache(maxsize=256)
def _recovery(
    problem: type[Iterated], model: Model, estimator: Estimator | None, m: int, is_convex: bool
) -> float | None:
    """Return the most that the rule needs at any τ, on its way down to 0."""

    def effect(level: float) -> Effect:
        found = _effect(model.in_noise(level), estimator, m, problem.needs_slope)
        if is_convex:
            _require_no_trace(level, found)
        return found

    try:
        if effect(LEAST_LEVEL).error > EXACT:
            return None
        level, amount = _peak(lambda level: problem.amount_needed(level, effect(level)))
        if estimator and not is_convex:
            _require_standstill(problem, model.in_noise(level), estimator, m, amount)
        return amount
    except _NoLineError:
        return None


def _peak(needed: Callable[[float], float]) -> tuple[float, float]:
    """Return the τ at which the most is needed, and that amount."""
    amounts = np.array([needed(level) for level in _SCANNED.tolist()])
    place = int(amounts.argmax())
    if 0 < place < len(amounts) - 1:
        bounds = np.log(_SCANNED[[place - 1, place + 1]])
        peak = scipy.optimize.minimize_scalar(
            lambda t: -needed(math.exp(t)), bounds=tuple(bounds), options={"xatol": 1e-3}
        )
        if -peak.fun > amounts[place]:
            return math.exp(peak.x), float(-peak.fun)
    return float(_SCANNED[place]), float(amounts[place])
