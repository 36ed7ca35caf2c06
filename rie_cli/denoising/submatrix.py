"""The rows and columns of a matrix that take part in the fit, and putting results back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rie_cli.arrays import Floats, Indices, Mask, Numbers, squared
from rie_cli.denoising.result import Denoised, Variances
from rie_cli.denoising.screening import Screened
from rie_cli.errors import counted, listed
from rie_cli.fitting.covariance import AXES
from rie_cli.fitting.fit import Data
from rie_cli.linear.blocks import Blocks, spans, working_type

Names = tuple[Sequence[object] | None, Sequence[object] | None]
"""What the user calls the rows and the columns."""


@dataclass(frozen=True)
class Submatrix:
    """The part of a matrix that is fitted. Results are written into `matrix` itself."""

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
        """The rows and columns that are kept."""
        return len(self.sides[0].kept), len(self.sides[1].kept)

    @property
    def tall(self) -> bool:
        """Whether the columns are the shorter side."""
        return self.shape[0] > self.shape[1]

    @property
    def index(self) -> tuple[Indices | slice, ...]:
        """Where it lies in the matrix."""
        if self.shape == self.matrix.shape:
            return slice(None), slice(None)
        return np.ix_(self.sides[0].kept, self.sides[1].kept)

    def blocks(self) -> Blocks:
        """Return it turned so that it is wide, without a copy."""
        rows, columns = self.sides
        if self.tall:
            return Blocks(self.matrix.T, columns.kept, rows.kept, self.unit)
        return Blocks(self.matrix, rows.kept, columns.kept, self.unit)

    def data(self) -> Data:
        """Return a copy of it."""
        y = np.divide(self.matrix[self.index], self.unit, dtype=working_type(self.matrix))
        return Data(y, self.unit, self.precision, self.rounding / self.unit, self.report)

    def variation(self) -> float:
        """Return the sum of squares about the columns' means, over the unit squared."""
        sums, total = np.zeros(self.shape[1], working_type(self.matrix)), 0.0
        first_row = self.matrix[self.sides[0].kept[0], self.sides[1].kept] / self.unit
        for _, block in self.blocks():
            if self.tall:
                # A large mean would cancel every digit of the variation.
                block -= first_row[:, None]
                sums += block.sum(axis=1)
                total += squared(block).sum()
            else:
                total += squared(block - block.mean(axis=0)).sum()
        return float(total - squared(sums).sum() / self.shape[0])

    def write(self, estimate: Numbers) -> None:
        """Put an estimate, which is over the unit, in its place."""
        self.matrix[self.index] = estimate * self.unit

    def whole_result(self, result: Denoised) -> Denoised:
        """Return the result for the whole matrix, in the data's units, once it is written."""
        for target, side in zip((self.matrix, self.matrix.T), self.sides, strict=True):
            for span in spans(len(side.copies), target.shape[1]):
                target[side.copies[span]] = target[side.originals[span]]

        assert result._noise and result._errors
        errors = self._whole_variances(result._errors)
        not_empty = [
            1 - len(side.empty) / n for side, n in zip(self.sides, self.matrix.shape, strict=True)
        ]
        held_out = result.held_out_rmse
        return replace(
            result,
            matrix=self.matrix,
            sigma=result.sigma * self.unit,
            rmse=float(np.sqrt(errors.means(0).mean() / np.prod(not_empty)) * self.unit),
            singular_values=result.singular_values * self.unit,
            denoised_values=result.denoised_values * self.unit,
            held_out_rmse=None if held_out is None else held_out * self.unit,
            _noise=self._whole_variances(result._noise),
            _errors=errors,
            _spikes=None if result._spikes is None else self._whole_mask(result._spikes),
        )

    def _whole_mask(self, mask: Mask) -> Mask:
        whole = np.zeros(self.matrix.shape, bool)
        whole[self.index] = mask
        for target, side in zip((whole, whole.T), self.sides, strict=True):
            target[side.copies] = target[side.originals]
        return whole

    def _whole_variances(self, variances: Variances) -> Variances:
        """Constant rows and columns get 0, and empty ones NaN."""
        left = self._padded(variances.left, 0)
        if variances.right is None:
            return Variances(self._padded(left.T, 1).T, None, self.unit)
        return Variances(left, self._padded(variances.right, 1), self.unit)

    def _padded(self, part: Floats, axis: int) -> Floats:
        side, count = self.sides[axis], self.matrix.shape[axis]
        if len(part) == count:
            return part
        whole = np.zeros((count, part.shape[1]))
        whole[side.kept] = part
        whole[side.copies] = whole[side.originals]
        whole[side.empty] = np.nan
        return whole

    def in_words(self, axis: int, marked: Mask) -> str:
        """Name some of its rows (0) or columns (1)."""
        return self.places_in_words(axis, self.sides[axis].kept[marked])

    def places_in_words(self, axis: int, places: Indices) -> str:
        """Name some rows or columns of the whole matrix. Without names they count from 1."""
        names = self.names[axis]
        shown = [repr(str(names[i])) if names else str(i + 1) for i in places[:9]]
        if len(places) == 1:
            return f"{AXES[axis]} {shown[0]}"
        return f"the {counted(len(places), AXES[axis])} {listed(shown, 8)}"
