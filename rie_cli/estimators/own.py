"""An estimator that is the user's own function."""

from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.estimators.estimator import Estimator, Function
from rie_cli.priors.model import Model
from rie_cli.simulation.instance import Instance
from rie_cli.usercode.code import Code


@dataclass(frozen=True)
class Problem:
    """What a rule is told, besides the singular values."""

    m: int
    p: int
    delta: float
    sigma: float
    """The standard deviation of one entry's noise."""
    r1: float
    r2: float | None
    symmetric: bool

    @classmethod
    def of(cls, model: Model, m: int) -> "Problem":
        """Describe a model with m rows."""
        sigma = float(np.sqrt(model.delta / m / np.sqrt(model.r1)))
        return cls(
            m, max(model.columns(m), 1), model.delta, sigma, model.r1, model.r2, model.symmetric
        )


@dataclass(frozen=True)
class Own(Estimator):
    """`rule(y, problem)` gets the values largest first, as NumPy's SVD gives them."""

    code: Code

    @property
    def revision(self) -> str:
        return self.code.digest

    def apply(self, instance: Instance, model: Model) -> Floats:
        return self._call(instance.values, Problem.of(model, instance.shape[model.r1 < 1]))

    def _call(self, y: Floats, problem: Problem) -> Floats:
        order = np.argsort(-y, kind="stable")
        found = np.asarray(self.code(y[order], problem))
        if found.shape != y.shape or found.dtype.kind not in "biuf":
            kind = f"{found.dtype} of shape {found.shape}"
            raise InputError(f"{self.name} returned {kind}; return one real number for each value")
        if not np.isfinite(found).all():
            raise InputError(f"{self.name} returned NaN or infinity; return finite numbers")
        return found.astype(float)[np.argsort(order)]

    def function(self, model: Model, m: int) -> Function | None:
        """Try the rule on the same values in different company."""
        problem, support = Problem.of(model, m), model.law().support()
        count = min(problem.m, problem.p)

        def among(y: Floats, company: float, size: int) -> Floats:
            parts = np.split(y, range(size, len(y), size))
            padded = (np.append(part, np.full(count - len(part), company)) for part in parts)
            found = (self._call(one, problem) for one in padded)
            return np.concatenate([xi[: len(part)] for xi, part in zip(found, parts, strict=True)])

        low, high = support.min(), support.max()
        probes = np.linspace(low, high, 18)[1:-1]
        small, large = low + (high - low) / 100, high - (high - low) / 100
        size = max(count // 4, 1)
        if not np.allclose(among(probes, small, size), among(probes, large, size), 1e-9, 0):
            return None
        return lambda y: among(y, large, count)
