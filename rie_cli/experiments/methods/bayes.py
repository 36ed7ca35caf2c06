"""The estimator that knows the prior, the channel and the law of the noise."""

from typing import ClassVar

from rie_cli.errors import InputError
from rie_cli.experiments.methods.paper import Paper
from rie_cli.experiments.names import KeywordReaders
from rie_cli.maths.channels.built_in import Identity, KnownChannel
from rie_cli.maths.channels.likelihood import Likelihood
from rie_cli.maths.priors.model import Model
from rie_cli.maths.simulation.entries import GAUSSIAN, student_freedom


class Bayes(Paper):
    """Result 1 in a loop, on the residuals of the true likelihood.

    In Gaussian noise and with no channel, those are the usual ones, and it is `paper`.
    """

    keyword_readers: ClassVar[KeywordReaders] = {}
    is_rule = False

    @property
    def is_optimal(self) -> bool:
        return False

    @property
    def applies_result_1(self) -> bool:
        return True

    @property
    def effort(self) -> float:
        return 2

    def check(self, model: Model, in_loop: bool) -> None:
        if model.noise != GAUSSIAN and (model.noise_prior or not student_freedom(model.noise)):
            raise InputError(
                f"estimators: {self.name} knows only Gaussian and Student's noise, and not "
                f"{model.noise}; use paper"
            )
        if model.channel and not isinstance(model.channel, KnownChannel):
            raise InputError(f"estimators: {self.name} knows only the built-in channels; use paper")

    def likelihood(self, model: Model) -> Likelihood | None:
        if model.noise == GAUSSIAN and not model.channel:
            return None
        channel = model.channel or Identity()
        assert isinstance(channel, KnownChannel)
        return Likelihood(channel, model.delta, model.noise)
