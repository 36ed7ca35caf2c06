"""Denoising, the paper's problem: every entry of Y = S + √Δ Z is seen."""

from dataclasses import replace
from functools import cache

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.experiments.methods.method import Estimator
from rie_cli.experiments.methods.solver import Measurements
from rie_cli.experiments.problems.problem import (
    Cost,
    Problem,
    Score,
    Trial,
    decomposition_seconds,
    dense_cost,
)
from rie_cli.maths.priors.model import Model
from rie_cli.maths.priors.ranges import check_range
from rie_cli.maths.simulation.instance import Instance
from rie_cli.maths.theory.limits import scalar_limit

_SOLVES_FOR_A_RULE = 4
"""What the line of one other estimator costs, in units of one MMSE."""


class Denoising(Problem):
    """The line is Result 2, and any estimator may be scored."""

    def check(self, model: Model) -> None:
        if model.delta == 0:
            raise InputError("delta: 0 needs observed or measured; add one, or make it positive")
        check_range("delta", model.delta)

    def mmse(self, model: Model) -> float:
        return model.cached_law().mmse()

    def line(self, model: Model, estimator: Estimator, m: int) -> float | None:
        function = estimator.function(model, m)
        return model.cached_law().mse(function) if function else None

    def scalar_mmse(self, model: Model) -> float:
        return float(scalar_limit(np.array(model.delta)))

    def theory_seconds(self, model: Model, rules: int) -> float:
        return (1 + _SOLVES_FOR_A_RULE * rules) * model.theory_seconds()

    def draw(self, model: Model, rng: Generator, m: int) -> tuple[Floats, Floats]:
        return model.draw_dense(rng, m)

    def trial(self, model: Model, rng: Generator, m: int, seed: int) -> Trial:
        if is_dense := model.dense:
            signal, noise = model.draw_signal(rng, m), model.draw_noise(rng, m)
            y, model = signal + np.sqrt(model.delta) * noise, model.given(signal, noise)
            instance = Instance.of(signal, y, model.delta, model.symmetric)
        else:
            instance = model.draw(rng, m)
        instance = replace(instance, seed=seed)

        def score(estimator: Estimator) -> Score:
            return Score(instance.error(estimator.apply(instance, model)))

        @cache
        def measurements() -> tuple[Floats, Measurements]:
            whole = (signal, y) if is_dense else instance.whole(rng)
            turn = np.transpose if model.r1 < 1 and not is_dense else np.asarray
            return turn(whole[0]), Measurements.of_entries(turn(whole[1]))

        return Trial(model, instance.energy, score, measurements)

    def cost(self, model: Model, m: int) -> Cost:
        if model.dense:
            return dense_cost(model, m)
        side = min(m, model.columns(m))
        if not model.symmetric and (band := model.prior.band(side)):
            seconds = 0.003 + 2e-8 * side**2 * (2 + band / 3)
            return Cost(seconds, 8 * side * (8 * band + 1200), side=0, is_dense=False)
        return Cost(decomposition_seconds(side), 8 * 6 * side**2, side, is_dense=False)
