"""The rows and columns of a matrix that take part in the fit, and putting results back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rie_cli.arrays import Floats, Indices, Numbers
from rie_cli.denoising.result import Variances
from rie_cli.denoising.screening import Screened
from rie_cli.errors import counted
from rie_cli.fitting.covariance import SIDES, Data
from rie_cli.linear.blocks import Blocks, spans, working_type

Names = tuple[Sequence[object] | None, Sequence[object] | None]
"""What the user calls the rows and the columns."""
_LISTED = 8


@dataclass(frozen=True)
class Core:
    """A matrix, its screened lines, and how finely it was stored."""

    matrix: Numbers
    sides: tuple[Screened, Screened]
    unit: float
    """A power of two, which changes no digit and keeps squares of 1e±150 in range."""
    precision: float
    rounding: float
    report: Callable[[str], None]
    names: Names

    @property
    def shape(self) -> tuple[int, int]:
        """The lines that are kept."""
        return len(self.sides[0].kept), len(self.sides[1].kept)

    @property
    def tall(self) -> bool:
        """Whether the columns are the shorter side."""
        return self.shape[0] > self.shape[1]

    @property
    def index(self) -> tuple[Indices | slice, ...]:
        """Where the core lies in the matrix."""
        whole = self.shape == self.matrix.shape
        return (slice(None),) * 2 if whole else np.ix_(*(lines.kept for lines in self.sides))

    def blocks(self) -> Blocks:
        """Return the core, turned so that it is wide, without a copy."""
        short, long = self.sides[:: -1 if self.tall else 1]
        return Blocks(self.matrix.T if self.tall else self.matrix, short.kept, long.kept, self.unit)

    def data(self) -> Data:
        """Return a copy of the core."""
        y = np.divide(self.matrix[self.index], self.unit, dtype=working_type(self.matrix))
        return Data(y, self.unit, self.precision, self.rounding / self.unit, self.report)

    def copy_repeats(self, out: Numbers) -> None:
        """Give each repeated line the values of its original."""
        for target, lines in zip((out, out.T), self.sides, strict=True):
            for span in spans(len(lines.copies), target.shape[1]):
                target[lines.copies[span]] = target[lines.originals[span]]

    def spread(self, variances: Variances) -> Variances:
        """Return variances for the whole matrix: 0 in constant lines, and NaN in empty ones."""
        left = self._padded(variances.left, 0)
        if variances.right is None:
            return Variances(self._padded(left.T, 1).T, None, self.unit)
        return Variances(left, self._padded(variances.right, 1), self.unit)

    def _padded(self, part: Floats, axis: int) -> Floats:
        lines, count = self.sides[axis], self.matrix.shape[axis]
        if len(part) == count:
            return part
        whole = np.zeros((count, part.shape[1]))
        whole[lines.kept] = part
        whole[lines.copies], whole[lines.empty] = whole[lines.originals], np.nan
        return whole

    def listed(self, axis: int, lines: Indices) -> str:
        """Return some lines of the matrix in words."""
        names = self.names[axis]
        shown = ", ".join(repr(str(names[i])) if names else str(i + 1) for i in lines[:_LISTED])
        more = ", …" * (len(lines) > _LISTED)
        return f"{counted(len(lines), SIDES[axis])} ({shown}{more}{'' if names else '; from 1'})"
