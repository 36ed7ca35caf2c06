"""One pass of whiten, shrink and restore, with each entry's leverage and remaining error."""

from functools import cached_property

import numpy as np

from rie_cli.arrays import Floats, Numbers, squared
from rie_cli.fitting.covariance import Data, Noise
from rie_cli.fitting.evidence import Evidence, gather, null_shares
from rie_cli.fitting.reweighting import gains, noise_shares
from rie_cli.fitting.shrinking import Rule, shrink
from rie_cli.fitting.singular_values import Spectrum
from rie_cli.linear.blocks import Blocks
from rie_cli.linear.svd import decompose

_MOST_LEVERAGE = 0.999
"""Leverage is a first-order figure, and 1 − h is divided by."""


class Fit:
    """The estimate of the signal in `data` under one noise. Pairs are for rows, then columns."""

    def __init__(
        self, data: Data, noise: Noise, rule: Rule | None = None, reweight: bool = False
    ) -> None:
        """`reweight` shrinks each line further by its own noise, which suits a final result."""
        self.data, self.noise = data, noise
        self.whitened = noise.whiten(data.y)
        tall = data.y.shape[0] > data.y.shape[1]
        wide = self.whitened.T if tall else self.whitened
        values, vectors = decompose(Blocks.whole(wide), False)
        stretch = np.sqrt(np.prod([np.mean(1 / s.mode_variances()) for s in noise.sides]))
        self.spectrum = Spectrum(
            values, wide.shape[1], tall, False, 1.0, data.precision, data.rounding * stretch
        )
        self.shrunk = shrink(self.spectrum, noise.sigma, rule or Rule())
        self.sigma = self.shrunk.sigma
        self._used = used = (self.shrunk.xi > 0) & (values > 0)
        self._values, self._xi = values[used], self.shrunk.xi[used]
        short = vectors[:, used]
        long = wide.T @ (short.conj() / self._values)
        self.vectors = (long, short) if tall else (short, long)
        """The kept singular vectors of the whitened matrix, which is near U ξ Vᵀ."""
        constrained, free = null_shares(vectors, self.shrunk.noisy), np.zeros(len(long))
        self.nulls = (free, constrained) if tall else (constrained, free)
        self._gains: list[Floats] = [np.ones((1, 1))] * 2
        self._factors = list(self.vectors)
        if reweight and self.sigma and used.any():
            self._reweight()

    def _reweight(self) -> None:
        shares = noise_shares(self._xi / self.sigma, self.data.y.shape)
        for axis, side in enumerate(self.noise.sides):
            modes = side.to_modes(self.vectors[axis])
            best = gains(squared(modes), side.mode_variances(), shares[axis])
            self._gains[axis] = 1 + side.trust * (best - 1)
            self._factors[axis] = side.from_modes(modes * self._gains[axis])

    def estimate(self) -> Numbers:
        """Return Ŝ, in the units of the data."""
        left, right = (s.restore(f) for s, f in zip(self.noise.sides, self._factors, strict=True))
        return np.asarray(left * self._xi @ right.T)

    def residual(self) -> Numbers:
        """Return Y − Ŝ, whitened."""
        left, right = self._factors
        return np.asarray(self.whitened - left * self._xi @ right.T)

    def line_leverage(self, axis: int, vectors: Numbers | None = None) -> Floats:
        """Return how much of each line the fit spends on it; or of each mode, given `vectors`."""
        vectors = self.vectors[axis] if vectors is None else vectors
        return np.minimum(squared(vectors) @ (self._xi / self._values), _MOST_LEVERAGE)

    def leverage(self) -> Floats:
        """Return h = ∂Ŝᵢⱼ/∂Yᵢⱼ, for independent noise.

        A pair of directions k, l adds U²ᵢₖV²ⱼₗ(ξₖyₖ − ξₗyₗ)/(yₖ² − yₗ²). The directions that are
        not kept are taken to spread evenly over what the kept ones leave, so none is needed.
        """
        y, xi = self._values, self._xi
        dropped = self.spectrum.values[~self._used]
        pairs = _slopes(xi * y, y, xi * y, y)
        beside = _slopes(xi * y, y, 0 * dropped, dropped).sum(axis=1)
        squares = [squared(vectors) for vectors in self.vectors]
        own, rest = [], []
        for part, gain in zip(squares, self._gains, strict=True):
            unseen = len(part) - len(self.spectrum.values)
            mean = (beside + unseen * xi / y) / max(len(part) - len(y), 1)
            own.append(part * gain)
            rest.append(np.maximum(1 - part.sum(axis=1), 0)[:, None] * gain * mean)
        h = (own[0] @ pairs + rest[0]) @ own[1].T
        h += own[0] @ rest[1].T
        return np.asarray(np.clip(h, 0, _MOST_LEVERAGE, out=h))

    def error_variances(self, seen: tuple[Floats, Floats] | None = None) -> Floats:
        """Return the estimated squared error of each entry of Ŝ.

        It is the noise that lies along the kept vectors, scaled so that in white noise it adds
        up to the spectrum's own estimate. `seen` is the share of each row and column that is known.
        """
        (m, p), kept = self.data.y.shape, self._xi / self._values
        if not kept.any():
            return np.asarray(
                self.shrunk.error**2 / (m * p) * np.outer(*(s.variances for s in self.noise.sides))
            )
        sides = list(zip(self.noise.sides, self._factors, self._gains, strict=True))
        own = [squared(side.restore(factor)) for side, factor, _ in sides]
        passed = [side.passed(gain * np.ones((1, len(kept)))) for side, _, gain in sides]
        if seen:
            passed = [part / share[:, None] for part, share in zip(passed, seen, strict=True)]
        variances = np.hstack([passed[0] * kept, own[0] * kept]) @ np.hstack([own[1], passed[1]]).T
        both = np.outer(own[0] @ kept, own[1] @ kept)
        np.maximum(variances - both, variances / 2, out=variances)
        return np.asarray(variances * self.shrunk.error**2 / (kept.sum() * (m + p - kept.sum())))

    @cached_property
    def evidence(self) -> Evidence:
        """What the whitened residuals show."""
        left, right = (vectors * np.sqrt(self._xi / self._values) for vectors in self.vectors)
        residual, nulls = self.residual() / self.sigma, self.nulls[self.spectrum.tall]
        rank = self.shrunk.rank
        if self.spectrum.tall:
            return gather(right, [(residual.T, left)], residual.size, nulls, rank).transposed()
        return gather(left, [(residual, right)], residual.size, nulls, rank)


def _slopes(f: Floats, y: Floats, g: Floats, x: Floats) -> Floats:
    """Return (fₖ − gₗ)/(yₖ² − xₗ²), and its value for a constant gain where the two coincide."""
    apart = y[:, None] ** 2 - x**2
    close = np.abs(apart) <= 1e-9 * y[:, None] ** 2
    return np.where(close, (f / y**2)[:, None], (f[:, None] - g) / np.where(close, 1, apart))
