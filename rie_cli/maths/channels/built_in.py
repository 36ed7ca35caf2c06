"""The built-in channels. Each shows its input x either exactly, or as an interval that holds it."""

from abc import abstractmethod
from dataclasses import dataclass
from math import inf
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator

from rie_cli.arrays import Floats, Numbers
from rie_cli.maths.channels.channel import Channel, LinearPart, OutputMoments
from rie_cli.maths.cut_normal import cut_normal

_REACH = 12
"""An input never lies this many deviations from its mean."""


class Interval(NamedTuple):
    """What an output says: that x lies between anchor + low and anchor + high."""

    low: float
    high: float


EXACT, ABOVE, BELOW = Interval(0, 0), Interval(0, inf), Interval(-inf, 0)


class OutputKind(NamedTuple):
    """All outputs that say the same about x, each from an anchor of its own."""

    interval: Interval
    anchors: tuple[float, ...]
    """Each of them, or with a `density` the first and the last of a continuum."""
    density: float = 0.0


class KnownChannel(Channel):
    """One whose likelihood is known."""

    hides_scale: ClassVar[bool] = False
    """Whether a multiple of x has the same output."""

    @abstractmethod
    def outputs(self, blur: float, reach: float) -> list[OutputKind]:
        """Return its kinds of outputs within a reach of 0, as far as a blur leaves them apart."""

    def read(self, y: Floats) -> tuple[Floats, Numbers]:
        """Return each output's anchor, and the place of its kind in `outputs`."""
        return y, np.zeros(y.shape, int)

    def _value(self, outputs: OutputKind) -> Floats:
        """Return the y of each anchor."""
        return np.array(outputs.anchors)

    def _linear_part(
        self, delta: float, weights: Floats, means: Floats, deviations: Floats
    ) -> LinearPart:
        parts = [self._moments(*part) for part in zip(means, deviations, strict=True)]
        return LinearPart.of(OutputMoments(*np.transpose(parts)), weights, deviations)

    def _moments(self, mean: float, deviation: float) -> Floats:
        """Return the `OutputMoments` for a normal input, as sums over the kinds of outputs."""
        total = np.zeros(3)
        for outputs in self.outputs(deviation, abs(mean) + _REACH * deviation):
            anchors, (low, high) = np.array(outputs.anchors), outputs.interval
            if outputs.density:
                # y is x, plus for fine rounding an independent error that is uniform (Sheppard).
                ends, level, slope = (anchors[:1], anchors[1:]), np.array([mean]), deviation
                rounding = (high - low) ** 2 / 12
            else:
                ends, level, slope = (anchors + low, anchors + high), self._value(outputs), 0
                rounding = 0
            log_mass, u, square = cut_normal(*((end - mean) / deviation for end in ends))
            y_square = level**2 + 2 * level * slope * u + slope**2 * square + rounding
            total += np.array([level + slope * u, y_square, level * u + slope * square]) @ np.exp(
                log_mass
            )
        return total


@dataclass(frozen=True)
class Identity(KnownChannel):
    """f(x) = x."""

    def show(self, x: Floats, delta: float, rng: Generator) -> Floats:
        return x

    def outputs(self, blur: float, reach: float) -> list[OutputKind]:
        return [OutputKind(EXACT, (-inf, inf), 1)]


@dataclass(frozen=True)
class Sign(KnownChannel):
    """f(x) = ±1."""

    hides_scale = True

    def show(self, x: Floats, delta: float, rng: Generator) -> Floats:
        return np.where(x > 0, 1.0, -1.0)

    def outputs(self, blur: float, reach: float) -> list[OutputKind]:
        return [OutputKind(BELOW, (0,)), OutputKind(ABOVE, (0,))]

    def read(self, y: Floats) -> tuple[Floats, Numbers]:
        return np.zeros_like(y), np.where(y > 0, 1, 0)

    def _value(self, outputs: OutputKind) -> Floats:
        return np.array([1.0 if outputs.interval == ABOVE else -1.0])


@dataclass(frozen=True)
class Relu(KnownChannel):
    """f(x) = max(x, 0)."""

    def show(self, x: Floats, delta: float, rng: Generator) -> Floats:
        return np.maximum(x, 0)

    def outputs(self, blur: float, reach: float) -> list[OutputKind]:
        return [OutputKind(BELOW, (0,)), OutputKind(EXACT, (0, inf), 1)]

    def read(self, y: Floats) -> tuple[Floats, Numbers]:
        return y, np.where(y > 0, 1, 0)


@dataclass(frozen=True)
class Clip(KnownChannel):
    """f(x) saturates at ±`at`."""

    at: float = 1

    def show(self, x: Floats, delta: float, rng: Generator) -> Floats:
        return np.clip(x, -self.at, self.at)

    def outputs(self, blur: float, reach: float) -> list[OutputKind]:
        at = self.at
        return [
            OutputKind(BELOW, (-at,)),
            OutputKind(EXACT, (-at, at), 1),
            OutputKind(ABOVE, (at,)),
        ]

    def read(self, y: Floats) -> tuple[Floats, Numbers]:
        return y, np.select([y <= -self.at, y < self.at], [0, 1], default=2)


@dataclass(frozen=True)
class Round(KnownChannel):
    """f(x) is the nearest multiple of `step`."""

    step: float = 1

    def show(self, x: Floats, delta: float, rng: Generator) -> Floats:
        return self.step * np.round(x / self.step)

    def outputs(self, blur: float, reach: float) -> list[OutputKind]:
        """A sum over steps that are finer than the blur is an integral, up to exp(−2π²) = 3e-9."""
        cell = Interval(-self.step / 2, self.step / 2)
        if self.step < blur:
            return [OutputKind(cell, (-inf, inf), 1 / self.step)]
        count = int(reach / self.step) + 1
        return [OutputKind(cell, tuple(self.step * np.arange(-count, count + 1)))]


CHANNELS: dict[str, type[KnownChannel]] = {
    "linear": Identity,
    "sign": Sign,
    "relu": Relu,
    "clip": Clip,
    "round": Round,
}
