"""scikit-learn's conventions for an estimator and its input, without importing scikit-learn."""

import inspect
import sys
from importlib import import_module
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rie_cli.arrays import Floats
from rie_cli.errors import InputError, suggest
from rie_cli.files.formats.frames import Unpacked, unpack

_OUTPUTS = "default", "pandas", "polars"


class ScikitEstimator:
    """What `clone`, pipelines and searches need. A subclass keeps each argument under its name."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the constructor's arguments."""
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        """Change some of the constructor's arguments."""
        for name, value in params.items():
            if name not in self.get_params():
                raise InputError(f"Invalid parameter '{name}'; {suggest(name, self.get_params())}")
            setattr(self, name, value)
        return self

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.get_params().items())
        return f"{type(self).__name__}({arguments})"

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "n_features_in_")

    def __sklearn_tags__(self) -> Any:
        # Only scikit-learn calls this, so it is loaded already.
        utils = sys.modules["sklearn.utils"]
        return utils.Tags(
            estimator_type=None,
            target_tags=utils.TargetTags(required=False),
            transformer_tags=utils.TransformerTags() if hasattr(self, "transform") else None,
            input_tags=utils.InputTags(sparse=True, allow_nan=True),
        )

    def _remember_columns(self, labels: list[object] | None, width: int) -> None:
        """Note the columns of `fit`, which makes the estimator fitted."""
        self._labels, self.n_features_in_ = labels, width
        vars(self).pop("feature_names_in_", None)
        if labels and all(isinstance(label, str) for label in labels):
            self.feature_names_in_ = np.array(labels, object)

    def _require_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            error = getattr(sys.modules.get("sklearn.exceptions"), "NotFittedError", InputError)
            name = type(self).__name__
            raise error(f"this {name} is not fitted yet; call fit with the training rows first")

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


class ScikitTransformer(ScikitEstimator):
    """An estimator whose output has the columns of its input, as an array or as a frame."""

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the names of the columns, which are those that came in."""
        self._require_fitted()
        fitted = getattr(self, "feature_names_in_", None)
        if input_features is None:
            numbered = [f"x{i}" for i in range(self.n_features_in_)]
            return np.array(numbered if fitted is None else fitted, object)
        names = np.array(input_features, object)
        if fitted is not None and not np.array_equal(names, fitted):
            raise InputError("input_features is not equal to feature_names_in_; leave it out")
        if len(names) != self.n_features_in_:
            raise InputError(
                f"input_features should have length equal to {self.n_features_in_}; leave it out"
            )
        return names

    def set_output(self, *, transform: str | None = None) -> Self:
        """Have `transform` return "pandas" or "polars" frames, whatever it is given."""
        if transform not in (None, *_OUTPUTS):
            raise InputError(f"transform: '{transform}' is unknown; {suggest(transform, _OUTPUTS)}")
        if transform:
            # scikit-learn's `clone` copies this attribute.
            self._sklearn_output_config = {"transform": transform}
        return self

    def _output(self) -> str | None:
        """Return the frame library that `set_output`, or scikit-learn's config, asks for."""
        output: str | None = getattr(self, "_sklearn_output_config", {}).get("transform")
        if output is None and "sklearn" in sys.modules:
            output = sys.modules["sklearn"].get_config()["transform_output"]
        return None if output == "default" else output

    def _as_output(self, result: Any) -> Any:
        output = self._output()
        if output is None:
            return result
        library, names = import_module(output), self.get_feature_names_out()
        if isinstance(result, library.DataFrame):
            result.columns = list(names)
            return result
        if isinstance(result, np.ndarray):
            columns = list(result.T)
        else:
            columns = [_values(result[name]) for name in result.columns]
        return library.DataFrame(dict(zip(names, columns, strict=True)))


def _values(column: Any) -> Any:
    """Return a column in a form that either library takes. pandas has NaN for missing text."""
    values = column.to_numpy()
    if values.dtype == object and hasattr(column, "isna"):
        return [None if gap else value for gap, value in zip(column.isna(), values, strict=True)]
    return values


def rows_of(
    X: Any, places: list[int] | None = None, allow_infinity: bool = False
) -> tuple[Unpacked, Floats]:
    """Return an input's numbers. Refusals use the words that scikit-learn's checks look for."""
    if not hasattr(X, "columns") and not hasattr(X, "toarray") and not np.ma.isMaskedArray(X):
        X = np.asarray(X)
        if X.dtype == object:
            X = X.astype(float)
        if X.ndim == 2 and not X.shape[1]:
            raise InputError(
                f"X has 0 feature(s) (shape={X.shape}) while a minimum of 1 is required."
            )
    unpacked = unpack(X, places)
    rows = unpacked.matrix
    if rows.ndim != 2:
        raise InputError(f"X has {rows.ndim} axes, not 2. Reshape your data to one row a sample")
    if np.iscomplexobj(rows):
        raise InputError("Complex data not supported; give real and imaginary parts as columns")
    if not allow_infinity and np.isinf(rows).any():
        raise InputError("X has inf; make those entries NaN, which marks a gap")
    return unpacked, rows.astype(float)
