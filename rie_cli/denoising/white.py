"""White noise, block by block: the one route that needs no second copy of the matrix."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rie_cli.arrays import Indices, Numbers
from rie_cli.denoising.choice import Choice
from rie_cli.denoising.core import Core
from rie_cli.denoising.outcome import Outcome
from rie_cli.denoising.result import Variances
from rie_cli.denoising.settings import Settings
from rie_cli.fitting.evidence import Evidence, gather, null_shares
from rie_cli.fitting.shrinking import shrink
from rie_cli.fitting.singular_values import Spectrum
from rie_cli.linear.svd import decompose, rebuild

_KEPT_ASPECT = 4
"""Up to this shape the estimate fits where the decomposition worked, so it is made only once."""


class WhiteFit:
    """The shrunk spectrum of a core. Nothing is written until `write`."""

    def __init__(self, core: Core, settings: Settings) -> None:
        core.report("decomposing")
        self._core, self._symmetric = core, settings.symmetric
        self._parts: list[tuple[tuple[Indices | slice, ...], Numbers]] = []
        self._values, self._vectors = decompose(core.blocks(), settings.symmetric)
        spectrum = Spectrum(
            self._values,
            max(core.shape),
            core.tall,
            settings.symmetric,
            core.unit,
            core.precision,
            core.rounding / core.unit,
        )
        self.shrunk = shrink(spectrum, settings.sigma and settings.sigma / core.unit, settings.rule)

    @cached_property
    def evidence(self) -> Evidence:
        """What the residuals show. There must be noise."""
        values, xi, bulk = self._values, self.shrunk.xi, self.shrunk.bulk
        # A multiple of the identity uses up no freedom.
        centre = bulk.centre if bulk else 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            gains = np.nan_to_num((xi - centre) / (values - centre)).clip(0, 1)
        used = (xi != 0) & (values != 0)
        basis, root = self._vectors[:, used], np.sqrt(gains[used])
        keep = not self._symmetric and max(self._core.shape) <= _KEPT_ASPECT * len(values)

        def residuals() -> Iterator[tuple[Numbers, Numbers]]:
            for index, block in self._core.blocks():
                right = basis.conj().T @ block
                estimate = basis * (xi[used] / values[used]) @ right
                self._parts += [(index, estimate)] * keep
                block -= estimate
                block /= self.shrunk.sigma
                right *= (root / values[used])[:, None]
                yield block, right.T

        nulls = null_shares(self._vectors, self.shrunk.noisy)
        entries = int(np.prod(self._core.shape))
        evidence = gather(basis * root, residuals(), entries, nulls, self.shrunk.rank)
        return evidence.transposed() if self._core.tall else evidence

    def write(self, out: Numbers, choice: Choice) -> Outcome:
        """Put the estimate in its place in `out`, which may be the matrix itself."""
        core, shrunk = self._core, self.shrunk
        rows, columns = (np.ones(length) for length in core.shape)
        errors = Variances.of(rows * shrunk.error**2 / np.prod(core.shape), columns)
        if shrunk.sigma:
            # An entry's leverage is near u + v − uv, for those of its row and its column.
            u, v = (lines.leverage for lines in self.evidence.sides)
            total = u.sum() * (1 - v).sum() + len(u) * v.sum()
            if total:
                left = np.stack([u, rows], axis=1) * (shrunk.error**2 / total)
                errors = Variances(left, np.stack([1 - v, v], axis=1))
            parts = rebuild(core.blocks(), self._values, self._vectors, shrunk.xi, self._symmetric)
            for index, block in self._parts or parts:
                block *= core.unit
                (out.T if core.tall else out)[index] = block
        return Outcome(
            choice, self._values, shrunk, Variances.of(rows * shrunk.sigma**2, columns), errors
        )
