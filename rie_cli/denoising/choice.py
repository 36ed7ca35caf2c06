"""Choosing the simplest noise model that the data support."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from rie_cli.arrays import squared
from rie_cli.denoising.settings import Settings
from rie_cli.fitting.covariance import Data, Noise
from rie_cli.fitting.evidence import Evidence
from rie_cli.fitting.fit import Fit
from rie_cli.fitting.shrinking import Shrunk
from rie_cli.noise import MODELS
from rie_cli.noise.noise_model import Finding, NoiseModel
from rie_cli.system.memory import has_room

MODEL_COPIES = 10
"""The copies of the matrix that a noise model needs at its peak."""
_FEWEST = 5
"""With fewer lines on a side, their noise cannot be told from their signal."""
_MATTERS = 0.1
"""A departure of this size, left in the residuals, puts the estimated error 30% off."""
_MOST_NOISE = 4
"""Strongly correlated noise has few independent values, so a draw can be this far too small."""
_TEXTURED = 2
"""A picture's own detail leaves up to this many times as much."""


class Plain(Protocol):
    """A fit that takes the noise as white."""

    shrunk: Shrunk

    @property
    def evidence(self) -> Evidence:
        """What its residuals show."""


@dataclass
class Choice:
    """A noise model, why it was taken, and its fit. White noise has neither model nor fit."""

    name: str
    reason: str
    doubts: list[str] = field(default_factory=list)
    model: NoiseModel | None = None
    fit: Fit | None = None


def forced(model: NoiseModel, data: Data, settings: Settings) -> Choice:
    """Fit the model that the user named, and say what contradicts it."""
    fit = Fit(data, model.fit(data), settings.rule, reweight=True)
    finding = model.finding(fit) if fit.sigma else None
    reason = f"as asked; {finding.words}" if finding else "as asked"
    doubts = model.doubts(fit) if fit.sigma else fit.shrunk.warnings
    if _has_run_away(fit):
        doubts = ["the fitted noise is larger than the data, so it does not fit; use --noise auto"]
    elif finding and model.texture:
        white = Fit(data, Noise.white(data.y.shape))
        if white.sigma and _may_be_texture(model, white.evidence, finding):
            doubt = f"{finding.words}, but that may be the signal's texture; try --noise white"
            doubts = [*doubts, doubt]
    return Choice(model.name, reason, [*leftovers(fit, model.name, True), *doubts], model, fit)


def choose(
    plain: Plain, load: Callable[[], Data], models: list[NoiseModel], settings: Settings
) -> Choice:
    """Keep white noise unless the residuals reject it, and another model then holds."""
    doubts, because = plain.shrunk.warnings, settings.white_because
    if not plain.shrunk.bulk or len(plain.shrunk.xi) < _FEWEST:
        return Choice("white", because or "the matrix shows too little to tell", doubts)
    if because:
        return Choice(
            "white", because, [*leftovers(plain, "white", True, not settings.sigma), *doubts]
        )
    signs = [(model, sign) for model in models if (sign := model.test(plain.evidence))]
    if not signs:
        return Choice("white", "the residuals are even and uncorrelated", doubts)
    shape = tuple(len(lines.energy) for lines in plain.evidence.sides)
    if not has_room(shape, MODEL_COPIES):
        doubt = (
            f"{signs[0][1].words}, but there is no memory to model that; use a part of the matrix"
        )
        return Choice("white", "no other model fits in memory", [doubt, *doubts])
    data, fallback = load(), None
    reason = "no other model fits clearly better"
    for model, sign in sorted(signs, key=lambda pair: (not pair[0].first, -pair[1].size)):
        fit = Fit(data, model.fit(data), reweight=True)
        if not (fit.sigma and (finding := model.finding(fit))) or _has_run_away(fit):
            continue
        simpler = fit.shrunk.stands_apart and 2 * fit.shrunk.rank < plain.shrunk.rank
        if (sign.indirect and not simpler) or _may_be_texture(model, plain.evidence, finding):
            reason = f"{finding.words}, or else the signal is so (--noise {model.name} removes it)"
            if sign.size > _least_that_matters(plain.evidence):
                doubts = [reason, *doubts]
            continue
        left = [] if model.first else leftovers(fit, model.name, False)
        choice = Choice(model.name, finding.words, [*left, *model.doubts(fit)], model, fit)
        if not left:
            return choice
        # A misfit that is correlated takes smooth signal away, which is worse than leaving noise.
        if not fit.noise.independent:
            reason = "no noise model fits"
            doubts = [*left, *doubts]
        elif not fallback or finding.size > fallback[0]:
            fallback = finding.size, choice
    return fallback[1] if fallback else Choice("white", reason, doubts)


def leftovers(fit: Plain, name: str, was_forced: bool, indirect: bool = False) -> list[str]:
    """Return a doubt if a fit's residuals still show another kind of noise.

    `indirect` admits signs that signal may explain.
    """
    if not fit.shrunk.bulk or len(fit.shrunk.xi) < _FEWEST:
        return []
    others = (model for model in MODELS.values() if model.name != name and not model.first)
    signs = [(sign, model) for model in others if (sign := model.test(fit.evidence))]
    least = _least_that_matters(fit.evidence)
    signs = [(s, m) for s, m in signs if s.size > least or (s.stark and name == "white")]
    signs = [(s, m) for s, m in signs if indirect or not s.indirect]
    if not signs:
        return []
    sign, model = max(signs, key=lambda pair: pair[0].size)
    if was_forced:
        fix = f"use --noise {model.name}{', with no --sigma' * (name == 'white')}"
        return [f"it seems that {sign.words}, which the model '{name}' ignores; {fix}"]
    return [
        f"no noise model fits: besides being {name}, {sign.words}; rmse may be far off, so give "
        f"the levels with --sigma FILE, or compare with --noise {model.name}"
    ]


def _least_that_matters(evidence: Evidence) -> float:
    return _MATTERS * (_TEXTURED if evidence.textured else 1)


def _has_run_away(fit: Fit) -> bool:
    """Whether the fitted noise is more than the data could hold."""
    variance = fit.sigma**2 * np.prod([side.variances.mean() for side in fit.noise.sides])
    return bool(variance > _MOST_NOISE * squared(fit.data.y).mean())


def _may_be_texture(model: NoiseModel, evidence: Evidence, finding: Finding) -> bool:
    """Whether a picture's detail in white noise could have given this finding."""
    return evidence.textured and not finding.stark and finding.size < model.texture
