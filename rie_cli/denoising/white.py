"""White noise, block by block: the one route that needs no second copy of the matrix."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from rie_cli.arrays import Numbers
from rie_cli.denoising.result import Denoised, Variances, share_removed
from rie_cli.denoising.settings import Settings
from rie_cli.denoising.submatrix import Submatrix
from rie_cli.fitting.covariance import Covariance
from rie_cli.fitting.fit import Fit
from rie_cli.fitting.residuals import MOST_LEVERAGE, Residuals, constrained_shares, gather
from rie_cli.fitting.shrinking import shrink
from rie_cli.fitting.singular_values import Spectrum
from rie_cli.linear.svd import decompose, rebuild
from rie_cli.smoothing.smoother import ordered_axes


class WhiteFit:
    """The shrunk spectrum of a submatrix. Nothing is written until `write`."""

    def __init__(self, part: Submatrix, settings: Settings) -> None:
        part.report("decomposing")
        self._part, self._symmetric = part, settings.symmetric
        self._values, self._vectors = decompose(part.blocks(), settings.symmetric)
        spectrum = Spectrum(
            self._values,
            max(part.shape),
            part.tall,
            settings.symmetric,
            part.unit,
            part.precision,
            part.rounding / part.unit,
        )
        self._sigma = None if settings.sigma is None else settings.sigma / part.unit
        self.shrunk = shrink(spectrum, self._sigma, settings.rule)

    def in_memory(self) -> Fit:
        """Return the same fit on a copy of the submatrix, as the other noise models need it."""
        data = self._part.data()
        noise = Covariance.white(data.y.shape, self._sigma)
        return Fit(data, noise, decomposition=(self._values, self._vectors))

    @cached_property
    def residuals(self) -> Residuals:
        """The sums of the residual. There must be noise."""
        values, xi = self._values, self.shrunk.xi
        # A multiple of the identity, which a symmetric matrix may have, has no leverage.
        centre = self.shrunk.bulk.centre if self.shrunk.bulk else 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            gains = np.nan_to_num((xi - centre) / (values - centre)).clip(0, 1)
        kept = (xi != 0) & (values != 0)
        left, root_gains = self._vectors[:, kept], np.sqrt(gains[kept])

        def blocks() -> Iterator[tuple[Numbers, Numbers]]:
            for _, block in self._part.blocks():
                right = left.conj().T @ block
                block -= left * (xi[kept] / values[kept]) @ right
                block /= self.shrunk.sigma
                right *= (root_gains / values[kept])[:, None]
                yield block, right.T

        constrained = constrained_shares(self._vectors, self.shrunk.noisy)
        m, p = self._part.shape
        residuals = gather(left * root_gains, blocks(), m * p, constrained)
        return residuals.transposed() if self._part.tall else residuals

    def write(self) -> Denoised:
        """Put the estimate in its place, and return the result for the submatrix."""
        part, shrunk = self._part, self.shrunk
        rows, columns = (np.ones(length) for length in part.shape)
        noise = Variances.of(rows * shrunk.sigma**2, columns)
        result = Denoised.of(part.matrix, self._values, shrunk, noise, self._errors())
        if not shrunk.sigma:
            return result

        change, variation = np.sum((self._values - shrunk.xi) ** 2), part.variation()
        wide = part.matrix.T if part.tall else part.matrix
        estimate = rebuild(part.blocks(), self._values, self._vectors, shrunk.xi, self._symmetric)
        for index, block in estimate:
            block *= part.unit
            wide[index] = block
        return replace(
            result,
            removed=share_removed(change, variation),
            _ordered_axes=ordered_axes(self.residuals),
        )

    def _errors(self) -> Variances:
        """Share the error out by leverage: near u + v − uv, for those of a row and a column."""
        m, p = self._part.shape
        error = self.shrunk.error**2
        if self.shrunk.sigma:
            u, v = (np.minimum(sums.leverage, MOST_LEVERAGE) for sums in self.residuals.axes)
            total = u.sum() * (1 - v).sum() + m * v.sum()
            if total:
                left = np.stack([u, np.ones(m)], axis=1) * (error / total)
                return Variances(left, np.stack([1 - v, v], axis=1))
        return Variances.of(np.full(m, error / (m * p)), np.ones(p))
