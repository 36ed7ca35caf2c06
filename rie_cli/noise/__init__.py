"""Noise models. A new one is a file here, and an entry in `MODELS`. White noise needs none."""

from rie_cli.noise.correlated import Correlated
from rie_cli.noise.counts import Counts
from rie_cli.noise.noise_model import NoiseModel
from rie_cli.noise.uneven import Uneven

MODELS: dict[str, NoiseModel] = {model.name: model for model in (Counts(), Uneven(), Correlated())}
NAMES = ("auto", "white", *MODELS)
