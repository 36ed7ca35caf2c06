"""What `Denoiser` and `Covariance` share. Only those two need scikit-learn, which loads slowly."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import check_array

from rie_cli.arrays import Floats
from rie_cli.errors import InputError
from rie_cli.files.formats.frames import Unpacked, unpack


class TableEstimator(BaseEstimator):  # type: ignore[misc]
    """An estimator of rows that may have gaps, under labels of any type.

    scikit-learn's `validate_data` refuses labels of mixed types, as wavelengths beside a name are.
    And it does not notice when labels that are numbers come in another order.
    """

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.allow_nan = True
        return tags

    def _remember_columns(self, labels: list[object] | None, width: int) -> None:
        self._labels, self.n_features_in_ = labels, width
        self.__dict__.pop("feature_names_in_", None)
        if labels and all(isinstance(label, str) for label in labels):
            self.feature_names_in_ = np.array(labels, object)

    def _require_width(self, width: int) -> None:
        if width != self.n_features_in_:
            raise InputError(
                f"X has {width} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input; give the columns that it was fitted on"
            )

    def _require_same_labels(self, labels: list[object] | None) -> None:
        """Refuse other labels than in `fit`, numbers too. pandas' default ones say nothing."""
        if labels is None or self._labels is None or labels == self._labels:
            return
        default = list(range(len(labels)))
        is_reordered = set(labels) == set(self._labels)
        if is_reordered or default not in (labels, self._labels):
            raise InputError(
                "The feature names should match those that were passed during fit; "
                "give the same columns in the same order"
            )


def rows_of(
    X: Any, places: list[int] | None = None, allow_infinity: bool = False
) -> tuple[Unpacked, Floats]:
    """Return an input's numbers. Frames, and sparse or masked arrays, hold more than those."""
    if not hasattr(X, "columns") and not hasattr(X, "toarray") and not np.ma.isMaskedArray(X):
        try:
            X = check_array(X, ensure_all_finite=False)
        except ValueError as error:
            raise InputError(" ".join(str(error).split())) from None
    unpacked = unpack(X, places)
    rows = unpacked.matrix
    if rows.ndim != 2 or np.iscomplexobj(rows):
        raise InputError("X is no table of real numbers; give one sample in each row")
    if not allow_infinity and np.isinf(rows).any():
        raise InputError("X has inf; make those entries NaN, which marks a gap")
    return unpacked, rows.astype(float)
