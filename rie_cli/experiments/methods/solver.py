"""A solver: a function of the user's that gets all the data, and returns the matrix."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rie_cli.arrays import Floats
from rie_cli.experiments.methods.method import Contender
from rie_cli.experiments.methods.own import RuleContext
from rie_cli.experiments.usercode.code import Code
from rie_cli.experiments.usercode.returns import real_array
from rie_cli.maths.priors.model import Model

Operator = Callable[[Floats], Floats]


class Measurements(NamedTuple):
    """What is seen of a signal, and how: y = measure(S) + noise."""

    y: Floats
    measure: Operator
    adjoint: Operator
    sigma: float | None = None
    """The noise of one number in y, if that is not the noise of an entry."""

    @classmethod
    def of_entries(cls, y: Floats) -> "Measurements":
        """Return those of a matrix with NaN in any gaps."""
        gaps = np.isnan(y)
        return cls(y, lambda x: np.where(gaps, np.nan, x), lambda r: np.where(gaps, 0.0, r))


@dataclass(frozen=True)
class SolverContext(RuleContext):
    """What a solver is told, besides y."""

    rank: int | None
    amount: float
    """`observed` or `measured`; 1 in denoising."""
    measure: Callable[[ArrayLike], Floats]
    adjoint: Callable[[ArrayLike], Floats]


@dataclass(frozen=True)
class Solver(Contender):
    """`solver(y, problem)`. It has dots, and no line."""

    code: Code

    @property
    def revision(self) -> str:
        # The same function may have been an estimator before.
        return self.code.digest + "-solver"

    def one_run(self) -> AbstractContextManager[None]:
        return self.code.one_run()

    def solve(self, seen: Measurements, model: Model, m: int, seed: int) -> Floats:
        """Return its estimate of the signal."""
        rule = RuleContext.of(model, m, seed)
        rule = replace(rule, sigma=rule.sigma if seen.sigma is None else seen.sigma)
        shape = rule.m, rule.p
        context = SolverContext(
            **vars(rule),
            rank=model.prior.rank(m),
            amount=model.amount,
            measure=_of_shape(seen.measure, "measure", shape),
            adjoint=_of_shape(seen.adjoint, "adjoint", seen.y.shape),
        )
        returned = self.code(seen.y.copy(), context, seed=seed)
        return real_array(self.name, returned, shape, f"a real {m} × {rule.p} matrix")


def _of_shape(
    operator: Operator, name: str, shape: tuple[int, ...]
) -> Callable[[ArrayLike], Floats]:
    def checked(values: ArrayLike) -> Floats:
        array = np.asarray(values, float)
        if array.shape != shape:
            raise ValueError(f"problem.{name} takes the shape {shape}, and not {array.shape}")
        return operator(array)

    return checked
