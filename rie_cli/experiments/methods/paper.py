"""The paper's estimator, told a wrong R2, Δ or noise."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.experiments.methods.built_in import BUILT_IN
from rie_cli.experiments.methods.method import Estimator, Function, within_spectrum
from rie_cli.maths.priors.factorized import Factorized
from rie_cli.maths.priors.model import Model
from rie_cli.maths.priors.ranges import RANGES, check_range
from rie_cli.maths.simulation.entries import GAUSSIAN
from rie_cli.maths.simulation.instance import Instance

_GAUSSIAN = f"noise={GAUSSIAN}"
_TERM = re.compile(r"(r2|delta)=((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(x?)")


@dataclass(frozen=True)
class Mismatched(Estimator):
    """`paper r2=0.5` assumes that value, and `paper delta=2x` twice the true one."""

    terms: tuple[tuple[str, float, bool], ...]
    """The parameter, the number, and whether that is a factor."""
    assumes_gaussian: bool = False
    """`paper noise=gaussian` ignores the noise's own spectrum."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Build it from its name."""
        words = text.lower().split()[1:]
        assumes_gaussian = _GAUSSIAN in words
        matches = [_TERM.fullmatch(word) for word in words if word != _GAUSSIAN]
        terms = {m[1]: (m[1], float(m[2]), bool(m[3])) for m in matches if m and float(m[2])}
        if not (terms or assumes_gaussian) or len(terms) < len(matches):
            raise InputError(
                f"{text!r:.40} is not understood; write 'paper r2=0.5 delta=2x noise=gaussian'"
            )
        ordered = tuple(sorted(terms.values(), reverse=True))
        name = "paper"
        for key, value, is_factor in ordered:
            name += f" {key}={value:.12g}x" if is_factor else f" {key}={value:.12g}"
        if assumes_gaussian:
            name += f" {_GAUSSIAN}"
        return cls(name, ordered, assumes_gaussian)

    @property
    def revision(self) -> str:
        return str(BUILT_IN["paper"].revision)

    def assumed(self, model: Model, clip: bool = True) -> Model:
        """Return the model that it takes for the true one, or raise `InputError`.

        A loop passes through all levels of noise, so a multiple of Δ may be clipped to the range.
        """
        if self.assumes_gaussian:
            model = replace(model, noise=GAUSSIAN, noise_prior=None)
        for key, value, is_factor in self.terms:
            if is_factor and getattr(model, key) is None:
                raise InputError(f"estimators: '{self.name}' needs a prior with r2; give a value")
            if is_factor:
                value *= getattr(model, key)
            if key == "delta" and is_factor and clip:
                value = float(np.clip(value, *RANGES[key]))
            check_range(key, value)
            model = replace(model, prior=Factorized(value)) if key == "r2" else model.whole(value)
        return model

    def apply(self, instance: Instance, model: Model) -> Floats:
        return self.assumed(model).shrink(instance.values)

    def apply_in_loop(self, instance: Instance, model: Model) -> Floats:
        return within_spectrum(self.assumed(model).shrink, instance.values, model)

    def function(self, model: Model, m: int) -> Function:
        return self.assumed(model).shrink
