"""What the denoiser did, in one sentence, and whether its σ is only a bound."""

from typing import NamedTuple

from rie_cli.denoising.analysis import Analysis
from rie_cli.denoising.noise.noise_model import NoiseModel

GIVE_SIGMA = "if you can measure the noise, from repeated or blank readings, give --sigma"
_NEXT_TO_NOTHING, _NEARLY_ALL = 0.001, 0.8
"""Shares of the variation that is removed. No plot shows a change as small as the first. The second
lies just under 5/6, which six independent columns lose when only their common mean is kept."""


class Upshot(NamedTuple):
    """With `is_bound`, σ is the most white noise that the data have room for, and no estimate."""

    sentence: str
    is_bound: bool
    is_idle: bool = False
    """Whether next to nothing was removed, for want of noise that can be shown."""
    keeps_nothing: bool = False
    """Whether what is kept is no more than the noise that its components let through."""


def outcome_of(analysis: Analysis, removed: float, has_exception: bool) -> Upshot:
    """Describe a result that lost this share of its variation, and maybe far more in a column."""
    model, settings = analysis.model, analysis.settings
    is_given = settings.knows_sigma or settings.levels is not None
    is_bound = model.is_capped or not model.fit.sigma
    share = f"{100 * removed:.3g}% of the variation within columns"

    if removed < _NEXT_TO_NOTHING and is_bound:
        what = "the known cells" if analysis.gaps else "the data"
        if has_exception:
            what = f"most of {what}"
        how = "next to nothing was removed" if removed else "nothing was removed"
        sentence = f"{how}: {what} were left as they were, since {_why_idle(analysis)}"
        return Upshot(sentence, is_bound, is_idle=True)
    if removed < _NEARLY_ALL:
        return Upshot(f"noise was removed: {share}", is_bound)

    # A component lets through 1/m + 1/p of the noise. Twice that allows for chance.
    m, p = analysis.data.shape
    keeps_nothing = not is_given and 1 - removed <= 2 * model.fit.shrunk.rank * (1 / m + 1 / p)
    sentence = f"nearly everything was taken for noise, and removed: {share}"
    return Upshot(sentence, is_bound or keeps_nothing, keeps_nothing=keeps_nothing)


def bolder_reading(model: NoiseModel) -> str:
    """Say why no more was removed, and which flag would do more. It never names the model taken."""
    if model.refusal and model.refusal.kind != model.kind:
        flag = f"--noise {model.refusal.kind}"
        return f"what {flag} would remove {model.refusal.objection}; if it is noise, give that flag"
    return f"more noise cannot be told from signal; {GIVE_SIGMA}"


def _why_idle(analysis: Analysis) -> str:
    if analysis.part.is_constant:
        return "they are constant"
    if analysis.part.is_noiseless:
        return "they look like a covariance; 'rie covariance --samples N' cleans one"
    if not analysis.model.is_capped:
        return "they show no noise"
    return bolder_reading(analysis.model)
